"""Makes a solution's error map."""

import dataclasses
import math

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._base.hats import hats
from .._base.rounding import rounded_errors
from .._base.threads import single_threaded_blas
from .._geometry.layouts import BallLayout
from .._inference.error_map import ErrorMap
from .._inference.gaussian import GaussianPosterior
from .._inference.learn import learn
from .._inference.levels import extent_of, level_prior_for
from .._inference.model import Model
from .._inference.monitor import Monitor
from .._inference.solution import Errors, Solution
from .._priors.gaussian import Gaussian
from .._ranks.space import Space
from .._solvers.driver import Progress
from .._solvers.local_weights import gauss_grid
from .drawing import Drawing
from .variance import VarianceSums

WANTED_ERROR = 0.114  # of the map
_FEWEST_DRAWS, _MOST_DRAWS = 16, 44  # the latter give 11% by themselves
_FIRST_DRAWS = 8  # enough where the error is mostly known anyway, as beyond the band-limits
_CHEAP_MODES, _CHEAP_DRAWS = 600, 128  # so small a problem can afford a finer map
_MOST_LEVELS = 80
_STAGE = "error bars"


def posterior_of(solution: Solution, space: Space) -> tuple[GaussianPosterior, bool]:
    """The Gaussian model of a solution's errors, and whether the estimate is that model's mean.

    Where none was learned, one is now. So it is for files of format 1, which did not keep it.
    """
    model, origin = solution.model, solution.model.read_from
    was_read = origin is not None and bool(origin.settings)
    if model.learned is not None or (model.prior.is_gaussian and not was_read):
        posterior = GaussianPosterior.of(model, model.learned, space)
        return posterior, solution.is_posterior_mean
    asked = model.with_prior(Gaussian(model.ball))
    if origin is not None and was_read:
        stated = origin.observations
        unmodelled = bool(origin.settings.get("unmodelled", True))
        (dataset,) = asked.datasets
        dataset = dataclasses.replace(
            dataset, sigma=stated.sigma, weights=stated.weights, unmodelled=unmodelled
        )
        asked = dataclasses.replace(asked, datasets=(dataset,))
        if not isinstance(stated.layout, BallLayout):
            asked = dataclasses.replace(
                asked, levels=level_prior_for(asked, extent_of(origin), model.ball.L)
            )
    return GaussianPosterior.of(asked, learn(asked, space, Monitor()), space), False


def errors_of(solution: Solution) -> Errors:
    return solution.dense or error_map_of(solution)


def error_map_of(solution: Solution, space: Space | None = None) -> ErrorMap:
    """It is made on first use, and kept."""
    if solution.errors.map is None:
        with single_threaded_blas():
            posterior, is_mean = posterior_of(solution, space or solution.model.likelihood.space)
            offset = None if is_mean else solution.coefficients - posterior.mean()
            solution.errors.map = make_error_map(posterior, offset, Monitor())
    assert solution.errors.map is not None
    return solution.errors.map


def make_error_map(
    posterior: GaussianPosterior,
    offset: ComplexArray | None,
    monitor: Monitor,
    draws: int | None = None,
) -> ErrorMap | None:
    """None if the monitor stops it. By default it draws until the map is good to `WANTED_ERROR`."""
    model, space = posterior.model, posterior.space
    radii, counted = _radii(model)
    gaussian = posterior.field_prior
    sums = VarianceSums(model.ball, radii, model.real, gaussian, posterior.root[0])
    prior, tail = sums.uniform, _tail(posterior, radii, sums.uniform)
    is_cheap = model.likelihood.dimension <= _CHEAP_MODES and model.data.size <= 10 * _CHEAP_MODES
    is_cheap &= not model.phi.is_dear
    drawing = Drawing(posterior, sums, draws or (_CHEAP_DRAWS if is_cheap else _FIRST_DRAWS))
    monitor.before_drawing(_STAGE, drawing)
    while sums.count < (wanted := drawing.wanted):
        drawing.draw()
        if sums.count == wanted:
            deviation, error = sums.result(counted, tail)
            drawing.error = error = space.agreed(error)
            if not draws and wanted < _FEWEST_DRAWS:
                drawing.wanted = wanted if error < WANTED_ERROR / 2 else _FEWEST_DRAWS
            elif not draws and error > WANTED_ERROR:
                # Filtered, the error falls more slowly than the root of the count.
                drawing.wanted = min(
                    2 * math.ceil(wanted * (error / WANTED_ERROR) ** 2.5 / 2),
                    max(wanted, _MOST_DRAWS),
                )
        if space.any(monitor.progress(Progress(_STAGE, sums.count, math.nan, drawing.error))):
            return None
        if sums.count < drawing.wanted:
            monitor.after_draw(_STAGE, drawing)
    return ErrorMap(
        radii,
        rounded_errors(deviation),
        prior,
        tail,
        _roughness(posterior, gaussian.local),
        offset,
        sums.count,
        error,
        posterior.converged,
        None if sums.local is None else rounded_errors(sums.local),
    )


def _roughness(posterior: GaussianPosterior, local: RealArray | None) -> RealArray | None:
    """Where samples show a field to be strong within the band, it is so beyond it too."""
    ball, learned = posterior.model.ball, posterior.learned
    roughness = None if learned is None else learned.roughness
    if local is None or local.ndim == 1 or not posterior.model.phi.measures_field:
        return roughness
    on_own_rings = hats(ball.thetas, gauss_grid(ball)[0].thetas).T @ local
    return np.maximum(on_own_rings, 1.0 if roughness is None else roughness)


def _radii(model: Model) -> tuple[RealArray, RealArray]:
    """Where the map is made, and which of those radii the field is reported at.

    Beside precise data the error has a sharp dip, so each level has a radius of its own.
    """
    ball, levels = model.ball, np.unique(model.phi.field_places.places[0])
    if len(levels) > _MOST_LEVELS:
        count = min(2 * ball.P, _MOST_LEVELS)
        within = levels = np.linspace(levels[0] ** 0.5, levels[-1] ** 0.5, count) ** 2
    else:
        parts = max(2, min(8, 16 // len(levels)))
        within = np.interp(
            np.arange((len(levels) - 1) * parts + 1) / parts, np.arange(len(levels)), levels
        )
    outside = np.r_[0, ball.radii[-1] * np.array([0.5, 0.75, 1, 1.3, 2]), levels[-1] * 1.1]
    radii = np.unique(np.r_[within, outside[(outside < levels[0]) | (outside > levels[-1])]])
    return radii, np.isin(radii, levels).astype(float)


def _tail(posterior: GaussianPosterior, radii: RealArray, prior: RealArray) -> RealArray:
    """The variance that the band-limited model does not hold."""
    model, learned = posterior.model, posterior.learned
    parts, tail = 1 if model.real else 2, np.zeros(len(radii))
    if learned is not None and learned.tail is not None and learned.tail_radii is not None:
        tail = parts * np.interp(radii, learned.tail_radii, learned.tail)
        # The basis dies away beyond the last level, but the field need not.
        last = np.searchsorted(radii, model.phi.field_places.places[0].max() * (1 - 1e-12))
        tail[last:] = np.maximum(tail[last:], prior[last] + tail[last] - prior[last:])
    if model.read_from is not None and model.read_from.background is not None:
        tail += model.read_from.background.variance_at(radii)
    return tail
