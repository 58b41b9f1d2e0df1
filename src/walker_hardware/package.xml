<?xml version="1.0"?>
<package format="3">
  <name>walker_hardware</name>
  <version>0.1.0</version>
  <description>ODrive and Dynamixel buses, calibration and emulators.</description>
  <maintainer email="maintainers@walker.invalid">walker maintainers</maintainer>
  <license>Apache-2.0</license>
  <exec_depend>walker_controllers</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
