"""The estimate's integral from the observer to any point, with its error."""

import numpy as np

from flagpy._lowlevel import RealArray

from .._base.threads import single_threaded_blas
from .._geometry.evaluators import Evaluator
from .._inference.gaussian import GaussianPosterior
from .._inference.prediction import Points, Prediction
from .._inference.solution import Solution
from .._operators.log_sightlines import log_integrals
from .._operators.sightlines import Sightlines, integrals_of, sightlines_to
from .._operators.sightlines import integrals as radial_integrals
from .among_stars import exact_variances
from .mapping import error_map_of, posterior_of

_MOST_EXACT, _DRAWS = 24, 64  # lines that each take a solve; and draws, which are good to 9%
_NEAREST = 1e-12  # of the last distance, so that an integral to the observer has a logarithm


def integrals(solution: Solution, points: Points) -> Prediction:
    model, (distances, thetas, phis, _) = solution.model, points
    if not any(isinstance(dataset.phi, Sightlines) for dataset in model.datasets):
        raise ValueError("integral is for a result from sightlines: leave it out")
    if not distances.size:
        return points.prediction(model, distances, distances, distances)
    if model.is_logarithmic:
        return _of_logarithm(solution, points)
    lines = sightlines_to(model.ball, model.origin, model.origin.to_radius(distances), thetas, phis)
    with single_threaded_blas():
        posterior = posterior_of(solution, model.likelihood.space)[0]
        error, prior = _variances(posterior, lines)
    beyond = _beyond(solution, posterior, points) + _outside(solution, posterior, points)
    removed = np.clip((prior - error) / np.maximum(prior + beyond, 1e-300), 0, 1)
    if (offset := error_map_of(solution).offset) is not None:
        error += lines.synthesis(offset, True) ** 2
    value = lines.synthesis(solution.coefficients, True)
    if model.background is not None:
        value += integrals_of(model.origin.mean_at, distances, thetas, phis)
    value = np.maximum(value, 0) if model.positive else value
    return points.prediction(model, value, np.sqrt(error + beyond), removed)


def _of_logarithm(solution: Solution, points: Points) -> Prediction:
    """Its errors are those of the integral's logarithm, to first order."""
    model, (distances, *angles, _) = solution.model, points
    ball, origin, errors = model.ball, model.origin, error_map_of(solution)
    last = max(d.phi.span[1] for d in model.datasets if d.phi.span is not None)
    ends = np.maximum(origin.to_radius(distances), _NEAREST * last)
    whole, within = (
        log_integrals(ball, origin, solution.coefficients, each, *angles)
        for each in (ends, np.minimum(ends, last))
    )
    with single_threaded_blas():
        posterior = posterior_of(solution, model.likelihood.space)[0]
        error, prior = _variances(posterior, whole.derivative)
    # Past the last star, and outside a region that was spread, there is only the prior.
    unseen = -np.expm1(within.logarithms - whole.logarithms)
    if origin.to_sphere is not None:
        unseen = np.where(origin.to_sphere(*angles).inside, unseen, 1)
    beyond = unseen**2 * np.interp(last, errors.radii, errors.prior)
    if (learned := posterior.learned) and learned.unfitted is not None:
        assert learned.tail_radii is not None
        beyond += np.interp(distances, learned.tail_radii, learned.unfitted)
    removed = np.clip((prior - error) / np.maximum(prior + beyond, 1e-300), 0, 1)
    value = np.exp(whole.logarithms) * (distances > 0)
    return points.prediction(model, value, np.sqrt(error + beyond), removed)


def _variances(posterior: GaussianPosterior, lines: Evaluator) -> RealArray:
    """[of the error or under the prior, line]"""
    if (count := lines.shape[0]) <= _MOST_EXACT:
        return posterior.variances(map(lines.synthesis_adjoint, np.eye(count))).T
    if (exact := exact_variances(posterior, lines)) is not None:
        return exact
    rng, sums = np.random.default_rng(5), np.zeros((2, count))
    for field, error, _ in posterior.draws(_DRAWS, rng):
        for total, each in zip(sums, (error, field), strict=True):
            total += lines.synthesis(posterior.space.unpack(each), True) ** 2
    return sums / _DRAWS


def _outside(solution: Solution, posterior: GaussianPosterior, points: Points) -> RealArray:
    """The prior's whole variance, along lines that miss a region that was spread over the ball."""
    ball, origin, variance = solution.model.ball, solution.model.origin, 0 * points.verticals
    if origin.to_sphere is None:
        return variance
    outside = ~origin.to_sphere(points.thetas, points.phis).inside
    envelope, angles = origin.envelope, (points.thetas[outside], points.phis[outside])
    radii = origin.to_radius(points.verticals[outside])
    table = radial_integrals(
        ball, radii, envelope, None if envelope is None else envelope.sines(*angles)
    )
    harmonics = (2 * np.arange(ball.L) + 1) / (4 * np.pi)
    covariance = np.einsum("l,lpk,lqk->pq", harmonics, posterior.root, posterior.root)
    variance[outside] = (table @ covariance * table).sum(axis=1)
    return variance


def _beyond(solution: Solution, posterior: GaussianPosterior, points: Points) -> RealArray:
    """What the band-limits miss, as the stars' own scatter showed it; and past the last star, what
    a field as strong as the prior's there could add."""
    learned, errors, origin = posterior.learned, error_map_of(solution), solution.model.origin
    distances, thetas, phis, _ = points
    variance = np.zeros(len(distances))
    if learned is not None and learned.unfitted is not None and learned.tail_radii is not None:
        # It vanishes at the observer.
        near = np.minimum(distances / max(learned.tail_radii[1:2].sum(), 1e-300), 1)
        variance += near * np.interp(distances, learned.tail_radii, learned.unfitted)
    last = max(d.phi.span[1] for d in solution.model.datasets if d.phi.span is not None)
    scale = (
        1.0
        if origin.envelope is None
        else origin.envelope(np.array(last), origin.envelope.sines(thetas, phis))
    )
    if errors.local is not None:
        ends = origin.at_points(solution.model.ball, np.full(len(thetas), last), thetas, phis)
        scale = scale * np.sqrt(errors.local_at(ends))
    return (
        variance
        + np.interp(last, errors.radii, errors.prior)
        * (scale * np.maximum(distances - last, 0)) ** 2
    )
