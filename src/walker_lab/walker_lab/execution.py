"""Walk a plan, or play a movement, in physics."""

import math
from dataclasses import dataclass

from walker_description import Robot, Terrain
from walker_planner import Movement, MovementGait, Navigator, Plan

from .run import Run

GOAL_TOLERANCE = 0.05
_CANDIDATES = 12
"""For each new plan. A count and not a time, so that a run can be repeated."""


@dataclass(frozen=True)
class Arrival:
    """How a walk to a goal ended, by the physics."""

    reached: bool
    fell: bool
    goal_error: float
    seconds: float
    replans: int = 0
    reason: str = ""

    @classmethod
    def of(cls, run: Run, goal: tuple[float, float], replans: int = 0, why: str = "") -> "Arrival":
        error = math.dist(run.plant.truth().position[:2], goal)
        reached = error <= GOAL_TOLERANCE and not run.fell
        why = "" if reached else run.fall or why or f"it stopped {error:.2f} m from the goal"
        return cls(reached, run.fell, error, round(run.time, 6), replans, why)


def run_for(robot: Robot, terrain: Terrain, plan: Plan, seed: int = 0) -> Run:
    """Put the robot at a plan's start, under a tracking camera."""
    x, y, *_, yaw = plan.start.pose
    watched = robot.updated({"simulation": {"tracking_camera": True}})
    run = Run(watched, None, terrain, seed, (x, y, yaw))
    if plan.start.lost_leg is not None:
        run.walker.lose_leg(plan.start.lost_leg)
    return run


def execute(run: Run, plan: Plan, seed: int = 0) -> Arrival:
    navigator = Navigator(
        run.walker, run.terrain, budget=10, candidates=_CANDIDATES, seed=seed, background=False
    )
    navigator.follow(plan)
    run.advance(4 * plan.duration + 30, until=lambda _: not navigator.update().busy)
    why = "it ran out of time" if navigator.status.busy else navigator.reason
    return Arrival.of(run, plan.goal, navigator.replans, why)


def play(run: Run, movement: Movement) -> None:
    gait = MovementGait(run.robot, movement)
    run.advance(10, until=lambda run: run.walker.mode == "standing")
    run.walker.perform(gait)
    run.advance(float(movement.durations.sum()) + 1, until=lambda _: gait.standing)
    run.advance(0.5)
