<?xml version="1.0"?>
<package format="3">
  <name>walker_bringup</name>
  <version>0.1.0</version>
  <description>The walker command.</description>
  <maintainer email="maintainers@walker.invalid">walker maintainers</maintainer>
  <license>Apache-2.0</license>
  <exec_depend>walker_lab</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-typer</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
