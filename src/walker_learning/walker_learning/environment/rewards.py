"""The reward terms. Each is a pure number, since the robot's own units divide all else."""

from typing import TYPE_CHECKING

import numpy as np

from walker_description import GRAVITY
from walker_description.spatial import Array, Mask

from .terms import Reward

if TYPE_CHECKING:
    from .environment import Environment


def _squares(values: Array) -> Array:
    return np.einsum("ij,ij->i", values, values)


def _mean(values: Array) -> Array:
    return values @ np.full(values.shape[1], 1 / values.shape[1])


def _alive(env: "Environment") -> Array:
    return np.ones(env.count)


def _speed_tracking(env: "Environment") -> Array:
    tolerance = 0.2 * (env.scale.foot_speed + env.commands.speed)
    return np.exp(-_squares(env.state.velocity_error[:, :2]) / tolerance**2)


def _mean_speed_tracking(env: "Environment") -> Array:
    """Ask for the mean speed precisely, without forbidding the swing within a stride."""
    tolerance = 0.025 * env.scale.foot_speed + 0.12 * env.commands.speed
    return np.exp(-np.sqrt(_squares(env.state.mean_velocity_error[:, :2])) / tolerance)


def _progress(env: "Environment") -> Array:
    """Pay in proportion to the speed, so that standing before a stair earns little."""
    error, command = env.state.mean_velocity_error, env.commands.current
    along = error[:, 0] * command[:, 0] + error[:, 1] * command[:, 1]
    least = 0.15 * env.scale.foot_speed
    return 1 - np.minimum(np.abs(along) / np.maximum(env.commands.speed, least) ** 2, 1.5)


def _turn_tracking(env: "Environment") -> Array:
    return np.exp(-((env.state.velocity_error[:, 2] / (0.4 * env.commands.max_turn_rate)) ** 2))


def _mean_turn_tracking(env: "Environment") -> Array:
    tolerance = 0.06 * env.commands.max_turn_rate + 0.12 * np.abs(env.commands.current[:, 2])
    return np.exp(-np.abs(env.state.mean_velocity_error[:, 2]) / tolerance)


def _turn_progress(env: "Environment") -> Array:
    asked = np.maximum(np.abs(env.commands.current[:, 2]), 0.4 * env.commands.max_turn_rate)
    return 1 - np.minimum(np.abs(env.state.mean_velocity_error[:, 2]) / asked, 1.5)


def _vertical_speed(env: "Environment") -> Array:
    return (env.state.linear_velocity[:, 2] / env.scale.speed) ** 2


def _rocking(env: "Environment") -> Array:
    return _squares(env.state.angular_velocity[:, :2]) * env.scale.time**2


def _tilt(env: "Environment") -> Array:
    """A biped stays upright, and other trunks follow the ground."""
    state = env.state
    return 3 * _squares(state.gravity[:, :2]) if env.biped else _squares(state.ground_normal[:, :2])


def _height(env: "Environment") -> Array:
    return ((env.state.height - env.prior.trunk_height) / env.scale.length) ** 2


def _gait(env: "Environment") -> Array:
    """Count feet that are down in mid-swing or up in mid-stance. A flight phase stays free."""
    swing, contact = env.swing, env.state.contact
    down = np.where(env.commands.at_rest[:, None], True, swing < -0.6)
    return _mean(np.where(contact, swing > 0.35, down))


def _clearance(env: "Environment") -> Array:
    lack = np.maximum(env.swing - np.maximum(env.state.clearance, 0) / env.prior.step_height, 0)
    return _squares(lack) / lack.shape[1]


def _stepping_over(env: "Environment") -> Array:
    """Ask a swinging foot to rise above what is ahead, which blind trial and error finds late."""
    state = env.state
    needed = state.obstacle + 0.3 * env.prior.step_height
    lack = np.maximum(env.swing * needed - state.lift, 0) * (state.obstacle > 0)
    return _mean(lack) / env.scale.length


