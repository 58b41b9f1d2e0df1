cmake_minimum_required(VERSION 3.20)
project(walker_hardware LANGUAGES CXX)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(hardware_interface REQUIRED)
find_package(pluginlib REQUIRED)
find_package(rclcpp REQUIRED)
find_package(rclcpp_lifecycle REQUIRED)

add_library(walker_system SHARED src/bus_link.cpp src/walker_system.cpp)
target_compile_features(walker_system PRIVATE cxx_std_17)
target_compile_options(walker_system PRIVATE -Wall -Wextra -Wpedantic)
target_include_directories(walker_system PRIVATE include)
target_link_libraries(walker_system PRIVATE
  hardware_interface::hardware_interface
  pluginlib::pluginlib
  rclcpp::rclcpp
  rclcpp_lifecycle::rclcpp_lifecycle
)
pluginlib_export_plugin_description_file(hardware_interface plugins.xml)
install(TARGETS walker_system LIBRARY DESTINATION lib)

ament_python_install_package(${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test TIMEOUT 900)
endif()

ament_package()
