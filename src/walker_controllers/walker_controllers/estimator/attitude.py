"""A complementary filter for roll, pitch and yaw."""

import math

import numpy as np

from walker_description import GRAVITY
from walker_description.spatial import Array, rotation_from_rpy, rpy_from_quaternion, wrap_angle

from ..sensors import Reading
from .state import EstimatorParameters

_BIAS_TIME = 2.0
_STILL = 0.05
"""A standing robot that turns faster than this, in rad/s, is really being turned."""


class Attitude:
    """Integrates the gyro, and leans on the IMU's own orientation or else on gravity."""

    def __init__(self) -> None:
        self.roll = self.pitch = self.yaw = 0.0
        self.rotation: Array = np.eye(3)
        self.rates = (0.0, 0.0, 0.0)
        """Angular velocity in the base link, without the bias."""
        self.known = False
        self._bias = (0.0, 0.0, 0.0)
        self._rested = 0.0

    def update(
        self, dt: float, reading: Reading, parameters: EstimatorParameters, *, resting: bool
    ) -> None:
        if reading.gyro is not None:
            self._integrate(dt, *reading.gyro.tolist(), resting=resting)
        if reading.orientation is not None:
            measured = rpy_from_quaternion(*reading.orientation.tolist())
            rate = parameters.orientation_rate if reading.gyro is not None else math.inf
        elif reading.accel is not None and reading.gyro is not None:
            x, y, z = reading.accel.tolist()
            measured = math.atan2(y, z), math.atan2(-x, math.hypot(y, z)), self.yaw
            steady = abs(math.hypot(x, y, z) / GRAVITY - 1) < 0.5
            rate = parameters.gravity_rate * steady
        else:
            return
        share = min(rate * dt, 1.0) if self.known and rate != math.inf else 1.0
        self.roll = wrap_angle(self.roll + share * wrap_angle(measured[0] - self.roll))
        self.pitch += share * (measured[1] - self.pitch)
        self.yaw += share * wrap_angle(measured[2] - self.yaw)
        self.known = True
        self.rotation = rotation_from_rpy(self.roll, self.pitch, self.yaw)

    def turn(self, dt: float, yaw_rate: float) -> None:
        """Without an IMU, take the trunk as level and turning as the legs say."""
        self.yaw += yaw_rate * dt
        self.rates = (0.0, 0.0, yaw_rate)
        self.rotation = rotation_from_rpy(0.0, 0.0, self.yaw)

    def _integrate(self, dt: float, x: float, y: float, z: float, *, resting: bool) -> None:
        bias_x, bias_y, bias_z = self._bias
        before, (x, y, z) = self.rates, (x - bias_x, y - bias_y, z - bias_z)
        self.rates = x, y, z
        if resting and math.hypot(x, y, z) < _STILL:
            self._rested = min(self._rested + dt, _BIAS_TIME)
            share = dt / max(self._rested, 0.25 * _BIAS_TIME)
            self._bias = bias_x + share * x, bias_y + share * y, bias_z + share * z
        x, y, z = (x + before[0]) / 2, (y + before[1]) / 2, (z + before[2]) / 2
        sine, cosine = math.sin(self.roll), math.cos(self.roll)
        yaw_rate = (y * sine + z * cosine) / max(math.cos(self.pitch), 0.05)
        self.roll += (x + yaw_rate * math.sin(self.pitch)) * dt
        self.pitch += (y * cosine - z * sine) * dt
        self.yaw += yaw_rate * dt
