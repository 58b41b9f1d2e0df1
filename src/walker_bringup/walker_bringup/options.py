"""Arguments and options that several commands share."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from walker_description import Robot, WalkerError, load_robot
from walker_gaits import find_gait
from walker_lab.settings import parse_settings, with_settings

RobotName = Annotated[
    str, typer.Argument(metavar="ROBOT", help="A shipped robot, or a profile, URDF or xacro.")
]
GaitName = Annotated[str | None, typer.Option("--gait", help="Default: the robot's best.")]
TerrainName = Annotated[
    str, typer.Option("--terrain", help="Such as flat, slope:15 or bumps:0.03, or a height map.")
]
Cell = Annotated[
    float | None, typer.Option("--cell", help="Between a height map's points, in m. Default: 0.02.")
]
Video = Annotated[Path | None, typer.Option("--video", help="Write a .gif, .webp or .png.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a tunable; see `walker parameters`."),
]
Seed = Annotated[int, typer.Option("--seed", min=0, help="For terrain, noise and search.")]
Sim = Annotated[str, typer.Option("--sim", metavar="mujoco|gazebo", help="The physics.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Workers = Annotated[int | None, typer.Option("--workers", min=1, help="Default: all local cores.")]
Cluster = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="Use this Dask scheduler.")
]


def configured_robot(name: str, gait: str | None, settings: Sequence[str] | None) -> Robot:
    """Load a robot, and apply `--set` with the gait's own tunables first in line."""
    robot = load_robot(name)
    automatic = (gait or robot.profile.gait) == "auto"
    first = "" if automatic else find_gait(robot, gait).name
    return with_settings(robot, parse_settings(settings or ()), first)


def check_range(option: str, value: float, low: float, high: float, unit: str) -> None:
    """typer's own ranges let NaN through."""
    if math.isnan(value) or not low <= value <= high:
        raise WalkerError(f"{option} cannot be {value:g}. Valid: {low:g} to {high:g} {unit}")
