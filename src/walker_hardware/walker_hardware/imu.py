"""The robot's IMU: a ROS topic, a driver, or one that comes with a bus."""

import inspect
import math
from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from transforms3d.euler import mat2euler
from transforms3d.quaternions import qconjugate, qmult, quat2mat

from walker_description import GRAVITY, WalkerError
from walker_description.errors import unknown
from walker_description.spatial import quaternion_from_rpy, rotation_from_rpy

from .config import ImuConfig
from .imus import BUILT_IN

ENTRY_POINT = "walker.imus"
_SAME_AXES = np.eye(3)
_OLDEST_SAMPLE, _GRAVITY_TOLERANCE, _TILT_TOLERANCE = 1.0, 0.3, math.radians(25)


class ImuSample(NamedTuple):
    """In the IMU's own axes, with the units of `Sensors`."""

    gyro: ArrayLike
    accel: ArrayLike
    orientation: ArrayLike | None = None
    age: float = 0.0
    """Seconds since it was measured."""

    def attitude(self, axes: ArrayLike = _SAME_AXES) -> tuple[float, float, float]:
        """Return roll, pitch and yaw of the axes into which the rotation `axes` takes its own.

        Without an orientation they come from gravity, and the yaw is NaN.
        """
        if self.orientation is not None:
            roll, pitch, yaw = mat2euler(quat2mat(self.orientation) @ np.transpose(axes))
            return roll, pitch, yaw
        x, y, z = (np.asarray(axes) @ np.asarray(self.accel)).tolist()
        return math.atan2(y, z), math.atan2(-x, math.hypot(y, z)), math.nan


class Imu(Protocol):
    """What an IMU's driver provides."""

    def read(self) -> ImuSample | None:
        """Return the latest sample without waiting, or None if there has been none."""

    def close(self) -> None:
        """Release the device."""


class BusImu:
    """An IMU whose samples arrive with the motors' readings."""

    def __init__(self, latest: Callable[[], ImuSample | None]) -> None:
        self._latest = latest

    def read(self) -> ImuSample | None:
        """Return the sample that the bus last received."""
        return self._latest()

    def close(self) -> None:
        """Do nothing: the bus holds the device."""


class MountedImu:
    """Rotates an IMU's samples into the base link."""

    def __init__(self, imu: Imu, rpy: tuple[float, float, float]) -> None:
        self._imu, self._has_orientation = imu, False
        self._rotation = rotation_from_rpy(*rpy)
        base_in_imu = qconjugate(quaternion_from_rpy(*rpy))
        self._to_base = np.array([qmult(unit, base_in_imu) for unit in np.eye(4)]).T
        """The product with that quaternion as a matrix, which is far quicker."""

    def read(self) -> ImuSample | None:
        """Return the latest sample in the base link's axes."""
        if (sample := self._imu.read()) is None:
            return None
        gyro, accel = self._rotation.dot(sample.gyro), self._rotation.dot(sample.accel)
        if sample.orientation is None:
            return ImuSample(gyro, accel, None, sample.age)
        orientation = np.asarray(sample.orientation)
        # A ROS 2 quaternion that nobody has set is the identity, which no measurement stays at.
        self._has_orientation = self._has_orientation or bool(orientation[1:].any())
        turned = self._to_base.dot(orientation) if self._has_orientation else None
        return ImuSample(gyro, accel, turned, sample.age)

    def close(self) -> None:
        """Close the driver."""
        self._imu.close()


def problem_at_rest(sample: ImuSample | None) -> str:
    """Return what is wrong with a sample that was taken while the robot was still."""
    if sample is None or sample.age > _OLDEST_SAMPLE:
        return "the IMU gives no data"
    size = float(np.linalg.norm(np.asarray(sample.accel)))
    if not abs(size / GRAVITY - 1) < _GRAVITY_TOLERANCE:
        return f"the IMU reads {size:.3g} m/s2 at rest, not {GRAVITY:.3g}; it must include gravity"
    if sample.orientation is not None:
        upward = quat2mat(sample.orientation)[2]
        angle = math.acos(min(max(upward @ np.asarray(sample.accel) / size, -1.0), 1.0))
        if not angle < _TILT_TOLERANCE:
            return (
                f"the IMU's orientation is {math.degrees(angle):.0f} degrees from what its "
                "accelerometer shows; it must follow REP 145, with z up"
            )
    return ""


def open_imu(config: ImuConfig) -> Imu:
    """Open the profile's IMU, with its mounting applied."""
    if config.topic:
        if find_spec("rclpy") is None:
            raise WalkerError(
                f"the IMU topic {config.topic} needs ROS 2: source it, install 'walker[ros]', "
                "or walk without an IMU (--imu none)"
            )
        from .ros_imu import RosImu

        return MountedImu(RosImu(config.topic), config.rpy)
    drivers = {
        name: EntryPoint(name, f"{__package__}.imus.{name}:{driver}", ENTRY_POINT)
        for name, driver in BUILT_IN.items()
    } | {entry.name: entry for entry in entry_points(group=ENTRY_POINT)}
    if config.driver not in drivers:
        raise WalkerError(unknown("IMU driver", config.driver, sorted(drivers)))
    driver = drivers[config.driver].load()
    try:
        inspect.signature(driver).bind(**config.options)
    except TypeError as error:
        valid = ", ".join(inspect.signature(driver).parameters)
        raise WalkerError(f"the IMU's options are wrong: {error}. Valid: {valid}") from None
    return MountedImu(driver(**config.options), config.rpy)
