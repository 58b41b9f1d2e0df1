"""The kinds of episode, and the curriculum that makes each harder (Rudin et al. 2022)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from walker_description import GRAVITY
from walker_description.spatial import Array, Indices

from .physics import ENDLESS, TABLE_SIZE
from .randomisation import set_delay, set_friction, set_payload
from .terms import Course

if TYPE_CHECKING:
    from .environment import Environment

HARDEST_RISE, HARDEST_RUBBLE = 0.54, 0.44
"""In leg lengths."""
HARDEST_SLOPE = np.radians(38)
HARDEST_PUSH = 1.8
"""A change of velocity, in `Scale.speed`."""

_TREAD, _SQUARE = (0.48, 0.62), (0.4, 0.6)
"""In the Go2's leg lengths, as `RigScale` counts them."""
_GO2_LEG = 0.52
_FLIGHTS = np.array([0, 0, 0, 1, 2, 3, 4, 5, 6, 6, 6, 6, 6, 6, 5, 4, 3, 2, 1, 0, 0, 0])
"""Six stairs up and six down between two landings, in rises."""
_COURSE_SPEED = (0.16, 0.36)
"""In `Scale.foot_speed`."""
_FRONTIER = 0.8
"""Episodes from this share of a course's level decide whether the level rises."""
_EASIEST = 0.08
_LEVEL_GAIN = 0.45
"""The change of a level for each unit of success rate, once all its robots have tried it."""
_MASTERED_SHARE = 0.3
"""A course at level 1 keeps this much of its share, and leaves the rest to the unfinished."""


def top_speed(env: "Environment", difficulty: Array | float) -> Array:
    """Return the forward command of the course `speed`."""
    slowest = 0.25 * env.scale.foot_speed
    return slowest + (env.commands.limits[0, 1] - slowest) * np.asarray(difficulty)


def _cross(env: "Environment", robots: Indices, difficulty: Array, heading: float) -> None:
    """Send the robots at the frontier straight over the ground. The others get random commands."""
    level = env.curriculum.levels[env.curriculum.course[robots]]
    robots = robots[difficulty > 0.6 * level]
    goal = np.zeros((len(robots), 3))
    goal[:, 0] = env.random.uniform(*_COURSE_SPEED, len(robots)) * env.scale.foot_speed
    env.commands.fix(robots, goal, env.random.uniform(-heading, heading, len(robots)))


def _speed(env: "Environment", robots: Indices, difficulty: Array) -> None:
    low, high = env.commands.limits.T
    goal = env.random.uniform(low, high, (len(robots), 3)) * (0, 0.3, 0.4)
    goal *= env.random.random(goal.shape) < 0.4
    goal[:, 0] = top_speed(env, difficulty)
    # Random commands seldom reach the sideways limit, and a robot that never meets it lags there.
    aside = (difficulty < 0.7 * env.curriculum.level("speed", 1.0)) & (high[1] > 0)
    goal[aside, :2] = env.random.uniform((-0.1, 0.7), (0.1, 1.1), (aside.sum(), 2)) * high[:2]
    goal[aside, 1] *= env.random.choice((-1, 1), aside.sum())
    env.commands.fix(robots, goal)
    env.commands.current[robots, 0] = goal[:, 0] * env.random.uniform(0, 0.7, len(robots))


def _push(env: "Environment", robots: Indices, difficulty: Array) -> None:
    env.commands.push[robots] = HARDEST_PUSH * env.scale.speed * difficulty
    set_friction(env, robots, env.random.uniform(0.6, 1.0, len(robots)))


def _flaws(env: "Environment", robots: Indices, difficulty: Array) -> None:
    """Make the delay, the ground's grip or the load bad. Half of the robots just walk instead."""
    kind = env.random.integers(6, size=len(robots))
    ahead = robots[kind > 3]
    speeds = env.random.uniform(_COURSE_SPEED[0], 2 * _COURSE_SPEED[1], (len(ahead), 1))
    env.commands.fix(ahead, speeds * (env.scale.foot_speed, 0, 0), heading=0.0)
    set_delay(env, robots[kind == 0], 0.015 + 0.045 * difficulty[kind == 0])
    set_friction(env, robots[kind == 1], 0.6 - 0.5 * difficulty[kind == 1])
    set_payload(env, robots[kind == 2], 0.1 + 0.7 * difficulty[kind == 2])


def _stairs(env: "Environment", robots: Indices, difficulty: Array) -> None:
    count, length = len(robots), env.scale.length
    rise = HARDEST_RISE * length * difficulty * np.where(env.random.random(count) < 0.7, 1, -1)
    uneven = env.random.uniform(-0.04, 0.04, (count, TABLE_SIZE)) * (_FLIGHTS % 6 > 0)
    env.physics.heights[robots] = (rise[:, None] * (_FLIGHTS + uneven))[:, :, None]
    env.physics.cell[robots, 0] = env.random.uniform(*_TREAD, count) * _unit(env)
    _cross(env, robots, difficulty, heading=0.3)


