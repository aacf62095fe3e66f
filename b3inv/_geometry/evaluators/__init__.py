"""Operators that evaluate ball coefficients at given places."""

from .grid import At, GridEvaluator, evaluator_of
from .healpix import HealpixEvaluator, healpix_base
from .interface import Evaluator
from .points import PointEvaluator, point_evaluator

__all__ = [
    "At",
    "Evaluator",
    "GridEvaluator",
    "HealpixEvaluator",
    "PointEvaluator",
    "evaluator_of",
    "healpix_base",
    "point_evaluator",
]
