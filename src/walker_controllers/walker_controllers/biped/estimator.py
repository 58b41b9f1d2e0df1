"""Where the trunk, the mass and the soles of a biped are, from encoders and the IMU."""

from collections import deque
from typing import NamedTuple

import numpy as np

from walker_description import GRAVITY, Robot
from walker_description.spatial import Array, rotation_from_rpy
from walker_gaits.biped import Deviation

from ..estimator import Attitude, EstimatorParameters, Odometry, State
from ..estimator.altitude import Altitude
from ..sensors import Reading

_SMOOTHING = 0.08
"""Of the deviation's velocity, in the robot's own measure of time."""


class Sent(NamedTuple):
    """What a tick asked of the robot, in the frame of the plan."""

    angles: Array
    arms: Array
    """(2, 3) from each sole to the centre of mass."""
    yaw: float
    up: complex
    """The horizontal part of the trunk's z axis."""
    left_load: float
    swinging: int | None
    servos: Array
    """Rows: the targets, and what the model added to them for load and for speed."""


class BipedEstimator:
    """It compares the robot with what was sent as long ago as the servos take to answer."""

    def __init__(self, robot: Robot, parameters: EstimatorParameters) -> None:
        self.parameters = parameters
        self.state = State(contact=[True, True])
        self.attitude, self._odometry = Attitude(), Odometry(robot.scale.height)
        self.deviation = Deviation()
        self.slopes = [0j, 0j]
        """The gradient of each sole, in the frame of the plan."""
        self.lean = 0j
        """How far the trunk's z axis is from the planned one."""
        self.rise = 0.0
        """How much higher than planned the left sole is over the right."""
        self.left_load = 0.5
        self._robot, self._altitude = robot, Altitude(robot)
        self._delay = float(robot.servos.delay.max())
        self._sent: deque[tuple[float, Sent]] = deque()
        self._time, self._placed = 0.0, False
        self._last: tuple[Array, Array, float] | None = None

    def note(self, dt: float, sent: Sent) -> None:
        self._sent.append((self._time, sent))
        self._time += dt
        while len(self._sent) > 1 and self._sent[1][0] <= self._time - self._delay - 0.99 * dt:
            self._sent.popleft()

    @property
    def due(self) -> Sent:
        """What the robot should be doing by now."""
        return self._sent[0][1]

    def interrupt(self) -> None:
        """A reading was missed, so the next is no neighbour of the last."""
        self._last, self.deviation = None, Deviation()

    def update(self, dt: float, reading: Reading, *, resting: bool) -> None:
        robot, attitude, sent = self._robot, self.attitude, self.due
        parameters = self.parameters
        if reading.orientation is None and parameters.gravity_rate * self._time < 1:
            # A mean of all samples so far: the first alone, off by a jolt, would topple a biped.
            parameters = parameters.model_copy(update={"gravity_rate": 1 / self._time})
        attitude.update(dt, reading, parameters, resting=resting)
        posture = robot.bodies.posture(
            sent.angles if reading.position is None else reading.position
        )
        poses = robot.sole_poses(posture)
        soles, turn = poses[:, :3, 3], rotation_from_rpy(attitude.roll, attitude.pitch, sent.yaw)
        errors = (posture.centre_of_mass - soles) @ turn.T - sent.arms
        self.slopes = [
            -complex(x, y) / max(z, 0.5) for x, y, z in (poses[:, :3, 2] @ turn.T).tolist()
        ]
        self.rise, self.left_load = float(errors[1, 2] - errors[0, 2]), sent.left_load
        self.lean = complex(turn[0, 2], turn[1, 2]) - sent.up
        weights = np.array((sent.left_load, 1 - sent.left_load))
        if self._last is None:
            self._last = soles, errors, sent.yaw
            if not self._placed:
                self._placed = True
                self._odometry.position[2] = -(soles @ turn[2]).min()
        before, self._last = self._last, (soles, errors, sent.yaw)
        if attitude.known:
            drift = complex(*weights.dot(errors - before[1])[:2].tolist()) / dt
            velocity = self.deviation.velocity
            velocity += (drift - velocity) * dt / (dt + _SMOOTHING * robot.scale.time)
            self.deviation = Deviation(complex(*weights.dot(errors)[:2].tolist()), velocity)
        else:
            attitude.turn(dt, (sent.yaw - before[2]) / dt)
        (x, y, z), (p, q, r) = weights.dot(soles).tolist(), attitude.rates
        from_legs = weights.dot(before[0] - soles) / dt - (
            q * z - r * y,
            r * x - p * z,
            p * y - q * x,
        )
        self._odometry.update(
            dt, attitude, reading.accel, from_legs, self.parameters, resting=resting
        )
        heights = soles.dot(attitude.rotation[2]) + self._odometry.position[2]
        self._altitude.update(heights.tolist(), weights.tolist())
        self._odometry.lift = self._altitude.correction
        if reading.outside_pose is not None:
            self._odometry.correct(reading.outside_pose, attitude, self.parameters)
        self._odometry.report(self.state, attitude)
        self._feel(reading, sent)

    def _feel(self, reading: Reading, sent: Sent) -> None:
        state = self.state
        if reading.foot_force is None:
            state.foot_force, state.contact = [], [leg != sent.swinging for leg in (0, 1)]
            return
        state.foot_force = reading.foot_force.reshape(2, -1).sum(axis=1).tolist()
        threshold = self.parameters.contact_load * self._robot.scale.mass * GRAVITY / 2
        state.contact = [force > threshold for force in state.foot_force]
