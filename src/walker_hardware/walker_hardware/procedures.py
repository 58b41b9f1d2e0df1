"""Finding out where the joints are: from a pose that someone holds, or from their end stops."""

import math

import numpy as np

from walker_description import WalkerError
from walker_description.spatial import Array

from .calibration import Calibration, MotorCalibration
from .config import Wiring
from .errors import HardwareError
from .joints import MARK
from .motor import MotorState
from .plant import HardwarePlant, refuse

_STALL = 0.1
"""In rad: a joint that lags its goal by this much has met its stop."""
_OVERRUN = 0.5
"""In rad: how much further than its whole range a joint is sent before it is given up."""


def end_stops(wiring: Wiring) -> Array:
    """Return the pose, for all joints, in which each enabled one is at its `end_stop`."""
    robot, pose = wiring.robot, wiring.robot.stance.copy()
    for joint, motor in wiring.motors.items():
        pose[robot.joint_names.index(joint)] = getattr(robot.model.joints[joint], motor.end_stop)
    return pose


def calibrate_drives(plant: HardwarePlant) -> None:
    """Let the ODrives measure their motors and encoders. The joints turn, and must be free."""
    wiring = plant.machine.wiring
    if not (joints := [joint for joint in wiring.motors if wiring.bus(joint).kind == "odrive"]):
        raise WalkerError("only ODrives calibrate their motors, and this robot has none")
    plant.bring(joints, MotorState.MOTOR_CALIBRATION)
    plant.bring(joints, MotorState.ENCODER_CALIBRATION)


def calibrate_from_pose(plant: HardwarePlant, pose: Array) -> Calibration:
    """Take the limp robot to be in `pose`. The plant uses the result at once."""
    refuse(plant.problems(calibrated=False))
    joints = plant.machine.joints
    resting = np.array([motor.resting for motor in joints.motors])
    return _adopt(plant, resting - joints.transmission.forward @ pose[joints.index])


def calibrate_by_end_stops(plant: HardwarePlant) -> Calibration:
    """Creep into the stops with little current. The robot must hang, with its legs free."""
    machine, joints = plant.machine, plant.machine.joints
    wiring, motors = machine.wiring, joints.motors
    if servos := [joint for joint in wiring.motors if wiring.bus(joint).kind != "odrive"]:
        raise WalkerError(f"{servos[0]} is a Dynamixel, which a stop would hurt; use a pose")
    stops = end_stops(wiring)[joints.index]
    direction = np.where(stops < joints.lower, -1.0, 1.0)
    scales = np.array([motor.scale for motor in motors])
    robot, joints.homing = plant.robot, True
    plant.configure(robot.updated({"hardware": {"motors": _weakened(wiring)}}))
    try:
        plant.arm()
        start, moving = joints.goals.copy(), np.ones(len(motors), dtype=bool)
        joints.targets = start.copy()
        while moving.any():
            joints.targets += moving * direction * wiring.safety.homing_speed * machine.period
            plant.tick()
            # Each motor's own lag, which a coupled joint's does not disturb.
            moving &= np.abs([motor.goal - motor.position for motor in motors]) < _STALL * scales
            lost = np.abs(joints.targets - start) > joints.upper - joints.lower + _OVERRUN
            if lost.any():
                machine.release(f"{motors[lost.argmax()].joint}: met no end stop")
            if plant.fault:
                raise HardwareError(plant.fault)
        readings = []
        for _ in range(math.ceil(0.3 / machine.period)):
            plant.tick()
            readings.append([motor.position for motor in motors])
        if plant.fault:
            raise HardwareError(plant.fault)
    finally:
        plant.release()
        joints.homing = False
        plant.configure(robot)
    return _adopt(plant, np.median(readings, axis=0) - joints.transmission.forward @ stops)


def _weakened(wiring: Wiring) -> dict[str, dict[str, dict[str, float]]]:
    from .odrive.budget import tuning_of

    share = wiring.safety.homing_current
    currents = {joint: share * tuning_of(wiring, joint).current_limit for joint in wiring.motors}
    return {joint: {"tuning": {"current_limit": max(a, 0.1)}} for joint, a in currents.items()}


def _adopt(plant: HardwarePlant, zero: Array) -> Calibration:
    """Mark the incremental encoders (see `MARK`), and put the calibration in force."""
    machine, motors = plant.machine, plant.machine.joints.motors
    wiring = machine.wiring
    for place, motor in enumerate(motors):
        if wiring.forgets(motor.joint):
            marked = MARK * math.tau * motor.scale
            _shift(plant, place, marked - zero[place])
            zero[place] = marked
    found = {
        motor.joint: MotorCalibration.of(wiring, motor.joint, reading)
        for motor, reading in zip(motors, zero.tolist(), strict=True)
    }
    # Disabled motors keep theirs.
    plant.calibration = Calibration(motors=plant.calibration.motors | found)
    machine.joints.calibrate(plant.calibration)
    return plant.calibration


def _shift(plant: HardwarePlant, place: int, turns: float) -> None:
    """Add to what an encoder reads. A drive can only be told where it is, so it must be still."""
    from .odrive.bus import ODriveBus

    motor = plant.machine.joints.motors[place]
    bus = plant.machine.bus_of(motor)
    assert isinstance(bus, ODriveBus)

    def still() -> bool:
        at_rest = abs(motor.position - motor.resting) < 0.001 * motor.scale
        return motor.state is MotorState.IDLE and motor.settled and at_rest

    if plant.tick_until(still, 10.0):
        goal = motor.position + turns
        bus.redefine(motor, goal)
        motor.forget()
        if plant.tick_until(lambda: still() and abs(motor.resting - goal) < 0.01 * motor.scale, 1):
            return
    raise HardwareError(f"{motor.joint}: moved while its position was being set; hold it still")
