"""The places of an input's samples, and the way back to its own arrangement."""

from .ball import BallLayout
from .grid import GridLayout
from .healpix import HealpixLayout
from .layout import Layout, Vertical
from .paths import ArcLayout, PathLayout, RayLayout
from .points import PointLayout
from .tensor import TensorLayout

LAYOUTS: dict[str, type[Layout]] = {
    each.kind: each
    for each in (
        GridLayout,
        HealpixLayout,
        PointLayout,
        BallLayout,
        TensorLayout,
        RayLayout,
        ArcLayout,
    )
}

__all__ = [
    "LAYOUTS",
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
]
