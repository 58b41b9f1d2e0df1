"""What is known about a robot's walk before training: its gains, its clock and a rough gait."""

from dataclasses import dataclass

import numpy as np

from walker_controllers.policy import PolicyFile
from walker_controllers.policy.file import Clock, CommandLimits, History, Observed
from walker_controllers.supervisor import turning_radius
from walker_description import GRAVITY, Robot
from walker_description.spatial import Array
from walker_sim import flawed_rig
from walker_sim.flaws import flaws_of
from walker_sim.parameters import conditions_of

from .joints import policy_joints
from .reduced_model import trunk_points

RATE = 50.0
PHYSICS_STEP = 0.005
ACTION_SCALE = 0.3
HISTORY = 4

_STIFFNESS = 1.4
"""In weights times leg lengths, shared among the legs. It gives a Go2 29 N m/rad."""
_ROTOR_RATE = 9.0
"""The least natural frequency of a rotor on its gain, in multiples of `Scale.rate`."""
_SATURATION = 0.65
"""In rad. Unless its rotor needs more, a joint reaches its torque limit no sooner than this."""
_DAMPING_TIME = 0.11
"""In multiples of `Scale.time`."""
_STABLE_DAMPING = 0.7
"""The most that damping x step / inertia may be, since the motors are integrated explicitly."""
_CADENCE, _BIPED_CADENCE = 0.44, 0.35
"""Cycles in `Scale.time`, on the spot."""
_CYCLE_TRAVEL, _INSECT_CYCLE_TRAVEL = 4.5, 5.5
"""The radians that the slowest joint must be able to turn in one cycle."""
_CADENCE_GAIN = 0.5
"""By this share the clock is faster at `Scale.foot_speed`."""
_STEP_HEIGHT, _HIGH_STEP, _CROUCHED = 0.11, 0.22, 0.62
"""In leg lengths: the lowest and the highest step, and the trunk's height that takes the lowest."""
_INSECT_STEP, _INSECT_RISE = 0.32, 0.12
"""In leg lengths. A short femur can lift its foot that high only if the trunk stands higher."""
_TRUNK_CLEARANCE, _MOST_RISE, _TALLEST = 0.47, 0.08, 0.7
"""In leg lengths: the room that a quadruped seeks under its trunk, and its bounds in doing so."""
_STRIDE_SHARE, _INSECT_STRIDE_SHARE = 0.6, 0.9
"""The prior takes this share of the stride, as the clock is faster under way."""


@dataclass(frozen=True, eq=False)
class GaitPrior:
    """An open-loop gait in which two groups of legs alternate: a walk, a trot or a tripod.

    The network's output is added to it, as in Iscen et al. (2018). Arrays hold the legs' joints,
    leg after leg. With the clock's phase p, the action is `features @ matrix`, where the features
    are 1, max(sin p, 0), max(-sin p, 0), and cos p times each of vx, vy and wz.
    """

    file: PolicyFile
    """The contract of the policy that is to be trained."""
    matrix: Array
    groups: Array
    """For each leg +1 if it swings while sin p is positive, and else -1."""
    step_height: float
    trunk_height: float
    """Of the base link above level ground."""
    rest: Array
    """The joint angles at that height, less the stance."""

    @classmethod
    def of(cls, robot: Robot) -> "GaitPrior":
        """Derive the prior from the robot's legs, size and motors."""
        stiffness, damping = _gains(robot)
        file, scale = _contract(robot, stiffness, damping), robot.scale
        assert file.clock
        groups = np.array([leg.side * (-1.0) ** leg.rank for leg in robot.legs])
        insect = _is_insect(robot)
        height, rise = _step_height(robot), _rise(robot)
        stride_time = (_INSECT_STRIDE_SHARE if insect else _STRIDE_SHARE) / file.clock.frequency / 4
        matrix = np.zeros((6, *policy_joints(robot).shape))
        rest = np.array([_lifted(robot, index, -rise) for index in range(len(groups))])
        for index, (x, y, _) in enumerate(robot.stance_feet):
            jacobian = _jacobian(robot, index, robot.stance)
            gains = stiffness.reshape(policy_joints(robot).shape)[index]
            sag = -jacobian[2] * scale.mass * GRAVITY / len(robot.legs) / gains
            swing, stance = (1, 2) if groups[index] > 0 else (2, 1)
            matrix[0, index], matrix[stance, index] = rest[index] + sag, sag
            matrix[swing, index] = _lifted(robot, index, height - rise) - matrix[0, index]
            foot_velocities = np.array([(1, 0, 0), (0, 1, 0), (-y, x, 0)])
            strides = foot_velocities @ _inverse(jacobian)[:, :3].T
            matrix[3:, index] = -groups[index] * stride_time * strides
        matrix = matrix.reshape(6, -1) / ACTION_SCALE
        return cls(file, matrix, groups, height, scale.height + rise, rest.ravel())

    def action(self, clock: Array, command: Array) -> Array:
        """Return the prior's actions for `Inputs.clock` and the commands of many robots."""
        cosine, sine = clock[:, 0], clock[:, 1]
        features = (np.maximum(sine, 0), np.maximum(-sine, 0), cosine * command)
        return self.matrix[0] + np.concatenate(features, axis=1) @ self.matrix[1:]


