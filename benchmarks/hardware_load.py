"""What the motor drivers cost in real time, beside odrive-can's driver.

The emulators run in a thread of this process, whose CPU time is left out.
"""

import asyncio
import contextlib
import math
import sys
import threading
import time

import can
import numpy as np
from odrive_can import ODriveCAN

from walker_description import load_robot
from walker_hardware import HardwarePlant
from walker_hardware.calibration import Calibration
from walker_hardware.emulation import Rig
from walker_hardware.emulation.server import Server

SECONDS = 5
PATIENT = {"safety": {"timeout": 2}}  # So that a busy computer is measured, not stopped.


def driver_cpu():
    emulator = next(t for t in threading.enumerate() if t.name == "walker emulator")
    return time.process_time() - time.clock_gettime(time.pthread_getcpuclockid(emulator.ident))


def report(name, cpu, moments):
    seconds, gaps = moments[-1] - moments[0], np.diff(moments)
    print(
        f"{name:52} {len(gaps) / seconds:6.1f} Hz {cpu / seconds:6.1%} of a core "
        f"{1e6 * cpu / len(gaps):6.0f} us a cycle, 99th-percentile cycle "
        f"{1000 * np.percentile(gaps, 99):.1f} ms"
    )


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
        report(name, driver_cpu() - cpu, moments)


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
    report(name, driver_cpu() - cpu, moments)
    for axis in axes:
        axis.stop()


def measure_odrive_can(name, robot):
    rig = Rig(robot)
    for axis in rig.devices.values():
        axis.stored.watchdog = 0
    with Server(rig, virtual=True).in_background() as server, contextlib.ExitStack() as stack:
        # Its axes lose most of their feedback unless each has a bus object of its own.
        places = [settings for settings in server.settings.values() for _ in range(6)]
        buses = [stack.enter_context(can.Bus(**place, ignore_config=True)) for place in places]
        asyncio.run(drive_with_odrive_can(name, buses))


def main():
    sys.setswitchinterval(0.0002)  # Or the emulators could hold the driver up for 5 ms.
    quadruped, akrobat = load_robot("quadruped"), load_robot("akrobat")
    # odrive-can knows only firmware 0.6 and nodes 0 to 7.
    bus = quadruped.profile.hardware["buses"]["legs"] | {"firmware": "0.6.10"}
    motors = {
        joint: {"bus": "rear" if place >= 6 else "legs", "id": place % 6}
        for place, joint in enumerate(quadruped.joint_names)
    }
    split = quadruped.updated({"hardware": {"buses": {"legs": bus, "rear": bus}, "motors": motors}})
    measure_walker("walker, 12 ODrive axes, one virtual bus", quadruped, virtual=True)
    measure_walker("walker, 12 ODrive axes, slcan on a pty", quadruped)
    measure_walker("walker, 12 ODrive axes, two virtual buses", split, virtual=True)
    measure_odrive_can("odrive-can, 12 ODrive axes, two virtual buses", split)
    ax = akrobat.updated({"rate": 100, "hardware": {"buses": {"legs": {"model": "AX-12A"}}}})
    measure_walker("walker, 18 AX-12A, one pty at 1 Mbaud", ax)


if __name__ == "__main__":
    main()
