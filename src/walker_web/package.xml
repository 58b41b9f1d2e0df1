<?xml version="1.0"?>
<package format="3">
  <name>walker_web</name>
  <version>0.1.0</version>
  <description>The page that tunes and drives a robot. It needs nicegui from pip.</description>
  <maintainer email="maintainers@walker.invalid">walker maintainers</maintainer>
  <license>Apache-2.0</license>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <exec_depend>walker_controllers</exec_depend>
  <exec_depend>walker_description</exec_depend>
  <exec_depend>walker_gaits</exec_depend>
  <exec_depend>walker_hardware</exec_depend>
  <exec_depend>walker_interfaces</exec_depend>
  <exec_depend>walker_lab</exec_depend>
  <exec_depend>walker_planner</exec_depend>
  <exec_depend>walker_ros</exec_depend>
  <exec_depend>walker_sim</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
