import mujoco
import numpy as np
import pytest

from walker_description import load_terrain
from walker_sim import MujocoPlant


def knee_step(robot, size, ticks):
    plant, goal = MujocoPlant(robot, hanging=True), robot.stance.copy()
    for _ in range(100):
        plant.write(goal)
    goal[2] += size
    seen = []
    for _ in range(ticks):
        plant.write(goal)
        seen.append((plant.truth().joint_velocity[2], plant.truth().effort[2]))
    return np.array(seen).T


@pytest.mark.parametrize(
    ("name", "stall", "no_load"), [("akrobat", 5.3, 6.70), ("cm_bot", 1.5, 6.18)]
)
def test_a_dynamixel_obeys_its_delay_and_its_torque_speed_line(robots, name, stall, no_load):
    speed, torque = knee_step(robots(name), 1.6, 30)
    assert abs(speed[0]) < 1e-3 < speed[1]
    assert 0.9 * no_load < speed.max() < 1.02 * no_load
    assert torque[2:] == pytest.approx(0.7 * stall * (1 - speed[2:] / no_load), abs=0.04 * stall)


def test_the_quadrupeds_torque_stops_at_its_current_limit(robots):
    assert knee_step(robots("quadruped"), -1.0, 10)[1].min() == pytest.approx(-21.9)


def test_dynamixel_readings_are_whole_ticks(robots):
    ticks = MujocoPlant(robots("cm_bot")).read().position / np.radians(300 / 1023)
    assert ticks == pytest.approx(np.rint(ticks), abs=0.02)


def test_a_push_changes_the_momentum_by_its_impulse(robots):
    plant = MujocoPlant(robots("quadruped"))
    plant.data.qpos[2] += 1
    plant.push((0, 10, 0))
    for _ in range(3):
        plant.write(plant.robot.stance)
    mujoco.mj_subtreeVel(plant.model, plant.data)
    assert 20 * plant.data.subtree_linvel[1][1] == pytest.approx(10, rel=0.01)


def test_sensors_are_noisy_biased_and_repeatable(robots):
    def gyro(seed):
        plant = MujocoPlant(robots("cm_bot"), seed=seed, hanging=True)
        return np.array([plant.read().gyro for _ in range(2000)])

    assert np.array_equal(gyro(1), gyro(1))
    assert gyro(1).std(axis=0) == pytest.approx([0.005] * 3, rel=0.1)
    assert np.abs(gyro(1).mean(axis=0) - gyro(2).mean(axis=0)).max() > 0.001


@pytest.mark.parametrize(
    "name",
    ["flat", "slope:15", "bumps:0.05", "steps:0.08", "gap:0.12", "wall", "stones", "rough:0.04"],
)
def test_the_simulated_ground_is_the_described_one(robots, name):
    terrain = load_terrain(name, seed=4)
    plant = MujocoPlant(robots("cm_bot"), terrain)
    points = np.random.default_rng(0).uniform((0.5, -1), (6, 1), (300, 2))
    down = np.array((0, 0, -1.0))
    hits = [
        3 - mujoco.mj_ray(plant.model, plant.data, np.r_[p, 3], down, None, 1, -1, None)
        for p in points
    ]
    assert hits == pytest.approx(terrain.surface(*points.T), abs=1e-6)
