"""What `init`, `check` and `export` share."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from walker_description import FileError, Robot, load_robot
from walker_lab.metrics import hushed
from walker_lab.settings import parse_settings

Axis = StrEnum("Axis", {axis: axis for axis in ("+x", "-x", "+y", "-y")})  # type: ignore[misc]

Arguments = Annotated[
    list[str] | None, typer.Option("--arg", metavar="NAME=VALUE", help="An argument for xacro.")
]
Forward = Annotated[Axis | None, typer.Option(help="The root link's axis that points forward.")]
Force = Annotated[bool, typer.Option("--force", help="Replace a file that is there.")]


def load_model(name: str, arguments: Sequence[str] | None, forward: Axis | None) -> Robot:
    """Load quietly: these commands report the findings themselves."""
    keys: dict[str, Any] = {"forward": forward.value} if forward else {}
    if arguments:
        keys["xacro_args"] = parse_settings(text.replace(":=", "=", 1) for text in arguments)
    with hushed():
        return load_robot(name, **keys)


def check_free(path: Path, robot: Robot, *, force: bool) -> None:
    if path.exists() and any(map(path.samefile, (robot.source, robot.model.path))):
        raise FileError(path, "is the robot's own file, which walker never changes; choose another")
    if path.exists() and not force:
        raise FileError(path, "exists; choose another name, or add --force")


def describe(robot: Robot) -> str:
    scale = robot.scale
    return (
        f"{robot.name}: {len(robot.legs)} legs of {scale.length:.2f} m, {scale.mass:.3g} kg, "
        f"standing {scale.height:.2f} m high"
    )
