"""Sensors as cheap real ones are: noisy, biased and quantised."""

import math

import numpy as np

from walker_controllers import Sensors
from walker_controllers.sensors import turn_imu
from walker_description import GRAVITY, Robot
from walker_description.spatial import (
    Array,
    quaternion_from_rpy,
    rotation_from_rpy,
    rpy_from_quaternion,
)

from .force_cells import ForceCells, has_force_cells
from .parameters import SimulationParameters
from .truth import Truth

# Standard deviations of (each sample's noise, the bias drawn once a run), in SI units.
ATTITUDE = (0.002, 0.003)
GYRO = (0.005, 0.002)
ACCEL = (0.05, 0.05)
JOINT_VELOCITY = (0.03, 0.0)
EFFORT = (0.01, 0.005)
"""As shares of the joint's torque limit."""
FOOT_FORCE = 0.001
"""Noise of each force sensor in a sole, as a share of the weight."""
YAW_DRIFT = math.radians(0.01)
"""Of the IMU's own heading, a second."""
CAMERA = (0.005, 0.005, 0.005, 0.005)
CAMERA_PERIOD = 0.05


class SensorModel:
    def __init__(self, robot: Robot, conditions: SimulationParameters, seed: int) -> None:
        self._random = np.random.default_rng([seed, 1])
        joints = len(robot.joint_names)
        rows = [*[ATTITUDE] * 3, *[GYRO] * 3, *[ACCEL] * 3, *[JOINT_VELOCITY] * joints]
        rows += [(EFFORT[0] * limit, EFFORT[1] * limit) for limit in robot.servos.torque]
        self._noise, spread = conditions.noise * np.array(rows).T
        self._bias = spread * self._random.standard_normal(len(rows))
        self._drift = conditions.noise * YAW_DRIFT * float(self._random.standard_normal())
        self._resolution = np.maximum(robot.servos.resolution, 1e-12)
        self._camera = conditions.noise * np.array(CAMERA) if conditions.tracking_camera else None
        self._next_frame = 0.0
        self._last: tuple[float, Array] | None = None
        self._acceleration, self._imu_yaw = np.zeros(3), robot.imu_yaw
        self._cells = [ForceCells(sole) for sole in robot.soles] if has_force_cells(robot) else []
        self._force_noise = conditions.noise * FOOT_FORCE * robot.scale.mass * GRAVITY

    def read(self, truth: Truth) -> Sensors:
        errors = self._bias + self._noise * self._random.standard_normal(len(self._bias))
        # The mean over the period, as an IMU's own filter gives it, so that no impact is missed.
        if self._last is not None and truth.time > self._last[0]:
            self._acceleration = (truth.velocity - self._last[1]) / (truth.time - self._last[0])
        self._last = truth.time, truth.velocity
        roll, pitch, yaw = rpy_from_quaternion(*truth.orientation.tolist())
        force = (self._acceleration + (0.0, 0.0, GRAVITY)).dot(rotation_from_rpy(roll, pitch, yaw))
        x, y, z = errors[:3].tolist()
        joints = len(self._resolution)
        sensors = Sensors(
            time=truth.time,
            position=np.rint(truth.joint_position / self._resolution) * self._resolution,
            velocity=truth.joint_velocity + errors[9 : 9 + joints],
            effort=truth.effort + errors[9 + joints :],
            orientation=quaternion_from_rpy(
                roll + x, pitch + y, yaw + z + self._drift * truth.time
            ),
            gyro=truth.angular_velocity + errors[3:6],
            accel=force + errors[6:9],
            foot_force=self._foot_force(truth),
            outside_pose=self._frame(truth, yaw),
        )
        if self._imu_yaw:
            turn_imu(sensors, self._imu_yaw)
        return sensors

    def _foot_force(self, truth: Truth) -> Array | None:
        if not self._cells or truth.pressure is None:
            return None
        loads = zip(self._cells, truth.pressure.tolist(), strict=True)
        forces = np.array([cells.share(*pressure) for cells, pressure in loads])
        return np.maximum(
            forces + self._force_noise * self._random.standard_normal(forces.shape), 0
        )

    def _frame(self, truth: Truth, yaw: float) -> Array | None:
        if self._camera is None or truth.time < self._next_frame:
            return None
        self._next_frame = truth.time + CAMERA_PERIOD - 1e-9
        return np.append(truth.position, yaw) + self._camera * self._random.standard_normal(4)
