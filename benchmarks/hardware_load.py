"""What the motor drivers cost in real time, beside odrive-can's driver.

The emulators run in a thread of this process, whose CPU time is left out.
"""

import asyncio
import contextlib
import math
import subprocess
import sys
import tempfile
import threading
import time
from importlib.util import find_spec
from pathlib import Path

import can
from odrive_can import ODriveCAN
from support.tables import EXAMPLES, Rows, percent, show, table

from walker_controllers import Locomotion
from walker_controllers.loop import ControlLoop
from walker_description import load_robot
from walker_hardware import HardwarePlant
from walker_hardware.calibration import Calibration
from walker_hardware.emulation import Rig
from walker_hardware.emulation.server import Server
from walker_hardware.safety.priority import BUS_PRIORITY, take_real_time
from walker_sim.motor_physics import MotorPhysics

SECONDS = 5
PATIENT = {"safety": {"timeout": 2}}  # So that a busy computer is measured, not stopped.


def driver_cpu():
    emulator = next(t for t in threading.enumerate() if t.name == "walker emulator")
    return time.process_time() - time.clock_gettime(time.pthread_getcpuclockid(emulator.ident))


def row(name, cpu, moments):
    seconds = moments[-1] - moments[0]
    return name, f"{(len(moments) - 1) / seconds:.0f} Hz", percent(cpu / seconds, ".0f")


def measure_walker(name, robot, *, virtual=False):
    rig = Rig(robot.updated({"hardware": PATIENT}))
    with (
        Server(rig, virtual=virtual).in_background() as server,
        HardwarePlant(server.robot, calibration=Calibration()) as plant,
    ):
        rig.calibrate(plant)
        plant.arm()
        cpu, moments = driver_cpu(), [time.monotonic()]
        while moments[-1] < moments[0] + SECONDS:
            plant.write(robot.stance + 0.1 * math.sin(5 * plant.read().time))
            moments.append(time.monotonic())
        return row(name, driver_cpu() - cpu, moments)


def measure_loop(name, gait, speed):
    """Time the controller, the plant and the driver of a walking robot, on the emulators' clock."""
    robot = load_robot(EXAMPLES / f"{name}.yaml")
    rig, emulating = Rig(robot, physics := MotorPhysics(robot)), []

    def left_out(call):
        def timed(*values):
            began, known = time.thread_time(), len(emulating)
            try:
                return call(*values)
            finally:  # Calls within this one are part of it.
                emulating[known:] = [time.thread_time() - began]

        return timed

    rig.sleep_until, physics.read = left_out(rig.sleep_until), left_out(physics.read)
    for wire in rig.wires.values():
        for method in {"read", "write", "transfer"} & set(dir(wire)):
            setattr(wire, method, left_out(getattr(wire, method)))
    with rig.plant(physics) as plant:
        loop = ControlLoop(Locomotion(robot, gait), plant)
        plant.arm()
        physics.held = False
        for seconds in (1, SECONDS):  # The first second warms up.
            emulating.clear()
            cpu = time.thread_time()
            for _ in range(round(seconds * robot.profile.rate)):
                loop.tick((speed, 0, 0))
        share = (time.thread_time() - cpu - sum(emulating)) / SECONDS
        if physics.world.truth().position[0] < speed * SECONDS / 2:
            raise RuntimeError(f"{name} did not walk")
    return f"`{name}.yaml`, {gait}", f"{robot.profile.rate:g} Hz", percent(share)


def time_in_real_time(loop, plant):
    take_real_time(BUS_PRIORITY)  # As `walker walk --hw` does.
    plant.arm()
    for seconds in (1, SECONDS):
        cpu, moments = time.process_time(), [time.monotonic()]
        while moments[-1] < moments[0] + seconds:
            loop.tick((0.6, 0, 0))
            moments.append(time.monotonic())
    if loop.walker.mode != "walking":
        raise RuntimeError(f"the Go2 is {loop.walker.mode}: {loop.walker.reason}")
    return row("`go2.yaml`, trot, over DDS", time.process_time() - cpu, moments)


