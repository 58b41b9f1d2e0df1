"""The `<ros2_control>` tags and the controllers' configuration, for any robot."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lxml import etree

from walker_description import Leg, Robot
from walker_sim import sdf

from . import topics

_IMU_BROADCASTER = "imu_sensor_broadcaster"
_IMU_VALUES = (
    *(f"orientation.{axis}" for axis in "xyzw"),
    *(f"{what}.{axis}" for what in ("angular_velocity", "linear_acceleration") for axis in "xyz"),
)
_WRENCH_VALUES = tuple(f"{what}.{axis}" for what in ("force", "torque") for axis in "xyz")


@dataclass(frozen=True)
class ControlSystem:
    robot: Robot
    plugin: str
    settings: Mapping[str, object]
    """The plugin's parameters."""
    imu: bool
    effort: bool = True
    """Whether the joints' efforts come often enough for the controller to use."""
    sensed: tuple[Leg, ...] = ()
    """The legs with a force sensor."""
    simulated: bool = False
    """A simulator is told the stance to start in, and has to move the mimic joints itself."""

    def description(self) -> str:
        """Return the robot's URDF with this system in place of any that it had."""
        robot, root = self.robot, etree.fromstring(self.robot.urdf())
        for old in root.findall("ros2_control"):
            root.remove(old)
        system = sdf.put(root, "ros2_control", name="legs", type="system")
        hardware = sdf.put(system, "hardware", {"plugin": self.plugin})
        for name, value in self.settings.items():
            sdf.put(hardware, "param", str(value), name=name)
        for joint in robot.model.joints.values():
            if not joint.moves or (joint.mimic and not self.simulated):
                continue
            element = sdf.put(system, "joint", name=joint.name)
            if not joint.mimic:
                sdf.put(element, "command_interface", name="position")
            position = sdf.put(element, "state_interface", name="position")
            if self.simulated:
                sdf.put(
                    position, "param", joint.value(robot.named(robot.stance)), name="initial_value"
                )
            for name in ("velocity", "effort") if self.effort else ("velocity",):
                sdf.put(element, "state_interface", name=name)
        sensors = {sdf.IMU: _IMU_VALUES} if self.imu else {}
        sensors |= {sdf.force_sensor(leg): _WRENCH_VALUES for leg in self.sensed}
        for name, values in sensors.items():
            sensor = sdf.put(system, "sensor", name=name)
            for value in values:
                sdf.put(sensor, "state_interface", name=value)
        return etree.tostring(root, encoding="unicode")

    def controllers(self) -> dict[str, tuple[str, dict[str, Any]]]:
        """Return the type and the parameters of each, by name."""
        robot, joints = self.robot, self.robot.model.joints
        found: dict[str, tuple[str, dict[str, Any]]] = {
            "joint_state_broadcaster": (
                "joint_state_broadcaster/JointStateBroadcaster",
                {"frame_id": robot.model.root, "publish_dynamic_joint_states": False},
            )
        }
        if self.imu:
            found[_IMU_BROADCASTER] = (
                "imu_sensor_broadcaster/IMUSensorBroadcaster",
                {"sensor_name": sdf.IMU, "frame_id": robot.model.root},
            )
        for leg in self.sensed:
            found[_broadcaster(leg)] = (
                "force_torque_sensor_broadcaster/ForceTorqueSensorBroadcaster",
                {"sensor_name": sdf.force_sensor(leg), "frame_id": joints[leg.joints[-1]].child},
            )
        found[topics.POSITION_CONTROLLER] = (
            "forward_command_controller/ForwardCommandController",
            {"joints": robot.joint_names, "interface_name": "position"},
        )
        return found

    def configuration(self) -> dict[str, Any]:
        """Return what the controller manager's parameter file holds."""
        controllers = self.controllers()
        manager: dict[str, Any] = {"update_rate": round(self.robot.profile.rate)}
        manager |= {name: {"type": kind} for name, (kind, _) in controllers.items()}
        nodes = {name: parameters for name, (_, parameters) in controllers.items()}
        nodes["controller_manager"] = manager
        return {name: {"ros__parameters": parameters} for name, parameters in nodes.items()}

    def remappings(self) -> list[str]:
        """Return the rules that put the broadcasters on the controller's topics."""
        feet = [f"{_broadcaster(leg)}:~/wrench:={topics.foot_wrench(leg)}" for leg in self.sensed]
        return [f"{_IMU_BROADCASTER}:~/imu:={topics.IMU}", *feet]


def _broadcaster(leg: Leg) -> str:
    return f"{sdf.force_sensor(leg)}_broadcaster"
