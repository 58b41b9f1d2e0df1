"""How far each foot can move on the ground, in each direction."""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from walker_description import Robot, WalkerError
from walker_description.spatial import Mask

_DIRECTIONS = 48
_SAMPLES = 100
_SPARE_DEPTH = 0.02
"""Leg lengths that a foot must be able to go further down, which keeps knees off full stretch."""
_SHARE_OF_GAP = 0.47
"""Of the way to a neighbour, which may be coming the other way."""


def reachable(robot: Robot, points: np.ndarray, height: float) -> Mask:
    """Tell which ground points (..., legs) the feet can stand on with the trunk at `height`."""
    depth = robot.foot_radius - height + np.zeros(points.shape)
    feet = np.stack((points.real, points.imag, depth), axis=-1)
    return robot.kinematics.inverse(feet).reached & ~robot.keep_out.contains(feet)


class Workspace:
    """The ground around each foot's home, bounded by reach, limits, keep-out and neighbours."""

    def __init__(
        self,
        robot: Robot,
        home: Sequence[complex],
        height: float,
        raised: Callable[[Any], tuple[Any, float]] | None = None,
    ) -> None:
        centres = np.array(home)
        directions = np.exp(2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS)
        step = 0.8 * robot.scale.length / _SAMPLES
        moves = (step * np.arange(_SAMPLES)[:, None] * directions)[..., None]
        free = reachable(robot, centres + moves, height)
        free &= reachable(robot, centres + moves, height + _SPARE_DEPTH * robot.scale.length)
        if raised:
            points, lift = raised(centres + moves)
            free &= reachable(robot, points, height - lift)
        if not free[0].all():
            leg = robot.legs[int(np.argmin(free[0, 0]))].name
            raise WalkerError(
                f"the {leg} leg cannot stand with the trunk at {height:.3g} m; choose a 'height' "
                f"nearer to {robot.scale.height:.3g} m or a smaller 'spread' or 'step_height'"
            )
        for neighbour in centres:
            gap = neighbour - centres
            free &= (moves * gap.conj()).real <= _SHARE_OF_GAP * np.abs(gap) ** 2
        samples = np.logical_and.accumulate(free, axis=0).sum(axis=0)
        self._reach: list[list[float]] = (step * np.maximum(samples - 1, 0.5)).T.tolist()

    def reach(self, leg: int, direction: complex) -> float:
        """Return the distance from a foot's home to the edge, in m."""
        place = cmath.phase(direction) / math.tau * _DIRECTIONS
        index = math.floor(place)
        row = self._reach[leg]
        return row[index] + (place - index) * (row[index + 1] - row[index])
