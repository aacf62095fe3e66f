"""All that `b3inv` needs of `flagpy` beyond its public classes. It is not for other programs."""

from flagpy import _core as core
from flagpy._ball import basis_of, check_real, coefficients_of, samples_of, spheres, spheres_adjoint
from flagpy._c_flags import c_flags
from flagpy._checks import (
    ComplexArray,
    RealArray,
    Samples,
    Shape,
    above,
    coordinates,
    doubles,
    integer,
    is_complex,
    numbers_of,
    read_only,
    shaped,
)
from flagpy._core import MAX_BAND_LIMIT, default_threads
from flagpy._frame import CHANGE, NORM, Frame
from flagpy._memory import available_memory, memory_claim, require_memory, require_shared_memory
from flagpy._point_share import PointShare
from flagpy._points import Points
from flagpy._runs import Runs, apply_runs
from flagpy._sampling import degrees, orders, rings, shells
from flagpy._wavelets import places_of

__all__ = [
    "CHANGE",
    "MAX_BAND_LIMIT",
    "NORM",
    "ComplexArray",
    "Frame",
    "PointShare",
    "Points",
    "RealArray",
    "Runs",
    "Samples",
    "Shape",
    "above",
    "apply_runs",
    "available_memory",
    "basis_of",
    "c_flags",
    "check_real",
    "coefficients_of",
    "coordinates",
    "core",
    "default_threads",
    "degrees",
    "doubles",
    "integer",
    "is_complex",
    "memory_claim",
    "numbers_of",
    "orders",
    "places_of",
    "read_only",
    "require_memory",
    "require_shared_memory",
    "rings",
    "samples_of",
    "shaped",
    "shells",
    "spheres",
    "spheres_adjoint",
]
