"""The nuisance terms Zb, which are integrated out.

With y = Φx + Zb + n and b of variance Λ, the data's precision D becomes, by Woodbury's identity,

    W = D - DZ (Λ⁻¹ + ZᵀDZ)⁻¹ ZᵀD.

The matrix in brackets is sparse, and is factorised once. `effects.py` makes the columns of Z.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import RealArray, Samples, Shape, is_complex

from .effects import Effect

_MOST_DENSE = 4000  # coefficients that are left once the largest effect is eliminated
_MOST_LEVERAGE = 0.95  # the estimate of a leverage adds up the effects, and may exceed 1


class Design:
    """The matrix Z, with a row for each datum and a column for each coefficient of b.

    Attributes:
        effect: The number of each coefficient's effect.
        counts: How many coefficients each effect has.
        dataset: The number of each effect's data set.
    """

    def __init__(self, matrix: Any, counts: Samples, dataset: Samples, shape: Shape) -> None:
        self.matrix, self.counts, self.dataset, self.shape = matrix, counts, dataset, shape
        self.effect = np.repeat(np.arange(len(counts)), counts)

    @classmethod
    def of(
        cls, effects: Sequence[Sequence[Effect]], sizes: Sequence[int], shape: Shape
    ) -> "Design | None":
        """Returns Z for the effects of data sets of these sizes, or None if they have none."""
        if not any(effects):
            return None
        from scipy.sparse import block_diag, csr_array, hstack

        blocks = [
            hstack([each.columns for each in own]) if own else csr_array((size, 0))
            for own, size in zip(effects, sizes, strict=True)
        ]
        counts = np.array([each.columns.shape[1] for own in effects for each in own])
        dataset = np.repeat(np.arange(len(effects)), [len(own) for own in effects])
        return cls(csr_array(block_diag(blocks, format="csr")), counts, dataset, shape)

    def only(self, kept: NDArray[np.bool_]) -> "Design":
        """Returns the rows of these data, which are then flat."""
        rows = np.flatnonzero(kept)
        return Design(self.matrix[rows], self.counts, self.dataset, rows.shape)

    def apply(self, b: Samples) -> Samples:
        """Returns Zb, in the data's shape."""
        return (self.matrix @ b).reshape(self.shape)

    def adjoint(self, values: Samples) -> Samples:
        """Returns Zᵀ values."""
        return self.matrix.T @ values.ravel()

    def by_effect(self, values: RealArray) -> RealArray:
        """Returns the sums of a value for each coefficient, over each effect."""
        return np.bincount(self.effect, values).astype(float)

    @functools.cached_property
    def squares(self) -> Any:
        return self.matrix.power(2)

    @functools.cached_property
    def diagonal_part(self) -> NDArray[np.bool_]:
        """The coefficients of the largest effect in which no datum has two."""
        for effect in np.argsort(-self.counts, kind="stable"):
            own = self.effect == effect
            if np.diff(self.matrix[:, own].indptr).max() <= 1:
                return own
        return np.zeros(len(self.effect), bool)


@dataclass(frozen=True, eq=False)
class Nuisance:
    """Z, and the variance of each effect's coefficients. All arrays are of the whole data."""

    design: Design
    variances: RealArray

    @functools.cached_property
    def prior(self) -> RealArray:
        """The diagonal of Λ."""
        return self.variances[self.design.effect]

    def gains(self, precision: RealArray) -> RealArray:
        """Returns the part of each coefficient that its data would find, were all else known."""
        ratios = self.prior * (self.design.squares.T @ precision.ravel())
        return ratios / (1 + ratios)

    def leverages(self, precision: RealArray) -> RealArray:
        """Returns about the part of each datum's own noise that Zb takes up."""
        variances = self.design.squares @ (self.prior * (1 - self.gains(precision)))
        return np.minimum(precision * variances.reshape(self.design.shape), _MOST_LEVERAGE)


def _through(factor: RealArray, right: RealArray) -> RealArray:
    """Solves with an upper Cholesky factor. LAPACK's own call is slow for one vector."""
    from scipy.linalg.blas import dtrsv

    return np.asarray(dtrsv(factor, dtrsv(factor, right, trans=1), overwrite_x=True))


class Elimination:
    """Solves with Λ⁻¹ + ZᵀDZ, for one precision D. Its largest diagonal block goes first."""

    def __init__(self, nuisance: Nuisance, precision: RealArray) -> None:
        from scipy.linalg import cho_factor
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        design = self._design = nuisance.design
        self._precision, Z = precision, design.matrix
        normal: Any = Z.T @ diags_array(precision.ravel()) @ Z + diags_array(1 / nuisance.prior)
        first = self._first = design.diagonal_part
        self._diagonal, others = normal.diagonal()[first], normal.tocsr()[~first]
        self._across = others[:, first]
        rest = others[:, ~first] - self._across.multiply(1 / self._diagonal) @ self._across.T
        self._solve_rest: Callable[[RealArray], RealArray] = np.asarray
        if rest.shape[0] > _MOST_DENSE:
            self._solve_rest = splu(
                rest.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
            ).solve
        elif rest.shape[0]:
            self._solve_rest = functools.partial(_through, cho_factor(rest.toarray())[0])

    def solve(self, right: RealArray) -> RealArray:
        """Returns (Λ⁻¹ + ZᵀDZ)⁻¹ right."""
        b, first = right.copy(), self._first
        b[~first] = self._solve_rest(b[~first] - self._across @ (b[first] / self._diagonal))
        b[first] = (b[first] - self._across.T @ b[~first]) / self._diagonal
        return b

    def coefficients(self, residual: Samples) -> Samples:
        """Returns the b that best explains a residual."""
        if is_complex(residual):
            return self.coefficients(residual.real) + 1j * self.coefficients(residual.imag)
        return self.solve(self._design.adjoint(self._precision * residual))
