"""Stop the height from drifting, by taking ground that seems nearly level to be level."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from walker_description import Robot
from walker_description.spatial import Array, approach, clamp
from walker_gaits.base import shortened

_FOOTHOLD_ERROR = 0.004
"""The standard deviation of the rise from one foothold to the next, in leg lengths."""
_FIRST_ERROR, _CHANGE = (0.012, 0.012, 0.02), (0.001, 0.001, 0.0012)
"""Those of the drift at the start, and their growth in the root of a leg length walked."""
_SINKING = (-0.02, 0.005)
"""The range of the false rise of a step, in leg lengths."""
_GATE = 3.5
"""Standard deviations within which a stride is level."""
_RESTING_SPEED = 2.0
"""In leg lengths a second. A fallen robot's height is drawn to the ground this fast."""


class Altitude:
    """A tilted IMU and encoder offsets make level ground look like a slope, and soft ground takes
    some height from every step, however short:

        false rise = gradient . stride + sinking

    A Kalman filter learns both from the strides that seem level, and they are taken off the
    others. No sensor can tell them from a true slope of that size.
    """

    def __init__(self, robot: Robot) -> None:
        self.correction = 0.0
        """What to add to the filter's height, in m."""
        self._length, self._covariance = robot.scale.length, np.diag(np.square(_FIRST_ERROR))
        self._drift = np.zeros(3)
        """The false gradient along x and y, and the false rise of a step in leg lengths."""
        self._sums: dict[int, tuple[float, complex, float]] = {}
        """For each point on the ground, the sums of weight and of weighted x + iy and z."""
        self._footholds: dict[int, tuple[complex, float]] = {}
        self._ground = 0.0
        """The corrected height of the last footholds before a fall."""

    def update(self, points: Array, weights: Sequence[float], yaw: float, max_slope: float) -> None:
        """Take the feet's points in the world, and how surely each is at rest on the ground."""
        for index, (x, y, z) in enumerate(points.tolist()):
            if weight := weights[index]:
                total, xy, up = self._sums.get(index, (0.0, 0j, 0.0))
                self._sums[index] = total + weight, xy + weight * complex(x, y), up + weight * z
            elif index in self._sums and (sums := self._sums.pop(index))[0] > 1:
                place, height = sums[1] / sums[0], sums[2] / sums[0]
                if (last := self._footholds.get(index)) and max_slope:
                    stride = (place - last[0]) * cmath.rect(1, -yaw)
                    false_rise = self._false_rise(stride, height - last[1], max_slope)
                    self.correction -= false_rise / len(weights)
                self._footholds[index] = place, height

    def rest_on_ground(self, dt: float, lowest: float) -> None:
        """Take it that a fallen robot, whose `lowest` point has this height, is where it stood."""
        if heights := [height for _, height in self._footholds.values()]:
            self._ground = sum(heights) / len(heights) + self.correction
            self._footholds.clear()
        max_change = _RESTING_SPEED * self._length * dt
        self.correction = approach(self.correction, self._ground - lowest, max_change)

    def _false_rise(self, stride: complex, rise: float, max_slope: float) -> float:
        features = np.array((stride.real, stride.imag, self._length))
        self._covariance += np.diag(np.square(_CHANGE)) * abs(stride) / self._length
        expected, cross = float(features @ self._drift), self._covariance @ features
        variance = features @ cross + (_FOOTHOLD_ERROR * self._length) ** 2
        if abs(rise - expected) > _GATE * math.sqrt(variance):
            return expected
        drift = self._drift + cross * (rise - expected) / variance
        self._covariance -= np.outer(cross, cross) / variance
        # What is too much for sinking goes to the gradient, as their covariance has it.
        excess = drift[2] - clamp(drift[2], *_SINKING)
        x, y, sinking = drift - self._covariance[2] / self._covariance[2, 2] * excess
        gradient = shortened(complex(x, y), max_slope)
        self._drift = np.array((gradient.real, gradient.imag, sinking))
        return rise
