"""How well the trot holds speed, heading and odometry over 10 m, also under other conditions."""

import math
from functools import partial
from pathlib import Path

from walker_bringup.output import print_table
from walker_description import load_robot
from walker_lab import Run
from walker_lab.parallel import open_workers
from walker_lab.settings import with_settings
from walker_lab.summary import summarise

GO1 = str(Path(__file__).parents[1] / "examples" / "go1.yaml")
SPEEDS = {"quadruped": (0.2, 0.5, 1.1, 1.5), GO1: (0.2, 0.5, 1.1, 2.0, 2.5)}
CONDITIONS = [
    {"mass_scale": mass, "friction": friction, "extra_delay": 0.01}
    for mass in (0.8, 1.2)
    for friction in (0.5, 1.0)
]


def walk(name: str, speed: float, conditions: dict[str, float], seed: int) -> list[str]:
    run = Run(with_settings(load_robot(name), conditions), seed=seed)
    trace = run.advance(10 / speed + 3, (speed, 0, 0))
    found = summarise(run)
    return [
        run.robot.name,
        f"{speed:g}",
        " ".join(f"{key}={value:g}" for key, value in conditions.items()),
        "fell" if run.fell else f"{found.vx / speed - 1:+.1%}",
        f"{math.degrees(trace.attitude[-1, 2]):+.1f}°",
        f"{found.odometry_error / found.distance:.1%}",
    ]


if __name__ == "__main__":
    cases = [(name, speed, {}) for name, speeds in SPEEDS.items() for speed in speeds]
    cases += [(name, 1.1, conditions) for name in SPEEDS for conditions in CONDITIONS]
    with open_workers() as workers:
        rows = workers.run(partial(walk, *case, seed) for seed, case in enumerate(cases))
    print_table(("robot", "m/s", "conditions", "speed", "heading", "odometry"), rows)
