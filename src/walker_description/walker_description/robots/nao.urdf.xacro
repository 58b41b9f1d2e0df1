<?xml version="1.0"?>
<!-- The NAO V3.2: Aldebaran's masses, with Prenner's lengths and leg limits. The right side mirrors
     the left. The hip has the inertia of V4 and the head that of V3.3, as V3.2's cannot be right. -->
<robot name="nao" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <!-- The centre is in mm; xx, yy, zz, xy, xz and yz are in 1e-6 kg m2. -->
  <xacro:macro name="mass" params="kg at i side:=^|1">
    <inertial>
      <origin xyz="${at[0]/1e3} ${side*at[1]/1e3} ${at[2]/1e3}"/>
      <mass value="${kg}"/>
      <inertia ixx="${i[0]/1e6}" iyy="${i[1]/1e6}" izz="${i[2]/1e6}"
               ixy="${side*i[3]/1e6}" ixz="${i[4]/1e6}" iyz="${side*i[5]/1e6}"/>
    </inertial>
  </xacro:macro>

  <!-- A drive is the stall torque, of which 70 % is used, and the no-load speed. -->
  <xacro:property name="leg_roll" value="${[11.97, 4.162]}"/>
  <xacro:property name="leg_pitch" value="${[7.78, 6.402]}"/>
  <xacro:property name="small_fast" value="${[2.27, 8.268]}"/>
  <xacro:property name="small_slow" value="${[2.61, 7.194]}"/>
  <xacro:macro name="hinge" params="name parent axis limits drive xyz:='0 0 0'">
    <xacro:motor name="${name}" parent="${parent}" xyz="${xyz}" axis="${axis}" lower="${min(limits)}"
                 upper="${max(limits)}" effort="${0.7*drive[0]}" velocity="${drive[1]}"/>
  </xacro:macro>

  <xacro:macro name="frame" params="name parent xyz">
    <joint name="${name}_joint" type="fixed">
      <parent link="${parent}"/>
      <child link="${name}"/>
      <origin xyz="${xyz}"/>
    </joint>
    <link name="${name}"/>
  </xacro:macro>

  <link name="base_link">
    <xacro:mass kg="1.02628" at="${[-4.8, 0, 42.27]}" i="${[3045.8, 2846.2, 1543.5, 14.3, -12.8, -22.2]}"/>
    <xacro:box size="0.09 0.11 0.15" xyz="-0.005 0 0.035" colour="white" solid="true"/>
    <xacro:sphere radius="0.06" xyz="0 0 0.058" colour="white"/>
    <xacro:cylinder radius="0.012" length="0.01" xyz="0.057 0 0.062" rpy="${along_x}" colour="blue"/>
    <xacro:box size="0.06 0.05 0.05" xyz="0 0 -0.06" colour="aluminium"/>
  </link>

  <xacro:hinge name="head_yaw" parent="base_link" xyz="0 0 0.1265" axis="0 0 1"
               limits="${[-119.5, 119.5]}" drive="${small_fast}"/>
  <link name="head_yaw">
    <xacro:mass kg="0.05959" at="${[-0.03, 0, -25.73]}" i="${[22.8, 23.8, 5.5, 0, 0, -0.1]}"/>
    <xacro:cylinder radius="0.018" length="0.04" colour="aluminium"/>
  </link>
  <xacro:hinge name="head_pitch" parent="head_yaw" axis="0 1 0" limits="${[-38.5, 29.5]}"
               drive="${small_slow}"/>
  <link name="head_pitch">
    <xacro:mass kg="0.47672" at="${[3.83, 0, 51.56]}" i="${[774, 772, 873, 0, 0, 0]}"/>
    <xacro:sphere radius="0.056" xyz="0.004 0 0.056" colour="white" solid="true"/>
    <xacro:cylinder radius="0.03" length="0.124" xyz="0 0 0.056" rpy="${along_y}" colour="orange"/>
    <xacro:sphere radius="0.009" xyz="0.05 0.022 0.058" colour="graphite"/>
    <xacro:sphere radius="0.009" xyz="0.05 -0.022 0.058" colour="graphite"/>
  </link>

  <xacro:macro name="arm" params="name side">
    <xacro:hinge name="${name}_shoulder_pitch" parent="base_link" xyz="0 ${side*0.098} 0.1"
                 axis="0 1 0" limits="${[-119.5, 119.5]}" drive="${small_fast}"/>
    <link name="${name}_shoulder_pitch">
      <xacro:mass kg="0.06984" at="${[-1.78, -25.07, 0.19]}" i="${[27.1, 13.8, 29.0, 1.1, 0, -0.4]}"/>
      <xacro:cylinder radius="0.018" length="0.05" xyz="0 ${-side*0.025} 0" rpy="${along_y}"
                      colour="aluminium"/>
    </link>
    <xacro:hinge name="${name}_shoulder_roll" parent="${name}_shoulder_pitch" axis="0 0 1"
                 limits="${[side*0.5, side*94.5]}" drive="${small_slow}"/>
    <link name="${name}_shoulder_roll">
      <xacro:mass kg="0.12166" at="${[20.67, 3.88, 3.62]}" i="${[55.9, 148.6, 130.4, 7.8, 7.5, -2.0]}"/>
      <xacro:sphere radius="0.032" colour="orange"/>
      <xacro:cylinder radius="0.022" length="0.08" xyz="0.04 0 0" rpy="${along_x}" colour="white"/>
    </link>
    <xacro:hinge name="${name}_elbow_yaw" parent="${name}_shoulder_roll" xyz="0.09 0 0" axis="1 0 0"
                 limits="${[-119.5, 119.5]}" drive="${small_fast}"/>
    <link name="${name}_elbow_yaw">
      <xacro:mass kg="0.05959" at="${[-25.73, -0.01, -0.2]}" i="${[5.5, 22.8, 23.8, 0, 0.4, 0]}"/>
      <xacro:sphere radius="0.021" colour="aluminium"/>
    </link>
    <xacro:hinge name="${name}_elbow_roll" parent="${name}_elbow_yaw" axis="0 0 1"
                 limits="${[-side*89.5, -side*0.5]}" drive="${small_slow}"/>
    <link name="${name}_elbow_roll">
      <xacro:mass kg="0.0377" at="${[19.4, 3.04, 2.5]}" i="${[12.1, 16.1, 15.2, 0.9, 0.4, 0.1]}"/>
      <xacro:cylinder radius="0.024" length="0.075" xyz="0.05 0 0" rpy="${along_x}" colour="white"/>
    </link>
    <joint name="${name}_hand_joint" type="fixed">
      <parent link="${name}_elbow_roll"/>
      <child link="${name}_hand"/>
      <origin xyz="0.05055 0 0"/>
    </joint>
    <link name="${name}_hand">
      <xacro:mass kg="0.14314" at="${[32.41, 2.68, -2.72]}" i="${[54.8, 120.9, 114.7, 4.2, -1.3, 0.8]}"/>
      <xacro:sphere radius="0.022" xyz="0.048 0 0" colour="aluminium" solid="true"/>
    </link>
  </xacro:macro>

  <xacro:macro name="leg" params="name side hip_roll hip_pitch knee ankle_pitch ankle_roll">
    <joint name="${name}_hip_yaw_pitch_joint" type="revolute">
      <parent link="base_link"/>
      <child link="${name}_hip_yaw_pitch"/>
      <origin xyz="0 ${side*0.05} -0.085"/>
      <axis xyz="0 ${sqrt(0.5)} ${-side*sqrt(0.5)}"/>
      <limit lower="${radians(-65.62)}" upper="${radians(42.44)}" effort="${0.7*leg_roll[0]}"
             velocity="${leg_roll[1]}"/>
      <xacro:if value="${side == -1}"><mimic joint="left_hip_yaw_pitch_joint"/></xacro:if>
    </joint>
    <link name="${name}_hip_yaw_pitch">
      <xacro:mass kg="0.07244" at="${[-7.17, -11.87, 27.05]}" i="${[27.4, 49.9, 53.5, 1.3, -1.8, 4.6]}"/>
      <xacro:sphere radius="0.026" xyz="0 ${-side*0.012} 0.025" colour="aluminium"/>
    </link>
    <xacro:hinge name="${name}_hip_roll" parent="${name}_hip_yaw_pitch" axis="1 0 0"
                 limits="${hip_roll}" drive="${leg_roll}"/>
    <link name="${name}_hip_roll">
      <xacro:mass kg="0.1353" at="${[-16.49, 0.29, -4.75]}" i="${[24.1, 63.5, 56.8, 0, 0, 0]}"/>
      <xacro:sphere radius="0.032" colour="aluminium"/>
    </link>
    <xacro:hinge name="${name}_hip_pitch" parent="${name}_hip_roll" axis="0 1 0"
                 limits="${hip_pitch}" drive="${leg_pitch}"/>
    <link name="${name}_hip_pitch">
      <xacro:mass kg="0.39798" at="${[1.31, 2.01, -53.86]}" i="${[509.5, 469.8, 302.6, 1.5, 54.4, -11.3]}"/>
      <xacro:box size="0.06 0.06 0.075" xyz="0 0 -0.05" colour="white" solid="true"/>
    </link>
    <xacro:hinge name="${name}_knee" parent="${name}_hip_pitch" xyz="0 0 -0.1" axis="0 1 0"
                 limits="${knee}" drive="${leg_pitch}"/>
    <link name="${name}_knee">
      <xacro:mass kg="0.29714" at="${[4.71, 2.1, -48.91]}" i="${[468.2, 411.9, 185.6, 3.2, -28.3, 5.2]}"/>
      <xacro:cylinder radius="0.029" length="0.064" rpy="${along_y}" colour="orange"/>
      <xacro:box size="0.06 0.06 0.075" xyz="0 0 -0.052" colour="white" solid="true"/>
    </link>
    <xacro:hinge name="${name}_ankle_pitch" parent="${name}_knee" xyz="0 0 -0.10274" axis="0 1 0"
                 limits="${ankle_pitch}" drive="${leg_pitch}"/>
    <link name="${name}_ankle_pitch">
      <xacro:mass kg="0.13892" at="${[1.42, 0.28, 6.38]}" i="${[33.2, 66.2, 53.2, 0, 3.5, 0.3]}"/>
      <xacro:cylinder radius="0.026" length="0.062" rpy="${along_y}" colour="aluminium"/>
    </link>
    <xacro:hinge name="${name}_ankle_roll" parent="${name}_ankle_pitch" axis="1 0 0"
                 limits="${ankle_roll}" drive="${leg_roll}"/>
    <link name="${name}_ankle_roll">
      <xacro:mass kg="0.16304" at="${[24.89, 3.3, -32.08]}" i="${[98.0, 374.4, 423.7, 7.5, 7.1, 1.4]}"/>
      <xacro:box size="0.146 0.082 0.02" xyz="0.026 ${side*0.007} -0.03511" colour="white" solid="true"/>
      <xacro:box size="0.06 0.06 0.012" xyz="0.055 ${side*0.007} -0.022" colour="orange"/>
    </link>
    <xacro:frame name="${name}_foot" parent="${name}_ankle_roll" xyz="0 0 -0.04511"/>
  </xacro:macro>

  <xacro:macro name="force_sensors" params="name front_left front_right rear_left rear_right">
    <xacro:frame name="${name}_fsr_front_left" parent="${name}_foot" xyz="${front_left} 0"/>
    <xacro:frame name="${name}_fsr_front_right" parent="${name}_foot" xyz="${front_right} 0"/>
    <xacro:frame name="${name}_fsr_rear_left" parent="${name}_foot" xyz="${rear_left} 0"/>
    <xacro:frame name="${name}_fsr_rear_right" parent="${name}_foot" xyz="${rear_right} 0"/>
  </xacro:macro>

  <xacro:leg name="left" side="1" hip_roll="${[-21.74, 45.29]}" hip_pitch="${[-101.63, 27.73]}"
             knee="${[-5.29, 121.04]}" ankle_pitch="${[-68.15, 52.86]}" ankle_roll="${[-22.79, 44.06]}"/>
  <xacro:leg name="right" side="-1" hip_roll="${[-42.3, 23.76]}" hip_pitch="${[-101.54, 27.82]}"
             knee="${[-5.9, 121.47]}" ankle_pitch="${[-67.97, 53.4]}" ankle_roll="${[-45.03, 22.27]}"/>
  <xacro:force_sensors name="left" front_left="0.07025 0.0299" front_right="0.07025 -0.0231"
                       rear_left="-0.03025 0.0299" rear_right="-0.02965 -0.0191"/>
  <xacro:force_sensors name="right" front_left="0.07025 0.0231" front_right="0.07025 -0.0299"
                       rear_left="-0.03025 0.0191" rear_right="-0.03025 -0.0299"/>
  <xacro:arm name="left" side="1"/>
  <xacro:arm name="right" side="-1"/>
</robot>
