"""Many copies of a robot that learn to follow velocity commands over rough ground."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from walker_controllers.policy import PolicyFile
from walker_controllers.policy.clock import GaitClock
from walker_controllers.policy.file import Observed
from walker_controllers.policy.observation import Observer
from walker_controllers.policy.policy import check_observation
from walker_description import Robot
from walker_description.spatial import Array, Indices

from .commands import Commands
from .courses import COURSES, Curriculum
from .joints import policy_joints
from .physics import Physics
from .prior import ACTION_SCALE, GaitPrior
from .privileged import PRIVILEGED
from .randomisation import RANDOMISATIONS, Nominal
from .rewards import REWARDS
from .sensors import SensorBank
from .state import TrueState
from .terms import Course, Privileged, Randomisation, Reward

ACTION_LIMIT = 8.0
EPISODE_TIME = 8.0
LEAST_REWARD = -2.0
"""Far lower, and a robot that has yet to learn would rather fall."""

_STYLE_IN_RECOVERY = 0.15
_STRIDE_JOINT_WEIGHT = 0.05
"""How much the posture reward holds a joint that the prior moves, beside one that it does not."""
_SOFT_LIMIT = 0.05
"""The margin inside a joint's range, as a share of it."""


@dataclass(frozen=True)
class Task:
    """The lists of terms. Extend one with `Task(rewards=(*REWARDS, Reward(...)))`."""

    observations: Sequence[Observed] = ()
    """What the actor sees beyond the IMU, encoders, command, clock and last action."""
    privileged: Sequence[Privileged] = PRIVILEGED
    rewards: Sequence[Reward] = REWARDS
    randomisations: Sequence[Randomisation] = RANDOMISATIONS
    courses: Sequence[Course] = COURSES


class Step(NamedTuple):
    """What a step gives, with a row for each robot."""

    observation: Array
    reward: Array
    terminated: Array
    truncated: Array


