<?xml version="1.0"?>
<!-- Colours, shapes and joints that the shipped robots share. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <material name="graphite"><color rgba="0.16 0.17 0.2 1"/></material>
  <material name="aluminium"><color rgba="0.78 0.8 0.83 1"/></material>
  <material name="white"><color rgba="0.95 0.95 0.93 1"/></material>
  <material name="orange"><color rgba="0.95 0.45 0.1 1"/></material>
  <material name="teal"><color rgba="0.05 0.6 0.62 1"/></material>
  <material name="blue"><color rgba="0.15 0.4 0.85 1"/></material>
  <material name="green"><color rgba="0.1 0.5 0.25 1"/></material>

  <xacro:property name="along_x" value="0 ${pi/2} 0"/>
  <xacro:property name="along_y" value="${pi/2} 0 0"/>

  <xacro:macro name="shape" params="colour xyz rpy solid *form">
    <visual>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="form"/></geometry>
      <material name="${colour}"/>
    </visual>
    <xacro:if value="${solid}">
      <collision>
        <origin xyz="${xyz}" rpy="${rpy}"/>
        <geometry><xacro:insert_block name="form"/></geometry>
      </collision>
    </xacro:if>
  </xacro:macro>

  <xacro:macro name="box" params="size colour xyz:='0 0 0' rpy:='0 0 0' solid:=false">
    <xacro:shape colour="${colour}" xyz="${xyz}" rpy="${rpy}" solid="${solid}">
      <box size="${size}"/>
    </xacro:shape>
  </xacro:macro>

  <xacro:macro name="cylinder" params="radius length colour xyz:='0 0 0' rpy:='0 0 0' solid:=false">
    <xacro:shape colour="${colour}" xyz="${xyz}" rpy="${rpy}" solid="${solid}">
      <cylinder radius="${radius}" length="${length}"/>
    </xacro:shape>
  </xacro:macro>

  <xacro:macro name="sphere" params="radius colour xyz:='0 0 0' solid:=false">
    <xacro:shape colour="${colour}" xyz="${xyz}" rpy="0 0 0" solid="${solid}">
      <sphere radius="${radius}"/>
    </xacro:shape>
  </xacro:macro>

  <xacro:macro name="box_inertial" params="mass x y z xyz:='0 0 0'">
    <inertial>
      <origin xyz="${xyz}"/>
      <mass value="${mass}"/>
      <inertia ixx="${mass*(y*y + z*z)/12}" iyy="${mass*(x*x + z*z)/12}"
               izz="${mass*(x*x + y*y)/12}" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </xacro:macro>

  <!-- Limits are in degrees. Effort and velocity come from the caller's properties. -->
  <xacro:macro name="motor"
               params="name parent xyz axis lower upper rpy:='0 0 0' effort:=^ velocity:=^">
    <joint name="${name}_joint" type="revolute">
      <parent link="${parent}"/>
      <child link="${name}"/>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <axis xyz="${axis}"/>
      <limit lower="${radians(lower)}" upper="${radians(upper)}"
             effort="${effort}" velocity="${velocity}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="round_foot" params="name parent xyz radius">
    <joint name="${name}_joint" type="fixed">
      <parent link="${parent}"/>
      <child link="${name}"/>
      <origin xyz="${xyz}"/>
    </joint>
    <link name="${name}">
      <xacro:sphere radius="${radius}" colour="graphite" solid="true"/>
    </link>
  </xacro:macro>
</robot>
