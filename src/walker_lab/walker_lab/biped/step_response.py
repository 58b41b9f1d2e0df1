"""The torso's answer to a step of the stance ankle (Prenner fig. 4.10), simulated or measured."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from walker_controllers import Twist
from walker_description import FileError, Robot, WalkerError
from walker_description.files import MEGABYTE, read_text
from walker_description.spatial import Array
from walker_description.terrain.table import parse_table

from ..run import Run
from ..settings import with_settings

_FEWEST_SAMPLES = 20
_STEP = 0.02
_HOLD = 2.0


class StepResponse(NamedTuple):
    period: float
    ankle: Array
    torso: Array
    """Both in rad, positive for leaning forward."""


def simulate_response(robot: Robot) -> StepResponse:
    """Stand on one leg, in a very slow step with Prenner's loops off, and tip the ankle."""
    if not robot.soles:
        raise WalkerError(f"{robot.name} is no biped, so it has no torso loop to design")
    slow = {"single_time": 20, "torso.enabled": False, "admittance.leg": False}
    run = Run(with_settings(robot, slow, "static_walk"), "static_walk")
    command, rate = Twist(1e-4), run.walker.rate
    run.advance(30, command, until=lambda run: not all(run.walker.support))
    run.advance(6, command)
    leg = robot.legs[run.walker.support.index(True)]
    poses = robot.model.poses(robot.named(robot.stance))
    joints = [robot.model.joints[name] for name in leg.joints[4:]]
    tip = np.zeros(len(robot.joint_names))
    for joint in joints:
        tip[robot.joint_names.index(joint.name)] = -(poses[joint.child][:3, :3] @ joint.axis)[1]
    ankle = np.repeat((0, _STEP, 0), [round(rate * time) for time in (0.2, _HOLD, _HOLD)])
    torso = []
    for angle in ankle:
        targets = run.walker.step(run.plant.read(), command)
        torso.append(run.walker.state.pitch)
        run.plant.write(targets + angle * tip)
    return StepResponse(1 / rate, ankle, np.array(torso))


def read_response(path: Path) -> StepResponse:
    """Read evenly spaced rows of time, ankle pitch and torso pitch, under an optional heading."""
    rows = parse_table(read_text(path, MEGABYTE), path)
    rows = rows[~np.isnan(rows).all(axis=1)]
    if rows.shape[1] != 3 or len(rows) < _FEWEST_SAMPLES or not (np.abs(rows) < 1e12).all():
        problem = f"needs {_FEWEST_SAMPLES} or more full rows of time, ankle pitch and torso pitch"
        raise FileError(path, problem)
    time, ankle, torso = rows.T
    period = float(time[-1] - time[0]) / (len(time) - 1)
    if not 1e-4 <= period <= 0.1 or np.abs(np.diff(time) - period).max() > 0.5 * period:
        raise FileError(path, "needs times in seconds that rise evenly, 0.0001 to 0.1 s apart")
    return StepResponse(period, ankle, torso)
