"""Candidates: numbered random walks, the same wherever and whenever they are drawn."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from walker_description import Terrain
from walker_description.spatial import Array

from .body import Body, Rules
from .ground import QUALITY, Window, survey
from .kernels.guided import sample_guided
from .kernels.moves import APEX, ENERGY, LAND, LIFT, MARGIN, Walk, empty_walk
from .kernels.thesis import sample_thesis
from .parameters import PlannerParameters
from .paths import SPACING, PathMaker, random_waypoints
from .plan import Key, Plan, Rating, Stance, Step
from .route import Overview, Place

_KEYS_PER_LEG_LENGTH = 200
"""The thesis allows 600 events, which is taken to be for a metre."""
_CRAWL_SLOWNESS = 2.0
_CRAWL_STRIDES = (1.0, 0.5, 0.7)
"""Shares of the stride that crawling candidates take in turn: slower, but surer."""


@dataclass(frozen=True, eq=False)
class Task:
    """All that a worker needs. Tasks with the same `name` differ in nothing but the route."""

    name: str
    robot: str
    body: Body
    parameters: PlannerParameters
    terrain: Terrain
    window: Window
    start: Stance
    goal: Place
    seed: int
    route: Array | None = None


class Batch(NamedTuple):
    best: Plan | None
    valid: int
    stuck: list[Place]
    """Where each of the others got no farther."""


class Sampler:
    """Holds the rasters of a task."""

    def __init__(self, task: Task) -> None:
        self.name = task.name
        self.ground = survey(task.terrain, task.window, task.body, task.parameters)
        self.overview = Overview(self.ground, task.body)
        self._paths = PathMaker(task.body, self.ground, self.overview, task.parameters)

    def draw(self, task: Task, numbers: Iterable[int]) -> Batch:
        best, valid, stuck = None, 0, []
        for number in numbers:
            walk, place = self._candidate(task, number)
            if walk is None:
                stuck.append(place)
                continue
            rating, valid = self._rate(task, walk), valid + 1
            if best is None or rating.cost < best[1].cost:
                best = walk, rating
        return Batch(_to_plan(task, *best) if best else None, valid, stuck)

    def _candidate(self, task: Task, number: int) -> tuple[Walk | None, Place]:
        random, pose = np.random.default_rng([task.seed, number]), np.array(task.start.pose)
        if task.route is None:
            chance = task.parameters.waypoint_chance
            corners = random_waypoints(task.start.pose[:2], task.goal, chance, random)
            path, sample, share = self._paths.plain(pose, corners), sample_thesis, 1.0
        else:
            path = self._paths.varied(pose, task.route, random, min(number / 3, 1.0))
            sample, share = sample_guided, 0.5 if task.body.crawls else 0.25
        keys = round(share * _KEYS_PER_LEG_LENGTH * (3 + len(path) * SPACING))
        walk = empty_walk(keys, pose, np.array(task.start.feet)[_walking(task)])
        spacing = SPACING * task.body.rules.length
        body = task.body
        if body.crawls:
            body = body._replace(rules=_crawling(body.rules, number))
        keys, farthest = sample(body, self.ground, path, spacing, walk, random)
        x, y = path[round(farthest), :2].tolist()
        if not keys:
            return None, (x, y)
        moves = walk.swings[: keys - 1], walk.figures[: keys - 1]
        return Walk(walk.times[:keys], walk.poses[:keys], walk.feet[:keys], *moves, path), (x, y)

    def _rate(self, task: Task, walk: Walk) -> Rating:
        """Each fault costs a multiple of the duration, or of the time that its energy lasts."""
        parameters, rules, ground = task.parameters, task.body.rules, self.ground
        duration, margins = float(walk.times[-1]), walk.figures[:, MARGIN]
        mean = float(np.average(margins, weights=np.diff(walk.times)))
        x, y = walk.swings[_landings(walk)][:, 3:5].T
        cells = (
            np.rint(offset / ground.cell).astype(int) for offset in (y - ground.y, x - ground.x)
        )
        quality = float(ground.layers[QUALITY][tuple(cells)].mean()) if len(x) else 1.0
        energy = float(walk.figures[:, ENERGY].sum())
        faults = parameters.tipping_weight * rules.margin * (1 / mean + 1 / margins.min()) / 2
        cost = duration * (1 + faults + parameters.ground_weight * (1 - quality))
        if task.route is not None:
            power = rules.weight * math.sqrt(rules.acceleration * rules.length)
            cost += parameters.energy_weight * energy / power
        return Rating(
            cost=cost, min_margin=margins.min(), mean_margin=mean, ground=quality, energy=energy
        )


def _crawling(rules: Rules, number: int) -> Rules:
    """A trunk that sways over three feet rocks on its legs, unless all goes gently."""
    return rules._replace(
        stride=rules.stride * _CRAWL_STRIDES[number % len(_CRAWL_STRIDES)],
        swing_time=rules.swing_time * _CRAWL_SLOWNESS,
        acceleration=rules.acceleration / _CRAWL_SLOWNESS**2,
    )


def _walking(task: Task) -> list[int]:
    return [leg for leg in range(len(task.start.feet)) if leg != task.start.lost_leg]


def _landings(walk: Walk) -> tuple[np.ndarray, ...]:
    return np.nonzero(walk.swings[:, :, LAND] == walk.times[1:, None])


def _to_plan(task: Task, walk: Walk, rating: Rating) -> Plan:
    legs, landings = _walking(task), _landings(walk)
    keys = zip(walk.times.tolist(), walk.poses.tolist(), strict=True)
    return Plan(
        robot=task.robot,
        method=task.parameters.method,
        start=task.start,
        keys=tuple(Key(time=time, pose=pose) for time, pose in keys),
        steps=tuple(
            Step(leg=legs[leg], lift=row[LIFT], land=row[LAND], foothold=row[3:6], apex=row[APEX])
            for leg, row in zip(landings[1].tolist(), walk.swings[landings].tolist(), strict=True)
        ),
        rating=rating,
    )


_kept: list[Sampler] = []


def draw_in_worker(task: Task, numbers: Iterable[int]) -> Batch:
    """Draw candidates in another process, which keeps the rasters for its next batch."""
    sampler = next((kept for kept in _kept if kept.name == task.name), None) or Sampler(task)
    _kept[:] = [sampler]
    return sampler.draw(task, numbers)
