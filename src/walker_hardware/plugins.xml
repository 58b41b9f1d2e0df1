<library path="walker_system">
  <class name="walker_hardware/WalkerSystem" type="walker_hardware::WalkerSystem"
         base_class_type="hardware_interface::SystemInterface">
    <description>ODrives and Dynamixels, through the bus process of `walker hw serve`.</description>
  </class>
</library>
