"""The drive for two legs."""

from typing import Any, ClassVar

from walker_description import Parameters, Robot, WalkerError
from walker_description.spatial import Array, clamp
from walker_gaits import Twist, find_gait
from walker_gaits.biped import BipedGait, Deviation, PrennerGait

from ..drive import BodyPose, Drive
from ..estimator import EstimatorParameters
from ..selector import AUTO
from ..sensors import Reading
from ..servo_compensation import CompensationParameters
from .admittance import AdmittanceParameters
from .compensation import BipedCompensation
from .compliance import Compliance
from .estimator import BipedEstimator, Sent
from .footing import BalanceParameters, Footing, follow_ground
from .force_watch import ForceWatch
from .posture import WholeBody
from .torso import TorsoParameters

_MOST_HEADING_ERROR = 0.2
_LEVEL_TIME = 1.5
"""That the trunk takes to follow the ground's height, in the robot's own measure of time."""


class BipedDrive(Drive):
    groups: ClassVar[dict[str, type[Parameters]]] = {
        "estimator": EstimatorParameters,
        "balance": BalanceParameters,
        "admittance": AdmittanceParameters,
        "torso": TorsoParameters,
        "compensation": CompensationParameters,
    }

    def __init__(self, robot: Robot, gait: str | None) -> None:
        self._robot = robot
        self._gaits: dict[str, BipedGait[Any]] = {}
        self.select(gait or robot.profile.gait)
        self._lowest = self._lowest_height()
        self.begin(robot.stance)

    @property
    def gait(self) -> BipedGait[Any]:
        return self._active

    @property
    def selected(self) -> BipedGait[Any]:
        return self._selected

    @property
    def standing(self) -> bool:
        return self._active.standing and self._active is self._selected

    @property
    def support(self) -> list[bool]:
        return [leg != self._active.swinging for leg in (0, 1)]

    def select(self, gait: str) -> None:
        """The robot comes to a stand, and the new gait starts from there."""
        kind = find_gait(self._robot, "walk" if gait in (AUTO, "") else gait)
        if kind.name not in self._gaits:
            made = kind(self._robot)
            if not isinstance(made, BipedGait):
                raise WalkerError(f"the gait '{kind.name}' must be a BipedGait to move two legs")
            self._gaits[kind.name] = made
        self._selected = self._gaits[kind.name]

    def configure(self, robot: Robot) -> None:
        for gait in self._gaits.values():
            gait.configure(robot)
        self.glide(robot)

    def glide(self, robot: Robot) -> None:
        self._robot = robot
        for gait in self._gaits.values():
            gait.glide(robot)
        self._estimator.parameters = self._tunables("estimator")
        self._compensation.configure(self._tunables("compensation"), robot.servos)
        self._balance = self._tunables("balance")
        self._compliance.admittance = self._tunables("admittance")
        self._compliance.torso = self._tunables("torso")

    def begin(self, position: Array) -> BodyPose:
        robot, gait = self._robot, self._selected
        self._active = gait
        gait.start(gait.parameters.height)
        self._estimator = BipedEstimator(robot, self._tunables("estimator"))
        self._compensation = BipedCompensation(robot, self._tunables("compensation"))
        self._balance = self._tunables("balance")
        self._compliance = Compliance(robot, self._tunables("admittance"), self._tunables("torso"))
        self._watch = ForceWatch(robot)
        self._forces: Array | None = None
        self._position: Array | None = None
        self._body, self._footings, self._level = WholeBody(robot), [Footing(), Footing()], 0.0
        self.state, self.unreachable, self.fault = self._estimator.state, [], ""
        self.seat = self._lowest - gait.height
        self._heading: float | None = None
        self._fresh = False
        height = -float(robot.sole_poses(robot.bodies.posture(position))[:, 2, 3].mean())
        pose = BodyPose(
            clamp(height, self._lowest, max(robot.scale.height, gait.height)) - gait.height
        )
        for _ in range(10):
            self._body.solve(gait, self._footings, 0.0, pose)
        return pose

    def observe(self, dt: float, reading: Reading) -> None:
        self._estimator.update(dt, reading, resting=self.standing)
        self._fresh, self._forces, self._position = True, reading.foot_force, reading.position
        self.fault = self._watch.fault(dt, reading.foot_force, self._estimator.left_load)

    def limit(self, command: Twist) -> Twist:
        return self._active.limit(command) if self._active is self._selected else Twist()

    def step(self, dt: float, command: Twist, pose: BodyPose, *, blind: bool) -> Array:
        estimator, balance, body = self._estimator, self._balance, self._body
        if not self._fresh:
            estimator.interrupt()
        # A fault of the drive's own finding leaves the IMU and the encoders good to stop with.
        sighted = self._fresh and estimator.attitude.known and (not blind or bool(self.fault))
        self._fresh = False
        if self._active is not self._selected and self._active.standing:
            self._selected.start(self._active.height, self._active.feet)
            self._active = self._selected
        gait, deviation = self._active, estimator.deviation if sighted else Deviation()
        gait.step(dt, self._steered(dt, command, pose, sighted=sighted), deviation)
        if sighted and self._position is not None:
            self._compensation.fit.update(
                balance.servo_rate * dt, estimator.due.servos, self._position
            )
        if isinstance(gait, PrennerGait):
            lean = estimator.lean if sighted else None
            self._compliance.step(dt, self._footings, gait, lean, None if blind else self._forces)
        elif sighted:
            follow_ground(dt, self._footings, gait, estimator, self._robot, balance)
        left, right = self._footings
        ground = right.height + (left.height - right.height) * gait.left_load
        self._level += (ground - self._level) * dt / (dt + _LEVEL_TIME * self._robot.scale.time)

        angles = body.solve(gait, self._footings, self._level, pose)
        self.seat = self._lowest - gait.height
        self.unreachable = [
            leg.name for leg, there in zip(self._robot.legs, body.reached, strict=True) if not there
        ]
        arms = (body.posture.centre_of_mass - body.soles[:, 0]) @ body.turn.T
        zmp = (
            gait.zmp + balance.stiffness * deviation.position + balance.damping * deviation.velocity
        )
        servos, up = self._compensation(dt, angles, body, gait, zmp), complex(*body.turn[:2, 2])
        estimator.note(dt, Sent(angles, arms, body.yaw, up, gait.left_load, gait.swinging, servos))
        return servos[0].copy()

    def _steered(self, dt: float, command: Twist, pose: BodyPose, *, sighted: bool) -> Twist:
        """Add the turn that keeps the heading on the integral of the commanded one."""
        if not (sighted and command.moves):
            self._heading = None
            return command
        yaw = self._estimator.attitude.yaw - pose.yaw
        error = 0.0 if self._heading is None else self._heading - yaw
        error = clamp(error, -_MOST_HEADING_ERROR, _MOST_HEADING_ERROR)
        self._heading = yaw + error + command.wz * dt
        rate = min(self._balance.heading_rate, 1 / self._active.cycle_time(command))
        return command._replace(wz=command.wz + rate * error)

    def _lowest_height(self) -> float:
        """Sit as low as the joints allow, with room left for the loops."""
        robot, gait = self._robot, self._selected
        body, level, lowest = WholeBody(robot), [Footing(), Footing()], robot.scale.height
        for step in range(1, 30):
            height = robot.scale.height * (1 - 0.015 * step)
            body.solve(gait, level, 0.0, BodyPose(height - gait.height))
            if not all(body.reached):
                break
            lowest = height
        return min(lowest + 0.05 * robot.scale.height, robot.scale.height)
