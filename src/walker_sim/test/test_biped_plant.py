"""What the simulator adds for flat feet."""

import numpy as np
import pytest

from walker_description import GRAVITY, load_robot
from walker_sim import MujocoPlant

NAO = load_robot("nao")


def test_force_sensors_of_a_leaning_robot_put_its_weight_under_its_centre_of_mass():
    plant, targets = MujocoPlant(NAO.updated({"simulation": {"noise": 0}})), NAO.stance.copy()
    targets[NAO.leg_joints[:, 4]] -= 0.06
    for _ in range(400):
        plant.write(targets)
    forces = plant.read().foot_force
    places = [
        (pose @ (cell.real, cell.imag, 0, 1))[:2]
        for pose, sole in zip(plant.truth().soles, NAO.soles, strict=True)
        for cell in sole.sensors
    ]
    centre = plant.data.subtree_com[1, :2]
    assert forces.shape == (2, 4)
    assert forces.sum() == pytest.approx(NAO.scale.mass * GRAVITY, rel=0.01)
    assert centre[0] > 0.015
    assert forces.ravel() @ places / forces.sum() == pytest.approx(centre, abs=1e-3)


def test_one_motor_turns_both_hips():
    plant, targets = MujocoPlant(NAO, hanging=True), NAO.stance.copy()
    targets[NAO.leg_joints[0, 0]] = -0.4
    for _ in range(100):
        plant.write(targets)
    left, right = plant.truth().soles[:, 1, 0]
    assert left > 0.2
    assert right == pytest.approx(-left, abs=0.01)


def test_backlash_lets_a_knee_sag_by_half_its_play_unseen_by_the_encoder():
    plant = MujocoPlant(NAO.updated({"simulation": {"backlash": 0.04}}), hanging=True)
    for _ in range(150):
        plant.write(NAO.stance)
    knee = NAO.leg_joints[0, 3]
    assert np.abs(plant.data.joint("play of left_knee_joint").qpos) == pytest.approx(0.02, abs=1e-3)
    assert plant.read().position[knee] == pytest.approx(NAO.stance[knee], abs=0.01)
