"""Notice a force sensor in a sole that has died."""

from walker_description import GRAVITY, Robot
from walker_description.spatial import Array

_SILENT_FOOT = 0.25
_STUCK_SENSOR = 1.0
"""Seconds under the whole weight until either is called dead. Under half of it, twice as long."""
_FAINT = 0.1
_BEARING = 0.3


class ForceWatch:
    """A foot is dead that feels nothing of its load. One of its sensors is dead that gives the
    very same number while the others change."""

    def __init__(self, robot: Robot) -> None:
        self._names = [leg.name for leg in robot.legs]
        self._weight = robot.scale.mass * GRAVITY
        self._last: list[list[float]] = [[], []]
        self._silent = [0.0, 0.0]
        self._stuck: list[list[float]] = [[], []]

    def fault(self, dt: float, forces: Array | None, left_load: float) -> str:
        if forces is None:
            return ""
        rows, fault = forces.reshape(2, -1).tolist(), ""
        for leg, (row, load) in enumerate(zip(rows, (left_load, 1 - left_load), strict=True)):
            last, name = self._last[leg], self._names[leg]
            if len(last) != len(row):
                self._stuck[leg] = [0.0] * len(row)
            elif load > _BEARING:
                faint = sum(row) < _FAINT * load * self._weight
                self._silent[leg] = self._silent[leg] + load * dt if faint else 0.0
                self._stuck[leg] = [
                    time + load * dt * (row != last) if now == before else 0.0
                    for time, now, before in zip(self._stuck[leg], row, last, strict=True)
                ]
            if self._silent[leg] > _SILENT_FOOT:
                fault = f"the {name} foot feels no ground: it is in the air or its sensors are dead"
            elif (longest := max(self._stuck[leg], default=0.0)) > _STUCK_SENSOR:
                fault = (
                    f"force sensor {self._stuck[leg].index(longest) + 1} of the {name} foot is dead"
                )
        self._last = rows
        return fault