def _slip(env: "Environment") -> Array:
    speed = 0.5 * env.scale.foot_speed + env.commands.foot_speed
    return _mean(env.state.foot_speed * env.state.contact) / speed


def _torque(env: "Environment") -> Array:
    return _mean(env.physics.torque_squared) / (env.scale.torque / len(env.prior.groups)) ** 2


def _cost_of_transport(env: "Environment") -> Array:
    speed = 0.3 * env.scale.foot_speed + env.commands.foot_speed
    cost = env.physics.power.sum(axis=1) / (env.scale.mass * GRAVITY * speed)
    return cost * np.where(_undisturbed(env), 0.5 + 0.5 * _thrift(env), 0.25)


def _high_steps(env: "Environment") -> Array:
    """Without this a blind robot steps high everywhere, and not only once it has met a stair."""
    excess = np.maximum(env.state.clearance / env.prior.step_height - 0.9, 0)
    return _thrift(env) * _undisturbed(env) * _mean(np.minimum(excess, 1.5))


def _thrift(env: "Environment") -> float:
    """Rise from 0 to 1 with the stairs' level. A robot that saves too early never climbs."""
    return min(max((env.curriculum.level("stairs", 1.0) - 0.55) / 0.3, 0.0), 1.0)


def _undisturbed(env: "Environment") -> Mask:
    """Thrift counts less on uneven ground and under hard pushes, where staying up comes first."""
    even = env.physics.cell[:, 0] > env.scale.length
    return even & (env.commands.push < 0.5 * env.scale.speed)


def _action_rate(env: "Environment") -> Array:
    return _squares(env.action - env.previous_action) / env.action.shape[1]


def _posture(env: "Environment") -> Array:
    return (env.state.joint_position - env.prior.rest) ** 2 @ env.posture_weights


def _standing(env: "Environment") -> Array:
    state = env.state
    offset = np.abs(state.joint_position - env.prior.rest)
    restless = offset + 0.25 * env.scale.time * np.abs(state.joint_velocity)
    return env.commands.at_rest * _mean(restless)


def _collisions(env: "Environment") -> Array:
    return env.state.collisions


def _trunk_nearness(env: "Environment") -> Array:
    """Warn of a stair before the chin meets it, which ends the episode."""
    wanted = min(0.22 * env.scale.length, 0.5 * env.scale.height)
    return np.maximum(1 - env.state.trunk_gap / wanted, 0)


def _joint_limits(env: "Environment") -> Array:
    angles, (low, high) = env.state.joint_position, env.soft_limits
    return np.maximum(np.maximum(low - angles, angles - high), 0).sum(axis=1)


REWARDS = (
    Reward("speed_tracking", 1.0, _speed_tracking),
    Reward("mean_speed_tracking", 0.9, _mean_speed_tracking),
    Reward("progress", 1.5, _progress),
    Reward("turn_tracking", 0.5, _turn_tracking),
    Reward("mean_turn_tracking", 0.4, _mean_turn_tracking),
    Reward("vertical_speed", -4.0, _vertical_speed, style=True),
    Reward("rocking", -0.8, _rocking, style=True),
    Reward("tilt", -3.0, _tilt),
    Reward("height", -14.0, _height, style=True),
    Reward("gait", -0.7, _gait, style=True),
    Reward("clearance", -1.2, _clearance, style=True),
    Reward("slip", -1.8, _slip, style=True),
    Reward("torque", -1.0, _torque, style=True),
    Reward("cost_of_transport", -1.0, _cost_of_transport, style=True),
    Reward("action_rate", -0.16, _action_rate, style=True),
    Reward("posture", -4.0, _posture, style=True),
    Reward("standing", -2.0, _standing, style=True),
    Reward("collisions", -0.25, _collisions),
    Reward("joint_limits", -2.0, _joint_limits),
    Reward("turn_progress", 0.5, _turn_progress),
    Reward("alive", 0.8, _alive),
    Reward("high_steps", -3.0, _high_steps),
    Reward("stepping_over", -25.0, _stepping_over),
    Reward("trunk_nearness", -3.0, _trunk_nearness),
)
