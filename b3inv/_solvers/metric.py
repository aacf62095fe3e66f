"""The primal-dual solver's primal steps, T = (others + by_order · data)⁻¹."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples, core, doubles

from .._base.coefficients import inverse, scaled
from .._ranks.space import Space
from .state import BLOCKS, VECTOR, Stateful


@dataclass
class Metric(Stateful):
    """T is `blocks`; or, where a kernel makes it depend on m, blocks diag(weights) blocksᵀ."""

    carries: ClassVar = {"blocks": BLOCKS, "weights": VECTOR}

    space: Space
    blocks: RealArray
    weights: RealArray  # with no rows in the first case

    @classmethod
    def of(
        cls, space: Space, others: RealArray, data: RealArray, by_order: RealArray | None
    ) -> Self:
        """`others` is overwritten."""
        others += data
        if by_order is None:
            return cls(space, inverse(others), np.empty((0, space.shape[1])))
        # One basis makes both parts diagonal, and so serves every mixture of them.
        fractions = np.empty(data.shape[:2])
        for few in np.array_split(np.arange(len(data)), 1 + data.size // 2**16):
            others[few], fractions[few] = _diagonalise(others[few], data[few])
        fraction = fractions.T[:, space.slot]
        return cls(space, others, np.ascontiguousarray(1 / (1 - fraction + fraction * by_order)))

    @property
    def _arrays(self) -> tuple[RealArray, Samples, RealArray | None]:
        return self.blocks, self.space.starts, doubles(self.weights) if self.weights.size else None

    def solve(self, gradient: ComplexArray, out: ComplexArray) -> ComplexArray:
        core.apply_blocks(*self._arrays, doubles(gradient), doubles(out), self.space.ball.threads)
        return out

    def step(
        self, relaxation: float, averaging: float, *vectors: ComplexArray
    ) -> tuple[float, float]:
        """The fused primal step of `solver.h`, on the gradient, x, `ahead` and the mean.

        Its sums are the space's own part.
        """
        gradient, x, ahead, average = map(doubles, vectors)
        return core.primal_step(
            *self._arrays,
            relaxation,
            averaging,
            gradient,
            x,
            ahead,
            average,
            self.space.ball.threads,
        )


def _diagonalise(whole: RealArray, part: RealArray) -> tuple[RealArray, RealArray]:
    """V with Vᵀ whole V = 1, and the diagonal Vᵀ part V. Rows of zeros in `whole` give zeros."""
    diagonal = np.einsum("lpp->lp", whole)
    unit = np.divide(1, np.sqrt(diagonal), np.zeros(diagonal.shape), where=diagonal > 0)
    balanced = scaled(whole, unit)
    np.einsum("lpp->lp", balanced)[...] = 1 + 1e-12
    whitening = np.linalg.inv(np.linalg.cholesky(balanced)) * unit[:, None, :]
    turned = whitening.transpose(0, 2, 1)
    fractions, rotation = np.linalg.eigh(whitening @ part @ turned)
    return turned @ rotation, np.clip(fractions, 0, 1)
