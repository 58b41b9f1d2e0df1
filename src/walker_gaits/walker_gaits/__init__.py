"""Foot and body trajectories, one file a gait."""

from .balancing import BalancingGait
from .base import Foot, FootGait, Gait, Sensed, Twist
from .open_loop import OpenLoopGait, OpenLoopParameters
from .registry import all_gaits, find_gait, gaits_for

__all__ = [
    "BalancingGait",
    "Foot",
    "FootGait",
    "Gait",
    "OpenLoopGait",
    "OpenLoopParameters",
    "Sensed",
    "Twist",
    "all_gaits",
    "find_gait",
    "gaits_for",
]
