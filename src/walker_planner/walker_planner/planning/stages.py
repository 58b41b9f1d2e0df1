"""One stage of a journey: as far along its route as the ground has been seen."""

import cmath
import math
from dataclasses import dataclass, replace
from time import thread_time

import numpy as np

from walker_description import Robot, Terrain
from walker_description.spatial import Array, wrap_angle

from ..mapping import MapSnapshot
from ..parameters import planner_parameters
from ..plan import Plan, Stance
from .body import describe_body
from .footing import Footing
from .journey import SURVEYED, Journey, Route, cut, square
from .paths import SPACING, Facing
from .search import Search, warm_up

# All lengths are in leg lengths.
_PATH_LENGTH = 4.0
_HORIZON, _CRAWL_HORIZON = 2.2, 1.4
"""The longest stage on planned footholds."""
_RENEWAL = 0.6
"""A plan is replaced when less than this share of the horizon is left of it."""
_OFF_ROUTE = 0.5
"""It is also replaced when it ends this far from the route."""
_LEAST_STAGE, _LEAST_PLAN = 0.15, 0.25
"""The shortest way worth setting out for: in the gait, and on footholds."""
_WORTH_A_CHANGE, _WORTH_ENDING_A_CRAWL = 2.5, 0.6
"""The stretch of easy ground for which the robot changes from footholds to its gait."""
_TURN_FIRST, _SKID_TURN_FIRST = 0.8, 0.4
"""A route that leaves by more than this many radians from the heading is turned to on the spot."""
_LOOK_AHEAD, _LEAST_LOOK = 1.2, 0.1
"""Unseen ground this near on the path is turned to, if that takes more than this many radians."""
_TRIES, _CRAWL_TRIES = 1000, 600
"""The sampler's tries in one search, on more than four legs and on four. They take about 0.1 s."""
_HORIZON_SHARES = (1.0, 1.0, 1.0, 0.7, 0.7, 0.7, 0.45, 0.45, 0.45)
"""The searches that a resting robot makes for each way to face, before it gives that up."""


@dataclass(frozen=True, eq=False)
class Query:
    """Where a stage starts, and what the robot is doing."""

    journey: Journey
    start: Stance
    """It has no feet while a gait has the legs."""
    max_relief: float
    """The highest step that the gait may meet, in m, or 0 to do without the gait."""
    resting: bool = True
    """A resting robot tries other ways to face, and notes a dead end if none leads on."""
    under_way: tuple[Plan, float] | None = None
    """The plan that is being walked, and the time at which it reaches `start`."""
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Stage:
    """How to go on: by a path, by a new plan or by the old one. With none, the robot must stop."""

    journey: Journey
    path: Array | None = None
    """Rows of x, y and yaw for the gait to follow."""
    plan: Plan | None = None
    keeps_plan: bool = False
    reason: str = ""
    """Why there is no way to the goal, if there is none."""
    seconds: float = 0.0
    """The CPU time that it took."""


def next_stage(robot: Robot, terrain: Terrain | MapSnapshot, query: Query) -> Stage:
    """Plan a stage. Its effort is bounded by a count, so the same query gives the same stage."""
    warm_up(robot)
    began = thread_time()
    journey, start = query.journey, query.start
    if isinstance(terrain, Terrain) and journey.guide is None:  # All of the way can be known.
        feet = start.feet or (start.pose[:3],) * len(robot.legs)
        found = Search(
            robot, terrain, journey.goal, start.model_copy(update={"feet": feet})
        ).route()
        if not found.route:
            return Stage(journey, reason=found.reason)
        query = replace(query, journey=journey.guided(np.array(found.route), robot.scale.length))
    stage = _StagePlanner(robot, terrain, query).plan()
    return replace(stage, seconds=thread_time() - began)


def _rows(leg_lengths: float) -> int:
    return round(leg_lengths / SPACING)


