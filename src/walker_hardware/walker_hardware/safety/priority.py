"""Real-time scheduling, so that a browser or a planner cannot make a control loop late."""

import contextlib
import logging
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SIMULATION_PRIORITY, MANAGER_PRIORITY, CONTROLLER_PRIORITY, BUS_PRIORITY = 10, 35, 40, 45
"""All are under the 50 of ros2_control's loop, and the kernel's interrupt threads."""

log = logging.getLogger("walker")


def take_real_time(priority: int = SIMULATION_PRIORITY, thread: int = 0) -> bool:
    """Give the calling thread, but not its children, real-time priority. Tell whether it worked."""
    try:
        policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
        os.sched_setscheduler(thread, policy, os.sched_param(priority))
    except (AttributeError, OSError):  # Only Linux has it.
        return False
    return True


def run_in_real_time(name: str, priority: int) -> None:
    """Give it to all of this process's threads, such as those of DDS, or warn that it is denied."""
    if not take_real_time(priority):
        log.warning(
            "%s has no real-time priority, so a busy computer can stall it; "
            "allow it with `%s - rtprio 50` in /etc/security/limits.conf",
            name,
            os.environ.get("USER", "USER"),
        )
        return
    with contextlib.suppress(OSError):
        for thread in Path("/proc/self/task").iterdir():
            take_real_time(priority, int(thread.name))


def real_time_prefix(priority: int) -> str | None:
    """Return what to put before a command to give all its threads the priority, if that works."""
    with ThreadPoolExecutor(1) as trial:
        allowed = trial.submit(take_real_time, priority).result()
    return f"chrt --fifo {priority}" if allowed and shutil.which("chrt") else None
