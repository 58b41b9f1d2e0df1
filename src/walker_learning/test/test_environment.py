"""The training environment, against walker's full simulator and against its own mirror image."""

import pickle

import gymnasium
import mujoco
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from transforms3d.quaternions import quat2mat

from walker_controllers.policy.file import Observed
from walker_description import FileError
from walker_learning.environment import REWARDS, Course, Environment, Randomisation, Reward, Task
from walker_learning.environment.courses import COURSES, Curriculum
from walker_learning.environment.joints import policy_joints
from walker_learning.environment.kernels import rotations
from walker_learning.environment.mirror import VECTOR, Mirror
from walker_learning.environment.randomisation import RANDOMISATIONS, set_delay
from walker_learning.gym import WalkVectorEnv
from walker_sim import MujocoPlant
from walker_sim.worlds.world import set_joint_positions


def started(robot, count=4, task=None, seed=0):
    env = Environment(robot, count, task)
    env.reset(np.random.default_rng(seed))
    return env


def only(name):
    return [course for course in COURSES if course.name == name]


@pytest.mark.parametrize("name", ["quadruped", "akrobat", "nao"])
def test_the_reduced_model_has_the_full_models_mass_matrix(robots, name):
    robot = robots(name)
    joints = policy_joints(robot).ravel()
    angles = robot.stance.copy()
    angles[joints] += np.random.default_rng(0).uniform(-0.3, 0.3, len(joints))
    plant, reduced = MujocoPlant(robot), Environment(robot, 1).physics.model
    set_joint_positions(plant.data, robot, angles)
    data = mujoco.MjData(reduced)
    data.qpos[7:] = (angles - robot.stance)[joints]

    def mass_matrix(model, data, dofs):
        mujoco.mj_forward(model, data)
        rows = np.empty((model.nv, model.nv))
        for unit, row in zip(np.eye(model.nv), rows, strict=True):
            mujoco.mj_mulM(model, data, row, unit)
        return (rows - np.diag(model.dof_armature))[np.ix_(dofs, dofs)]

    dofs = [*range(6), *(plant.model.joint(robot.joint_names[j]).dofadr[0] for j in joints)]
    expected = mass_matrix(plant.model, plant.data, dofs)
    assert mass_matrix(reduced, data, range(reduced.nv)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", ["quadruped", "akrobat", "go1", "nao"])
def test_mirrored_angles_put_the_feet_in_the_mirrored_places(robots, name):
    robot = robots(name)
    mirror, joints = Mirror.of(robot), policy_joints(robot).ravel()
    change = np.random.default_rng(1).uniform(-0.3, 0.3, len(joints))
    angles = np.tile(robot.stance, (2, 1))
    angles[:, joints] += change, mirror.joints(change)
    feet, image = map(robot.foot_positions, angles)
    assert image == pytest.approx((feet * VECTOR)[mirror.leg_order], abs=1e-3)


def test_a_lopsided_stance_has_no_mirror(robots):
    robot = robots("quadruped")
    assert Mirror.of(robot.updated({"stance": {"left_front_hip_joint": 0.2}})) is None


def test_rotations_agree_with_transforms3d():
    quaternions = np.random.default_rng(0).normal(size=(5, 4))
    quaternions /= np.linalg.norm(quaternions, axis=1, keepdims=True)
    assert rotations(quaternions) == pytest.approx(np.array(list(map(quat2mat, quaternions))))


def test_the_prior_alone_steps_in_two_groups_and_follows_the_command(robots):
    def forward(env, chosen, _difficulty):
        env.commands.fix(chosen, np.array((0.3, 0, 0)))
        env.commands.push[chosen] = 0

    env = started(robots("akrobat"), task=Task(courses=[Course("flat", 1, forward, 0.5)]))
    agreement = []
    for _ in range(200):
        assert not env.step(np.zeros((4, 18))).terminated.any()
        agreement += [*(env.state.contact == (env.swing < 0))[np.abs(env.swing) > 0.9]]
    assert np.mean(agreement) > 0.9
    assert env.physics.position[:, 0].min() > 0.3


def test_the_moving_boxes_hold_a_robot_on_the_stairs_that_the_table_describes(robots):
    robot = robots("quadruped")
    env = started(robot, task=Task(courses=only("stairs")))
    physics, stairs = env.physics, np.array([0.0, 0.02, 0.05, 0.09, 0.1, 0.0, 0.0])
    physics.heights[:, :7], physics.cell[:, 0] = stairs[:, None], 0.25
    physics.position[:, :7] = 0.5, 0, robot.scale.height + 0.11, 1, 0, 0, 0
    physics.velocity[:] = 0
    for _ in range(25):
        physics.step(np.tile(0.3 * env.prior.matrix[0], (4, 1)))
    soles = physics.ends[:, :4, 0, 2] - robot.foot_radius
    assert soles == pytest.approx(np.tile((0.09, 0.09, 0.02, 0.02), (4, 1)), abs=0.007)
    assert physics.clearances[:, :4] == pytest.approx(0, abs=0.007)


def test_a_delayed_command_reaches_the_motors_that_much_later(robots):
    env = started(robots("quadruped"), 2, Task(randomisations=RANDOMISATIONS[:1]))
    physics = env.physics
    set_delay(env, np.arange(2), np.array((0, 0.04)))
    physics.restart(
        np.arange(2), np.tile(np.r_[0, 0, 5, 1, np.zeros(15)], (2, 1)), np.zeros((2, 18))
    )
    moved = []
    for _ in range(3):
        physics.step(np.full((2, 12), 0.1))
        moved.append((np.abs(physics.position[:, 7:]).max(axis=1) > 1e-4).tolist())
    assert moved == [[True, False], [True, False], [True, True]]


def test_a_pickled_environment_goes_on_exactly_as_the_original(robots):
    env, actions = started(robots("quadruped")), np.random.default_rng(0).normal(size=(40, 4, 12))
    env.step(actions[0])
    copy = pickle.loads(pickle.dumps(env))
    for action in actions:
        for original, copied in zip(env.step(action), copy.step(action), strict=True):
            assert np.array_equal(original, copied)


def test_a_level_rises_with_success_and_falls_with_failure(robots):
    env, everyone = started(robots("quadruped"), 20), np.arange(20)
    curriculum = env.curriculum = Curriculum(only("rubble"), 20)
    levels = [curriculum.levels[0]]
    for speed, fallen in ((1, False), (1, False), (0.1, False), (1, True)):
        curriculum.assign(env, everyone)
        curriculum.note(np.full((20, 3), speed), np.ones((20, 3)))
        curriculum.judge(everyone, np.full(20, fallen))
        levels.append(curriculum.levels[0])
    assert np.sign(np.diff(levels)).tolist() == [1, 1, -1, -1]


def test_a_mastered_course_leaves_its_robots_to_the_others(robots):
    courses = [course._replace(share=1) for course in (*only("speed"), *only("rubble"))]
    env = started(robots("akrobat"), 200, Task(courses=courses))
    assert env.curriculum.shares == pytest.approx([0.5, 0.5])
    env.curriculum.levels[0] = 1
    env.curriculum.assign(env, np.arange(200))
    assert np.mean(env.curriculum.course == 0) == pytest.approx(0.24, abs=0.07)


def test_a_trunk_that_touches_a_stair_has_fallen(robots):
    env = started(robots("akrobat"), 2, Task(courses=only("stairs")))
    env.physics.gaps[0, -1] = 0
    env.state.update(env.physics, env.commands.current, np.array([], int))
    assert env.state.fallen.tolist() == [True, False]


def test_a_task_takes_a_users_own_terms(robots):
    drawn = []
    task = Task(
        observations=[Observed(term="linear_velocity", history=1)],
        rewards=(*REWARDS, Reward("bonus", 50, lambda env: np.ones(env.count))),
        randomisations=(*RANDOMISATIONS, Randomisation("count", lambda _, new: drawn.extend(new))),
    )
    env = started(robots("quadruped"), task=task)
    step = env.step(np.zeros((4, 12)))
    seen = step.observation[:, env.observer.newest("linear_velocity")]
    assert seen == pytest.approx(env.state.linear_velocity, abs=0.2)
    assert step.reward.min() > 45
    assert drawn == [0, 1, 2, 3]
    with pytest.raises(FileError, match="term 'height_scan'"):
        Environment(robots("quadruped"), 1, Task(observations=[Observed(term="height_scan")]))


@pytest.mark.parametrize("name", ["akrobat", "nao"])
def test_gymnasiums_checker_passes(robots, name):
    check_env(gymnasium.make("walker/Walk-v0", robot=robots(name)).unwrapped)


def test_the_vector_environment_begins_a_new_episode_in_the_step_after_a_fall():
    envs = gymnasium.make_vec("walker/Walk-v0", 3, robot="quadruped")
    assert isinstance(envs, WalkVectorEnv)
    envs.reset(seed=0)
    envs.environment.physics.position[1, 3:7] = 0, 1, 0, 0
    assert envs.step(np.zeros((3, 12)))[2].tolist() == [False, True, False]
    observation, reward, terminated, _, _ = envs.step(np.zeros((3, 12)))
    assert observation in envs.observation_space
    assert (reward[1], terminated[1]) == (0, False)
    assert envs.environment.state.gravity[1, 2] == pytest.approx(-1, abs=0.02)
