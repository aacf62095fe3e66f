"""The places of an input's samples, and the way back to its own arrangement."""

from collections.abc import Callable
from typing import Any

from .ball import BallLayout
from .grid import GridLayout
from .healpix import HealpixLayout
from .layout import Layout, Vertical
from .paths import ArcLayout, PathLayout, RayLayout
from .points import PointLayout
from .tensor import TensorLayout
from .volume import VolumeLayout


def _points(**fields: Any) -> Layout:
    return (VolumeLayout if "centre" in fields else PointLayout)(**fields)


LAYOUTS: dict[str, Callable[..., Layout]] = {
    each.kind: each
    for each in (
        GridLayout,
        HealpixLayout,
        BallLayout,
        TensorLayout,
        RayLayout,
        ArcLayout,
    )
} | {"points": _points}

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
    "VolumeLayout",
]
