import numpy as np
import pytest

from walker_lab.run import Run
from walker_lab.settings import with_settings

CHANGES = {
    "quadruped": {"trot.spread": 0.03, "trot.step_overlap": 0.3, "compensation.lag": 0.5},
    "akrobat": {"tripod.step_height": 0.06, "compensation.sag": 0.3},
    "nao": {"walk.arm_swing": 2.5, "walk.step_height": 0.03, "compensation.lag": 0.5},
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_in_mid_walk_begins_without_a_jump_and_arrives(robots, name):
    run = Run(robots(name))
    command = run.walker.limit((100, 0, 0)).scaled(0.3)
    run.advance(2.5, command)
    run.advance(1, command, until=lambda run: not all(run.walker.support))
    run.advance(0.05, command)
    twin = run.fork()
    twin.walker.configure(changed := with_settings(run.robot, CHANGES[name]))
    first, second = (each.advance(0.01, command).samples[-1].targets for each in (run, twin))
    assert 0 < np.abs(first - second).max() < 0.003

    twin.advance(1, command)
    assert not twin.fell
    assert twin.walker.gait.parameters == type(twin.walker.gait)(changed).parameters


def test_softer_servos_leave_a_standing_trunk_where_it_is(robots):
    run = Run(robots("quadruped"))
    run.advance(2)
    stiffness = run.robot.servos.stiffness[0] / 3
    run.walker.configure(with_settings(run.robot, {"servo.stiffness": stiffness}))
    run.watchers.append(lambda run, *_: run.plant.change_gains(run.walker.servos))
    heights = run.advance(1).position[:, 2]
    assert run.plant.model.actuator_gainprm[0, 0] == stiffness
    assert np.ptp(heights) < 0.003
