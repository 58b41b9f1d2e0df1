"""Runs, metrics, recordings, tuning and reports."""

from .run import Run
from .trace import Trace

__all__ = ["Run", "Trace"]
