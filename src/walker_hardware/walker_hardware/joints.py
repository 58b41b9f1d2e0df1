"""The enabled joints: their goals on the way to the motors, and the motors' readings back."""

import math

import numpy as np

from walker_controllers import JointCommand
from walker_description.spatial import Array

from .calibration import Calibration
from .config import Wiring
from .motor import Motor, MotorState
from .safety.rest_pose import rest_pose
from .transmission import Transmission

LEEWAY = 0.15
"""In rad: how far past its end stops a limp joint may seem to lie and still be switched on."""
_LEAST_DAMPING_TIME = 0.002
"""In s: the inverse of the highest position gain that an ODrive is given."""
MARK = 4 * math.tau
"""In rad of the joint: the spacing of the values that calibration gives incremental encoders."""


class Joints:
    """Arrays cover the enabled motors, in the order of `robot.joint_names`."""

    def __init__(self, wiring: Wiring, motors: list[Motor]) -> None:
        robot = wiring.robot
        self.motors = motors
        self.transmission = Transmission(wiring)
        self.index = np.array([robot.joint_names.index(motor.joint) for motor in motors])
        # Inside by as much as a goal is rounded, to a tick or to a float32.
        steps = [wiring.bus(m.joint).goal_step(wiring.motors[m.joint]) / m.scale for m in motors]
        inset = np.maximum(np.array(steps) / 2, 1e-4)
        self.lower, self.upper = robot.lower[self.index] + inset, robot.upper[self.index] - inset
        self._stops = np.array([robot.model.joints[motor.joint].stops for motor in motors])
        self.homing = False
        """While end stops are sought, nobody knows where the limits are."""
        self.targets, self.goals = np.full(len(motors), np.nan), np.full(len(motors), np.nan)
        self.wiring, self._period = wiring, 1 / robot.profile.rate
        self._forward = np.zeros((3, len(motors)))
        """Feed-forward speeds and efforts, and the seconds for which they still hold."""
        self._speeds = np.array([robot.model.joints[motor.joint].velocity for motor in motors])
        self._strengths = np.array([robot.model.joints[motor.joint].effort for motor in motors])
        self._caught_up = np.zeros(len(motors), dtype=bool)
        """Whether a goal has reached its target since arming, which ends the slow approach."""
        self._gain_ratios = np.ones((2, len(motors)))
        self.takes_impedance = np.array([wiring.bus(m.joint).takes_impedance for m in motors])
        self._stored = Calibration()
        self._passed_gains: object = None

    def calibrate(self, calibration: Calibration) -> None:
        """Use a calibration's zeros, and the profile's for the motors that it lacks."""
        self._stored = calibration
        for place, motor in enumerate(self.motors):
            stored = calibration.motors.get(motor.joint)
            self.transmission.zero[place] = stored.zero if stored else self.wiring.zero(motor.joint)
        if not self.wiring.has_feedback:
            lying = np.clip(rest_pose(self.wiring.robot)[self.index], self.lower, self.upper)
            for motor, reading in zip(self.motors, self.transmission.readings(lying), strict=True):
                motor.unknown_position = float(reading)

    def command(self, command: JointCommand, now: float) -> None:
        """Take a command for all of the robot's joints, and limit each of its fields.

        A NaN position keeps that joint's goal.
        """
        servos, index = self.wiring.robot.servos, self.index
        ratio = self.wiring.safety.max_gain_ratio
        # A profile may give no damping, but a drive always has some.
        nominal_damping = np.maximum(servos.damping, _LEAST_DAMPING_TIME * servos.stiffness)
        stiffness = np.minimum(command.stiffness, ratio * servos.stiffness)
        damping = np.minimum(command.damping, ratio * nominal_damping)
        velocity, effort = command.velocity.copy(), command.effort.copy()
        velocity[index] = np.minimum(np.maximum(velocity[index], -self._speeds), self._speeds)
        effort[index] = np.minimum(np.maximum(effort[index], -self._strengths), self._strengths)
        targets, native = command.position[index], self.takes_impedance
        if not native.all():
            states = np.array([command.position, velocity])
            measured = np.array(self.measured(now)[:2])
            states[:, index] = np.where(np.isfinite(measured), measured, states[:, index])
            limited = JointCommand(command.position, velocity, effort, stiffness, damping)
            targets = np.where(native, targets, limited.as_angles(servos, *states)[index])
        self.targets = targets
        self.feed_forward(slice(None), native * velocity[index], native * effort[index])
        damping_ratio = 1 + (damping - servos.damping) / nominal_damping
        ratios = np.array([stiffness / servos.stiffness, damping_ratio])
        self._gain_ratios = np.where(native, ratios.take(index, axis=1), 1.0)

    def feed_forward(
        self, places: int | slice, speed: Array | float, effort: Array | float
    ) -> None:
        """Set feed-forward speeds and efforts, with the servos' own gains.

        They lapse after `safety.timeout`, since a drive would otherwise stay away from its goal.
        """
        self._forward[0, places], self._forward[1, places] = speed, effort
        self._forward[2, places] = self.wiring.safety.timeout
        self._gain_ratios[:, places] = 1.0

    def aim(self) -> None:
        """Give each motor its next goal: toward the target, inside every limit."""
        driven = np.array([motor.driven for motor in self.motors])
        # Without stiffness the goal stays with the joint, so that it does not jump afterwards.
        following = ~driven | (self._gain_ratios[0] == 0)
        if np.count_nonzero(following):
            self.goals = np.where(following, self.resting(), self.goals)
            self._caught_up &= ~following
            idle = ~driven & [m.wanted is not MotorState.ACTIVE for m in self.motors]
            self.targets[idle], self._gain_ratios[:, idle] = np.nan, 1.0
        aimed = ~following & np.isfinite(self.targets)
        error = np.where(aimed, self._limited(self.targets) - self.goals, 0.0)
        gentle = np.minimum(self._speeds, self.wiring.safety.approach_speed)
        max_step = np.where(self._caught_up, self._speeds, gentle) * self._period
        self._caught_up |= aimed & (np.abs(error) <= max_step)
        self.goals = self.goals + np.minimum(np.maximum(error, -max_step), max_step)
        readings = self.transmission.readings(self.goals).tolist()
        velocities = torques = [0.0] * len(readings)
        if np.count_nonzero(self._forward[:2]):
            speeds, efforts = self._safe_feed_forward(driven & (self._caught_up | following))
            velocities = (self.transmission.forward @ speeds).tolist()
            torques = self.transmission.motor_torques(efforts).tolist()
        for motor, *goal in zip(self.motors, readings, velocities, torques, strict=True):
            motor.goal, motor.goal_velocity, motor.goal_torque = goal
        self._pass_gains(self._gain_ratios)

    def _pass_gains(self, ratios: Array) -> None:
        servos = self.wiring.robot.servos
        if (known := (servos, ratios.tobytes())) == self._passed_gains:
            return
        self._passed_gains = known
        stiffness, damping = servos.stiffness[self.index], servos.damping[self.index]
        nominal_damping = np.maximum(damping, _LEAST_DAMPING_TIME * stiffness)
        gains = ratios[0] * stiffness, np.maximum(damping + (ratios[1] - 1) * nominal_damping, 0.0)
        rows = np.array([*ratios, *gains]).T.tolist()
        for motor, (stiffer, more_damped, kp, kd) in zip(self.motors, rows, strict=True):
            motor.gain_ratios, motor.gains = (stiffer, more_damped), (kp, kd)

    def drop_feed_forward(self) -> None:
        """Go back to bare goals with the servos' own gains, and the same static torque."""
        servos, held = self.wiring.robot.servos, self.goals.copy()
        driven = np.array([motor.driven for motor in self.motors])
        if self._forward[1].any() or (self._gain_ratios[0] != 1).any():
            torques = self.transmission.joint_torques(
                np.array([m.goal_torque for m in self.motors])
            )
            angles = self.resting()
            held = angles + self._gain_ratios[0] * (held - angles)
            held += torques / servos.stiffness[self.index]
        self.feed_forward(slice(None), 0.0, 0.0)
        self.set_motor_goals(self.transmission.readings(np.where(driven, held, self.goals)))

    def set_motor_goals(self, readings: Array) -> None:
        """Set goals in the motors' own units, without feed-forward. None moves out past a limit."""
        angles = self.transmission.angles(readings)
        if not self.homing:
            lowest, highest = np.fmin(self.lower, self.goals), np.fmax(self.upper, self.goals)
            angles = np.minimum(np.maximum(angles, lowest), highest)
        self.goals = np.where(np.isfinite(angles), angles, self.goals)
        for motor, goal in zip(self.motors, self.transmission.readings(self.goals), strict=True):
            motor.goal, motor.goal_velocity, motor.goal_torque = float(goal), 0.0, 0.0
        self._pass_gains(np.ones_like(self._gain_ratios))

    def following_errors(self) -> Array:
        """Return by how much each joint is further from its goal than a working one can be."""
        stiffness = self.wiring.robot.servos.stiffness[self.index] * self._gain_ratios[0]
        saturated = self._strengths / np.maximum(stiffness, 1e-9)
        allowed = np.inf if self.homing else self.wiring.safety.max_following_error
        return np.asarray(np.abs(self.goals - self.resting()) - np.maximum(saturated, allowed))

    def unwrap(self) -> None:
        """Move the zero of each single-turn encoder by whole turns, to where its joint can be."""
        wiring, gears = self.wiring, self.transmission
        middles = gears.readings(self._stops.mean(axis=1))
        for place, motor in enumerate(self.motors):
            single_turn = wiring.knows_one_turn(motor.joint) and not wiring.forgets(motor.joint)
            if single_turn and motor.settled and not motor.driven:
                gears.zero[place] += round(motor.resting - middles[place])

    def _safe_feed_forward(self, allowed: Array) -> Array:
        """Return speeds and efforts that are fresh, bounded, and push no joint past a limit."""
        self._forward[2] -= self._period
        bounds = np.array([self._speeds, self._strengths]) * (allowed & (self._forward[2] >= 0))
        angles = self.resting()
        lowest = -bounds * (np.minimum(self.goals, angles) > self.lower)
        highest = bounds * (np.maximum(self.goals, angles) < self.upper)
        return np.asarray(np.minimum(np.maximum(self._forward[:2], lowest), highest))

    def resting(self) -> Array:
        """Return the measured angles: the newest if driven, and else the last steady ones."""
        readings = [motor.position if motor.driven else motor.resting for motor in self.motors]
        return self.transmission.angles(np.array(readings))

    def measured(self, now: float) -> tuple[Array, Array, Array]:
        """Return angles, speeds and efforts. Readings taken in turn are carried on to `now`."""
        rows = [(m.position, m.velocity, m.torque, now - m.measured) for m in self.motors]
        position, velocity, torque, age = np.array(rows).T
        position = position + velocity * np.minimum(age, self.wiring.safety.timeout)
        gears = self.transmission
        return gears.angles(position), gears.joint_speeds(velocity), gears.joint_torques(torque)

    def distrust(self) -> dict[str, str]:
        """Return why the angle of a joint that is not driven yet cannot be believed."""
        reasons: dict[str, str] = {}
        if self.homing:
            return reasons
        wiring, mend = self.wiring, "run `walker hw calibrate`"
        for place, (motor, angle) in enumerate(zip(self.motors, self.resting(), strict=True)):
            joint, stored = motor.joint, self._stored.motors.get(motor.joint)
            (low, high), zero = self._stops[place], self.transmission.zero[place]
            if motor.driven:
                continue
            if stored and not stored.fits(wiring, joint):
                reasons[joint] = f"was calibrated with another id or transmission; {mend}"
            elif wiring.forgets(joint) and not stored:
                kind = "a single-turn" if wiring.knows_one_turn(joint) else "an incremental"
                reasons[joint] = f"has {kind} encoder and no calibration; {mend}"
            elif wiring.forgets(joint) and abs(motor.resting - zero) > MARK / 2 * motor.scale:
                reasons[joint] = f"has lost power since its calibration, which is stale; {mend}"
            elif angle < low - LEEWAY or angle > high + LEEWAY:
                reasons[joint] = (
                    f"reads {angle:.2f} rad, outside its limits of {low:.2f} to {high:.2f}; "
                    "move it, or check its sign and zero"
                )
        return reasons

    def out_of_travel(self) -> list[str]:
        """Return a problem for each servo that cannot turn as far as its joint's limits."""
        ends = self.transmission.forward[..., None] * np.column_stack((self.lower, self.upper))
        lowest = ends.min(axis=2).sum(axis=1) + self.transmission.zero
        highest = ends.max(axis=2).sum(axis=1) + self.transmission.zero
        return [
            f"{motor.joint}: its limits need goals of {low:.0f} to {high:.0f}, and it takes "
            f"{motor.travel[0]:g} to {motor.travel[1]:g}; check its zero and its own limits"
            for motor, low, high in zip(self.motors, lowest, highest, strict=True)
            if not motor.travel[0] <= round(low) <= round(high) <= motor.travel[1]
        ]

    def _limited(self, angles: Array) -> Array:
        return angles if self.homing else np.minimum(np.maximum(angles, self.lower), self.upper)
