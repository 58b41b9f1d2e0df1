"""The force on each foot, from foot sensors or from the torque in the leg."""

import numpy as np

from walker_description import Robot
from walker_description.spatial import Array

from ..leg_model import LegModel
from ..sensors import Reading

_FILTER_TIME = 0.01
_DOUBT_TIME = 0.005
"""A torque is sampled at one instant of a period in which the servo's error ramps."""


class FootForces:
    """A momentum observer: the torque that does not go into moving the leg comes from outside."""

    def __init__(self, robot: Robot, legs: LegModel) -> None:
        self._joints = robot.leg_joints
        self._legs = legs
        self._outside = np.zeros((len(robot.legs), 3))
        self._momentum: Array | None = None
        self.doubts = [0.0] * len(robot.legs)
        """How much of each force may be only the leg's own speed, in N."""
        stiffness = robot.servos.stiffness[robot.leg_joints].mean()
        self._doubt_per_speed = np.array((0, 1, 1)) * _DOUBT_TIME * stiffness / robot.scale.length
        self._softening = (0.02 * robot.scale.length) ** 6

    def update(
        self, dt: float, reading: Reading, speeds: Array, jacobians: Array, up: Array
    ) -> list[float]:
        """Return the upward force on each foot in N, or nothing if no sensor tells."""
        if reading.foot_force is not None:
            forces: list[float] = reading.foot_force.reshape(len(speeds), -1).sum(axis=1).tolist()
            return forces
        if reading.effort is None or reading.position is None:
            return []
        momentum = (self._legs.inertia @ speeds[..., None])[..., 0]
        torque = self._legs.own_weight - reading.effort[self._joints]
        if self._momentum is not None:
            torque += (momentum - self._momentum) / dt
        self._momentum = momentum
        self._outside += (torque - self._outside) * (dt / (dt + _FILTER_TIME))
        self.doubts = np.abs(speeds).dot(self._doubt_per_speed).tolist()
        direction = up.tolist()
        return [
            self._along(direction, jacobian, outside)
            for jacobian, outside in zip(jacobians.tolist(), self._outside.tolist(), strict=True)
        ]

    def _along(self, up: list[float], jacobian: list[list[float]], torque: list[float]) -> float:
        """Solve J' f = torque for f . up by Cramer's rule, fading to zero at a straight knee."""
        (a, b, c), (d, e, f), (g, h, i) = jacobian
        p, q, r = torque
        minors = e * i - f * h, f * g - d * i, d * h - e * g
        determinant = a * minors[0] + b * minors[1] + c * minors[2]
        x = p * minors[0] + q * minors[1] + r * minors[2]
        y = p * (c * h - b * i) + q * (a * i - c * g) + r * (b * g - a * h)
        z = p * (b * f - c * e) + q * (c * d - a * f) + r * (a * e - b * d)
        scaled = x * up[0] + y * up[1] + z * up[2]
        return scaled * determinant / (determinant**2 + self._softening)
