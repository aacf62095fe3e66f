"""Offsets that groups of data share, such as event and station terms, integrated out.

With y = Φx + Zb + n and b of variance Λ, the data's precision D becomes, by Woodbury's identity,

    W = D - DZ (Λ⁻¹ + ZᵀDZ)⁻¹ ZᵀD.

The matrix in brackets is sparse, and is factorised once.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, Samples, Shape, is_complex

from .._base import inputs
from .._geometry.observations import Observations

_MOST_DENSE = 4000  # offsets, of all terms but the largest


class Terms(NamedTuple):
    """As `Observations` has them."""

    names: list[str]
    codes: Samples
    labels: list[list[str]]

    @classmethod
    def of(cls, observations: Observations) -> "Terms | None":
        codes = observations.term_codes
        return (
            None if codes is None else cls(observations.term_names, codes, observations.term_labels)
        )

    @classmethod
    def checked(cls, given: Mapping[str, ArrayLike], shape: Shape) -> "Terms | None":
        if not isinstance(given, Mapping):
            raise TypeError('terms must map names to labels, as {"station": labels} does')
        found = [
            np.unique(
                inputs.broadcast(f"the term {name}", np.asarray(labels), shape), return_inverse=True
            )
            for name, labels in given.items()
        ]
        codes = np.array([code.reshape(shape) for _, code in found], np.int32)
        labels = [[str(label) for label in own] for own, _ in found]
        return cls([str(name) for name in given], codes, labels) if found else None


class Grouping:
    """Z. `codes[term]` has each datum's group, counted from 0, or -1 if it has none."""

    def __init__(self, codes: Samples) -> None:
        from scipy.sparse import csr_array

        self.codes, flat = codes, codes.reshape(len(codes), -1)
        self.counts = np.maximum(flat.max(axis=1) + 1, 1)
        self.term = np.repeat(np.arange(len(codes)), self.counts)  # of each offset
        term, datum = np.nonzero(flat >= 0)
        column = (self.counts.cumsum() - self.counts)[term] + flat[term, datum]
        shape = flat.shape[1], len(self.term)
        self.matrix = csr_array((np.ones(len(datum)), (datum, column)), shape)

    def spread(self, offsets: Samples) -> Samples:
        """Zb"""
        return (self.matrix @ offsets).reshape(self.codes.shape[1:])

    def sums(self, values: Samples) -> Samples:
        """Zᵀ values"""
        return self.matrix.T @ values.ravel()

    def by_term(self, values: RealArray) -> RealArray:
        return np.bincount(self.term, values).astype(float)


@dataclass(frozen=True, eq=False)
class Offsets:
    """`variances` has one for each term. All arrays are of the whole data."""

    grouping: Grouping
    variances: RealArray

    @functools.cached_property
    def prior(self) -> RealArray:
        """Λ"""
        return self.variances[self.grouping.term]

    def gains(self, precision: RealArray) -> RealArray:
        """The part of each offset that its data would find, if nothing else were unknown."""
        ratios = self.prior * self.grouping.sums(precision)
        return ratios / (1 + ratios)

    def leverages(self, precision: RealArray) -> RealArray:
        """About the part of each datum's own noise that the offsets take up."""
        parts = precision * self.grouping.spread(self.prior * (1 - self.gains(precision)))
        return np.minimum(parts, 0.95)


class Elimination:
    """Finds the offsets that best explain a residual, under one precision.

    The term with the most groups has a diagonal block, and is eliminated first.
    """

    def __init__(self, offsets: Offsets, precision: RealArray) -> None:
        from scipy.linalg import cho_factor, cho_solve
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        grouping = self._grouping = offsets.grouping
        self._precision, Z = precision, grouping.matrix
        normal: Any = Z.T @ diags_array(precision.ravel()) @ Z + diags_array(1 / offsets.prior)
        first = self._first = grouping.term == grouping.counts.argmax()
        self._diagonal, others = normal.diagonal()[first], normal.tocsr()[~first]
        self._across = others[:, first]
        rest = others[:, ~first] - self._across @ diags_array(1 / self._diagonal) @ self._across.T
        self._solve: Callable[[RealArray], RealArray] = np.asarray
        if rest.shape[0] > _MOST_DENSE:
            self._solve = splu(
                rest.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
            ).solve
        elif rest.shape[0]:
            self._solve = functools.partial(
                cho_solve, cho_factor(rest.toarray()), check_finite=False
            )

    def offsets(self, residual: Samples) -> Samples:
        if is_complex(residual):
            return self.offsets(residual.real) + 1j * self.offsets(residual.imag)
        sums, first = self._grouping.sums(self._precision * residual), self._first
        sums[~first] = self._solve(sums[~first] - self._across @ (sums[first] / self._diagonal))
        sums[first] = (sums[first] - self._across.T @ sums[~first]) / self._diagonal
        return sums
