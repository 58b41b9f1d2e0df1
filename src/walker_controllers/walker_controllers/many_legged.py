"""The drive for four or more legs."""

import math
from typing import Any, ClassVar

import numpy as np

from walker_description import Parameters, Robot
from walker_description.spatial import Array, approach, clamp, rotation_from_rpy
from walker_gaits import FootGait, Gait, Sensed, Twist
from walker_gaits.workspace import reachable

from .drive import BodyPose, Drive
from .estimator import Estimator, EstimatorParameters
from .feedback import FeedbackParameters, GroundFeedback
from .leg_model import LegModel
from .selector import GaitSelector
from .sensors import Reading
from .servo_compensation import CompensationParameters, ServoCompensation

_MOST_HEADING_ERROR = 0.3
_FASTEST_TILT = 0.8


class ManyLeggedDrive(Drive):
    groups: ClassVar[dict[str, type[Parameters]]] = {
        "estimator": EstimatorParameters,
        "feedback": FeedbackParameters,
        "compensation": CompensationParameters,
    }

    def __init__(self, robot: Robot, gait: str | None) -> None:
        self._robot = robot
        self._legs, self._leg_joints = LegModel(robot), robot.leg_joints.ravel()
        self._selector = GaitSelector(robot, gait)
        self._lowest = self._lowest_height()
        self.begin(robot.stance)

    @property
    def gait(self) -> FootGait[Any]:
        return self._selector.active

    @property
    def selected(self) -> FootGait[Any]:
        return self._selector.selected

    @property
    def choice(self) -> str:
        return self._selector.name

    @property
    def fastest(self) -> FootGait[Any]:
        return self._selector.fastest

    @property
    def standing(self) -> bool:
        return self._selector.standing

    @property
    def support(self) -> list[bool]:
        return [foot.swing is None for foot in self.gait.feet]

    def select(self, gait: str) -> None:
        self._selector.select(gait)

    def lose_leg(self, leg: int) -> None:
        self._selector.lose_leg(leg)

    def perform(self, manoeuvre: Gait[Any]) -> None:
        if not isinstance(manoeuvre, FootGait):
            return super().perform(manoeuvre)
        return self._selector.perform(manoeuvre)

    def configure(self, robot: Robot) -> None:
        self._selector.configure(robot)
        self.glide(robot)

    def glide(self, robot: Robot) -> None:
        self._robot = robot
        self._selector.glide(robot)
        self._estimator.parameters = self._tunables("estimator")
        self._feedback.parameters = self._tunables("feedback")
        self._compensation.configure(self._tunables("compensation"), robot.servos)

    def begin(self, position: Array) -> BodyPose:
        robot, legs = self._robot, self._legs
        self._selector.start()
        self._estimator = Estimator(robot, legs, self._tunables("estimator"))
        self._feedback = GroundFeedback(robot, self.gait.feet, self._tunables("feedback"))
        self._compensation = ServoCompensation(robot, legs, self._tunables("compensation"))
        self.state, self.unreachable = self._estimator.state, []
        self.seat = self._lowest - self.gait.height
        self._sensed, self._attitude = Sensed(), (0.0, 0.0)
        self._heading: float | None = None
        self._angles = position[robot.leg_joints]
        self._centres = robot.kinematics.forward(self._angles)
        self._moved = False
        height = float(np.mean(robot.foot_radius - self._centres[:, 2]))
        return BodyPose(
            clamp(height, self._lowest, max(robot.scale.height, self.gait.height))
            - self.gait.height
        )

    def observe(self, dt: float, reading: Reading) -> None:
        resting = self.standing and not self._moved
        self._estimator.update(dt, reading, self._angles, self.gait.feet, resting=resting)

    def limit(self, command: Twist) -> Twist:
        return self._selector.limit(command)

    def step(self, dt: float, command: Twist, pose: BodyPose, *, blind: bool) -> Array:
        before = self.gait
        if self._attitude != before.attitude:
            most = _FASTEST_TILT * dt
            roll, pitch = map(approach, self._attitude, before.attitude, (most, most))
            self._attitude = roll, pitch
        if any(self._attitude):
            pose = pose._replace(
                roll=pose.roll + self._attitude[0], pitch=pose.pitch + self._attitude[1]
            )
        turn = rotation_from_rpy(pose.roll, pose.pitch, pose.yaw) if any(pose[1:]) else None
        sensed = self._sense(dt, pose, turn, blind=blind)
        sensed.steer = self._steer(command, pose)
        self._selector.step(dt, command, sensed)
        gait = self.gait
        if gait is not before:
            self._feedback.inherit(before.feet)
        heights = self._feedback.step(dt, gait, sensed)

        self.seat, depth = self._lowest - gait.height, gait.height + pose.height
        coordinates: list[float] = []
        for foot, height in zip(gait.feet, heights, strict=True):
            coordinates += foot.position.real, foot.position.imag, height - depth
        soles = np.array(coordinates).reshape(-1, 3)
        angles = self._solve(soles if turn is None else soles @ turn)
        targets = self._robot.stance.copy()
        plumb = sensed.plumb if gait.teeters else sensed.plumb_on_slope
        targets[self._leg_joints] = self._compensation(
            dt, angles, self._estimator.jacobians, gait.feet, plumb, depth
        )
        return targets

    def _sense(self, dt: float, pose: BodyPose, turn: Array | None, *, blind: bool) -> Sensed:
        sensed, velocity = self._sensed, self.state.velocity
        x, y, _ = (velocity if turn is None else turn @ velocity).tolist()
        sensed.blind, sensed.velocity = blind, complex(x, y)
        x, y, sensed.altitude = self.state.position.tolist()
        sensed.position, sensed.yaw = complex(x, y), self.state.yaw
        posed = complex(math.sin(pose.pitch), -math.sin(pose.roll) * math.cos(pose.pitch))
        self._feedback.sense(dt, self._estimator, posed, pose.yaw, sensed, mapped=self.gait.mapped)
        if blind:
            sensed.velocity = sensed.plumb = 0j
        return sensed

    def _steer(self, command: Twist, pose: BodyPose) -> float:
        """Return the turn that keeps the heading on the integral of the commanded one."""
        attitude, feedback = self._estimator.attitude, self._feedback.parameters
        if not (command.moves and feedback.enabled and attitude.known) or self._sensed.blind:
            self._heading = None
            return 0.0
        yaw = attitude.yaw - pose.yaw
        error = 0.0 if self._heading is None else self._heading + self.gait.turned - yaw
        error = clamp(error, -_MOST_HEADING_ERROR, _MOST_HEADING_ERROR)
        self._heading = yaw + error
        # A slow gait cannot turn quickly, and must not spend its whole stride on trying.
        most = 0.15 * abs(command.at(self.gait.home[0])) / abs(self.gait.home[0]) + 0.02
        return clamp(feedback.heading_rate * error, -most, most)

    def _solve(self, soles: Array) -> Array:
        """Return leg angles. A foot whose way leads into a keep-out volume stays where it is."""
        robot = self._robot
        centres = soles + self._legs.sole_to_centre(self._angles)
        angles, reached = robot.kinematics.inverse(centres)
        if robot.keep_out.near(self._centres, centres):
            blocked = robot.keep_out.blocks(self._centres, centres)
            angles[blocked], centres[blocked] = self._angles[blocked], self._centres[blocked]
            reached = reached & ~blocked
        self.unreachable = []
        if not all(reached.tolist()):
            self.unreachable = [robot.legs[leg].name for leg in np.flatnonzero(~reached)]
        self._moved = self.standing and bool(np.abs(angles - self._angles).max() > 1e-3)
        self._angles, self._centres = angles, centres
        return angles

    def _lowest_height(self) -> float:
        """Sit as low as the legs allow, short of putting the trunk on the ground."""
        robot, home = self._robot, np.array(self.selected.home)
        heights = robot.scale.height * np.linspace(0.95, 0.4, 12)
        possible = [height for height in heights if reachable(robot, home, height - 0.01).all()]
        return float(min(possible, default=robot.scale.height))
