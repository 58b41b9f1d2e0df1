"""Every gait for 20 s in each direction at half its top speed, and standing still."""

from functools import partial

from walker_bringup.output import print_table
from walker_controllers import Twist
from walker_description import load_robot
from walker_gaits import gaits_for
from walker_lab import Run
from walker_lab.metrics import hushed, top_speed
from walker_lab.parallel import open_workers
from walker_lab.summary import summarise


def measure(name: str, gait: str) -> list[str]:
    robot = load_robot(name)
    with hushed():
        top = top_speed(Run(robot, gait))
        row = [name, gait, f"{top:.2f}"]
        turning = Run(robot, gait).walker.limit((0, 0, 100)).wz
        for axis, command in enumerate(
            (Twist(vx=top / 2), Twist(vy=top / 2), Twist(wz=turning / 2))
        ):
            run = Run(robot, gait)
            run.advance(20, command)
            walk = summarise(run)
            error = (walk.vx, walk.vy, walk.wz)[axis] / command[axis] - 1
            row.append("fell" if run.fell else f"{error:+.1%}")
        run.advance(10, until=lambda run: run.walker.mode == "standing")
        run.advance(1)
        return [*row, f"{1000 * run.advance(5).distance / 5:.2f}"]


if __name__ == "__main__":
    names = ("akrobat", "cm_bot", "quadruped")
    jobs = [partial(measure, name, gait) for name in names for gait in gaits_for(load_robot(name))]
    with open_workers() as workers:
        headings = ("robot", "gait", "top m/s", "forward", "sideways", "turning", "drift mm/s")
        print_table(headings, workers.run(jobs))