def _is_insect(robot: Robot) -> bool:
    return len(robot.legs) > 4


def _step_height(robot: Robot) -> float:
    """Lift the feet high where noise on the joints would not find high steps.

    That is so for the slow servos of insects, and for a quadruped that stands on straight legs.
    """
    scale = robot.scale
    if _is_insect(robot):
        return _INSECT_STEP * scale.length
    tall = 0.0 if robot.soles else max(scale.height / scale.length - _CROUCHED, 0.0)
    return scale.length * min(_STEP_HEIGHT + tall, _HIGH_STEP)


def _rise(robot: Robot) -> float:
    """Return how far above its stance the trunk walks.

    A chin reaches the first stair before any foot can feel it, so it must pass over blindly.
    """
    scale, points = robot.scale, trunk_points(robot)
    if _is_insect(robot):
        return _INSECT_RISE * scale.length
    if robot.soles or not len(points):
        return 0.0
    lack = _TRUNK_CLEARANCE * scale.length - (scale.height + points[:, 2].min())
    return max(min(lack, _MOST_RISE * scale.length, _TALLEST * scale.length - scale.height), 0.0)


def _gains(robot: Robot) -> tuple[Array, Array]:
    """Return gains that are soft, as learning needs, and still swing the rotors."""
    servos, scale, joints = robot.servos, robot.scale, policy_joints(robot).ravel()
    for_load = np.minimum(_STIFFNESS * scale.torque / len(robot.legs), servos.torque / _SATURATION)
    for_rotor = servos.armature * (_ROTOR_RATE * scale.rate) ** 2
    if robot.soles:  # Its `armature` is mostly a guess from the whole body's inertia.
        for_rotor = np.minimum(for_rotor, for_load)
    stiffness = np.minimum(np.maximum(for_load, for_rotor), servos.stiffness)
    most_damping = _STABLE_DAMPING * armature_range(robot)[0] / PHYSICS_STEP
    damping = np.minimum(stiffness[joints] * _DAMPING_TIME * scale.time, most_damping)
    return stiffness[joints], damping


def armature_range(robot: Robot) -> tuple[Array, Array]:
    """Return the lower and the higher of the profile's and the flawed rig's, for the leg joints."""
    flawed = flawed_rig(robot)
    both = np.array(
        [robot.servos.armature, flaws_of(flawed, conditions_of(flawed)).servos.armature]
    )
    both = both[:, policy_joints(robot).ravel()]
    return np.maximum(both.min(axis=0), both.max(axis=0) / 2), both.max(axis=0)


