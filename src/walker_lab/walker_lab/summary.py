"""The figures of one walk."""

import math
from dataclasses import dataclass

import numpy as np

from .run import Run
from .trace import Trace


@dataclass(frozen=True)
class Summary:
    """Velocities are means from the physics, in the trunk's heading, once up to speed."""

    robot: str
    gait: str
    seconds: float
    fell: bool
    vx: float
    vy: float
    wz: float
    distance: float
    max_tilt_deg: float
    odometry_error: float


def steady_part(run: Run) -> Trace:
    """Return the last whole cycles that began a cycle after the command stopped rising."""
    trace = run.trace()
    changes = np.flatnonzero(np.any(trace.command != trace.command[-1], axis=1))
    settled = trace.time[-1] - trace.time[changes[-1] if len(changes) else 0]
    cycle = run.walker.gait.cycle_time(run.walker.command)
    cycles = math.floor((settled - max(cycle, 1.0)) / cycle)
    if cycles < 1:
        return trace.last(min(cycle, trace.duration / 2))
    return trace.last(cycles * cycle)


def summarise(run: Run) -> Summary:
    trace = run.trace()
    return Summary(
        run.robot.name,
        run.walker.gait.name,
        round(run.time, 6),
        run.fell,
        *steady_part(run).mean_twist,
        trace.distance,
        math.degrees(trace.max_tilt),
        trace.odometry_error,
    )
