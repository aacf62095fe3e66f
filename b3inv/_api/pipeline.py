"""What `b3inv reconstruct` does between reading and writing."""

import dataclasses
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from flagpy._lowlevel import above, integer, require_memory

from .._base.threads import single_threaded_blas
from .._geometry.background import choose_background
from .._geometry.layouts import BallLayout, Layout
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .._geometry.radial_map import RadialMap
from .._geometry.regular import regular_layout
from .._inference.solution import Solution
from .._operators.registry import OPERATORS
from .._priors.outliers import without_gross
from .choices import tightened
from .describing import describe_geometry
from .fitting import Fitting
from .radius import choose_radial_map
from .session import Session
from .settings import Settings
from .solving import Solving
from .strays import without_strays

_LEAST_BYTES_PER_MODE = 200
_MANY_ORDERS = 256  # up to which sightlines are solved quickly, however few they are


def reconstruct(
    observations: Observations,
    settings: Settings,
    tell: Callable[[str], None],
    reading: Mapping[str, Any],
    run: Session,
) -> Solution:
    """`tell` gets a line of text for each choice, as it is made. `reading` has the options with
    which the data were read, for the record."""
    above("tol", settings.tol)
    integer("max_iterations", settings.max_iterations, 1, 10**9)
    run.team.check_same(
        tol=settings.tol, max_iterations=settings.max_iterations, errors=settings.errors
    )
    # Planning a ball that is far too large would itself take minutes.
    modes = (settings.P or 1) * (settings.L or 1) ** 2
    require_memory(_LEAST_BYTES_PER_MODE * modes, "the smallest solve at this L and P")
    count = observations.values.size
    if settings.operator_name == "sightlines" and (settings.P or 0) > max(_MANY_ORDERS, count):
        raise ValueError(
            f"{count:,} sightlines cannot fix P = {settings.P} radial orders, and the work grows "
            "as P³: lower -P, or leave it out"
        )
    strays: tuple[str, ...] = ()
    if settings.spread and OPERATORS[settings.operator_name].spreads and settings.kernel is None:
        observations, strays = without_strays(observations)
    with single_threaded_blas():
        origin = _origin(observations, settings, reading, run)
        fitted = Fitting(settings, run).fit(origin)
        for line in describe_geometry(fitted.model.ball, fitted.model.origin):
            tell(line)
        solution = Solving(fitted, settings, run).solution(tell)
    if fitted.is_held_back:
        ball = fitted.model.ball
        message = (
            f"the data hold finer detail than L = {ball.L}, P = {ball.P} can, which was treated as "
            f"noise: raise --max-modes from {settings.budget} to resolve it"
        )
        solution = dataclasses.replace(solution, warnings=(*solution.warnings, message))
    return dataclasses.replace(solution, warnings=(*strays, *solution.warnings))


def _origin(
    observations: Observations, settings: Settings, reading: Mapping[str, Any], run: Session
) -> Origin:
    operator = OPERATORS[settings.operator_name]
    if (levels := operator.field_levels(observations)) is not None:
        if settings.origin is not None or settings.direction or settings.background == "radial":
            raise ValueError(
                "--origin, --direction and --background are for samples of the field: omit them"
            )
        # Its angles are chosen with the ball.
        layout: Layout = regular_layout(levels, np.zeros(1), np.zeros(1))
        low, high = layout.vertical.values[[0, -1]].tolist()
        to_radius = RadialMap(low if high > low else low - 1, 1, False)
        return Origin(observations, layout, to_radius, None, _plain({**reading, **vars(settings)}))
    layout, to_radius = observations.layout, choose_radial_map(observations, settings)
    is_own = isinstance(observations.layout, BallLayout)
    if settings.origin is None and not is_own and run.earlier_ball() is None:
        to_radius = tightened(to_radius, observations)
    background = None
    if operator.measures_field or settings.background == "radial":
        believed = without_gross(observations) if settings.robust else observations
        background = choose_background(believed, settings.background)
    return Origin(
        observations, layout, to_radius, background, _plain({**reading, **vars(settings)})
    )


def _plain(value: Any) -> Any:
    """As JSON holds it. Large arrays are only named, as a result stores them among its data."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim < 2:
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    if value is None or isinstance(value, str | int | float):
        return value
    return os.fspath(value) if isinstance(value, os.PathLike) else f"<{type(value).__name__}>"
