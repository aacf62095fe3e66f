"""The synthesis term: the least Σ λ|a| over the amplitudes a whose wavelets add up to x.

The term holds a as a further primal variable, and its dual u is the multiplier of Ψ†a = x:

    u += θ S (x_ahead - Ψ†a_ahead)
    ã = shrink(a + T Ψu),    a_ahead = 2ã - a,    a += θ (ã - a)

That is the solver's own iteration on the pair (x, a). With B ⪰ Ψ†TΨ and S = B⁻¹ / 2, a takes half
of the condition on the steps, and the blocks B⁻¹ leave the other half to x.
"""

from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import inverse
from .._ranks.space import Space
from .atoms import Atoms, clipped
from .state import BLOCKS, PLAIN, VECTOR
from .term import MEMORY, Step, Term
from .wavelet_term import frame_blocks, shell_curvatures


class SynthesisTerm(Term):
    """`penalties` are those of the analysis term, in which a is v W."""

    gain = 0.2  # the amplitudes that are not zero are far above the mean, and need long steps
    balance_point = None  # `retune` sets the steps
    carries: ClassVar = {
        "dual": VECTOR,
        "_blocks": BLOCKS,
        **dict.fromkeys(
            ("amplitudes", "ahead", "average", "iterations", "gain", "steps", "norms"), PLAIN
        ),
    }

    def __init__(self, space: Space, atoms: Atoms, penalties: RealArray) -> None:
        frame = atoms.frame
        self._space, self._atoms, self._penalties = space, atoms, penalties
        self._strengths = atoms.at_samples(penalties / frame.weights)
        self._volumes = atoms.areas * atoms.at_samples(frame.weights)
        self.dual, self.norms, self.iterations = space.zeros(), np.zeros_like(penalties), 0
        self.amplitudes = self.ahead = self.average = frame.zeros()
        self.retune()

    def retune(self) -> None:
        frame = self._atoms.frame
        curvatures = shell_curvatures(frame, self._penalties, self.norms)
        self.steps = np.divide(1, curvatures, out=np.zeros_like(curvatures), where=curvatures > 0)
        self._blocks = inverse(frame_blocks(self._space, frame, self.steps))

    def blocks(self) -> RealArray:
        return self._blocks

    def prior_precision(self) -> RealArray:
        return 2 * self._blocks  # B is about twice the mean

    def _exact(self, x: ComplexArray) -> Samples:
        """The mean amplitudes, corrected so that they add up to x."""
        atoms = self._atoms
        return self.average + atoms.amplitudes(self._space.unpack(x) - atoms.adjoint(self.average))

    def value(self, x: ComplexArray) -> float:
        """An upper bound, which is tight once the amplitudes have converged."""
        atoms = self._atoms
        self.norms = self._space.agreed(
            atoms.by_shell(np.abs(self._exact(x))) / atoms.frame.weights
        )
        return float(self._penalties @ self.norms)

    def dual_value(self, x: ComplexArray) -> float:
        """A lower bound, if the least amplitudes are about as large as the mean ones."""
        excess = np.abs(self._atoms.analysis(self._space.unpack(self.dual))) - self._strengths
        return self._space.inner(self.dual, x) - float(np.abs(self.average) @ np.maximum(excess, 0))

    def start_from(self, x: ComplexArray, gradient: ComplexArray) -> None:
        self.value(x)
        self.retune()
        self.amplitudes = self.ahead = self.average = self._exact(x)
        self.dual = self._space.apply(self._blocks, x)
        gradient += self.dual

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        space, atoms = self._space, self._atoms
        excess = x - space.pack(atoms.adjoint(self.ahead))
        change = space.apply(self._blocks, excess) * (self.gain / 2)
        self.dual += relaxation * change
        gradient += self.dual

        steps = self._volumes * atoms.at_samples(self.steps / self.gain)
        moved = self.amplitudes + steps * atoms.analysis(space.unpack(self.dual))
        move = moved - clipped(moved, steps * self._strengths) - self.amplitudes
        self.iterations += 1
        averaging = MEMORY / (MEMORY + self.iterations)
        self.ahead = self.amplitudes + 2 * move
        self.average = self.average + averaging * (self.amplitudes + move - self.average)
        self.amplitudes = self.amplitudes + relaxation * move
        return Step(0.0, 0.0)
