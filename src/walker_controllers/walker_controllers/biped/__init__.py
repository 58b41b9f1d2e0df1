"""The drive for two legs, and its loops."""

from .drive import BipedDrive

__all__ = ["BipedDrive"]
