"""What walker.launch.py starts: one container, the same for every target, and a plant."""

import atexit
import os
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_prefix, get_package_share_path
from launch.actions import EmitEvent, ExecuteProcess, OpaqueFunction, RegisterEventHandler, Shutdown
from launch_ros.actions import Node

from launch import Event, EventHandler
from walker_description import WalkerError, load_terrain
from walker_hardware.clock import WallClock
from walker_hardware.config import Wiring
from walker_hardware.machine import Machine
from walker_hardware.safety.priority import MANAGER_PRIORITY, real_time_prefix
from walker_ros import gazebo_world, topics
from walker_ros.ros2_control import LATENCY_PERIODS, ControlSystem

from .loading import PolicyOptions
from .options import Axis, check_range
from .ros_support import with_camera

_PLUGIN = "walker_hardware/WalkerSystem"
_SWITCH = ["true", "false"]
_PATIENCE = "120"
"""Seconds for the controller manager to come up and to answer, on a slow computer."""

ARGUMENTS: dict[str, tuple[str, list[str] | None, str]] = {
    "robot": ("quadruped", None, "A shipped robot, or the path of a profile, URDF or xacro."),
    "target": ("sim", ["sim", "hw", "mujoco"], "Gazebo, the motors, or MuJoCo."),
    "gait": ("", None, "Default: the robot's best."),
    "policy": ("", None, "A policy file, to walk on a learned policy."),
    "terrain": ("flat", None, "Such as slope:15 or gap:0.1, or a height map."),
    "cell": ("", None, "Between a height map's points, in m. Default: 0.02."),
    "seed": ("0", None, "For terrain, noise and search."),
    "set": ("", None, "Tunables as NAME=VALUE, with spaces between them."),
    "real_time_factor": ("1", None, "The most simulated seconds a second."),
    "lock_step": ("", ["", *_SWITCH], "Let physics wait for the controller. Default: in Gazebo."),
    "gui": ("true", _SWITCH, "sim: open Gazebo's window."),
    "foot_sensors": ("false", _SWITCH, "sim: force sensors also in feet that have no force cells."),
    "emulate": ("false", _SWITCH, "hw: emulated motors, with MuJoCo behind them."),
    "rviz": ("false", _SWITCH, "Open RViz."),
    "joy": ("false", _SWITCH, "Start the gamepad's driver."),
    "ui": ("false", _SWITCH, "Serve the tuning page."),
    "arg": ("", None, "Arguments of a xacro as NAME=VALUE, with spaces between them."),
    "forward": ("", ["", *(axis.value for axis in Axis)], "The model's forward axis."),
    "height_scale": ("", None, "A height map's scale, as for `walker walk`."),
    "namespace": ("", None, "For the robot's nodes and topics, and before its frames."),
    "nav2": ("false", _SWITCH, "Keep odom continuous, and leave goal_pose and plan to Nav2."),
    "commands": (
        "impedance",
        ["impedance", "position"],
        "sim, hw: walker's impedance controller, or the stock forward_position_controller.",
    ),
}


def actions(context: Any) -> list[Any]:
    """Return the launch actions for the given launch arguments."""
    return _Launch({name: context.launch_configurations[name] for name in ARGUMENTS}).actions()