def measure_dds():
    """Time the same loop in real time, with the robot in another process and every thread in."""
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder, "go2.yaml")
        line = ["hw", "emulate", EXAMPLES / "go2.yaml", "--no-physics", "--out", profile]
        main = "from walker_bringup.cli import main; main()"
        with subprocess.Popen(
            [sys.executable, "-c", main, *line], stderr=subprocess.DEVNULL
        ) as robot:
            try:
                while not profile.exists() and robot.poll() is None:
                    time.sleep(0.1)
                airborne = {"supervisor": {"hold_when_lifted": False}}
                served = load_robot(profile).updated({"hardware": PATIENT, "control": airborne})
                with HardwarePlant(served, calibration=Calibration()) as plant:
                    return time_in_real_time(ControlLoop(Locomotion(served, "trot"), plant), plant)
            finally:
                robot.terminate()


async def drive_with_odrive_can(name, buses):
    axes = [ODriveCAN(place % 6, bus) for place, bus in enumerate(buses)]
    await asyncio.gather(*(axis.start() for axis in axes))
    for axis in axes:
        axis._send_message("Set_Axis_State", {"Axis_Requested_State": "CLOSED_LOOP_CONTROL"})
    cpu, moments = driver_cpu(), [time.monotonic()]
    while moments[-1] < moments[0] + SECONDS:
        for axis in axes:
            axis.set_input_pos(0.1 * math.sin(5 * moments[-1]))
        await asyncio.sleep(moments[0] + len(moments) / 200 - time.monotonic())
        moments.append(time.monotonic())
    found = row(name, driver_cpu() - cpu, moments)
    for axis in axes:
        axis.stop()
    return found


def measure_odrive_can(name, robot):
    rig = Rig(robot)
    for axis in rig.devices.values():
        axis.stored.watchdog = 0
    with Server(rig, virtual=True).in_background() as server, contextlib.ExitStack() as stack:
        # Its axes lose most of their feedback unless each has a bus object of its own.
        places = [settings for settings in server.settings.values() for _ in range(6)]
        buses = [stack.enter_context(can.Bus(**place, ignore_config=True)) for place in places]
        return asyncio.run(drive_with_odrive_can(name, buses))


@table(minutes=1)
def loops() -> Rows:
    """The whole loop of a walking robot is timed: the controller, the safety checks and the driver.
    The row over DDS also has the operating system's part in the transfers, in real time on
    loopback. The aim is 30 % of a core for the Go2, and 10 % for the PWM hexapod.
    """
    return [
        ("Example", "Rate", "Share of a core"),
        measure_loop("go2", "trot", 0.6),
        measure_loop("feetech_quadruped", "trot", 0.1),
        measure_loop("pwm_hexapod", "tripod", 0.08),
        *([measure_dds()] if find_spec("cyclonedds") else []),
    ]


@table(minutes=1)
def drivers() -> Rows:
    """Each driver moves its motors for 5 s in real time. The emulators' share is left out. The
    ODrives are asked for 200 Hz, and the Dynamixels for 100 Hz.
    """
    sys.setswitchinterval(0.0002)  # Or the emulators could hold the driver up for 5 ms.
    quadruped, akrobat = load_robot("quadruped"), load_robot("akrobat")
    # odrive-can knows only firmware 0.6 and nodes 0 to 7.
    bus = quadruped.profile.hardware["buses"]["legs"] | {"firmware": "0.6.10"}
    motors = {
        joint: {"bus": "rear" if place >= 6 else "legs", "id": place % 6}
        for place, joint in enumerate(quadruped.joint_names)
    }
    split = quadruped.updated({"hardware": {"buses": {"legs": bus, "rear": bus}, "motors": motors}})
    ax = akrobat.updated({"rate": 100, "hardware": {"buses": {"legs": {"model": "AX-12A"}}}})
    return [
        ("Driver", "Rate reached", "Share of a core"),
        measure_walker("walker, 12 ODrive axes, one virtual bus", quadruped, virtual=True),
        measure_walker("walker, the same on two buses, with currents", split, virtual=True),
        measure_odrive_can("odrive-can, on those two buses", split),
        measure_walker("walker, 12 ODrive axes, slcan on a pty", quadruped),
        measure_walker("walker, 18 AX-12A on a pty", ax),
    ]


if __name__ == "__main__":
    show(drivers(), loops())
