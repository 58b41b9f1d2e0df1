"""`walker walk`."""

from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from walker_controllers import BodyPose, Twist
from walker_controllers.locomotion import checked
from walker_description import WalkerError, load_terrain
from walker_lab import Run
from walker_lab.render import check_animation_path, save_animation
from walker_lab.summary import summarise
from walker_lab.viewer import can_open_window, viewing

from ..options import (
    Cell,
    GaitName,
    Json,
    RobotName,
    Seed,
    Settings,
    TerrainName,
    Video,
    check_range,
    configured_robot,
)
from ..output import print_json, say
from ..walking import comfortable_speed, print_walks


def command(
    robot: RobotName,
    gait: GaitName = None,
    vx: Annotated[float | None, typer.Option(help="Forward, in m/s.")] = None,
    vy: Annotated[float | None, typer.Option(help="To the left, in m/s.")] = None,
    wz: Annotated[float | None, typer.Option(help="Anticlockwise, in rad/s.")] = None,
    height: Annotated[float, typer.Option(help="Raise the trunk by this, in m.")] = 0.0,
    roll: Annotated[float, typer.Option(help="Of the trunk, in rad.")] = 0.0,
    pitch: Annotated[float, typer.Option(help="Of the trunk, in rad; nose down.")] = 0.0,
    yaw: Annotated[float, typer.Option(help="Of the trunk over the feet, in rad.")] = 0.0,
    seconds: Annotated[float, typer.Option(help="Simulated time.")] = 10.0,
    terrain: TerrainName = "flat",
    cell: Cell = None,
    settings: Settings = None,
    seed: Seed = 0,
    lost_leg: Annotated[str | None, typer.Option(help="Walk without this leg.")] = None,
    record: Annotated[Path | None, typer.Option(help="Write an MCAP recording.")] = None,
    video: Video = None,
    view: Annotated[bool, typer.Option("--view", help="Watch in a window.")] = False,
    as_json: Json = False,
) -> None:
    """Walk a robot. Without a velocity, it goes forward at half of the gait's cap."""
    twist = checked(Twist, (vx or 0.0, vy or 0.0, wz or 0.0))
    pose = checked(BodyPose, (height, roll, pitch, yaw))
    check_range("--seconds", seconds, 0.1, 3600, "s")
    if video:
        check_animation_path(video)
    run = Run(
        configured_robot(robot, gait, settings), gait, load_terrain(terrain, seed, cell), seed
    )
    if view and not can_open_window():
        raise WalkerError("--view needs a screen with OpenGL; --video FILE.gif needs neither")
    if lost_leg:
        run.walker.lose_leg(lost_leg)
    if vx is None and vy is None and wz is None:
        twist = Twist(comfortable_speed(run.walker))
    if (possible := run.walker.limit(twist)) != twist:
        say(
            "walker: the gait caps the command at vx {:.3g}, vy {:.3g}, wz {:.3g}".format(*possible)
        )

    with ExitStack() as stack:
        if record:
            from walker_lab.recording import recording

            stack.enter_context(recording(run, record))
        if view:
            stack.enter_context(viewing(run))
        run.advance(seconds, twist, pose)
    if video:
        save_animation(run.trace(), run.terrain, video)

    summary = summarise(run)
    if as_json:
        print_json(asdict(summary))
    else:
        print_walks([(twist, summary)])
    if run.fell:
        say(f"walker: {run.robot.name} fell after {run.time:.1f} s: {run.fall}")
        raise typer.Exit(1)
