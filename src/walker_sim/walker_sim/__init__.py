"""Simulated plants."""

from .mujoco_plant import MujocoPlant
from .parameters import SimulationParameters
from .truth import Simulator, Truth

__all__ = ["MujocoPlant", "SimulationParameters", "Simulator", "Truth"]
