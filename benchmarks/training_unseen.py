"""Train robots from their bare models, and judge their policies on the flawed rig.

python benchmarks/training_unseen.py ROBOT MILLIONS_OF_SAMPLES [SEED ...]
"""

import logging
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from policy_walk import walk
from support.tables import Rows, percent, show, table

from walker_controllers import Twist
from walker_controllers.policy import load_policy, with_policy
from walker_description import Robot, load_robot
from walker_description.files import locate
from walker_lab.benchmarking.ladder_trials import Trial
from walker_lab.parallel import Workers, open_workers
from walker_sim import flawed_rig

SOLO = "package://example-robot-data/robots/solo_description/robots/solo12.urdf"
HEADINGS = ("Robot", "Seed", "Million samples", "Largest error", "Crossed")
SEEDS = range(3)
COMMAND_SHARE = 0.5


def commands(robot: Robot, policy: Path) -> list[Twist]:
    """Return half of the policy's limit backward, to each side and in a turn, and that forward."""
    limits = load_policy(policy, robot).file.command_limits
    back, side, turn = (COMMAND_SHARE * ends[0] for _, ends in limits)
    return [Twist(-back), Twist(back), Twist(0, side), Twist(0, -side), Twist(0, 0, turn)]


def trained(label: str, file: Path, millions: float, seed: int) -> tuple[str, ...]:
    """Train on one core, and return a row."""
    from walker_learning.training.run import train
    from walker_learning.training.trainer import Budget

    logging.getLogger("walker").setLevel(logging.ERROR)
    robot, budget = load_robot(file), Budget(samples=round(millions * 1e6))
    with TemporaryDirectory() as folder:
        outcome = train(robot, Path(folder), budget, Workers(), seed=seed)
        print(label, seed, outcome.assessment, outcome.history[-1][:6], file=sys.stderr)
        flawed = flawed_rig(with_policy(robot, outcome.policy))
        errors = np.array(walk(flawed, "policy", commands(robot, outcome.policy), seed))[:, 0]
        trials = [Trial(flawed, "policy", each) for each in SEEDS]
        if robot.soles:
            held = min(trial.held_speed(1.0) for trial in trials)
            passed, course = [trial.rubble(0.05) for trial in trials], "5 cm of rubble"
            course += f", and holds {held:.2f} m/s for 1.0"
        else:
            rise = robot.scale.length / 4
            passed, course = [trial.stairs_up(rise) for trial in trials], f"{rise:.3f} m stairs"
    crossed = f"{sum(passed)} of {len(passed)} on {course}"
    return label, str(seed), f"{millions:g}", percent(errors.max()), crossed


@table(
    minutes=75,
    needs=[
        "hexapod_ros/hexapod_description/urdf/hexapod_model.xacro",
        "unitree_mujoco/unitree_robots/g1/g1_29dof.xml",
    ],
)
def robots(golem: Path, g1: Path) -> Rows:
    """Each row is one training without a profile, which took 8 to 12 minutes of one core. Solo 12
    and Golem had no part in any tuning.

    The policy then walks on the flawed rig: forward, backward, to both sides and in a turn, at
    half of its limits. It crosses a course with three seeds. The stairs rise by a quarter of the
    leg length.
    """
    solo = locate(SOLO, Path(__file__))
    runs = [("Solo 12", solo, 6, seed) for seed in SEEDS]
    runs += [("Golem, six legs of four joints", golem, 3, seed) for seed in SEEDS]
    runs += [("G1, 29 joints", g1, 4, 0)]
    with open_workers() as workers:
        return [HEADINGS, *workers.run(partial(trained, *run) for run in runs)]


if __name__ == "__main__":
    model, samples = Path(sys.argv[1]), float(sys.argv[2])
    seeds = [int(word) for word in sys.argv[3:]] or [0]
    show([HEADINGS, *(trained(model.stem, model, samples, seed) for seed in seeds)])
