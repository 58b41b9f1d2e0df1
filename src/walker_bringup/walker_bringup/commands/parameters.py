"""`walker parameters`."""

from typing import Annotated, Any

import typer

from walker_description import WalkerError, load_robot
from walker_description.errors import unknown
from walker_lab.settings import all_groups

from ..options import Json, RobotName
from ..output import print_json, print_table


def command(
    robot: RobotName,
    group: Annotated[str | None, typer.Argument(help="Only this group, such as a gait.")] = None,
    as_json: Json = False,
) -> None:
    """List a robot's tunables with their values, ranges and meaning."""
    loaded = load_robot(robot)
    groups = all_groups(loaded)
    if group and group not in groups:
        raise WalkerError(unknown("parameter group", group, groups))
    found: dict[str, dict[str, Any]] = {}
    for name in [group] if group else groups:
        values = groups[name].values(loaded)
        for short, declared in groups[name].tunables.declarations(loaded.scale).items():
            entry = {"value": getattr(values, short), "valid": declared.valid}
            found[f"{name}.{short}"] = entry | {"description": declared.description}
    if as_json:
        print_json(found)
        return
    rows = (
        (name, f"{value:.4g}" if isinstance(value, float) else str(value).lower(), *texts)
        for name, entry in found.items()
        for value, *texts in [entry.values()]
    )
    print_table(("name", "value", "valid", "meaning"), rows)
