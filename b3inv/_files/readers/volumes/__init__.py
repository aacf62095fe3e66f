"""Cartesian grids and tables of x, y and z."""

from .reader import read_volume_or
from .tables import read_volume_places

__all__ = ["read_volume_or", "read_volume_places"]