class Environment:
    """An action is added to the gait prior. The step after an episode's end begins the next.

    That step ignores the robot's action and gives no reward.
    """

    def __init__(self, robot: Robot, count: int, task: Task | None = None) -> None:
        self.task, self.count = task or Task(), count
        self.prior, self.scale, self.biped = GaitPrior.of(robot), robot.scale, bool(robot.soles)
        observation = (*self.prior.file.observation, *self.task.observations)
        self.file: PolicyFile = self.prior.file.model_copy(update={"observation": observation})
        check_observation(self.file, robot.source)
        period, self.joint_count = 1 / self.file.rate, len(self.file.joints)
        self.nominal = Nominal.of(robot, self.file)
        self.physics = Physics(robot, count, period)
        self.state = TrueState(robot, count, period)
        self.sensors = SensorBank(robot, self.file, self.nominal.flaws, count)
        self.commands = Commands(self.file, robot, count)
        self.curriculum = Curriculum(self.task.courses, count)
        self.observer = Observer(self.file)
        self.footprint = np.abs(robot.stance_feet[:, :2]).max() + 0.15 * self.scale.length
        """Half the side of the level square on which a robot starts."""

        joints = policy_joints(robot).ravel()
        low, high = (
            np.clip(end[joints] - robot.stance[joints], -9, 9) for end in (robot.lower, robot.upper)
        )
        margin = _SOFT_LIMIT * (high - low)
        self.soft_limits = np.minimum(low + margin, 0), np.maximum(high - margin, 0)
        stride = np.abs(self.prior.matrix[1] + self.prior.matrix[2]) + np.abs(self.prior.matrix[3])
        moved = stride > 0.3 * stride.max()
        self.posture_weights = np.where(moved, _STRIDE_JOINT_WEIGHT, 1.0) / self.joint_count
        self._style = np.array([term.style for term in self.task.rewards])
        self._episode_steps = round(EPISODE_TIME * self.file.rate)

    def reset(self, random: np.random.Generator, *, staggered: bool = False) -> Array:
        """Begin an episode for every robot, and return the observations.

        If `staggered`, these first episodes have random lengths, so that they do not end together.
        """
        assert self.file.clock
        self.random, self._clock = random, GaitClock(self.file.clock, self.file.rate, (self.count,))
        self.action, self._signal = (
            np.zeros((self.count, self.joint_count)),
            np.zeros((self.count, 2, 1)),
        )
        self.swing = np.zeros((self.count, len(self.prior.groups)))
        """For each leg, the sine of its phase. It is positive in the swing, and zero at rest."""
        self.ended, self._steps_left = np.ones(self.count, bool), np.zeros(self.count, int)
        self.observer.reset()
        observation = self.step(self.action).observation
        if staggered:
            self._steps_left = random.integers(1, self._episode_steps, self.count)
        return observation

    def step(self, action: Array) -> Step:
        """Apply an action for each robot during one period of the policy."""
        restarted = np.flatnonzero(self.ended)
        self.previous_action = self.action
        self.action = np.minimum(np.maximum(action, -ACTION_LIMIT), ACTION_LIMIT)
        total = self.action + self.prior.action(self._signal, self.commands.current)
        if len(restarted):
            self._restart(restarted)
            self.action[restarted] = total[restarted] = 0
        self.physics.step(ACTION_SCALE * total - self.sensors.encoder_offsets)
        self.state.update(self.physics, self.commands.current, restarted)
        self.reward_terms = np.array([term.weight * term.value(self) for term in self.task.rewards])
        """The weighted value of each reward term in the last step, as (terms, robots)."""
        self.reward_terms[np.ix_(self._style, self.commands.recovering)] *= _STYLE_IN_RECOVERY
        self.reward_terms[:, restarted] = 0
        terminated = self.state.fallen & ~self.ended
        reward = np.maximum(self.reward_terms.sum(axis=0), LEAST_REWARD) * ~terminated
        self._steps_left -= 1
        truncated = (self._steps_left <= 0) & ~terminated
        self.curriculum.note(self.state.linear_velocity, self.commands.current)
        self.ended = terminated | truncated
        self.curriculum.judge(np.flatnonzero(self.ended), terminated)
        return Step(self._observe(total, restarted), reward, terminated, truncated)

    def privileged(self) -> Array:
        """Return what only the critic sees."""
        return np.concatenate([term.value(self) for term in self.task.privileged], axis=1)

    def _observe(self, action: Array, restarted: Indices) -> Array:
        commands = self.commands
        commands.update(self.state.heading, self.physics.kicks, self.random)
        self._signal = self._clock.advance(commands.current)
        self.swing = self._signal[:, 1] * self.prior.groups
        inputs = self.sensors.read(self.state, self.random, commands.current, action, self._signal)
        return self.observer.observe(inputs, restarted)

    def _restart(self, robots: Indices) -> None:
        random, count, scale = self.random, len(robots), self.scale
        self.commands.restart(robots, random)
        for term in self.task.randomisations:
            term.draw(self, robots)
        self.curriculum.assign(self, robots)
        position = np.zeros((count, 7 + self.joint_count))
        position[:, 2] = scale.height + 0.03 * scale.length
        yaw = random.uniform(-0.3, 0.3, count)
        position[:, 3], position[:, 6] = np.cos(yaw / 2), np.sin(yaw / 2)
        stray = random.uniform(-1, 1, (count, self.joint_count)) * (0.04 if self.biped else 0.12)
        position[:, 7:] = np.clip(stray, *self.soft_limits)
        velocity = np.zeros((count, 6 + self.joint_count))
        velocity[:, :2] = random.uniform(-0.04, 0.04, (count, 2)) * scale.speed
        velocity[:, 0] += 0.5 * self.commands.current[robots, 0]
        self.physics.restart(robots, position, velocity)
        self._clock.cycles[robots] = random.random(count)
        self._steps_left[robots] = self._episode_steps + 1
