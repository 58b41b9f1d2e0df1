"""Gaits for two legs, in separate steps: footsteps, the pattern of the mass, the swing foot."""

from .base import BipedGait, Deviation, Phase
from .walk import Walk

__all__ = ["BipedGait", "Deviation", "Phase", "Walk"]
