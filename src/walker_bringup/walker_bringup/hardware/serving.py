"""`walker hw emulate` and `walker hw serve`, which other programs connect to."""

import contextlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from walker_description import WalkerError
from walker_description.outputs import check_outputs
from walker_hardware.config import Wiring
from walker_hardware.emulation import FAULTS, Rig
from walker_hardware.emulation.pace import Pace
from walker_hardware.safety.priority import BUS_PRIORITY, run_in_real_time
from walker_lab.hardware_run import opened_plant
from walker_sim.motor_physics import MotorPhysics

from ..loading import RobotOptions
from ..motors import Emulate, ImuTopic, Seconds, with_imu
from ..options import (
    Seed,
    check_range,
)
from ..output import say
from ..ros_support import require_ros


def emulate_motors(
    robot: RobotOptions,
    out: Annotated[Path, typer.Option(help="The profile to write.")] = Path("out/emulated.yaml"),
    seconds: Seconds = math.inf,
    physics: Annotated[
        bool, typer.Option(help="Simulate the robot in MuJoCo, or let joints turn freely.")
    ] = True,
    hanging: Annotated[
        bool, typer.Option("--hanging", help="Hang the robot on a stand, as for calibration.")
    ] = False,
    faults: Annotated[
        list[str] | None,
        typer.Option(
            "--fault",
            metavar="KIND:JOINT|BUS@SECONDS",
            help=f"Inject a fault: {', '.join(FAULTS)}.",
        ),
    ] = None,
    seed: Seed = 0,
    cold: Annotated[
        bool, typer.Option("--cold", help="ODrives have just been switched on, uncalibrated.")
    ] = False,
) -> None:
    """Serve emulated motors to other programs, and write a profile that uses them."""
    from walker_hardware.emulation.server import Server

    check_range("--seconds", seconds, 0.1, math.inf, "s")
    loaded = robot.load()
    check_outputs(out)  # Not even the profile may be updated: its real ports would be lost.
    if not ((sensor := Wiring(loaded).config.imu) and sensor.bus):  # Only a bus can carry one.
        loaded = with_imu(loaded, "none")
    world = MotorPhysics(loaded, seed=seed, hanging=hanging) if physics else None
    rig = Rig(loaded, world, seed, cold=cold)
    if world:
        world.let_go_when_powered(rig)
    for fault in faults or ():
        event, _, moment = fault.partition("@")
        kind, _, name = event.partition(":")
        if not (moment or "0").replace(".", "", 1).isdecimal():
            raise WalkerError(f"--fault cannot be '{fault}'. Valid: as in unplugged:legs@5")
        rig.after(float(moment or 0), rig.fault(kind, name))
    with Server(rig) as server, contextlib.suppress(KeyboardInterrupt):
        # Its own calibration file, so that the real robot's is never overwritten.
        calibration = {"calibration": f"{out.stem}.calibration.json"}
        server.robot.updated({"hardware": calibration}).save_profile(out)
        for name, bus in server.settings.items():
            place = bus.get("port") or bus.get("channel") or bus.get("interface")
            say(f"bus '{name}' is on {place}")
        say(f"Use {out} as the ROBOT of other commands. Ctrl-C ends this.")
        server.run(seconds)


def serve(
    robot: RobotOptions,
    socket: Annotated[Path, typer.Option(help="The path in the plugin's 'socket' parameter.")],
    imu: ImuTopic = None,
    emulate: Emulate = False,
    real_time_factor: Annotated[
        float, typer.Option(help="Speed of emulated time; 1 is real time.")
    ] = 1.0,
    ros: Annotated[bool, typer.Option("--ros", help="Also run the ROS node `motors`.")] = False,
    real_time: Annotated[
        bool, typer.Option("--real-time", help="Ask for real-time priority with --emulate too.")
    ] = False,
) -> None:
    """Run the buses for the ros2_control plugin. Activating the plugin applies torque."""
    from walker_hardware.bus_process import BusProcess

    loaded = with_imu(robot.load(), imu)
    check_range("--real-time-factor", real_time_factor, 0.01, 1000, "times real time")
    if ros:
        require_ros()
        from walker_ros.nodes.motors import attending
    physics = MotorPhysics(loaded) if emulate else None
    pace = Pace(1 / loaded.profile.rate, real_time_factor)
    with (
        opened_plant(loaded, physics) as plant,
        BusProcess(plant, socket) as process,
        attending(plant, process, emulated=emulate) if ros else contextlib.nullcontext() as attend,
    ):
        if real_time or not emulate:
            run_in_real_time("the bus process", BUS_PRIORITY)
        say(f"Serving {loaded.name} at {socket}.")

        def serve_while(needed: Callable[[], object]) -> None:
            with contextlib.suppress(KeyboardInterrupt):
                while needed() and (not attend or attend()):
                    process.step()
                    if physics:  # The emulators' clock does not wait by itself.
                        physics.held &= not plant.armed
                        pace.wait()

        serve_while(lambda: True)
        # The first Ctrl-C lowers the robot, and a second cuts the torque at once.
        plant.machine.lower()
        serve_while(lambda: plant.machine.lowering)
        plant.release()
