"""Walk akrobat over 40 courses of 3 m in physics: by each method of planning, and blind.

`crawl` is the quadruped, by the guided method, on the same courses. Arguments narrow it
down: `planner_courses.py guided tripod`.
"""

import cmath
import logging
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor

from walker_description import load_robot, load_terrain
from walker_gaits.base import shortened
from walker_lab import Run
from walker_lab.execution import Arrival, execute, run_for
from walker_planner import Search, warm_up

TERRAINS = ("gap:0.12", "steps:0.06", "stones", "rough:0.04", "wall")
SEEDS = range(8)
GOAL = (3.0, 0.0)
CANDIDATES = 12
BLIND_SPEED = 0.15
"""In m/s: about as fast as the guided plans."""


def planned(method: str, name: str, seed: int) -> Arrival:
    if method == "crawl":
        robot = load_robot("quadruped")
    else:
        robot = load_robot("akrobat").updated({"planner": {"method": method}})
    terrain = load_terrain(name, seed)
    found = Search(robot, terrain, GOAL, seed=seed).run(3600, candidates=CANDIDATES)
    if found.plan is None:
        return Arrival(False, False, GOAL[0], 0, reason="no plan")
    return execute(run_for(robot, terrain, found.plan, seed), found.plan, seed)


def blind(name: str, seed: int) -> Arrival:
    """Head straight for the goal by the same camera, until there or stuck for 8 s."""
    robot = load_robot("akrobat").updated({"simulation": {"tracking_camera": True}})
    run, nearest, gained_at = Run(robot, "tripod", name, seed), GOAL[0], 0.0
    while not run.fell and run.time - gained_at < 8:
        state = run.walker.state
        way = (complex(*GOAL) - complex(*state.position[:2])) * cmath.rect(1, -state.yaw)
        if abs(way) < 0.015:
            run.advance(1.5)
            break
        if abs(way) < nearest - 0.02:
            nearest, gained_at = abs(way), run.time
        velocity = shortened(way, BLIND_SPEED)
        run.advance(0.1, (velocity.real, velocity.imag, -0.5 * state.yaw))
    return Arrival.of(run, GOAL)


def walk(course: tuple[str, str, int]) -> Arrival:
    logging.getLogger("walker").setLevel(logging.ERROR)
    return blind(*course[1:]) if course[0] == "tripod" else planned(*course)


def main() -> None:
    warm_up(load_robot("akrobat"))
    for method in sys.argv[1:] or ("guided", "tripod", "random", "crawl"):
        results: dict[str, list[Arrival]] = {name: [] for name in TERRAINS}
        courses = [(method, name, seed) for seed in SEEDS for name in TERRAINS]
        with ProcessPoolExecutor() as pool:
            for (_, name, seed), arrival in zip(courses, pool.map(walk, courses), strict=True):
                results[name].append(arrival)
                print(method, name, seed, arrival, file=sys.stderr, flush=True)
        every = [arrival for arrivals in results.values() for arrival in arrivals]
        reached = [arrival for arrival in every if arrival.reached]
        counts = ", ".join(f"{name} {sum(a.reached for a in results[name])}" for name in TERRAINS)
        print(f"{method}: reached {len(reached)} of {len(every)} ({counts})")
        print(f"  falls {sum(a.fell for a in every)}, new plans {sum(a.replans for a in every)}")
        if reached:
            seconds = statistics.median(arrival.seconds for arrival in reached)
            error = max(arrival.goal_error for arrival in reached)
            print(f"  median time {seconds:.0f} s, largest error {1000 * error:.0f} mm", flush=True)


if __name__ == "__main__":
    main()
