"""The ℓ1 term with a weight for each sample: Σ penalty q weight |Ψx|."""

from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._ranks.space import Space
from .atoms import Atoms, clipped
from .state import PLAIN
from .term import Step, Term
from .wavelet_term import frame_blocks, shell_curvatures


class WeightedTerm(Term):
    """The steps are those of `WaveletTerm`, and only the dual's bounds differ."""

    balance_point = None  # `retune` sets the steps
    carries: ClassVar = {"dual": PLAIN, "gain": PLAIN, "steps": PLAIN, "norms": PLAIN}

    def __init__(
        self, space: Space, atoms: Atoms, penalties: RealArray, weights: RealArray
    ) -> None:
        self._space, self._atoms, self._penalties = space, atoms, penalties
        self._weights = weights
        self._bounds = weights * atoms.at_samples(penalties / atoms.frame.weights)
        self._volumes = atoms.areas * atoms.at_samples(atoms.frame.weights)
        self.dual, self.norms = atoms.frame.zeros(), np.zeros_like(penalties)
        self.retune()

    def retune(self) -> None:
        self.steps = shell_curvatures(self._atoms.frame, self._penalties, self.norms)

    def blocks(self) -> RealArray:
        return frame_blocks(self._space, self._atoms.frame, self.steps)

    def value(self, x: ComplexArray) -> float:
        atoms = self._atoms
        sizes = atoms.areas * np.abs(atoms.analysis(self._space.unpack(x)))
        self.norms = self._space.agreed(atoms.by_shell(sizes))
        return float(self._penalties @ atoms.by_shell(self._weights * sizes))

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        atoms, space = self._atoms, self._space
        moved = self.dual + atoms.at_samples(self.gain * self.steps) * atoms.analysis(
            space.unpack(x)
        )
        self.dual += relaxation * (clipped(moved, self._bounds) - self.dual)
        gradient += space.pack(atoms.adjoint(self._volumes * self.dual))
        return Step(0.0, 0.0)
