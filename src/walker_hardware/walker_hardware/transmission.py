"""Between joints and motors: signs, gears, offsets and joints that share a drive train."""

import math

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
        self._torque_to_motors: Array = np.linalg.inv(self.ratios.T).astype(float)

    def readings(self, angles: Array) -> Array:
        """Return what the motors read at these joint angles."""
        return _mapped(self.forward, angles) + self.zero

    def angles(self, readings: Array) -> Array:
        """Return the joint angles for these readings."""
        return _mapped(self.backward, readings - self.zero)

    def joint_speeds(self, motor_speeds: Array) -> Array:
        """Return the joints' speeds in rad/s, for the motors' in their own units a second."""
        return _mapped(self.backward, motor_speeds)

    def joint_torques(self, motor_torques: Array) -> Array:
        """Return the torques at the joints, by virtual work: ratios^T times the motors'."""
        return _mapped(self.ratios.T, motor_torques)

    def motor_torques(self, joint_torques: Array) -> Array:
        """Return the torques that the motors need for these at the joints."""
        return _mapped(self._torque_to_motors, joint_torques)


def _mapped(matrix: Array, values: Array) -> Array:
    """Multiply, so that a NaN spoils only what depends on it."""
    product: Array = matrix.dot(values)
    if not math.isnan(product.item(0)):  # Any NaN reaches every entry, also through a zero.
        return product
    unknown = np.isnan(values)
    spoilt = np.abs(matrix) @ unknown > 1e-12
    return np.where(spoilt, np.nan, matrix @ np.where(unknown, 0.0, values))
