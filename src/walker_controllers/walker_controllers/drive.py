"""What the supervisor asks of the part that turns commands into joint targets."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

from walker_description import Parameters, Robot, WalkerError
from walker_description.spatial import Array
from walker_gaits import Gait, Twist

from .estimator import State
from .sensors import Reading


class BodyPose(NamedTuple):
    """How the trunk is held on top of the gait: a change of height in m, and angles in rad."""

    height: float = 0.0
    roll: float = 0.0
    pitch: float = 0.0
    yaw: float = 0.0


class Drive(ABC):
    """Estimator, gait, feedback and IK for one kind of robot."""

    groups: ClassVar[dict[str, type[Parameters]]]
    """Its tunables, by their names under `control` in a profile."""
    _robot: Robot
    state: State
    unreachable: list[str]
    """The legs that could not go where they were last sent."""
    seat: float
    """The `BodyPose.height` of sitting."""
    fault = ""
    """A sensor fault that only the drive can see. The supervisor stops the robot for it."""

    @abstractmethod
    def __init__(self, robot: Robot, gait: str | None) -> None: ...

    @property
    @abstractmethod
    def gait(self) -> Gait[Any]:
        """The gait that has the legs now."""

    @property
    @abstractmethod
    def selected(self) -> Gait[Any]:
        """The gait that has them or is about to."""

    @property
    def choice(self) -> str:
        """The name under which it was selected."""
        return self.selected.name

    @property
    def fastest(self) -> Gait[Any]:
        """The selected gait; where speed decides, the one for the highest."""
        return self.selected

    @property
    @abstractmethod
    def standing(self) -> bool: ...

    @property
    @abstractmethod
    def support(self) -> list[bool]:
        """Which feet the gait has on the ground."""

    @abstractmethod
    def select(self, gait: str) -> None: ...

    @abstractmethod
    def configure(self, robot: Robot) -> None:
        """Take new parameters from the same robot with another profile."""

    def glide(self, robot: Robot) -> None:  # noqa: B027
        """Take values on the way to those of the last `configure`, quickly enough for each tick."""

    @abstractmethod
    def begin(self, position: Array) -> BodyPose:
        """Start anew, at rest. Return the pose from which a robot lying like this gets up."""

    @abstractmethod
    def observe(self, dt: float, reading: Reading) -> None:
        """Update `state`. This goes on while the targets are frozen."""

    @abstractmethod
    def limit(self, command: Twist) -> Twist: ...

    @abstractmethod
    def step(self, dt: float, command: Twist, pose: BodyPose, *, blind: bool) -> Array:
        """Return targets for all joints. If `blind`, the estimate must not be used."""

    def lose_leg(self, leg: int) -> None:  # noqa: ARG002
        raise WalkerError("this robot cannot walk with a leg lost")

    def perform(self, manoeuvre: Gait[Any]) -> None:
        raise WalkerError(f"this robot cannot perform '{manoeuvre.name}'")

    def _tunables(self, group: str) -> Any:
        stored = self._robot.profile.control.get(group, {})
        return self._robot.resolve(self.groups[group], stored, group)
