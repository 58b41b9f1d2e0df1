"""Targets that make springy servos hold a posture and press on the ground at a given point."""

from typing import Any

import numpy as np

from walker_description import GRAVITY, Robot
from walker_description.spatial import Array, clamp
from walker_gaits.base import dot
from walker_gaits.biped import BipedGait, Phase

from ..servo_compensation import CompensationParameters
from .posture import WholeBody

_USABLE = 0.85


class BipedCompensation:
    def __init__(self, robot: Robot, parameters: CompensationParameters) -> None:
        self.parameters, self._robot = parameters, robot
        servos, model = robot.servos, robot.model
        self._give = 1 / servos.stiffness
        self._lag = servos.damping / servos.stiffness
        self._rows = np.array([robot.bodies.rows[sole.link] for sole in robot.soles])
        self._inertia = model.mass_matrix(model.poses(robot.named(robot.stance)))
        self._legs = np.zeros((2, len(robot.stance)))
        self._legs[[[0], [1]], robot.leg_joints] = 1
        self._smooth = np.zeros(len(robot.stance))
        self._last: Array | None = None

    def __call__(
        self, dt: float, angles: Array, body: WholeBody, gait: BipedGait[Any], zmp: complex
    ) -> Array:
        robot, parameters = self._robot, self.parameters
        left, right = (foot.position for foot in gait.feet)
        load = gait.left_load
        if gait.phase in (Phase.STANDING, Phase.STOPPING, Phase.STARTING):
            load = clamp(dot(zmp - right, left - right) / abs(left - right) ** 2, 0, 1)
        shift = zmp - right - (left - right) * load
        points = []
        for foot, sole, (centre, ahead, _) in zip(
            gait.feet, robot.soles, body.soles.tolist(), strict=True
        ):
            spot = sole.nearest(shift / foot.heading, _USABLE) * complex(ahead[0], ahead[1])
            points.append((centre[0] + spot.real, centre[1] + spot.imag, centre[2]))
        push = gait.omega**2 * (gait.com - zmp)
        gravity = np.array((push.real, push.imag, GRAVITY)).dot(body.turn)
        loads = np.array((load, 1 - load))
        torque = robot.bodies.torques(
            body.posture, gravity, self._rows, np.array(points), loads * robot.scale.mass
        )
        targets = angles + parameters.sag * self._give * torque
        if self._last is not None:
            speeds = (angles - self._last) / dt
            change = (speeds - self._smooth) / (dt + parameters.inertia_time)
            self._smooth += change * dt
            free = 1 - np.minimum(2 * loads, 1).dot(self._legs).clip(0, 1)
            torque = robot.servos.armature * change + free * self._inertia.dot(change)
            targets += (
                parameters.lag * self._lag * speeds + parameters.inertia * self._give * torque
            )
        self._last = angles
        return targets
