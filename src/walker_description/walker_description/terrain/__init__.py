"""The ground, described once for the simulator, the planner and the pictures."""

from .built_in import BUILT_IN, load_terrain
from .surface import Block, HeightGrid, Terrain

__all__ = ["BUILT_IN", "Block", "HeightGrid", "Terrain", "load_terrain"]
