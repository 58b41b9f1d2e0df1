"""The kinds of named term of which a training task is made."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from walker_description.spatial import Array, Indices

from .mirror import Mirror

if TYPE_CHECKING:
    from .environment import Environment


class Reward(NamedTuple):
    """A step's reward is the sum of weight x value over these, but at least `LEAST_REWARD`."""

    name: str
    weight: float
    value: Callable[["Environment"], Array]
    """Returns one number for each robot."""
    style: bool = False
    """Whether it counts little just after a hard push, when any way of staying up will do."""


class Randomisation(NamedTuple):
    """Something that is drawn anew for the robots that begin an episode."""

    name: str
    draw: Callable[["Environment", Indices], None]


class Privileged(NamedTuple):
    """A true value that the critic sees and the actor does not."""

    name: str
    value: Callable[["Environment"], Array]
    """Returns (robots, values) of about unit size."""
    mirrored: Callable[[Array, Mirror], Array]
    """Returns what the values would be with left and right swapped."""
    estimated: bool = False
    """Whether the actor also learns to estimate it, which shapes its hidden layers."""


class Course(NamedTuple):
    """A kind of episode, whose difficulty from 0 to 1 rises while the robots succeed."""

    name: str
    share: float
    """Of the robots, while all courses are equally far."""
    prepare: Callable[["Environment", Indices, Array], None]
    """Sets the ground, the commands or the flaws of some robots for their difficulties."""
    least_progress: float | None
    """An episode succeeds without a fall, and with this share of the commanded distance."""
    success_rate: float = 0.55
    """The level rises while more than this share of the hardest episodes succeed."""
