"""Tells whether two problems are the same one, on machines that may round differently."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, doubles

from .._base.coefficients import white
from .._base.threads import single_threaded_blas
from .._priors.prior import FullPrior
from .._ranks.team import Team
from .model import Model

Identity = dict[str, Any]  # as JSON holds it; the keys are for the user to read
_PERIOD = 10_007
# The field at points is only so exact, and so is the estimate of the mean that the data lack.
_TOLERANCES = {"measurement operator": 1e-5, "data": 1e-8}


def shared_identity(
    team: Team, model: Model, priors: Iterable[FullPrior], further: Identity
) -> Identity:
    """Rank 0's, once it is clear that every rank has the same."""
    with single_threaded_blas():
        first, *others = team.everyone(_identity(model, priors) | further)
    for rank, other in enumerate(others, 1):
        if part := difference(first, other):
            raise ValueError(
                f"rank {rank}'s problem differs from rank 0's in its {part}: every rank must "
                "build the same one, so seed any random numbers alike"
            )
    return first


def _identity(model: Model, priors: Iterable[FullPrior]) -> Identity:
    likelihood, ball = model.likelihood, model.phi.ball
    probe = white(ball, likelihood.real, _pattern(2 * ball.P * ball.L**2).reshape(ball.P, -1))
    datasets, design = model.datasets, model.design
    noise = [x for d in datasets for x in (_log_mark(d.sigma), _log_mark(d.weights), d.unmodelled)]
    terms = [x for d in datasets if d.terms is not None for x in mark(d.terms.codes) or ()]
    has_covariates = any(effect.covariate for effect in model.effects)
    return {
        "terms": terms or None,
        "covariates": mark(design.matrix.data) if design is not None and has_covariates else None,
        "ball": [ball.L, ball.P, ball.tau, ball.alpha, ball.spin],
        "data": [mark(likelihood.y), mark(likelihood.precision > 0), mark(model.background)],
        "noise": [*noise, model.volume_weighted],
        "measurement operator": mark(model.predict(probe)),
        "prior": [_of_prior(prior, probe) for prior in priors],
        "constraint": model.positive,
    }


def difference(one: Identity, other: Identity) -> str | None:
    """The first part in which they differ."""
    return next(
        (
            part
            for part in other
            if not _same(one.get(part), other[part], _TOLERANCES.get(part, 1e-10))
        ),
        None,
    )


def _of_prior(prior: FullPrior, probe: Any) -> list[Any]:
    return [
        _log_mark(each) if isinstance(each, np.ndarray) else each for each in prior.identity(probe)
    ]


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


def _same(one: Any, other: Any, tolerance: float) -> bool:
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(
            _same(a, b, tolerance) for a, b in zip(one, other, strict=True)
        )
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=tolerance)
    return bool(one == other)
