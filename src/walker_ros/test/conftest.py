import contextlib
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parent))  # for ros_client

STEPPED = ("--lock-step", "--paused", "--real-time-factor", "1000")


class Running(subprocess.Popen):
    """The `walker` command in a session of its own, as in a terminal."""

    def __init__(self, arguments, **options):
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        options = {"stdout": self._log, "stderr": self._log, "start_new_session": True} | options
        super().__init__([sys.executable, "-m", "walker_bringup", *map(str, arguments)], **options)

    @property
    def output(self):
        self._log.seek(0)
        return self._log.read()

    def session(self):
        """Return the ids of its processes that are alive."""
        found = []
        for path in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                state, _, _, session, *_ = path.read_text().rpartition(")")[2].split()
                if int(session) == self.pid and state != "Z":
                    found.append(int(path.parent.name))
        return found

    def interrupt(self):
        os.killpg(self.pid, signal.SIGINT)
        return self.wait(120)


class Network:
    """A ROS domain on localhost, and all that a test starts in it."""

    def __init__(self, stack, domain):
        self._stack, self._domain, self._running = stack, domain, []

    def start(self, *arguments, **options):
        running = Running(arguments, **options)
        self._running.append(running)
        self._stack.callback(self._end, running)
        return running

    def client(self, namespace=""):
        from ros_client import Client

        client = self._stack.enter_context(contextlib.closing(Client(self._domain, namespace)))
        client.check = self._check
        return client

    def simulation(self, robot, *arguments, namespace=""):
        """Start `walker ros` so that time passes only when the returned client lets it."""
        client = self.client(namespace)
        client.process = self.start("ros", robot, "--namespace", namespace, *STEPPED, *arguments)
        return client

    def _check(self):
        for running in self._running:
            assert (running.poll() or 0) <= 0, running.output

    def _end(self, running):
        with contextlib.suppress(subprocess.TimeoutExpired):
            if running.poll() is None:
                running.interrupt()
        for process in running.session():
            with contextlib.suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)
        print(running.output)
        assert "Traceback" not in running.output


@pytest.fixture
def network(monkeypatch, tmp_path):
    from ros_client import own_domain

    with own_domain() as domain, contextlib.ExitStack() as stack:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "log"))
        monkeypatch.delenv("ROS_STATIC_PEERS", raising=False)
        yield Network(stack, domain)
