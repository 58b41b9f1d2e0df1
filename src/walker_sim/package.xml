<?xml version="1.0"?>
<package format="3">
  <name>walker_sim</name>
  <version>0.1.0</version>
  <description>The simulated plants and their worlds.</description>
  <maintainer email="maintainers@walker.invalid">walker maintainers</maintainer>
  <license>Apache-2.0</license>
  <exec_depend>python3-lxml</exec_depend>
  <exec_depend>python3-mujoco-pip</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-transforms3d</exec_depend>
  <exec_depend>walker_controllers</exec_depend>
  <exec_depend>walker_description</exec_depend>
  <exec_depend>walker_hardware</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
