<?xml version="1.0"?>
<!-- Bahr's quadruped. At zero a leg hangs straight down, so in the angles of his Table 5.1
     the thigh is 180 degrees - theta2 and the shin is theta3 - 180 degrees. -->
<robot name="quadruped" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <!-- 40 motor turns a second, behind the 5:1 gearbox. -->
  <xacro:property name="hub_speed" value="${40*2*pi/5}"/>

  <link name="base_link">
    <xacro:box_inertial mass="14.4" x="0.6" y="0.2" z="0.13"/>
    <xacro:box size="0.4 0.2 0.13" colour="white" solid="true"/>
    <xacro:box size="0.62 0.1 0.1" colour="graphite" solid="true"/>
    <xacro:box size="0.56 0.13 0.014" xyz="0 0 0.07" colour="blue"/>
    <xacro:box size="0.12 0.11 0.036" xyz="0.08 0 0.095" colour="graphite"/>
    <xacro:box size="0.3 0.204 0.024" xyz="0 0 -0.02" colour="blue"/>
    <xacro:box size="0.03 0.11 0.03" xyz="0.315 0 0.035" colour="aluminium"/>
    <xacro:sphere radius="0.011" xyz="0.328 0.032 0.035" colour="graphite"/>
    <xacro:sphere radius="0.011" xyz="0.328 -0.032 0.035" colour="graphite"/>
  </link>

  <xacro:macro name="leg" params="name end side">
    <xacro:motor name="${name}_hip" parent="base_link" xyz="${end*0.26} ${side*0.07} 0"
                 axis="1 0 0" lower="-30" upper="30" effort="23.6" velocity="${hub_speed*21/40}"/>
    <link name="${name}_hip">
      <xacro:box_inertial mass="0.7" x="0.1" y="0.08" z="0.1" xyz="0 ${side*0.02} 0"/>
      <xacro:cylinder radius="0.052" length="0.07" xyz="0 ${side*0.025} 0" rpy="${along_y}"
                      colour="graphite" solid="true"/>
    </link>
    <xacro:motor name="${name}_thigh" parent="${name}_hip" xyz="0 ${side*0.08} 0" axis="0 1 0"
                 lower="0" upper="181.5" effort="22.3" velocity="${hub_speed*20/36}"/>
    <link name="${name}_thigh">
      <xacro:box_inertial mass="0.5" x="0.045" y="0.03" z="0.225" xyz="0 0 -0.1125"/>
      <xacro:cylinder radius="0.042" length="0.036" rpy="${along_y}" colour="blue"/>
      <xacro:box size="0.045 0.03 0.225" xyz="0 0 -0.1125" colour="white" solid="true"/>
    </link>
    <xacro:motor name="${name}_shin" parent="${name}_thigh" xyz="0 0 -0.225" axis="0 1 0"
                 lower="-166.5" upper="0" effort="21.9" velocity="${hub_speed*17/30}"/>
    <link name="${name}_shin">
      <xacro:box_inertial mass="0.2" x="0.02" y="0.02" z="0.225" xyz="0 0 -0.1125"/>
      <xacro:cylinder radius="0.026" length="0.036" rpy="${along_y}" colour="blue"/>
      <xacro:cylinder radius="0.01" length="0.21" xyz="0 0 -0.105" colour="aluminium" solid="true"/>
    </link>
    <xacro:round_foot name="${name}_foot" parent="${name}_shin" xyz="0 0 -0.225" radius="0.02"/>
  </xacro:macro>

  <xacro:leg name="left_front" end="1" side="1"/>
  <xacro:leg name="right_front" end="1" side="-1"/>
  <xacro:leg name="left_rear" end="-1" side="1"/>
  <xacro:leg name="right_rear" end="-1" side="-1"/>
</robot>