def _rubble(env: "Environment", robots: Indices, difficulty: Array) -> None:
    count = len(robots)
    heights = env.random.random((count, TABLE_SIZE, TABLE_SIZE))
    # A start on the floor, as before a real heap, or on top of it.
    heights -= np.where(env.random.random(count) < 0.6, 0, env.random.random(count))[:, None, None]
    side = env.random.uniform(*_SQUARE, count) * _unit(env)
    from_origin = np.minimum(np.arange(TABLE_SIZE), np.arange(TABLE_SIZE, 0, -1)) - 0.5
    start = from_origin * side[:, None] < env.footprint
    heights[start[:, :, None] & start[:, None, :]] = 0
    env.physics.heights[robots] = (
        heights * (HARDEST_RUBBLE * env.scale.length * difficulty)[:, None, None]
    )
    env.physics.cell[robots] = side[:, None]
    _cross(env, robots, difficulty, heading=1.0)


def _slope(env: "Environment", robots: Indices, difficulty: Array) -> None:
    """Tilt gravity, which is the same as tilting the ground."""
    count, tilt = len(robots), HARDEST_SLOPE * difficulty
    uphill = np.where(env.random.random(count) < 0.6, 0, env.random.uniform(-np.pi, np.pi, count))
    down = np.sin(tilt) * np.cos(uphill), np.sin(tilt) * np.sin(uphill), np.cos(tilt)
    env.physics.fields["opt.gravity"][robots] = -GRAVITY * np.transpose(down)
    set_friction(env, robots, np.maximum(np.tan(tilt), 0.6) + env.random.uniform(0.1, 0.4, count))
    _cross(env, robots, difficulty, heading=0.3)


def _unit(env: "Environment") -> float:
    return _GO2_LEG * env.nominal.size.length


COURSES = (
    Course("speed", 0.14, _speed, least_progress=0.85),
    # An episode has about five pushes, so four of five are still survived.
    Course("push", 0.24, _push, least_progress=None, success_rate=0.35),
    Course("flaws", 0.26, _flaws, least_progress=0.6),
    Course("stairs", 0.24, _stairs, least_progress=0.6),
    Course("rubble", 0.09, _rubble, least_progress=0.6),
    Course("slope", 0.06, _slope, least_progress=0.6),
)


class Curriculum:
    """Keeps each course at the level at which its hardest episodes have its success rate."""

    def __init__(self, courses: Sequence[Course], count: int) -> None:
        self.courses, self.levels = courses, np.full(len(courses), _EASIEST)
        self.course, self.difficulty = np.zeros(count, int), np.zeros(count)
        self._distances, self._at_frontier = np.zeros((2, count)), np.zeros(count, bool)
        self._first_shares = np.array([course.share for course in courses])

    @property
    def shares(self) -> Array:
        """The share of new episodes that each course gets."""
        shares = self._first_shares * (1 - (1 - _MASTERED_SHARE) * self.levels)
        return shares / shares.sum()

    def level(self, name: str, default: float) -> float:
        """Return a course's level, or the default if the task has no such course."""
        names = [course.name for course in self.courses]
        return float(self.levels[names.index(name)]) if name in names else default

    def forget(self) -> None:
        """Take every course back to its easiest level."""
        self.levels[:] = _EASIEST

    def note(self, velocity: Array, command: Array) -> None:
        """Add a step to each robot's way along its command, and to the way that was asked for."""
        self._distances[0] += velocity[:, 0] * command[:, 0] + velocity[:, 1] * command[:, 1]
        self._distances[1] += command[:, 0] ** 2 + command[:, 1] ** 2

    def judge(self, robots: Indices, fallen: Array) -> None:
        """Move the levels by the episodes that have ended."""
        steps = _LEVEL_GAIN / np.maximum(len(self.course) * self.shares, 10)
        for robot in robots[self._at_frontier[robots]].tolist():
            index, (made, asked) = self.course[robot], self._distances[:, robot]
            course = self.courses[index]
            least = course.least_progress
            passed = not fallen[robot] and (least is None or made >= least * asked)
            level = self.levels[index] + steps[index] * (passed - course.success_rate)
            self.levels[index] = min(max(level, _EASIEST), 1.0)

    def assign(self, env: "Environment", robots: Indices) -> None:
        """Give each of these robots a course and a difficulty, mostly near the course's level."""
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], env.random.random(len(robots)))
        share = 1 - 0.9 * env.random.random(len(robots)) ** 2.5
        difficulty, self._at_frontier[robots] = self.levels[chosen] * share, share >= _FRONTIER
        self.course[robots], self.difficulty[robots] = chosen, difficulty
        self._distances[:, robots] = 0
        env.physics.heights[robots], env.physics.cell[robots] = 0, ENDLESS
        env.physics.fields["opt.gravity"][robots] = 0, 0, -GRAVITY
        for index in np.unique(chosen).tolist():
            self.courses[index].prepare(env, robots[chosen == index], difficulty[chosen == index])
