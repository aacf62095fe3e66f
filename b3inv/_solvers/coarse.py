"""Solves exactly among the modes that the data would fix best, if they covered the ball evenly.

Those are the modes in which a gap, or a crowd of data, differs most from the isotropic
preconditioner R = (C⁻¹ + G)⁻¹, and so those that converge last. In each degree, take a basis E with
E Eᵀ = R and Eᵀ G E = diag(gain). The curvature in that basis is

    diag(1 - gain) + Eᵀ Φ†DΦ E,

which R takes for the identity. Here its block of the highest gains is factorised instead: a coarse
space in the sense of Nicolaides (1987), joined to R by block Jacobi.
"""

import itertools
import math
from typing import Self

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples, is_complex

from .._base.coefficients import balanced_root, eigh
from .._base.threads import single_threaded_blas
from .._operators.coupling import Modes
from .._operators.likelihood import Likelihood

# A mode whose signal is this many times its noise, or less, converges quickly anyway.
LEAST_SIGNAL_TO_NOISE = 3.0
_LEAST_PIVOT_FOR_SINGLE = 0.01
_RIDGE = 1e-9  # above the rounding of the matrix, whose diagonal is about 1

_SIZES = 400, 4000
_PANEL = 192


def affordable_size(likelihood: Likelihood) -> int:
    """So that applying the space costs about a third of an iteration."""
    work = math.prod(likelihood.phi.shape) + 20 * likelihood.dimension
    return int(np.clip(1.3 * math.sqrt(work), *_SIZES))


class _Factor:
    """Cholesky's, from a lower triangle, in panels of rows.

    LAPACK's solves hold Python's lock in SciPy. Products do not, so threads can share this.
    """

    def __init__(self, matrix: Samples) -> None:
        # Each has its rows, its part left of the diagonal, and the inverse of its part on it.
        self._panels: list[tuple[slice, Samples, Samples]] = []
        self.least_pivot = math.inf
        for first in range(0, len(matrix), _PANEL):
            rows = slice(first, first + _PANEL)
            left = matrix[rows, :first].copy()
            for done, theirs, inverse in self._panels:
                rest = left[:, done] - left[:, : done.start] @ theirs.conj().T
                left[:, done] = rest @ inverse.conj().T
            corner = np.linalg.cholesky(matrix[rows, rows] - left @ left.conj().T)
            self.least_pivot = min(self.least_pivot, float(corner.diagonal().real.min()))
            self._panels.append((rows, left, np.linalg.inv(corner)))

    def to_single(self) -> None:
        kind = np.complex64 if is_complex(self._panels[0][2]) else np.float32
        self._panels = [(rows, a.astype(kind), b.astype(kind)) for rows, a, b in self._panels]

    def solve(self, right: Samples) -> Samples:
        size = np.abs(right).max() or 1.0  # so that single precision has the range
        x = (right / size).astype(self._panels[0][2].dtype)
        for rows, left, inverse in self._panels:
            x[rows] = inverse @ (x[rows] - left @ x[: rows.start])
        x = x.conj()
        for rows, left, inverse in reversed(self._panels):
            x[rows] = x[rows] @ inverse
            x[: rows.start] -= x[rows] @ left
        return x.conj().astype(right.dtype) * size


class CoarseSpace:
    def __init__(
        self, likelihood: Likelihood, modes: Modes, duals: RealArray, factor: _Factor
    ) -> None:
        self._space = space = likelihood.space
        self._factor, self._count = factor, len(modes.orders[0])
        mode, m = modes.orders
        row = np.zeros((len(modes.degrees), 2 * modes.degrees.max() + 1), np.intp)
        row[mode, m] = np.arange(len(m))
        # For each of the space's degrees that has modes: its columns, E, R⁻¹E, and its rows.
        self._degrees = []
        for l, (first, end) in zip(space.degrees, itertools.pairwise(space.starts), strict=True):
            if (own := modes.degrees == l).any():
                rows = row[own][:, np.arange(-l, l + 1)]
                if space.real:  # the real and imaginary parts of each column in turn
                    rows = np.stack([rows[:, l:], rows[:, l::-1]], axis=2).reshape(len(rows), -1)
                    rows[:, 1] = -1  # m = 0 has no imaginary part: it goes to a spare entry
                self._degrees.append((slice(first, end), modes.profiles[own], duals[own].T, rows))

    @classmethod
    def of(
        cls, likelihood: Likelihood, mean: RealArray, preconditioner: RealArray, size: int
    ) -> Self | None:
        """With at most `size` real unknowns. None if the operator has none, or none is needed."""
        space = likelihood.space
        root = balanced_root(preconditioner)
        gains, turns = eigh(root.transpose(0, 2, 1) @ mean @ root, space.ball.threads)
        bases = (root @ turns).transpose(0, 2, 1)
        duals = space.all_degrees(bases @ mean / np.maximum(gains, 0.5)[:, :, None])
        gains, bases = space.all_degrees(gains), space.all_degrees(bases)

        l, k = np.unravel_index(np.argsort(-gains, axis=None, kind="stable"), gains.shape)
        fits = np.cumsum((2 * l + 1) * (1 if space.real else 2)) <= size
        chosen = fits & (gains[l, k] > 1 - 1 / (1 + LEAST_SIGNAL_TO_NOISE))
        if not chosen.any():
            return None
        l, k = l[chosen], k[chosen]
        modes = Modes(l, bases[l, k])
        if (matrix := likelihood.coupling(modes)) is None:
            return None
        matrix[np.diag_indices_from(matrix)] += np.maximum(1 - gains[l, k], _RIDGE)[modes.orders[0]]
        try:
            with single_threaded_blas():
                factor = _Factor(matrix)
        except np.linalg.LinAlgError:
            factor = None
        if space.any(factor is None) or factor is None:
            return None
        # Reading the factor takes most of a step, and a preconditioner need not be exact.
        if space.agreed(factor.least_pivot > _LEAST_PIVOT_FOR_SINGLE):
            factor.to_single()
        return cls(likelihood, modes, duals[l, k], factor)

    def adjusted(self, residual: ComplexArray) -> ComplexArray:
        """What R must be applied to, in place of the residual."""
        space, kind = self._space, float if self._space.real else complex
        coarse = np.zeros(self._count + 1, kind)
        for columns, basis, _, rows in self._degrees:
            values = (basis @ residual[:, columns].view(float)).view(kind)
            coarse[rows] = values
        coarse = space.total(coarse[:-1].view(float)).view(kind)
        change = np.append(self._factor.solve(coarse) - coarse, 0)
        adjusted = residual.copy()
        for columns, _, dual, rows in self._degrees:
            values = np.ascontiguousarray(change[rows]).view(float)
            adjusted[:, columns] += (dual @ values).view(complex)
        return adjusted
