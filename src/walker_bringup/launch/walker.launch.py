"""ros2 launch walker_bringup walker.launch.py robot:=quadruped target:=sim"""

from launch.actions import DeclareLaunchArgument, OpaqueFunction

from launch import LaunchDescription
from walker_bringup.ros_launch import ARGUMENTS, actions


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)
        for name, (default, choices, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=actions)])
