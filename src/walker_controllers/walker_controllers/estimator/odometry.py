"""Velocity from the accelerometer and the legs, and position from that."""

import cmath
import math

import numpy as np

from walker_description import GRAVITY
from walker_description.spatial import Array, wrap_angle

from .attitude import Attitude
from .state import EstimatorParameters, State

_LONGEST_COAST = 0.5
"""Seconds without a foot down after which the accelerometer alone is no longer believed."""


class Odometry:
    """`position` and `velocity` are smooth, in the IMU's world. An outside pose moves only
    the frame that they are reported in, so that its corrections never jolt the controller."""

    def __init__(self, height: float) -> None:
        self.position: Array = np.array((0.0, 0.0, height))
        self.velocity: Array = np.zeros(3)
        self.lift = 0.0
        """Added to the height that is reported."""
        self._airborne = 0.0
        self._shift, self._rise, self._turn = 0j, 0.0, 0.0
        self._since_outside = math.inf

    def update(
        self,
        dt: float,
        attitude: Attitude,
        accel: Array | None,
        from_legs: Array | None,
        parameters: EstimatorParameters,
        trust: float = 1.0,
        *,
        resting: bool = False,
    ) -> None:
        """`from_legs` is the velocity in the base link, or None with no foot on the ground.

        `trust` weighs it against the accelerometer.
        """
        velocity = self.velocity
        inertial = accel is not None and attitude.known
        self._airborne = self._airborne + dt if from_legs is None else 0.0
        if self._airborne > _LONGEST_COAST:
            velocity = velocity * max(1 - 10 * dt, 0.0)
        elif inertial:
            velocity = velocity + attitude.rotation.dot(accel) * dt  # type: ignore[arg-type]
            velocity[2] -= GRAVITY * dt
        if from_legs is not None:
            surprise = attitude.rotation.dot(from_legs) - velocity
            share = parameters.velocity_rate * dt
            if inertial:
                share *= trust / max(math.hypot(*surprise.tolist()) / parameters.slip_speed, 1.0)
            velocity = velocity + min(share, 1.0) * surprise
        self.velocity = velocity
        if resting and from_legs is not None:  # The accelerometer's bias would make it creep.
            velocity = attitude.rotation.dot(from_legs)
        self.position = self.position + velocity * dt
        self._since_outside += dt

    def correct(self, pose: Array, attitude: Attitude, parameters: EstimatorParameters) -> None:
        """Move the reported frame toward an outside (x, y, z, yaw). The first is taken whole."""
        share = 1 - math.exp(-parameters.outside_rate * self._since_outside)
        self._since_outside = 0.0
        own = complex(*self.position[:2])
        reported = self._shift + own * cmath.rect(1, self._turn)
        reported += share * (complex(pose[0], pose[1]) - reported)
        self._turn += share * wrap_angle(pose[3] - attitude.yaw - self._turn)
        self._shift = reported - own * cmath.rect(1, self._turn)
        self._rise += share * (pose[2] - self.position[2] - self.lift - self._rise)

    def report(self, state: State, attitude: Attitude) -> None:
        x, y, z = self.position.tolist()
        place = self._shift + complex(x, y) * cmath.rect(1, self._turn)
        state.position = np.array((place.real, place.imag, z + self.lift + self._rise))
        state.roll, state.pitch = attitude.roll, attitude.pitch
        state.yaw = wrap_angle(attitude.yaw + self._turn)
        state.velocity = self.velocity.dot(attitude.rotation)
        state.angular_velocity = np.array(attitude.rates)
