<?xml version="1.0"?>
<!-- Akrobat, the hexapod of Hochschule Mannheim. At zero a leg is straight and level. -->
<robot name="akrobat" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <!-- Dynamixel RX-64: 70 % of stall torque, and the no-load speed. -->
  <xacro:property name="effort" value="${0.7*5.3}"/>
  <xacro:property name="velocity" value="6.70"/>

  <link name="base_link">
    <xacro:box_inertial mass="1.4" x="0.611" y="0.124" z="0.058"/>
    <collision><geometry><box size="0.611 0.124 0.058"/></geometry></collision>
    <xacro:box size="0.5 0.085 0.048" colour="graphite"/>
    <xacro:box size="0.487 0.124 0.005" xyz="0 0 0.0265" colour="orange"/>
    <xacro:box size="0.487 0.124 0.005" xyz="0 0 -0.0265" colour="aluminium"/>
    <xacro:cylinder radius="0.062" length="0.058" xyz="0.2435 0 0" colour="orange"/>
    <xacro:cylinder radius="0.062" length="0.058" xyz="-0.2435 0 0" colour="orange"/>
    <xacro:box size="0.16 0.07 0.022" xyz="-0.06 0 0.04" colour="graphite"/>
    <xacro:cylinder radius="0.022" length="0.03" xyz="0.2 0 0.044" colour="white"/>
    <xacro:sphere radius="0.012" xyz="0.296 0.024 0.006" colour="graphite"/>
    <xacro:sphere radius="0.012" xyz="0.296 -0.024 0.006" colour="graphite"/>
  </link>

  <xacro:macro name="leg" params="name x y direction lower upper femur_lower:=-99">
    <xacro:motor name="${name}_coxa" parent="base_link" xyz="${x} ${y} 0"
                 rpy="0 0 ${radians(direction)}" axis="0 0 1" lower="${lower}" upper="${upper}"/>
    <link name="${name}_coxa">
      <xacro:box_inertial mass="0.14" x="0.078" y="0.051" z="0.051" xyz="0.035 0 0"/>
      <xacro:cylinder radius="0.018" length="0.066" colour="aluminium"/>
      <xacro:box size="0.061 0.041 0.04" xyz="0.05 0 0" colour="graphite" solid="true"/>
    </link>
    <xacro:motor name="${name}_femur" parent="${name}_coxa" xyz="0.07 0 0" axis="0 -1 0"
                 lower="${femur_lower}" upper="96"/>
    <link name="${name}_femur">
      <xacro:box_inertial mass="0.17" x="0.124" y="0.052" z="0.041" xyz="0.048 0 0"/>
      <collision><origin xyz="0.048 0 0"/><geometry><box size="0.124 0.052 0.041"/></geometry></collision>
      <xacro:cylinder radius="0.017" length="0.052" rpy="${along_y}" colour="aluminium"/>
      <xacro:box size="0.096 0.004 0.032" xyz="0.048 0.023 0" colour="orange"/>
      <xacro:box size="0.096 0.004 0.032" xyz="0.048 -0.023 0" colour="orange"/>
      <xacro:box size="0.061 0.041 0.04" xyz="0.078 0 0" colour="graphite"/>
    </link>
    <xacro:motor name="${name}_tibia" parent="${name}_femur" xyz="0.096 0 0" axis="0 -1 0"
                 lower="-135" upper="135"/>
    <link name="${name}_tibia">
      <xacro:box_inertial mass="0.09" x="0.182" y="0.051" z="0.031" xyz="0.071 0 0"/>
      <xacro:cylinder radius="0.017" length="0.052" rpy="${along_y}" colour="aluminium"/>
      <xacro:box size="0.06 0.04 0.022" xyz="0.04 0 0" colour="white" solid="true"/>
      <xacro:cylinder radius="0.006" length="0.09" xyz="0.11 0 0" rpy="${along_x}"
                      colour="aluminium" solid="true"/>
    </link>
    <xacro:round_foot name="${name}_foot" parent="${name}_tibia" xyz="0.162 0 0" radius="0.008"/>
  </xacro:macro>

  <xacro:leg name="left_front" x="0.217" y="0.051" direction="70" lower="-26" upper="65"/>
  <xacro:leg name="right_front" x="0.217" y="-0.051" direction="-70" lower="-71" upper="28"/>
  <xacro:leg name="left_middle" x="0" y="0.051" direction="90" lower="-51" upper="48"/>
  <xacro:leg name="right_middle" x="0" y="-0.051" direction="-90" lower="-51" upper="48"/>
  <xacro:leg name="left_rear" x="-0.217" y="0.051" direction="110" lower="-71" upper="30"/>
  <xacro:leg name="right_rear" x="-0.217" y="-0.051" direction="-110" lower="-23" upper="75"
             femur_lower="-107"/>
</robot>
