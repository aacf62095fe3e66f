"""Operators that evaluate ball coefficients at the places where data were measured."""

from ._healpix import HealpixSampler, healpix_base
from ._interface import Layered, Sampler
from ._points import point_sampler

__all__ = ["HealpixSampler", "Layered", "Sampler", "healpix_base", "point_sampler"]
