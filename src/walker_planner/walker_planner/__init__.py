"""Foothold planning over rough terrain, and movement files. Only planning imports numba."""

from .parameters import PlannerParameters
from .plan import Plan, Stance
from .search import Progress, Search, warm_up
from .stances import stance_at

__all__ = ["Plan", "PlannerParameters", "Progress", "Search", "Stance", "stance_at", "warm_up"]
