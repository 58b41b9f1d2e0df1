"""How soon a robot stands still once the page's driver is lost, in simulated time.

Each brakes at three instants of its cycle; the worst counts. At rest is under a tenth of the
commanded speed, over a tenth of a second, for good. A silent connection adds the lease to both
times. Arguments: ROBOT:GAIT ...
"""

import sys

import numpy as np

from walker_description import load_robot
from walker_lab.run import Run
from walker_web.backend import LEASE


def stops(run, command):
    for _ in range(3):
        run.advance(0.29 * run.walker.gait.cycle_time(command), command)
        twin = run.fork()
        twin.walker.brake()
        trace, window = twin.advance(2.5), round(0.1 * run.walker.rate)
        speed = np.linalg.norm(trace.position[window:] - trace.position[:-window], axis=1) / 0.1
        moving = np.flatnonzero(speed > 0.1 * command.vx).max(initial=0)
        ticks = np.count_nonzero(trace.command[:, 0]), moving + window / 2
        yield *(count / run.walker.rate for count in ticks), trace.distance, twin.fell


def main():
    print(f"lease: {LEASE} s")
    for case in sys.argv[1:] or ("akrobat", "quadruped", "nao"):
        name, _, gait = case.partition(":")
        run = Run(load_robot(name), gait or None)
        for share in (0.5, 1):
            command = run.walker.limit((100, 0, 0)).scaled(share)
            run.advance(3, command)
            if run.fell:
                print(f"{case} does not reach {command.vx:.2f} m/s")
                break
            zero, rest, way, fell = np.max(list(stops(run, command)), axis=0)
            print(
                f"{case} at {command.vx:.2f} m/s: command zero after {zero:.2f} s, "
                f"at rest after {rest:.2f} s and {way:.2f} m{', FELL' * bool(fell)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
