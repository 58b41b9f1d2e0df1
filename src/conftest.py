"""Fixtures that the tests of several packages share."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from walker_description import load_robot
from walker_description.files import locate


@pytest.fixture(scope="session")
def example_urdf():
    def find(name):
        package = "package://example-robot-data/robots"
        return locate(f"{package}/{name}_description/urdf/{name}.urdf", Path(__file__))

    return find


@pytest.fixture(scope="session")
def robots(example_urdf):
    """Load a shipped robot, one of example-robot-data, or `go1_rig`, each only once."""

    @cache
    def load(name):
        if name == "go1_rig":
            return load_robot(Path(__file__).parents[1] / "examples" / "go1.yaml")
        return load_robot(example_urdf(name) if name in ("a1", "go1", "laikago") else name)

    return load


@pytest.fixture
def walker_command(tmp_path):
    """Run the real command in an empty folder."""

    def run(*arguments):
        command = [sys.executable, "-m", "walker_bringup", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run
