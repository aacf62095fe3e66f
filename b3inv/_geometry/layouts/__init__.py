"""The places of an input's samples, and the way back to its own arrangement."""

from .ball import BallLayout
from .grid import GridLayout
from .healpix import HealpixLayout
from .layout import Layout, Vertical
from .paths import ArcLayout, PathLayout, RayLayout
from .points import PointLayout
from .tensor import TensorLayout
from .volume import VolumeLayout

__all__ = [
    "ArcLayout",
    "BallLayout",
    "GridLayout",
    "HealpixLayout",
    "Layout",
    "PathLayout",
    "PointLayout",
    "RayLayout",
    "TensorLayout",
    "Vertical",
    "VolumeLayout",
]