class _StagePlanner:
    def __init__(self, robot: Robot, terrain: Terrain | MapSnapshot, query: Query) -> None:
        from .sampling import Problem, Sampler

        parameters, start, journey = planner_parameters(robot), query.start, query.journey
        self._body = body = describe_body(robot, parameters, start.lost_leg)
        self._query, self._length, self._pose = query, body.rules.length, np.array(start.pose)
        window = square(start.pose[:2], SURVEYED * self._length)
        given = robot.name, body, parameters, terrain, window, start, journey.goal, query.seed
        self._problem = Problem(
            "", *given, max_relief=query.max_relief, places_feet=robot.steps_sideways
        )
        self._sampler = sampler = Sampler(self._problem)
        assert sampler.rough is not None
        self._footing = Footing(sampler.ground, body, sampler.rough, sampler.unseen)
        self._radius = float(np.abs(self._footing.home).max())
        self._journey = replace(journey, cliffs=sampler.coarse_map.cliffs(journey.cliffs))

    def plan(self) -> Stage:
        query, journey, coarse_map = self._query, self._journey, self._sampler.coarse_map
        detour = self._problem.parameters.max_detour
        route = journey.route(query.start.pose[:2], coarse_map, self._length, detour)
        if route.reason:
            return Stage(journey, reason=route.reason)
        self._corners, whole = cut(route.corners, _PATH_LENGTH * self._length)
        self._final_yaw = journey.final_yaw if route.to_goal and whole else None
        facings, on_footholds = self._facings(route), bool(query.start.feet)
        if not query.resting or (self._problem.places_feet and not on_footholds):
            return self._facing(facings[0], journey.failures) or Stage(journey)
        given_up, attempt = divmod(journey.failures, len(_HORIZON_SHARES))
        for index, facing in enumerate(facings):
            if stage := self._facing(facing, attempt if index >= given_up else None):
                failures = stage.journey.failures and index * len(_HORIZON_SHARES) + attempt + 1
                return replace(stage, journey=replace(journey, failures=failures))
        beyond = self._radius + _LEAST_PLAN * self._length
        return Stage(journey.barred(self._corners, beyond, self._radius, coarse_map.cell))

    def _facing(self, facing: Facing, attempt: int | None) -> Stage | None:
        """Plan for one way to face, or return None if it leads nowhere.

        `attempt` counts the searches for footholds so far, and is None to make no further one.
        """
        query, succeeded = self._query, replace(self._journey, failures=0)
        path = self._gait_path(facing)
        gait = None if path is None else Stage(succeeded, path[:, (0, 1, 5)])
        if not query.start.feet:
            return gait
        worth = _WORTH_ENDING_A_CRAWL if self._body.crawls else _WORTH_A_CHANGE
        if path is not None and len(path) > _rows(worth):
            return gait
        stage = None if attempt is None else self._on_footholds(facing, attempt)
        return stage or (gait if query.resting else None)

    def _facings(self, route: Route) -> list[Facing]:
        """List the ways to face, best first."""
        turn, short = self._turn(), cut(self._corners, self._length)[1]
        if math.dist(*self._corners[[0, -1]]) < self._problem.parameters.max_tracking_error / 2:
            return [Facing.KEPT]
        if not self._problem.places_feet:
            forward = Facing.TURN_FIRST if turn > _SKID_TURN_FIRST else Facing.AHEAD
            if turn < math.pi - _SKID_TURN_FIRST:
                return [forward]
            return [Facing.KEPT, forward] if short else [forward, Facing.KEPT]
        forward = Facing.TURN_FIRST if turn > _TURN_FIRST else Facing.AHEAD
        cramped = forward is Facing.TURN_FIRST and route.room < self._radius
        return [Facing.KEPT, forward] if short or cramped else [forward, Facing.KEPT]

    def _turn(self) -> float:
        """Return the angle between the heading and the first leg length of the route."""
        ahead = cut(self._corners, self._length)[0]
        return abs(wrap_angle(cmath.phase(complex(*(ahead[-1] - ahead[0]))) - self._pose[5]))

    def _path(self, facing: Facing, pose: Array) -> Array:
        corners, random = np.vstack((pose[:2], self._corners[1:])), np.random.default_rng(0)
        return self._sampler.paths.randomized(pose, corners, random, 0, facing, self._final_yaw)

    def _gait_path(self, facing: Facing) -> Array | None:
        """Return as much of the path as the gait can walk, if that is enough to set out for.

        Before unseen ground the robot turns to look along the route. If that does not help, it
        goes straight on, since it cannot see what is right beside it.
        """
        if not self._query.max_relief:
            return None
        path = self._path(facing, self._pose)
        if not self._footing.meets_unseen(path[: _rows(_LOOK_AHEAD)]):
            return self._easy_part(path)
        turn, options = self._turn(), [path]
        if turn > _LEAST_LOOK and (facing is not Facing.KEPT or not self._query.start.feet):
            turning = self._path(Facing.TURN_FIRST, self._pose)
            on_the_spot = np.linalg.norm(turning[:, :2] - turning[0, :2], axis=1) < 1e-9
            options.insert(facing is Facing.KEPT, turning[: on_the_spot.sum() + 1])
        if facing is not Facing.KEPT and _LEAST_LOOK < turn < math.pi / 2:
            way = np.arange(_rows(_LOOK_AHEAD / 2)) * SPACING * self._length
            ahead = math.cos(self._pose[5]), math.sin(self._pose[5]), 0, 0, 0, 0
            options.append(self._pose + np.outer(way, ahead))
        return next((part for part in map(self._easy_part, options) if part is not None), None)

    def _easy_part(self, path: Array) -> Array | None:
        in_gait, cornered = not self._query.start.feet, not self._problem.places_feet
        easy = self._footing.gait_rows(path, in_gait=in_gait, cornered=cornered)
        return path[:easy] if easy == len(path) or easy > _rows(_LEAST_STAGE) else None

    def _on_footholds(self, facing: Facing, attempt: int) -> Stage | None:
        """Keep the plan under way, or search for one along the path as far as it has footholds."""
        query, footing, journey = self._query, self._footing, self._journey
        drift = footing.drift(query.start)
        start = query.start.raised(drift)
        horizon = _rows(_CRAWL_HORIZON if self._body.crawls else _HORIZON)
        path = self._path(facing, self._unswayed(start))
        end = footing.last_stand(path[: round(_HORIZON_SHARES[attempt] * horizon) + 1])
        holds, planned = False, 0
        if query.under_way and footing.bears(*query.under_way, drift):
            holds, planned = True, self._row_of(query.under_way[0], path)
        enough = end >= min(planned + _rows(_LEAST_PLAN), len(path) - 1) and end > planned
        if planned > _RENEWAL * horizon or not enough:
            return Stage(journey, keeps_plan=True) if holds else None
        problem = replace(self._problem, start=start, route=self._corners)
        number = query.seed if attempt else 0  # The first has the longest stride.
        tries = _CRAWL_TRIES if len(footing.home) == 4 else _TRIES
        plan = self._sampler.along(problem, path[: end + 1], number, tries)
        return Stage(replace(journey, failures=int(not plan)), None, plan, holds and not plan)

    def _unswayed(self, start: Stance) -> Array:
        """Return the pose over the middle of the feet, from which a crawling trunk sways."""
        pose = np.array(start.pose)
        if self._body.crawls:
            feet = [complex(*f[:2]) for leg, f in enumerate(start.feet) if leg != start.lost_leg]
            middle = np.mean(feet - self._footing.home * cmath.rect(1, pose[5]))
            pose[:2] = middle.real, middle.imag
        return pose

    def _row_of(self, plan: Plan, path: Array) -> int:
        """Return the row of a path at which a plan ends, or 0 if it leads elsewhere.

        Near enough to the path's end counts as there, or the robot would plan on for ever.
        """
        offsets = path - plan.keys[-1].pose
        distances = np.linalg.norm(offsets[:, (0, 1, 5)] * (1, 1, self._radius), axis=1)
        if distances[-1] < self._problem.parameters.max_tracking_error / 2:
            return len(path) - 1
        return int(distances.argmin()) if distances.min() < _OFF_ROUTE * self._length else 0
