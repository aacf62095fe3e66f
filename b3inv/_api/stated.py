"""What users state of the field: `--deviation` and `--lengths`."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.origin import Origin
from .._priors.level_model import Levels
from .settings import Settings


def with_stated(levels: Levels, origin: Origin, settings: Settings) -> Levels:
    if settings.deviation is not None:
        deviation = _deviation(settings.deviation, origin, levels.knots)
        levels = dataclasses.replace(levels, deviation=deviation)
    if settings.lengths is not None:
        angle, thickness = _lengths(settings.lengths, origin)
        levels = dataclasses.replace(levels, lengths=(angle, thickness or levels.lengths[1]))
    return levels


def _deviation(given: Any, origin: Origin, knots: RealArray) -> RealArray:
    """Between the stated levels its logarithm is linear, and beyond them it stays."""
    try:
        if isinstance(given, str) and "=" in given:
            given = dict(pair.split("=") for pair in given.split(","))
        by_level = given if isinstance(given, Mapping) else {math.nan: given}
        verticals, values = np.array([[float(v), float(d)] for v, d in by_level.items()]).T
    except (TypeError, ValueError):
        values = np.array([math.nan])
    if not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(
            f"--deviation takes a positive number, or pairs such as 60=2,700=0.5, not {given!r}"
        )
    if len(values) == 1:
        return np.full(len(knots), values[0])
    span = origin.layout.vertical.values
    if not np.isfinite(verticals).all():
        raise ValueError(f"--deviation needs finite levels, not {given!r}")
    # Levels outside the ball have no radius, so the knots are taken to the vertical instead.
    span = np.linspace(span.min(), span.max(), 2000)
    radii = origin.to_radius(span)
    at = np.interp(knots, np.sort(radii), span[np.argsort(radii)])
    order = np.argsort(verticals)
    return np.exp(np.interp(at, verticals[order], np.log(values[order])))


def _lengths(given: Any, origin: Origin) -> tuple[float | None, float | None]:
    words = given.split(",") if isinstance(given, str) else np.atleast_1d(given).tolist()
    try:
        numbers = [None if word in (None, "auto", "") else float(word) for word in words]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) not in (1, 2) or not all(n is None or 0 < n < math.inf for n in numbers):
        raise ValueError(
            "--lengths takes degrees, and then a thickness, each positive or auto, such as 15,400, "
            f"not {given!r}"
        )
    degrees, thickness = (*numbers, None)[:2]
    stretch = 1.0 if origin.to_sphere is None else origin.to_sphere.stretch[0]
    if thickness is not None and origin.to_radius.logarithmic:
        thickness /= float(np.median(origin.layout.vertical.values))
    return None if degrees is None else math.radians(degrees) * stretch, thickness
