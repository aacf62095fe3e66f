"""Operators that evaluate ball coefficients at given places."""

from .grid import At, GridEvaluator, evaluator_of
from .healpix import HealpixEvaluator, healpix_base
from .interface import Evaluator, Factors
from .points import PointEvaluator, point_evaluator
from .projected import ProjectedMaps, projected

__all__ = [
    "At",
    "Evaluator",
    "Factors",
    "GridEvaluator",
    "HealpixEvaluator",
    "PointEvaluator",
    "ProjectedMaps",
    "evaluator_of",
    "healpix_base",
    "point_evaluator",
    "projected",
]
