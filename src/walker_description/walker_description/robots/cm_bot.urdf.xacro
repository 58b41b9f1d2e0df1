<?xml version="1.0"?>
<!-- CM-Bot, the hexapod of Rick and Pieloth. The angles are those of its DH table. -->
<robot name="cm_bot" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <!-- Dynamixel AX-12A: 70 % of stall torque, and the no-load speed. -->
  <xacro:property name="effort" value="${0.7*1.5}"/>
  <xacro:property name="velocity" value="6.18"/>

  <link name="base_link">
    <xacro:box_inertial mass="0.92" x="0.5" y="0.25" z="0.06"/>
    <collision><geometry><box size="0.5 0.25 0.06"/></geometry></collision>
    <xacro:box size="0.5 0.25 0.005" xyz="0 0 -0.0275" colour="aluminium"/>
    <xacro:box size="0.46 0.19 0.05" colour="graphite"/>
    <xacro:box size="0.5 0.25 0.005" xyz="0 0 0.0275" colour="teal"/>
    <xacro:box size="0.07 0.11 0.008" xyz="0.15 0 0.034" colour="white"/>
    <xacro:box size="0.07 0.11 0.008" xyz="0 0 0.034" colour="white"/>
    <xacro:box size="0.07 0.11 0.008" xyz="-0.15 0 0.034" colour="white"/>
    <xacro:sphere radius="0.016" xyz="0.24 0.045 0" colour="orange"/>
    <xacro:sphere radius="0.016" xyz="0.24 -0.045 0" colour="orange"/>
    <xacro:box size="0.032 0.36 0.038" xyz="0.2085 0 0" colour="graphite"/>
    <xacro:box size="0.032 0.36 0.038" colour="graphite"/>
    <xacro:box size="0.032 0.36 0.038" xyz="-0.2085 0 0" colour="graphite"/>
  </link>

  <xacro:macro name="leg" params="name x side">
    <xacro:motor name="${name}_coxa" parent="base_link" xyz="${x} ${side*0.1685} 0"
                 rpy="0 0 ${side*pi/2}" axis="0 0 1" lower="-60" upper="60"/>
    <link name="${name}_coxa">
      <xacro:box_inertial mass="0.07" x="0.05" y="0.04" z="0.032" xyz="0.035 0 -0.007"/>
      <xacro:cylinder radius="0.012" length="0.048" colour="aluminium"/>
      <xacro:box size="0.05 0.036 0.032" xyz="0.035 0 -0.007" colour="graphite" solid="true"/>
    </link>
    <xacro:motor name="${name}_femur" parent="${name}_coxa" xyz="0.05 0 -0.014"
                 rpy="${-pi/2} 0 0" axis="0 0 1" lower="-100" upper="100"/>
    <link name="${name}_femur">
      <xacro:box_inertial mass="0.08" x="0.085" y="0.032" z="0.04" xyz="0.0425 0 0"/>
      <xacro:cylinder radius="0.012" length="0.046" colour="aluminium"/>
      <xacro:box size="0.06 0.022 0.042" xyz="0.03 0 0" colour="teal"/>
      <xacro:box size="0.05 0.032 0.036" xyz="0.07 0 0" colour="graphite" solid="true"/>
    </link>
    <xacro:motor name="${name}_tibia" parent="${name}_femur" xyz="0.085 0 0" axis="0 0 1"
                 lower="-30" upper="140"/>
    <link name="${name}_tibia">
      <xacro:box_inertial mass="0.03" x="0.055" y="0.02" z="0.03" xyz="0.0275 0 0"/>
      <xacro:cylinder radius="0.012" length="0.046" colour="aluminium"/>
      <xacro:box size="0.028 0.018 0.04" xyz="0.014 0 0" colour="white"/>
      <xacro:cylinder radius="0.005" length="0.03" xyz="0.035 0 0" rpy="${along_x}"
                      colour="teal" solid="true"/>
    </link>
    <xacro:round_foot name="${name}_foot" parent="${name}_tibia" xyz="0.055 0 0" radius="0.006"/>
  </xacro:macro>

  <xacro:leg name="left_front" x="0.2085" side="1"/>
  <xacro:leg name="right_front" x="0.2085" side="-1"/>
  <xacro:leg name="left_middle" x="0" side="1"/>
  <xacro:leg name="right_middle" x="0" side="-1"/>
  <xacro:leg name="left_rear" x="-0.2085" side="1"/>
  <xacro:leg name="right_rear" x="-0.2085" side="-1"/>
</robot>
