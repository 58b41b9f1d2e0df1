"""Late ticks at 200 Hz, walking and planning, and the container's memory over ten minutes.

Run it with `make benchmark-ros`. An argument scales all durations, for a short trial.
"""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "src" / "walker_ros" / "test"))

from rclpy.action import ActionClient
from ros_client import Client, own_domain, velocity
from support.steal import Steal
from walker_interfaces.action import WalkTo

from walker_description import load_robot
from walker_planner import warm_up

ROBOT = "akrobat"
SCALE = float(sys.argv[1]) if sys.argv[1:] else 1.0


def counts(client):
    """Return the wall's time, the simulator's steps, and how many of them were late."""
    for _ in range(25):  # What is waiting in the queue is from before.
        client.spin()
    client.diagnostics.pop("/mujoco", None)
    values = {pair.key: pair.value for pair in client.diagnosed("", "/mujoco").values}
    return time.monotonic(), int(values["steps"]), int(values["steps without new targets"])


def keep(seconds, act, period):
    end = time.monotonic() + seconds * SCALE
    while time.monotonic() < end:
        act()
        time.sleep(period)


def measure(client, name, act, period):
    first, steal = counts(client), Steal()
    keep(60, act, period)
    seconds, steps, late = (b - a for a, b in zip(first, counts(client), strict=True))
    print(f"{name}: {steps / seconds:.1f} Hz, {late / steps:.2%} of {steps} ticks late; {steal}")


def megabytes(process):
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def run(client, process):
    client.until(lambda: client.state.mode == "standing")
    walk_to = ActionClient(client.node, WalkTo, "walk_to")
    client.until(walk_to.server_is_ready)

    def circle():
        client.publish("cmd_vel", velocity(0.1, wz=0.2))

    def new_goal():
        walk_to.send_goal_async(WalkTo.Goal(x=3.0, y=1.0))
        client.spin()

    circle()
    measure(client, "walking", circle, 0.1)
    # Each search then lasts until the next goal, so the planner never rests.
    assert client.set("planner", {"budget": 10.0}).successful
    measure(client, "planning", new_goal, 5.0)
    for minutes in (3, 5, 7, 9, 10):
        keep(60 if minutes in (3, 10) else 120, circle, 0.1)
        print(f"memory after {minutes * SCALE:4g} min: {megabytes(process):.1f} MB")


def main():
    warm_up(load_robot(ROBOT))
    with own_domain() as domain:
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        process = subprocess.Popen([sys.executable, "-m", "walker_bringup", "ros", ROBOT])
        client = Client(domain)
        try:
            run(client, process)
        finally:
            client.close()
            process.send_signal(signal.SIGINT)
            process.wait()


if __name__ == "__main__":
    main()
