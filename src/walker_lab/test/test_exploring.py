"""Walks to a goal with no map and no tracking camera, in physics."""

import math
from dataclasses import replace

import numpy as np
import pytest

from walker_description import Terrain, load_terrain, stability_margin
from walker_description.terrain.surface import Block
from walker_lab import Run
from walker_lab.sight import attach_camera
from walker_lab.tasks import WalkToGoal
from walker_planner import Explorer, Status

pytestmark = [pytest.mark.usefixtures("compiled_planner"), pytest.mark.slow]

WIDE = (-30.0, 30.0)


def ditch(near, width):
    banks = Block((-30, near), WIDE, 0), Block((near + width, 30), WIDE, 0)
    return Terrain("ditch", -0.5, banks, floor_is_hole=True)


def set_out(robot, terrain, goal, **planner):
    run = Run(robot.updated({"planner": planner}), terrain=terrain)
    explorer = Explorer(run.walker, attach_camera(run), background=False)
    run.start(WalkToGoal(explorer, goal))
    return run, explorer


def finish(run, seconds=60):
    run.advance(seconds, until=lambda run: run.task is None)
    truth = run.plant.truth()
    assert (run.task, run.fall, all(run.walker.support)) == (None, "", True)
    assert np.linalg.norm(truth.velocity) < 0.03
    assert stability_margin(truth.feet[truth.contact > 0], truth.position) > 0.05
    return truth.position[:2]


def test_a_hexapod_walks_up_to_a_ditch_and_crosses_it_on_footholds_without_a_stop(robots):
    run, explorer = set_out(robots("akrobat"), ditch(0.62, 0.12), (1.25, 0))
    doing = []

    def note(*_):
        now = run.walker.gait.name, explorer.status
        if run.walker.mode == "walking" and doing[-1:] != [now]:
            doing.append(now)

    with run.watched_by(note):
        assert math.dist(finish(run), (1.25, 0)) < 0.06
    assert doing == [("tripod", Status.WALKING), ("plan", Status.WALKING)]
    assert 5 < explorer.replans < 30
    trace = run.trace()
    assert min(sample.truth.feet[:, 2].min() for sample in trace.samples) > -0.01


def test_a_quadruped_trots_round_an_obstacle_that_appears(robots):
    run, explorer = set_out(robots("quadruped"), load_terrain(), (2.6, 0))
    run.advance(10, until=lambda run: run.plant.truth().position[0] > 0.2)
    box = Block((1.4, 1.6), (-0.15, 0.15), 0.5)
    run.plant.change_terrain(replace(run.terrain, blocks=(box,)))
    assert math.dist(finish(run), (2.6, 0)) < 0.1
    assert explorer.min_margin is None
    path = run.trace().position
    assert np.abs(path[np.abs(path[:, 0] - 1.5) < 0.1, 1]).min() > 0.4


def test_before_a_ditch_that_is_too_wide_it_stops_and_says_so(robots):
    run, explorer = set_out(robots("quadruped"), ditch(1.4, 0.7), (2.8, 0), max_detour=1.1)
    assert finish(run)[0] < 1
    assert explorer.status is Status.FAILED
    assert "bar every way to (2.8, 0)" in explorer.reason


@pytest.mark.parametrize("use_gait", [True, False])
def test_it_stops_on_stable_footing_when_the_frames_go_bad(robots, monkeypatch, use_gait):
    run, explorer = set_out(robots("akrobat"), load_terrain(), (3, 0), use_gait=use_gait)
    run.advance(10, until=lambda run: run.plant.truth().position[0] > 0.05)
    submit = explorer.mapper.submit
    monkeypatch.setattr(
        explorer.mapper, "submit", lambda frame: submit(replace(frame, time=frame.time - 5))
    )
    assert finish(run)[0] < 0.4
    assert explorer.status is Status.FAILED
    assert "stale" in explorer.reason


def test_a_brake_holds_a_trot_to_a_goal_until_it_is_released(robots):
    run = Run(robots("quadruped"))
    run.start(WalkToGoal(Explorer(run.walker, run.terrain, background=False), (1, 0)))
    run.advance(10, until=lambda run: run.plant.truth().position[0] > 0.1)
    run.walker.brake()
    assert run.advance(2).position[-1, 0] < 0.35
    run.walker.carry_on()
    assert math.dist(finish(run), (1, 0)) < 0.06
