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

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import balanced_root
from .._base.threads import single_threaded_blas
from .._operators.coupling import Modes
from .._operators.likelihood import Likelihood

# A mode whose signal is this many times its noise, or less, converges quickly anyway.
_LEAST_SIGNAL_TO_NOISE = 3.0
_LEAST_PIVOT_FOR_SINGLE = 0.01
_RIDGE = 1e-9  # above the rounding of the matrix, whose diagonal is about 1

_SIZES = 400, 4000


def affordable_size(likelihood: Likelihood) -> int:
    """So that applying the space costs about a third of an iteration."""
    work = math.prod(likelihood.phi.shape) + 20 * likelihood.dimension
    return int(np.clip(1.3 * math.sqrt(work), *_SIZES))


class CoarseSpace:
    def __init__(
        self, likelihood: Likelihood, modes: Modes, duals: RealArray, factor: Samples
    ) -> None:
        self._space = space = likelihood.space
        self._factor, self._count = factor, len(factor)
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
        from scipy.linalg import LinAlgError, cholesky

        space = likelihood.space
        root = balanced_root(preconditioner)
        gains, turns = np.linalg.eigh(root.transpose(0, 2, 1) @ mean @ root)
        bases = (root @ turns).transpose(0, 2, 1)
        duals = space.all_degrees(bases @ mean / np.maximum(gains, 0.5)[:, :, None])
        gains, bases = space.all_degrees(gains), space.all_degrees(bases)

        l, k = np.unravel_index(np.argsort(-gains, axis=None, kind="stable"), gains.shape)
        fits = np.cumsum((2 * l + 1) * (1 if space.real else 2)) <= size
        chosen = fits & (gains[l, k] > 1 - 1 / (1 + _LEAST_SIGNAL_TO_NOISE))
        if not chosen.any():
            return None
        l, k = l[chosen], k[chosen]
        modes = Modes(l, bases[l, k])
        if (matrix := likelihood.coupling(modes)) is None:
            return None
        matrix[np.diag_indices_from(matrix)] += np.maximum(1 - gains[l, k], _RIDGE)[modes.orders[0]]
        try:
            # As the transpose, it is in the order that LAPACK takes without a copy.
            with single_threaded_blas():
                factor = cholesky(matrix.T, overwrite_a=True, check_finite=False)
        except LinAlgError:
            factor = None
        if space.any(factor is None) or factor is None:
            return None
        # Reading the factor takes most of a step, and a preconditioner need not be exact.
        if space.agreed(np.abs(factor.diagonal()).min() > _LEAST_PIVOT_FOR_SINGLE):
            factor = factor.astype(np.complex64 if np.iscomplexobj(factor) else np.float32)
        return cls(likelihood, modes, duals[l, k], factor)

    def adjusted(self, residual: ComplexArray) -> ComplexArray:
        """What R must be applied to, in place of the residual."""
        from scipy.linalg import get_blas_funcs

        space, kind = self._space, np.result_type(self._factor, float)
        coarse = np.zeros(self._count + 1, kind)
        for columns, basis, _, rows in self._degrees:
            values = (basis @ residual[:, columns].view(float)).view(kind)
            coarse[rows] = values
        coarse = space.total(coarse[:-1].view(float)).view(kind)
        triangular = get_blas_funcs("trsv", (self._factor,))
        size = np.abs(coarse).max() or 1.0
        halfway = triangular(self._factor, coarse.conj() / size, trans=2)
        change = np.append(triangular(self._factor, halfway).conj().astype(kind) * size - coarse, 0)
        adjusted = residual.copy()
        for columns, _, dual, rows in self._degrees:
            values = np.ascontiguousarray(change[rows]).view(float)
            adjusted[:, columns] += (dual @ values).view(complex)
        return adjusted
