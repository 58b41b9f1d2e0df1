"""What can be plotted. A row holds the time, each foot's contact, and then every chart's lines."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from walker_description import GRAVITY, Robot

from .scene import Moment, rounded


class Chart(NamedTuple):
    name: str
    unit: str
    lines: list[str]
    read: Callable[[Moment], Iterable[float]]
    least: float
    """The smallest span of its axis, so that noise is not blown up."""


class Signals:
    def __init__(self, robot: Robot) -> None:
        legs, pair = [leg.name for leg in robot.legs], ["command", "measured"]
        scale, unknown = robot.scale, [math.nan] * len(legs)
        speed, length = 0.05 * scale.speed, 0.05 * scale.length
        self._legs, load = len(legs), scale.mass * GRAVITY / len(legs)
        self._charts = [
            Chart("Forward speed", "m/s", pair, partial(_speed, 0), speed),
            Chart("Sideways speed", "m/s", pair, partial(_speed, 1), speed),
            Chart(
                "Turning rate", "rad/s", pair, lambda m: (m.sample.command.wz, m.turning[2]), 0.2
            ),
            Chart("Attitude", "deg", ["roll", "pitch"], lambda m: np.degrees(m.attitude[:2]), 2),
            Chart("Foot forces", "N", legs, lambda m: m.sample.state.foot_force or unknown, load),
            Chart("Foot heights", "m", legs, lambda m: m.feet[:, 2] - m.feet[:, 2].min(), length),
            Chart("Stability margin", "m", ["margin"], lambda m: [m.margin], length),
            Chart("Tick time", "ms", ["controller"], lambda m: [1000 * m.sample.tick], 1),
            *(
                Chart(f"Joint {name}", "rad", ["target", "measured"], partial(_joint, index), 0.1)
                for index, name in enumerate(robot.joint_names)
            ),
        ]

    def describe(self) -> list[dict[str, Any]]:
        column, charts = 1 + self._legs, []
        for name, unit, lines, _, least in self._charts:
            charts.append(
                {"name": name, "unit": unit, "lines": lines, "least": least, "at": column}
            )
            column += len(lines)
        return charts

    def row(self, moment: Moment) -> list[float]:
        values = (value for chart in self._charts for value in chart.read(moment))
        return rounded([moment.sample.sensors.time, *moment.contact, *values])


def _speed(axis: int, moment: Moment) -> tuple[float, float]:
    return moment.sample.command[axis], moment.velocity[axis]


def _joint(index: int, moment: Moment) -> tuple[float, float]:
    return moment.sample.targets[index], moment.angles[index]
