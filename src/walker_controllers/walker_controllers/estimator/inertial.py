"""The IMU's part in the filter, for an IMU that gives all, some or none of its readings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from walker_description import GRAVITY
from walker_description.spatial import Array, rpy_from_quaternion

from ..sensors import Reading
from .kalman import InvariantFilter
from .parameters import EstimatorParameters
from .quaternions import (
    Quaternion,
    Triple,
    exponential,
    levelling,
    multiply,
    rotate,
    rotation_between,
)

_GYRO_NOISE, ACCEL_NOISE = 0.002, 0.03
"""Noise densities in rad/s and m/s2 over the root of Hz, vibration included."""
BIPED_ACCEL_NOISE = 0.15
"""A biped's IMU sits high on links that flex, while its soles hardly slip."""
_NO_GYRO, _NO_ACCEL = 1.0, 0.2
"""The same in place of a missing sensor: how quickly a trunk may turn and accelerate."""
_IMPACT = 0.6
"""The share of a jump in the acceleration that may be wrong, as an impact is sampled by chance."""
_ANGULAR_ACCELERATION, _JERK = 1.0, 10.0
"""In rad/s2 and m/s3: how the motion may change unseen in a gap between two readings."""
_JOLT = GRAVITY
"""A jump in the acceleration, in m/s2, after which the legs should check the velocity at once."""
_JITTER, _PERIOD_MEMORY = 2.0, 50
"""So should they if a reading is early or late by this factor, against the mean of this many."""
_UNKNOWN = 1e4
"""The variance of what is not measured."""


def gives_attitude(reading: Reading) -> bool:
    """Tell whether the IMU's readings are enough to know the tilt."""
    return reading.orientation is not None or not (reading.gyro is None or reading.accel is None)


def first_orientation(reading: Reading) -> Quaternion:
    """Return the attitude that one reading shows, turned to zero yaw."""
    orientation: Quaternion = (1.0, 0.0, 0.0, 0.0)
    if reading.orientation is not None:
        orientation = tuple(reading.orientation.tolist())
    elif reading.accel is not None and reading.gyro is not None:
        orientation = exponential(*levelling(*reading.accel.tolist()))
    return multiply(exponential(0, 0, -rpy_from_quaternion(*orientation)[2]), orientation)


class Interval(NamedTuple):
    """The IMU's means over the time between two corrections of the filter."""

    gyro_noise: float
    accel_noise: float
    """Squared noise densities."""
    accel: Triple


class Inertial:
    """Call `take` with each reading, and then use the attributes and `attitude_error`."""

    def __init__(self, accel_noise: float = ACCEL_NOISE) -> None:
        self._least_accel_noise = accel_noise
        self.accel: list[float] | None = None
        """The specific force, if it can be used."""
        self.mean_gyro: list[float] | None = None
        """The gyro's mean since the last reading."""
        self.doubtful = True
        """Whether a sensor is missing, jolted or out of time, so the IMU alone will not do."""
        self._period = self._angle_variance = self._velocity_variance = 0.0
        self._impulse = 0.0, 0.0, 0.0
        self._gyro: list[float] | None = None
        self._compass: Quaternion | None = None
        """The turn from the IMU's own world to the odometry frame."""

    def take(self, dt: float, reading: Reading) -> None:
        """Take a reading, `dt` after the last."""
        gyro = None if reading.gyro is None else reading.gyro.tolist()
        accel = (
            reading.accel.tolist()
            if reading.accel is not None and gives_attitude(reading)
            else None
        )
        jump = math.dist(self.accel, accel) if self.accel and accel else 0.0
        self.mean_gyro = gyro
        if gyro and self._gyro:
            (p, q, r), (x, y, z) = gyro, self._gyro
            self.mean_gyro = [(p + x) / 2, (q + y) / 2, (r + z) / 2]
        self._gyro, self.accel = gyro, accel
        self._period = self._period or dt
        regular = self._period / _JITTER < dt < self._period * _JITTER
        self._period += (dt - self._period) / _PERIOD_MEMORY
        self.doubtful = gyro is None or accel is None or jump > _JOLT or not regular
        gyro_noise = _NO_GYRO if gyro is None else _GYRO_NOISE
        accel_noise = _NO_ACCEL if accel is None else self._least_accel_noise
        self._angle_variance += (gyro_noise**2 + (_ANGULAR_ACCELERATION * dt) ** 2 * dt) * dt
        unseen = (_IMPACT * jump) ** 2 + (_JERK * dt) ** 2
        self._velocity_variance += (accel_noise**2 + unseen * dt) * dt
        if accel:
            x, y, z = self._impulse
            self._impulse = x + accel[0] * dt, y + accel[1] * dt, z + accel[2] * dt

    def end_interval(self, elapsed: float) -> Interval:
        """Return the means over the `elapsed` seconds since the last call."""
        noise = self._angle_variance / elapsed, self._velocity_variance / elapsed
        accel = [each / elapsed for each in self._impulse]
        self._angle_variance = self._velocity_variance = 0.0
        self._impulse = 0.0, 0.0, 0.0
        return Interval(*noise, accel)

    def attitude_error(
        self,
        dt: float,
        reading: Reading,
        kalman: InvariantFilter,
        parameters: EstimatorParameters,
        *,
        grounded: bool,
    ) -> tuple[Sequence[float], Sequence[float]]:
        """Return the rotation vector from the filter's attitude to the measured, and variances."""
        if reading.orientation is not None:
            measured: Quaternion = tuple(reading.orientation.tolist())
            if self._compass is None:
                yaw = (
                    rpy_from_quaternion(*kalman.orientation)[2] - rpy_from_quaternion(*measured)[2]
                )
                self._compass = exponential(0, 0, yaw)
            variance = (_GYRO_NOISE / parameters.orientation_rate) ** 2 / dt
            error = rotation_between(kalman.orientation, multiply(self._compass, measured))
            return error, (variance, variance, variance)
        if self.accel is None:  # The trunk is taken to be level.
            return levelling(*kalman.rotation[:, 2].tolist()), (
                _GYRO_NOISE**2,
                _GYRO_NOISE**2,
                _UNKNOWN,
            )
        # On the ground, the legs' velocity shows a wrong tilt better than the accelerometer does.
        up = rotate(kalman.orientation, *self.accel)
        useful = not grounded and abs(math.hypot(*up) / GRAVITY - 1) < 0.5
        variance = (_GYRO_NOISE / parameters.gravity_rate) ** 2 / dt if useful else _UNKNOWN
        return levelling(*up), (variance, variance, _UNKNOWN)

    def angular_velocity(self, dt: float, before: Quaternion, kalman: InvariantFilter) -> Array:
        """Return it in the base link: the gyro's less its bias, or else the estimate's own."""
        if self._gyro is not None:
            return np.array(kalman.unbiased(self._gyro))
        return np.dot(rotation_between(before, kalman.orientation), kalman.rotation) / dt
