"""What the controller believes of the ground under each foot."""

from dataclasses import dataclass
from typing import Any

from walker_description import Parameters, Robot, tunable
from walker_description.spatial import clamp
from walker_gaits.base import dot, shortened
from walker_gaits.biped import BipedGait

from .estimator import BipedEstimator

STEEPEST = 0.3
_AT_REST = 0.2
"""Slows the adapting of a standing robot's soles, which tilt more likely from a push."""


@dataclass(slots=True)
class Footing:
    height: float = 0.0
    slope: complex = 0j
    """The gradient, in the frame of the plan."""


class BalanceParameters(Parameters):
    damping: float = tunable(1.2, 0, 5, "s", "ZMP shift over the mass's speed error.", "time")
    stiffness: float = tunable(1, 0, 4, "", "ZMP shift over the mass's position error.")
    slope_rate: float = tunable(1.5, 0, 8, "1/s", "How fast a loaded foot adapts.", "rate")
    height_rate: float = tunable(3, 0, 8, "1/s", "How fast the swing foot's aim adapts.", "rate")
    memory: float = tunable(0.5, 0, 1, "", "Share of a foot's slope that the next expects.")
    aim: float = tunable(0.5, 0, 1.5, "", "Share of the trunk's tilt that the swing foot makes up.")
    servo_rate: float = tunable(1, 0, 10, "1/s", "How fast the servos' give and lag are learned.")
    heading_rate: float = tunable(1, 0, 5, "1/s", "Pull toward the commanded heading.")


def follow_ground(
    dt: float,
    footings: list[Footing],
    gait: BipedGait[Any],
    estimator: BipedEstimator,
    robot: Robot,
    parameters: BalanceParameters,
) -> None:
    """Take a loaded sole to lie on the ground, and carry the swing foot level with it."""
    loads = estimator.left_load, 1 - estimator.left_load
    rate = parameters.slope_rate * (_AT_REST if gait.standing else 1)
    for footing, slope, load in zip(footings, estimator.slopes, loads, strict=True):
        share = min(rate * load * dt, 1)
        footing.slope = shortened(footing.slope + (slope - footing.slope) * share, STEEPEST)
    share = min(parameters.height_rate * dt, 1)
    most = 0.1 * robot.scale.length
    if (leg := gait.swinging) is None:
        footings[0].height += share * loads[1] * clamp(estimator.rise, -most, most) * 0.5
        footings[1].height -= share * loads[0] * clamp(estimator.rise, -most, most) * 0.5
        return
    swing, stance = footings[leg], footings[1 - leg]
    expected = parameters.memory * stance.slope
    swing.slope += (expected - swing.slope) * share
    ground = stance.height + dot(expected, gait.feet[leg].position - gait.stance.position)
    ground += parameters.aim * dot(estimator.lean, gait.feet[leg].position - gait.stance.position)
    swing.height += (ground - swing.height) * share
