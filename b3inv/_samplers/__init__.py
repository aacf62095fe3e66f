"""Operators that evaluate ball coefficients at the places where data were measured."""

from ._healpix import HealpixSampler, healpix_base
from ._interface import Ball, Sampler
from ._points import point_sampler

__all__ = ["Ball", "HealpixSampler", "Sampler", "healpix_base", "point_sampler"]
