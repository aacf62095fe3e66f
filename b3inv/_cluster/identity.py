"""Tells whether two problems are the same one, on machines that may round differently."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy._checks import RealArray, doubles

from .._coefficients import white
from .._priors.gaussian import Gaussian
from .._priors.prior import Prior
from .._priors.wavelet_l1 import WaveletL1
from .._threads import single_threaded_blas
from .team import Team

if TYPE_CHECKING:
    from .._problem import Problem

Identity = dict[str, Any]  # as JSON holds it; the keys are for the user to read
_PERIOD = 10_007


def shared_identity(
    team: Team, problem: "Problem", priors: Iterable[Prior], further: Identity
) -> Identity:
    """Rank 0's, once it is clear that every rank has the same."""
    with single_threaded_blas():
        first, *others = team.everyone(_identity(problem, priors) | further)
    for rank, other in enumerate(others, 1):
        if part := difference(first, other):
            raise ValueError(
                f"rank {rank}'s problem differs from rank 0's in its {part}: every rank must "
                "build the same one, so seed any random numbers alike"
            )
    return first


def _identity(problem: "Problem", priors: Iterable[Prior]) -> Identity:
    likelihood, ball = problem._likelihood, problem.phi.ball
    probe = white(ball, likelihood.real, _pattern(2 * ball.P * ball.L**2).reshape(ball.P, -1))
    noise = [_log_mark(problem.sigma), _log_mark(problem.weights)]
    return {
        "ball": [ball.L, ball.P, ball.tau, ball.alpha, ball.spin],
        "data": [mark(likelihood.y), mark(likelihood.precision > 0), mark(problem.background)],
        "noise": [*noise, problem.unmodelled, problem.volume_weighted],
        "measurement operator": mark(likelihood.predict(probe)),
        "prior": [_of_prior(prior, probe) for prior in priors],
        "constraint": problem.positive,
    }


def difference(one: Identity, other: Identity) -> str | None:
    """The first part in which they differ."""
    return next((part for part in other if not _same(one.get(part), other[part])), None)


def _of_prior(prior: Prior, probe: Any) -> list[Any]:
    if not isinstance(prior, WaveletL1 | Gaussian):
        return ["other", float(prior.penalty(probe))]
    strength = prior.strength if isinstance(prior.strength, str) else _log_mark(prior.strength)
    if isinstance(prior, Gaussian):
        return ["gaussian", strength, _log_mark(prior.amplitude)]
    w = prior.wavelets
    tiling = [w.N, w.B_l, w.B_p, w.J_min_l, w.J_min_p, w.upsample]
    return ["l1", strength, tiling, _log_mark(prior.profile), _log_mark(prior.emphasis)]


def _pattern(size: int) -> RealArray:
    """Noise that no release of NumPy will change."""
    return np.resize(np.arange(1, _PERIOD + 1, dtype=np.int64) ** 3 % _PERIOD / _PERIOD - 0.5, size)


def mark(values: ArrayLike | None) -> list[Any] | None:
    """The size, the length, and a projection that the length keeps away from zero."""
    if values is None:
        return None
    flat = doubles(np.ascontiguousarray(values, complex if np.iscomplexobj(values) else float))
    length = float(np.linalg.norm(flat))
    return [flat.size, length, 4 * length + float(flat @ _pattern(flat.size))]


def _log_mark(values: ArrayLike | None) -> list[Any] | None:
    """For values that span decades. The shift keeps 1 from becoming pure rounding."""
    return None if values is None else mark(np.log(np.maximum(values, 1e-300)) + 10)


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-10)
    return bool(one == other)