def _contract(robot: Robot, stiffness: Array, damping: Array) -> PolicyFile:
    scale, joints = robot.scale, policy_joints(robot).ravel()
    speed, biped = scale.foot_speed, bool(robot.soles)
    cadence = (_BIPED_CADENCE if biped else _CADENCE) * scale.rate
    travel = _INSECT_CYCLE_TRAVEL if _is_insect(robot) else _CYCLE_TRAVEL
    frequency = min(cadence, scale.joint_speed / travel)
    backward = (0.25 if biped else 0.45) * speed
    sideways = (0.15 if biped else 0.28) * speed * robot.steps_sideways
    turning = min(1.5, (0.15 if biped else 0.35) * speed / turning_radius(robot))
    joint_speed = min(scale.joint_speed, 4 * scale.rate)
    # The scales bring each term to about unit size.
    observation: dict[str, list[float]] = {
        "angular_velocity": [4 * scale.time],
        "projected_gravity": [5, 5, 1],
        "command": [3 / speed, 5 / speed, 1.5 / turning],
        "clock_cos": [1],
        "clock_sin": [1],
        "joint_position": [3],
        "joint_velocity": [3 / joint_speed],
        "last_action": [0.6],
    }
    current_only = ("command", "clock_cos", "clock_sin")
    return PolicyFile(
        version=1,
        network="policy.onnx",
        rate=min(RATE, robot.profile.rate),
        joints=tuple(robot.joint_names[index] for index in joints),
        default_position=tuple(np.round(robot.stance[joints], 4).tolist()),
        stiffness=_rounded(stiffness),
        damping=_rounded(damping),
        action_scale=(ACTION_SCALE,),
        observation=tuple(
            Observed(term=term, scale=_rounded(scales), history=1 if term in current_only else None)
            for term, scales in observation.items()
        ),
        history=History(length=HISTORY, order="newest_first"),
        clock=Clock(
            frequency=round(frequency, 2),
            frequency_per_speed=round(_CADENCE_GAIN * frequency / speed, 3),
            at_rest="zero",
            rest_below=round(0.004 * speed, 4),
        ),
        observation_clip=20,
        command_trim=(round(0.04 * speed, 3), round(0.35 * sideways, 3), round(0.2 * turning, 3)),
        command_limits=CommandLimits(
            vx=(-round(backward, 2), round(1.75 * speed, 2)),
            vy=(-round(sideways, 2), round(sideways, 2)),
            wz=(-round(turning, 2), round(turning, 2)),
        ),
    )


def _rounded(values: Array | list[float]) -> tuple[float, ...]:
    return tuple(float(f"{value:.3g}") for value in values)


def _jacobian(robot: Robot, leg: int, angles: Array) -> Array:
    """Return a foot's Jacobian for its leg's joints. A sole's has rows for its rotation too."""
    poses = robot.model.poses(robot.named(angles))
    jacobian = robot.model.jacobian(poses, robot.legs[leg].foot, np.zeros(3))
    jacobian[3:] *= 0.3 * robot.scale.length
    return jacobian[: 6 if robot.soles else 3, policy_joints(robot)[leg]]


def _inverse(jacobian: Array) -> Array:
    """Return the damped least-squares inverse, which stays small near a straight knee."""
    damping = (0.03 * np.linalg.norm(jacobian, 2)) ** 2
    return jacobian.T @ np.linalg.inv(jacobian @ jacobian.T + damping * np.eye(len(jacobian)))


def _lifted(robot: Robot, leg: int, height: float) -> Array:
    """Return the change of a leg's angles that raises its foot straight up."""
    angles, joints, steps = robot.stance.copy(), policy_joints(robot)[leg], 8
    for _ in range(steps):
        angles[joints] += _inverse(_jacobian(robot, leg, angles))[:, 2] * height / steps
    return (np.clip(angles, robot.lower, robot.upper) - robot.stance)[joints]
