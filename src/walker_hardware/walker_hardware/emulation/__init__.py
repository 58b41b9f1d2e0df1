"""Motors in software that speak the real protocols, to try a robot and its faults without one."""

from .mechanics import FreeJoints, Mechanics
from .rig import FAULTS, Rig
from .wires import Noise

__all__ = ["FAULTS", "FreeJoints", "Mechanics", "Noise", "Rig"]
