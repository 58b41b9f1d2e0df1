"""Attitude, contact, velocity and odometry from whatever sensors a robot has."""

from .attitude import Attitude
from .estimator import Estimator
from .odometry import Odometry
from .state import EstimatorParameters, State

__all__ = ["Attitude", "Estimator", "EstimatorParameters", "Odometry", "State"]
