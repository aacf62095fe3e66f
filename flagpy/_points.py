"""The field at scattered points, or weighted sums of it, and the exact adjoint."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy import _checks, _core
from flagpy._ball import Ball, plan_of
from flagpy._checks import ComplexArray, RealArray, Samples, doubles
from flagpy._memory import require_memory

Indices: TypeAlias = NDArray[np.int64]

_ACCURACIES = 1e-13, 0.1
_MOST_LEVELS = 512  # with more, computing K_p(r) is faster than looking it up
_BYTES_FOR_A_POINT = 40


class Points:
    """Datum d is Σ_i weights[i] Σ_plm f_plm factors[rows[i], p] sY_lm(θ_i, φ_i).

    The sum is over offsets[d] ≤ i < offsets[d + 1]; without those, each point is a datum. Without
    `factors`, they are K_p(r_i); without `rows`, each point has its own. `accuracy` bounds the
    relative rms error where the spectrum is flat. Transforms take clean arrays of the right shape.
    """

    def __init__(
        self,
        ball: Ball,
        radii: ArrayLike,
        thetas: ArrayLike,
        phis: ArrayLike,
        accuracy: float,
        factors: ArrayLike | None = None,
        rows: ArrayLike | None = None,
        offsets: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> None:
        self.ball, self.accuracy = ball, _checks.above("accuracy", accuracy)
        if not _ACCURACIES[0] <= self.accuracy <= _ACCURACIES[1]:
            raise ValueError(
                "accuracy must be from {} to {}, not {}".format(*_ACCURACIES, accuracy)
            )
        self.places = _places(radii, thetas, phis)
        self.count = len(self.places[0])
        self.factors, self.rows = _factors(ball, self.count, factors, rows)
        self.offsets, self.weights = _sums(self.count, offsets, weights)
        self.size = self.count if self.offsets is None else len(self.offsets) - 1
        require_memory(
            _BYTES_FOR_A_POINT * self.count, f"a plan for {self.count:,} points", "thin them"
        )
        radial = _levels(ball, self.places[0]) if factors is None else (self.factors, self.rows)
        self.plan = _core.PointPlan(
            plan_of(ball), *self.places, self.accuracy, *radial, self.offsets, self.weights
        )
        purpose = f"evaluating points at L = {ball.L}, P = {ball.P}"
        require_memory(self.plan.bytes(ball.spin == 0), purpose, "lower L or P")

    def synthesis(self, flmp: ComplexArray, real: bool) -> Samples:
        """With `real`, the real part."""
        if real and self.ball.spin != 0:
            return self.synthesis(flmp, False).real.copy()
        data = _checks.empty((self.size,), real)
        self.plan.run(real, False, doubles(flmp), doubles(data))
        return data

    def adjoint(self, data: Samples) -> ComplexArray:
        if self.ball.spin != 0:
            data = data.astype(np.complex128, copy=False)
        flmp = _checks.empty(self.ball.coefficient_shape, real=False)
        self.plan.run(not _checks.is_complex(data), True, doubles(flmp), doubles(data))
        return flmp


def _places(
    radii: ArrayLike, thetas: ArrayLike, phis: ArrayLike
) -> tuple[RealArray, RealArray, RealArray]:
    r, theta, phi = (np.array(x, float) for x in (radii, thetas, phis))
    if r.ndim != 1 or not r.size or not r.shape == theta.shape == phi.shape:
        raise ValueError("radii, thetas and phis must be non-empty 1D arrays of one length")
    if not all(np.isfinite(x).all() for x in (r, theta, phi)) or r.min() < 0:
        raise ValueError("radii, thetas and phis must be finite, and radii not negative")
    if theta.min() < 0 or theta.max() > math.pi:
        raise ValueError("thetas must lie in [0, π]")
    return _checks.read_only(r), _checks.read_only(theta), _checks.read_only(phi)


def _levels(ball: Ball, radii: RealArray) -> tuple[RealArray | None, Indices | None]:
    """K_p on the distinct radii, and each point's row, if there are few."""
    for some in (radii[: 2 * _MOST_LEVELS], radii):
        if len(levels := np.unique(some)) > _MOST_LEVELS:
            return None, None
    return ball.radial_basis(levels), np.searchsorted(levels, radii).astype(np.int64, copy=False)


def _factors(
    ball: Ball, count: int, factors: ArrayLike | None, rows: ArrayLike | None
) -> tuple[RealArray | None, Indices | None]:
    if factors is None:
        if rows is not None:
            raise ValueError("rows are those of factors: give both")
        return None, None
    table = _reals("factors", factors)
    if table.ndim != 2 or table.shape[1] != ball.P:
        raise ValueError(f"factors must have shape (rows, {ball.P}), not {table.shape}")
    if rows is None and len(table) != count:
        raise ValueError(f"factors must have a row for each of {count} points, or come with rows")
    index = _indices("rows", np.arange(count) if rows is None else rows)
    if len(index) != count or index.min() < 0 or index.max() >= len(table):
        raise ValueError(f"rows must hold {count} indices from 0 to {len(table) - 1}")
    return table, index


def _sums(
    count: int, offsets: ArrayLike | None, weights: ArrayLike | None
) -> tuple[Indices | None, RealArray | None]:
    if offsets is None and weights is None:
        return None, None
    starts = _indices("offsets", np.arange(count + 1) if offsets is None else offsets)
    if len(starts) < 2 or starts[0] != 0 or starts[-1] != count or (starts[1:] < starts[:-1]).any():
        raise ValueError(f"offsets must run from 0 to {count}, the count of points, and never fall")
    values = _reals("weights", np.ones(count) if weights is None else weights)
    if values.shape != (count,):
        raise ValueError(f"weights must have shape {(count,)}, not {values.shape}")
    return starts, values


def _reals(name: str, values: ArrayLike) -> RealArray:
    """The plan goes on reading these, so what the caller could change is copied."""
    array = _checks.numbers_of(name, values)
    if _checks.is_complex(array) or not np.isfinite(array).all():
        raise ValueError(f"{name} must be real and finite")
    return _checks.read_only(array.copy()) if array.flags.writeable else array


def _indices(name: str, values: ArrayLike) -> Indices:
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise ValueError(f"{name} must be a one-dimensional array of integers")
    return _checks.read_only(array.astype(np.int64))
