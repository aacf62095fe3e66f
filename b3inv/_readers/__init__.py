"""Users' files, read into observations at the places where they were measured."""

from ._arrays import read_array
from ._ball_layout import BallLayout
from ._files import InputError
from ._grid_layout import GridLayout
from ._healpix_layout import HealpixLayout
from ._layout import Layout, Vertical
from ._observations import Observations
from ._point_layout import PointLayout
from ._read import read
from ._tensor_layout import TensorLayout

__all__ = [
    "BallLayout",
    "GridLayout",
    "HealpixLayout",
    "InputError",
    "Layout",
    "Observations",
    "PointLayout",
    "TensorLayout",
    "Vertical",
    "read",
    "read_array",
]
