"""The velocity commands of the robots in training, and the pushes that disturb them."""

import numpy as np
from numpy.random import Generator

from walker_controllers.policy import PolicyFile
from walker_controllers.supervisor import turning_radius
from walker_description import Robot
from walker_description.spatial import Array, Indices, Mask

_HOLD_TIME, _PUSH_INTERVAL = (2.0, 5.0), (1.0, 2.0)
_AXES = np.array(
    [(0, 0, 0), (1, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 0), *[(1, 1, 1)] * 2]
)
"""Which axes a random command uses. Each row is equally likely."""
_EVERYDAY_SPEED = 0.55
"""The highest random forward command, in `Scale.foot_speed`."""
_ACCELERATION = (0.08, 0.4)
"""In `Scale.agility`. The supervisor's own limit is near the lower end."""
_HEADING_GAIN, _STEERING_SHARE = 2.0, 0.4
_MILD_PUSH, _HARD_PUSH = 0.08, 0.4
"""Changes of the trunk's velocity, in `Scale.speed`."""
_RECOVERY_TIME = 3.0
"""After a hard push, in `Scale.time`."""


class Commands:
    """A goal is random and changes every few seconds, unless a course has fixed it."""

    def __init__(self, file: PolicyFile, robot: Robot, count: int) -> None:
        assert file.clock
        scale, self._radius = robot.scale, turning_radius(robot)
        self._scale, self._period, self._rest_below = scale, 1 / file.rate, file.clock.rest_below
        self.limits = np.array([ends or (0, 0) for _, ends in file.command_limits])
        """The lowest and highest of vx, vy and wz."""
        self.max_turn_rate = float(self.limits[2, 1])
        self.current, self._goal = np.zeros((count, 3)), np.zeros((count, 3))
        self.speed, self.at_rest = np.zeros(count), np.ones(count, bool)
        self.foot_speed = np.zeros(count)
        """The speed with that of the outermost foot in the turn added."""
        self.push = np.zeros(count)
        """The largest change of velocity that a push gives each robot, in m/s."""
        self._heading = np.full(count, np.nan)
        self._hold, self._next_push = np.zeros(count), np.zeros(count)
        self._max_change, self._recovery_left = np.zeros(count), np.zeros(count)

    @property
    def recovering(self) -> Mask:
        """Whether each robot has just had a hard push."""
        return self._recovery_left > 0

    def restart(self, robots: Indices, random: Generator) -> None:
        """Begin at rest, with random goals and mild pushes."""
        self.current[robots], self._hold[robots], self._heading[robots] = 0, 0, np.nan
        self.push[robots], self._recovery_left[robots] = _MILD_PUSH * self._scale.speed, 0
        self._next_push[robots] = random.uniform(*_PUSH_INTERVAL, len(robots))
        acceleration = random.uniform(*_ACCELERATION, len(robots)) * self._scale.agility
        self._max_change[robots] = acceleration * self._period

    def fix(self, robots: Indices, goal: Array, heading: Array | float = np.nan) -> None:
        """Keep a goal for the whole episode. With a heading, wz steers toward it."""
        self._goal[robots], self._hold[robots], self._heading[robots] = goal, np.inf, heading

    def update(self, heading: Array, kicks: Array, random: Generator) -> None:
        """Move the commands toward their goals, and write the pushes that are due into `kicks`."""
        self._hold -= self._period
        self._next_push -= self._period
        self._recovery_left -= self._period
        if len(due := np.flatnonzero(self._hold <= 0)):
            self._draw_goals(due, random)
        if len(due := np.flatnonzero(self._next_push <= 0)):
            self._next_push[due] = random.uniform(*_PUSH_INTERVAL, len(due))
            size = self.push[due] * random.uniform(0.65, 1, len(due))
            hard = size > _HARD_PUSH * self._scale.speed
            self._recovery_left[due] = hard * _RECOVERY_TIME * self._scale.time
            # Mostly from the side, where a robot is weakest.
            side = np.pi * (random.integers(2, size=len(due)) + 0.5)
            direction = heading[due] + side + random.normal(0, 0.5, len(due))
            kicks[due] = (size * (np.cos(direction), np.sin(direction))).T
        error = (self._heading - heading + np.pi) % (2 * np.pi) - np.pi
        most = _STEERING_SHARE * self.max_turn_rate
        steering = np.minimum(np.maximum(_HEADING_GAIN * error, -most), most)
        np.copyto(self._goal[:, 2], steering, where=~np.isnan(steering))
        change = self._goal - self.current
        size = np.hypot(change[:, 0], change[:, 1]) + np.abs(change[:, 2]) * self._radius
        self.current += change * (self._max_change / np.maximum(size, self._max_change))[:, None]
        self.speed = np.hypot(self.current[:, 0], self.current[:, 1])
        self.foot_speed = self.speed + np.abs(self.current[:, 2]) * self._radius
        self.at_rest = np.hypot(self.speed, self.current[:, 2]) < self._rest_below

    def _draw_goals(self, robots: Indices, random: Generator) -> None:
        count, (low, high) = len(robots), self.limits.T
        high = np.minimum(high, (_EVERYDAY_SPEED * self._scale.foot_speed, np.inf, np.inf))
        goals = (
            random.uniform(low, high, (count, 3)) * _AXES[random.integers(len(_AXES), size=count)]
        )
        self._goal[robots] = goals * np.minimum(random.uniform(0.3, 1.5, (count, 1)), 1)
        self._hold[robots] = random.uniform(*_HOLD_TIME, count)