class _Launch:
    def __init__(self, given: dict[str, str]) -> None:
        self._given, settings = given, shlex.split(given["set"])
        arguments = shlex.split(given["arg"])
        forward = Axis(given["forward"]) if given["forward"] else None
        policy = Path(given["policy"]) if given["policy"] else None
        options = PolicyOptions(given["robot"], arguments, forward, settings, policy=policy)
        robot = options.load(given["gait"] or None)
        self._robot = with_camera(robot, given["terrain"])
        self._pace = self._number("real_time_factor", 0.01, 1000)
        seed = int(self._number("seed", 0, 2**31))
        cell = self._number("cell", 0, 10) if given["cell"] else None
        scale = self._number("height_scale", 0, 1e4) if given["height_scale"] else None
        self._terrain = load_terrain(given["terrain"], seed, cell, scale)
        self._settings = [word for setting in settings for word in ("--set", setting)]
        self._settings += [word for argument in arguments for word in ("--arg", argument)]
        self._settings += [f"--forward={given['forward']}"] * bool(forward)
        self._world = ["--terrain", given["terrain"], "--seed", str(seed)]
        for name in ("cell", "height_scale", "gait", "policy"):
            self._world += [f"--{name.replace('_', '-')}", given[name]] if given[name] else []
        self._folder = Path(tempfile.mkdtemp(prefix="walker-"))
        atexit.register(shutil.rmtree, self._folder, ignore_errors=True)
        self._ros_arguments: list[str] = []
        if self._on("nav2"):
            self._ros_arguments += ["-p", "rep105:=true"]
            for topic in ("goal_pose", "plan"):
                self._ros_arguments += ["-r", f"{topic}:=planner/{topic}"]
        self._environment: dict[str, str] = {}
        self._namespace = given["namespace"].strip("/")
        if not re.fullmatch(r"([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", self._namespace, re.ASCII):
            raise WalkerError(
                f"namespace cannot be '{given['namespace']}'. Valid: a ROS name, such as robot1"
            )
        self._in_namespace = ["--namespace", self._namespace] if self._namespace else []
        self._impedance = given["commands"] == "impedance"

    def actions(self) -> list[Any]:
        plants = {"sim": self._gazebo, "hw": self._motors, "mujoco": self._mujoco}
        started = plants[self._given["target"]]()
        started.append(self._part("container", "--ros-args", *self._ros_arguments))
        if self._on("rviz"):
            layout = get_package_share_path("walker_bringup") / "config" / "walker.rviz"
            started.append(self._node("rviz2", "rviz2", "-d", layout, vital=False))
        if self._on("joy"):
            started.append(self._node("joy", "joy_node", vital=False))
        if self._on("ui"):
            page = [sys.executable, "-m", "walker_bringup", "ui", "--ros", *self._in_namespace]
            started.append(_process("ui", ["nice", "-n", "10", *page], vital=False))
        return started

    def _mujoco(self) -> list[Any]:
        pace = ["--real-time-factor", str(self._pace), *["--lock-step"] * self._on("lock_step")]
        return [self._part("mujoco", *pace), self._publisher(self._robot.urdf())]

    def _gazebo(self) -> list[Any]:
        system = gazebo_world.gazebo_system(
            self._robot,
            foot_sensors=self._on("foot_sensors"),
            impedance=self._impedance,
            lock_step=self._given["lock_step"] != "false",
            namespace=self._namespace,
        )
        controllers = self._write("controllers.yaml", system.configuration())
        world, spawn = gazebo_world.write_world(system, self._terrain, controllers, self._pace)
        bridges = self._write("bridges.yaml", gazebo_world.bridges())
        plugins = Path(get_package_prefix("gz_ros2_control"), "lib")
        known = os.environ.get("GZ_SIM_SYSTEM_PLUGIN_PATH", "")
        environment = {"GZ_SIM_SYSTEM_PLUGIN_PATH": f"{plugins}{os.pathsep}{known}"}
        if self._namespace:  # Each robot has a Gazebo of its own.
            partition = os.environ.get("GZ_PARTITION", "walker")
            self._environment["GZ_PARTITION"] = f"{partition}_{self._namespace.replace('/', '_')}"
        server = ["gz", "sim", "-s", "-r", "-v", "1", str(world)]
        started = [
            _process("gazebo", server, vital=True, additional_env=environment | self._environment),
            self._one_shot("ros_gz_sim", "create", *spawn),
            self._node("ros_gz_bridge", "parameter_bridge", config_file=str(bridges)),
            *self._controllers(system, controllers),
        ]
        if self._on("gui"):
            window = ["gz", "sim", "-g"]
            started += [
                _process("gazebo_gui", window, vital=False, additional_env=self._environment)
            ]
        return started

    def _motors(self) -> list[Any]:
        wiring, socket = Wiring(self._robot), self._folder / "bus"
        imu, buses = wiring.config.imu, Machine(wiring, WallClock(), {}).buses.values()
        serve = ["hw", "serve", self._given["robot"], "--socket", str(socket), *self._settings]
        serve += ["--ros", "--real-time"]
        latency = LATENCY_PERIODS / self._robot.profile.rate
        self._ros_arguments += ["-p", "real_time:=true", "-p", f"latency:={latency:.6f}"]
        if not wiring.has_feedback:
            self._ros_arguments += ["-p", "encoders:=false"]
        # The plugin waits by the wall's time, and the bus process by the emulators'.
        timeout = max(wiring.safety.timeout, 0.1)
        if self._on("emulate"):
            serve += ["--emulate", "--real-time-factor", str(self._pace)]
            timeout /= min(self._pace, 1.0)
        imu_topic = topics.IMU
        if imu and imu.topic and not self._on("emulate"):
            # The bus process checks the driver's samples and turns them into the base link.
            # They come back on a topic of their own, since the driver may be on `imu`.
            imu_topic = topics.MOUNTED_IMU
            self._ros_arguments += ["-r", f"{topics.IMU}:={imu_topic}"]
        if self._namespace:
            serve += ["--ros-args", "-r", f"__ns:=/{self._namespace}"]
        system = ControlSystem(
            self._robot,
            _PLUGIN,
            {"socket": socket, "timeout": timeout, "startup_timeout": _PATIENCE},
            imu=bool(imu),
            effort=all(bus.measures_effort for bus in buses),
            impedance=self._impedance,
            namespace=self._namespace,
            imu_topic=imu_topic,
        )
        controllers = self._write("controllers.yaml", system.configuration())
        # The manager raises only its loop, but states and commands pass through its other threads.
        prefix = real_time_prefix(MANAGER_PRIORITY)
        return [
            _walker("bus", *serve),
            self._node(
                "controller_manager", "ros2_control_node", files=[controllers], prefix=prefix
            ),
            *self._controllers(system, controllers),
        ]

    def _controllers(self, system: ControlSystem, controllers: Path) -> list[Any]:
        rules = " ".join(f"-r {rule}" for rule in system.remappings())
        waits = ("controller-manager", "service-call", "switch")
        spawner = self._one_shot(
            "controller_manager",
            "spawner",
            *system.controllers(),
            *("--param-file", str(controllers), "--activate-as-group"),
            *("--controller-ros-args", rules),
            *(word for wait in waits for word in (f"--{wait}-timeout", _PATIENCE)),
        )
        return [self._publisher(system.description()), spawner]

    def _publisher(self, urdf: str) -> Any:
        # As a file, because launch would try to read the text as YAML.
        prefix = f"{self._namespace}/".lstrip("/")
        values = {"/**": {"ros__parameters": {"robot_description": urdf, "frame_prefix": prefix}}}
        name = "robot_state_publisher"
        return self._node(name, name, files=[self._write("description.yaml", values)])

    def _part(self, name: str, *arguments: str) -> Any:
        command = ["ros", self._given["robot"], "--only", name, *self._world, *self._settings]
        return _walker(name, *command, *self._in_namespace, *arguments)

    def _node(
        self,
        package: str,
        executable: str,
        *arguments: object,
        files: list[Path] | None = None,
        vital: bool = True,
        prefix: str | None = None,
        **parameters: object,
    ) -> Any:
        slowed = self._on("emulate") and self._pace != 1
        parameters["use_sim_time"] = self._given["target"] != "hw" or slowed
        return Node(
            package=package,
            executable=executable,
            arguments=list(map(str, arguments)),
            parameters=[*(files or []), parameters],
            namespace=self._namespace or None,
            remappings=[("/clock", "clock")],  # Each namespace has its own simulated time.
            additional_env=self._environment,
            prefix=prefix,
            exec_name=executable,  # Or messages would name it after its prefix.
            on_exit=_end_all if vital else None,
        )

    def _one_shot(self, package: str, executable: str, *arguments: str) -> Any:
        """Return a node that ends by itself. If it fails, the launch does."""
        return Node(
            package=package,
            executable=executable,
            arguments=list(arguments),
            namespace=self._namespace or None,
            # Spawners share a lock in ROS_HOME, so one robot's would give up while another's waits.
            additional_env=self._environment | {"ROS_HOME": str(self._folder)},
            on_exit=lambda event, context: _end_all(event, context) if event.returncode else None,
        )

    def _write(self, name: str, content: object) -> Path:
        (path := self._folder / name).write_text(yaml.safe_dump(content))
        return path

    def _on(self, name: str) -> bool:
        return self._given[name] == "true"

    def _number(self, name: str, low: float, high: float) -> float:
        try:
            value = float(self._given[name])
        except ValueError:
            raise WalkerError(f"{name} cannot be '{self._given[name]}'. Valid: a number") from None
        check_range(name, value, low, high, "")
        return value


def _end_all(event: Any, context: Any) -> Any:
    """End the launch, which only an exception gives a status other than 0.

    It is raised for an event of its own, so that the exit's other handlers still run.
    """

    def fail(_context: Any) -> None:
        raise RuntimeError(f"{event.process_name} ended with status {event.returncode}")

    if event.returncode and not context.is_shutdown:
        failure = Event()
        handler = EventHandler(
            matcher=lambda e: e is failure, entities=[OpaqueFunction(function=fail)]
        )
        return [RegisterEventHandler(handler), EmitEvent(event=failure)]
    return Shutdown()


def _walker(name: str, *arguments: str) -> Any:
    return _process(name, [sys.executable, "-m", "walker_bringup", *arguments], vital=True)


def _process(name: str, command: list[str], *, vital: bool, **options: Any) -> Any:
    """Return a process. When a vital one ends, all do."""
    on_exit = _end_all if vital else None
    return ExecuteProcess(
        cmd=command, name=name, output="screen", sigterm_timeout="20", on_exit=on_exit, **options
    )
