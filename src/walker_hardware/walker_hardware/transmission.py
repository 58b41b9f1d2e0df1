"""Between joints and motors: signs, gears, offsets and joints that share a drive train."""

import numpy as np

from walker_description.spatial import Array

from .config import Wiring


class Transmission:
    """Arrays cover the enabled motors. A motor reads in its own units: turns or ticks."""

    def __init__(self, wiring: Wiring) -> None:
        names = list(wiring.motors)
        self.ratios: Array = np.diag([m.sign * m.gear for m in wiring.motors.values()])
        """Radians of each motor's shaft for a radian of each joint."""
        for row, motor in enumerate(wiring.motors.values()):
            for other, ratio in motor.coupled.items():
                self.ratios[row, names.index(other)] = ratio
        self.forward: Array = np.array([[wiring.units(name)] for name in names]) * self.ratios
        self.backward: Array = np.linalg.inv(self.forward)
        self.zero: Array = np.array([wiring.zero(name) for name in names])

    def readings(self, angles: Array) -> Array:
        return _mapped(self.forward, angles) + self.zero

    def angles(self, readings: Array) -> Array:
        return _mapped(self.backward, readings - self.zero)

    def joint_speeds(self, motor_speeds: Array) -> Array:
        return _mapped(self.backward, motor_speeds)

    def joint_torques(self, motor_torques: Array) -> Array:
        return _mapped(self.ratios.T, motor_torques)

    def motor_torques(self, joint_torques: Array) -> Array:
        return np.asarray(np.linalg.solve(self.ratios.T, joint_torques), dtype=float)


def _mapped(matrix: Array, values: Array) -> Array:
    """Multiply, so that a NaN spoils only what depends on it."""
    unknown = np.isnan(values)
    if not unknown.any():
        return matrix @ values
    spoilt = np.abs(matrix) @ unknown > 1e-12
    return np.where(spoilt, np.nan, matrix @ np.where(unknown, 0.0, values))
