"""The estimator alone, on motions whose truth is known in closed form."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from walker_controllers.estimator import Estimator, EstimatorParameters
from walker_controllers.estimator.altitude import Altitude
from walker_controllers.estimator.contact import MomentumObserver
from walker_controllers.estimator.kalman import InvariantFilter
from walker_controllers.estimator.quaternions import rotation_between
from walker_controllers.leg_model import LegModel
from walker_controllers.sensors import Reading

DT = 0.01
UP = np.array((0, 0, 9.81))


def estimator_of(robot):
    return Estimator(robot, robot.resolve(EstimatorParameters, {}, "estimator"))


def imu(motion, time, h=1e-4):
    """Differentiate a motion, which gives position and rotation over time."""
    (before, first), (now, rotation), (after, last) = (motion(time + k * h) for k in (-1, 0, 1))
    accel = rotation.inv().apply((before - 2 * now + after) / h**2 + UP)
    return (first.inv() * last).as_rotvec() / (2 * h), accel


def sway(time):
    wave = (1 - np.cos(np.array((3.0, 2.0, 4.0)) * time)) / 2
    return 0.03 * wave * (1, 1, -1), Rotation.from_rotvec(0.1 * wave[::-1])


def swaying(robot, seconds, gyro_bias=0.0, compass=None, seed=0):
    """Yield the truth and a noisy reading of a trunk that sways over feet that stay put."""
    random = np.random.default_rng(seed)
    for time in np.arange(0, seconds, DT):
        shift, rotation = sway(time)
        angles = robot.stance.copy()
        feet = rotation.inv().apply(robot.stance_feet - shift)
        angles[robot.leg_joints] = robot.kinematics.inverse(feet).angles
        gyro, accel = imu(sway, time)
        reading = Reading(angles, foot_force=np.full(6, robot.scale.mass * 9.81 / 6))
        reading.gyro = gyro + gyro_bias + random.normal(0, 0.005, 3)
        reading.accel = accel + random.normal(0, 0.05, 3)
        if compass is not None:
            turned = Rotation.from_euler("z", compass) * rotation
            reading.orientation = turned.as_quat(scalar_first=True)
        yield shift, rotation, reading


def angle_to(state, rotation):
    return (Rotation.from_quat(state.orientation, scalar_first=True).inv() * rotation).magnitude()


@pytest.mark.parametrize("compass", [None, 0.0, 2.5, -3.1])
def test_the_pose_follows_the_legs_from_zero_yaw_whatever_the_compass_says(robots, compass):
    robot = robots("akrobat")
    estimator = estimator_of(robot)
    for shift, rotation, reading in swaying(robot, 2, compass=compass):
        state = estimator.update(DT, reading)
        assert angle_to(state, rotation) < 0.02
        assert state.position - (0, 0, robot.scale.height) == pytest.approx(shift, abs=0.005)


def test_the_gyros_bias_is_learned_and_the_truth_is_within_three_sigma(robots):
    robot, bias = robots("akrobat"), np.array((0.01, -0.015, 0.008))
    estimator = estimator_of(robot)
    for shift, rotation, reading in swaying(robot, 8, bias):
        state = estimator.update(DT, reading)
        estimated = Rotation.from_quat(state.orientation, scalar_first=True)
        place = state.position - (0, 0, robot.scale.height) - shift
        error = np.append(place, (estimated * rotation.inv()).as_rotvec())
        assert (np.abs(error) < 3 * np.sqrt(np.diag(state.pose_covariance))).all()
    assert state.gyro_bias == pytest.approx(bias, abs=0.004)
    assert np.sqrt(np.diag(state.pose_covariance)).max() < 0.05
    assert np.linalg.eigvalsh(state.twist_covariance).min() > 0


@pytest.mark.parametrize("seed", range(3))
def test_the_attitude_holds_through_a_tumble(robots, seed):
    axis = np.append(np.random.default_rng(seed).normal(size=2), 0) if seed else np.eye(3)[1]

    def tumble(time):
        return np.zeros(3), Rotation.from_rotvec(2 * time * axis / np.linalg.norm(axis))

    robot = robots("quadruped")
    estimator = estimator_of(robot)
    for time in np.arange(0, 3.5, DT):
        gyro, accel = imu(tumble, time)
        state = estimator.update(DT, Reading(gyro=gyro, accel=accel, foot_force=np.zeros(4)))
        assert angle_to(state, tumble(time + DT)[1]) < 0.03
    assert np.linalg.norm(state.velocity) < 0.05


def test_one_sliding_foot_does_not_move_the_estimate(robots):
    robot = robots("akrobat")
    estimator = estimator_of(robot)
    for time in np.arange(0, 1.5, DT):
        feet, angles = robot.stance_feet.copy(), robot.stance.copy()
        feet[2, 0] += 0.15 * max(time - 1, 0)
        angles[robot.leg_joints] = robot.kinematics.inverse(feet).angles
        reading = Reading(angles, gyro=np.zeros(3), accel=UP, foot_force=np.full(6, 6.2))
        state = estimator.update(DT, reading)
    # The plain mean of the six feet would be 12 mm off.
    assert abs(state.position[0]) < 0.002


def test_an_impact_that_the_accelerometer_overstates_is_forgotten(robots):
    robot = robots("akrobat")
    estimator = estimator_of(robot)
    for tick in range(130):
        accel = UP + (150 * (tick == 100), 0, 0)
        reading = Reading(robot.stance, gyro=np.zeros(3), accel=accel, foot_force=np.full(6, 6.2))
        state = estimator.update(DT, reading)
    assert np.linalg.norm(state.velocity) < 0.03
    assert state.tilt < 0.01


def test_the_legs_correct_the_estimate_every_20_ms_and_at_once_after_a_jolt(robots):
    robot, corrected = robots("akrobat"), []
    estimator = estimator_of(robot)
    for tick in range(20):
        accel, before = UP + (50 * (tick >= 10), 0, 0), estimator.state.uncertainty
        reading = Reading(robot.stance, gyro=np.zeros(3), accel=accel, foot_force=np.full(6, 6.2))
        if estimator.update(0.005, reading).uncertainty is not before:
            corrected.append(tick)
    assert corrected == [0, 4, 8, 10, 14, 18]


@pytest.mark.parametrize("name", ["quadruped", "akrobat"])
def test_the_observer_finds_the_forces_that_cause_the_torques(robots, name):
    robot, random = robots(name), np.random.default_rng(0)
    legs, forces = LegModel(robot), random.normal(0, 20, (len(robot.legs), 3))
    _, jacobians = robot.kinematics.forward_and_jacobian(robot.stance[robot.leg_joints])
    effort = np.zeros(len(robot.stance))
    effort[robot.leg_joints] = legs.own_weight - np.einsum("lcj,lc->lj", jacobians, forces)
    found = MomentumObserver(robot, legs).update(1e3, effort, 0 * effort, jacobians)
    assert np.array(found) == pytest.approx(forces, abs=0.1)


def test_the_filter_is_as_good_a_kilometre_out():
    points = np.array(((0.2, 0.1, -0.3), (-0.2, -0.1, -0.3), (0.2, -0.1, -0.3)))
    kalman, dt, speed = InvariantFilter((1.0, 0.0, 0.0, 0.0), points), 0.5, 2.0
    for tick in range(1000):
        kalman.integrate(dt, [0.0] * 3, None)
        kalman.catch_up(dt, [0.0] * 9)
        stepping = tick % 2 == 0  # The points are moved forward, and then stay put for a tick.
        errors = kalman.point_errors(points - (0 if stepping else speed * dt, 0, 0))
        kalman.propagate(dt, 1e-6, 1e-2, [1e3 if stepping else 1e-8] * 9, inertial=False)
        kalman.correct(
            rotation_between(kalman.orientation, (1, 0, 0, 0)), errors, np.full(12, 1e-8)
        )
    assert kalman.position == pytest.approx((1000 * dt * speed, 0, 0.3), abs=1.5)
    assert kalman.velocity == pytest.approx((speed, 0, 0), abs=1e-3)
    assert np.linalg.eigvalsh(kalman.covariance).min() > -1e-9


@pytest.mark.parametrize("false_gradient", [0.03, -0.02])
def test_a_false_slope_is_learned_on_level_ground_and_taken_off_a_climb(robots, false_gradient):
    altitude = Altitude(robots("quadruped"))
    for x in np.arange(0, 4.01, 0.2):
        point = np.array([(x, 0, false_gradient * x + 0.15 * max(x - 2, 0))])
        for weight in (1, 1, 0):
            altitude.update(point, [weight], 0.0, 0.05)
    assert point[0, 2] + altitude.correction == pytest.approx(0.3, abs=0.005)


def test_the_height_that_soft_ground_takes_is_given_back_also_for_steps_on_the_spot(robots):
    altitude, x = Altitude(robots("quadruped")), 0.0
    for step, stride in enumerate([0.05, 0.1, 0.15] + [0.2] * 10 + [0.0] * 10):
        x += stride
        point = np.array([(x, 0, -0.008 * step + 0.05 * max(step - 12, 0))])
        for weight in (1, 1, 0):
            altitude.update(point, [weight], 0.0, 0.05)
    assert point[0, 2] + altitude.correction == pytest.approx(0.5, abs=0.02)
