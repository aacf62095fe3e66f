"""Reweighted ℓ1 (Candès, Wakin & Boyd 2008): each solve spares what the last one found large."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball, Wavelets
from flagpy._lowlevel import ComplexArray, RealArray, integer

from .._ranks.space import Space
from .._solvers.atoms import Atoms
from .._solvers.term import Term
from .._solvers.weighted_term import WeightedTerm
from .line import Line
from .wavelet_l1 import WaveletL1


class ReweightedL1(WaveletL1):
    """`WaveletL1`, and then further solves in which each sample's penalty has a weight.

    The weight is 2δ / (δ + |W|), for the W of the solve before, times any profile. δ is the root
    mean square of W over its scale. Large coefficients are then shrunk less, and small ones more.
    The whole is not convex, so the credible set does not hold for it.

    Parameters
    ----------
    wavelets, strength, profile, emphasis
        As for `WaveletL1`, but without "marginal".
    rounds
        The count of solves after the first.

    Examples
    --------
    >>> result = b3inv.Problem(phi, y, sigma, b3inv.ReweightedL1(wavelets)).solve()
    """

    methods = ("primal-dual",)
    _choices = ("auto",)

    def __init__(
        self,
        wavelets: Wavelets,
        strength: ArrayLike | str = "auto",
        profile: ArrayLike | None = None,
        emphasis: ArrayLike | None = None,
        *,
        rounds: int = 2,
    ) -> None:
        super().__init__(wavelets, strength, profile, emphasis)
        self.rounds = integer("rounds", rounds, 0, 100)
        self._reference: ComplexArray | None = None  # the estimate that sets the weights
        self._weighed: dict[bool, tuple[Atoms, RealArray]] = {}

    def next_round(self, estimate: ComplexArray, real: bool) -> Self:
        return self._with(rounds=self.rounds - 1, _reference=estimate, _weighed={})

    def _atoms_and_weights(self, real: bool) -> tuple[Atoms, RealArray]:
        assert self._reference is not None
        if real not in self._weighed:
            atoms = Atoms(self._frame(real))
            self._weighed[real] = atoms, _weights(atoms, self._reference, self.profile)
        return self._weighed[real]

    def value(self, flmp: ComplexArray, real: bool) -> float:
        if self._reference is None:
            return super().value(flmp, real)
        atoms, weights = self._atoms_and_weights(real)
        norms = atoms.by_shell(atoms.areas * weights * np.abs(atoms.analysis(flmp)))
        return float(self._penalties(real) @ norms)

    def term(self, space: Space) -> Term:
        if self._reference is None:
            return super().term(space)
        atoms, weights = self._atoms_and_weights(space.real)
        return WeightedTerm(space, atoms, self._penalties(space.real), weights)

    def memory(self, real: bool) -> int:
        return 10 * super().memory(real)

    def line(self, real: bool) -> Line:
        return Line(lambda x: self.value(x, real))

    def to_record(self) -> dict[str, Any]:
        return super().to_record() | {"rounds": self.rounds, "reference": self._reference}

    @classmethod
    def from_record(cls, ball: Ball, record: dict[str, Any]) -> Self:
        prior = super().from_record(ball, record)
        vars(prior).update(rounds=record["rounds"], _reference=record["reference"])
        return prior

    def identity(self, probe: ComplexArray) -> list[Any]:
        weighted = None if self._reference is None else self.penalty(probe)
        return [*super().identity(probe), self.rounds, weighted]

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_weighed": {}}


def _weights(atoms: Atoms, reference: ComplexArray, profile: RealArray | None) -> RealArray:
    """The profile makes a scale's shells comparable. Each counts by its degrees of freedom."""
    frame = atoms.frame
    sizes = np.abs(atoms.analysis(reference))
    if profile is not None:
        sizes *= atoms.at_samples(profile)
    squares = atoms.by_shell(atoms.areas * sizes**2) / frame.angles
    modes = frame.by_scale(frame.modes)
    rms = np.sqrt(frame.by_scale(frame.modes * squares) / np.where(modes > 0, modes, 1))
    delta = atoms.at_samples(rms[frame.scale_of_shell])
    return np.divide(2 * delta, delta + sizes, out=np.full(sizes.shape, 2.0), where=delta > 0)
