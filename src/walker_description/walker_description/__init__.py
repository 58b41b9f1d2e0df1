"""What robots and terrains are: models, profiles, kinematics and mass properties."""

from .denavit_hartenberg import DHRow, model_from_dh
from .errors import FileError, WalkerError
from .kinematics import LegKinematics
from .legs import Leg, find_legs
from .model import Model
from .parameters import GRAVITY, Parameters, option, tunable
from .robot import Robot, load_robot, shipped_robots
from .support import stability_margin, support_polygon
from .terrain import Terrain, load_terrain

__all__ = [
    "GRAVITY",
    "DHRow",
    "FileError",
    "Leg",
    "LegKinematics",
    "Model",
    "Parameters",
    "Robot",
    "Terrain",
    "WalkerError",
    "find_legs",
    "load_robot",
    "load_terrain",
    "model_from_dh",
    "option",
    "shipped_robots",
    "stability_margin",
    "support_polygon",
    "tunable",
]
