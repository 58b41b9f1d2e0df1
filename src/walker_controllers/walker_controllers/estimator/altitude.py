"""The trunk's height, tied to the footholds. Velocity alone sinks by a metre a minute."""

from collections.abc import Sequence

from walker_description import Robot

_LEVEL = 0.01
"""Leg lengths. A step that rises or falls less is on level ground."""
_LEAST_LOAD = 0.1
"""Of the most loaded foot's."""


class Altitude:
    def __init__(self, robot: Robot) -> None:
        self._level = _LEVEL * robot.scale.length
        self._footholds: dict[int, float] = {}
        self._standing: set[int] = set()
        self.correction = 0.0
        """What to add to the integrated height, in m."""

    def update(self, heights: Sequence[float], loads: Sequence[float]) -> None:
        """`heights` are the soles', by the integrated height. `loads` weigh them, in any unit."""
        least, footholds = _LEAST_LOAD * max(loads, default=0.0), self._footholds
        down = {leg for leg, load in enumerate(loads) if load > least}
        for leg in down - self._standing:
            height = heights[leg] + self.correction
            if leg not in footholds or abs(height - footholds[leg]) > self._level:
                footholds[leg] = height
        if down:
            self.correction = sum(footholds[leg] - heights[leg] for leg in down) / len(down)
        self._standing = down
