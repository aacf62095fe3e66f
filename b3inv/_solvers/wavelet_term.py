"""The ℓ1 term, Σ penalty q |Ψx|, with one penalty for each shell of each scale."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import CHANGE, NORM, ComplexArray, Frame, RealArray

from .._base.coefficients import scaled, zeros
from .._ranks.space import Space
from .state import PLAIN, WAVELETS, Entry
from .term import Step, Term

# Sampling a product of harmonics on the MW grid overstates its norm, by up to about this.
_ALIASING = 1.9
# Shells that the prior has emptied take their step from this part of their expected size.
_FLOOR = 0.1
# Without this, an estimate near zero would take steps too short ever to leave it.
_LEAST_LEVEL = 0.03


def rounded(values: ArrayLike, bits: int) -> RealArray:
    """Rounds what follows from the frame's sums. Their last bits depend on the order of summing,
    and the conjugate gradients of the first estimate would magnify that."""
    fractions, exponents = np.frexp(values)
    return np.ldexp(np.rint(fractions * 2**bits), exponents - bits)


def floored(spent: RealArray, modes: RealArray) -> RealArray:
    """Each shell's part of an ℓ1 term, kept away from zero. `modes` are its degrees of freedom."""
    # Under the prior alone, each degree of freedom adds 1 to h.
    level = max(spent.sum() / modes.sum(), _LEAST_LEVEL) if spent.any() else 1.0
    return rounded(spent + _FLOOR * level * modes, bits=12)


def shell_curvatures(frame: Frame, penalties: RealArray, norms: RealArray) -> RealArray:
    """For each shell, the curvature of a parabola that touches |W| at its mean size."""
    return np.divide(
        penalties**2 / frame.weights * frame.angles,
        floored(penalties * norms, frame.modes),
        out=np.zeros_like(penalties),
        where=(frame.modes > 0) & (penalties > 0),
    )


def frame_blocks(space: Space, frame: Frame, steps: RealArray) -> RealArray:
    """An upper bound of Ψ† v diag(steps) Ψ, for one step on each shell."""
    degrees, P = space.degrees, space.ball.P
    blocks = np.zeros((len(degrees), P, P))
    for shells, p, l, basis, window in frame.supports:
        own = slice(*np.searchsorted(degrees, (l.start, l.stop)))
        gram = basis.T @ ((_ALIASING * frame.weights[shells] * steps[shells])[:, None] * basis)
        blocks[own, p, p] += scaled(gram, window.T[degrees[own] - l.start])
    return scaled(blocks, frame.emphasis.T[degrees], out=blocks)


class WaveletTerm(Term):
    steps: RealArray
    balance_point = None  # `retune` sets the steps
    carries: ClassVar = {"gain": PLAIN, "steps": PLAIN, "penalties": PLAIN, "norms": PLAIN}

    def __init__(self, space: Space, frame: Frame, penalties: RealArray) -> None:
        self._space, self.frame, self.penalties = space, frame, penalties
        self.dual = frame.zeros()
        self.norms = np.zeros_like(penalties)
        self.retune()

    def state(self) -> dict[str, Entry]:
        return super().state() | {"dual": Entry(self.dual, WAVELETS, self.frame)}

    def restore(self, values: Mapping[str, Any]) -> None:
        super().restore(values)
        self.dual = values["dual"]

    def rescale(self, factor: float) -> None:
        """Multiplies the prior's strength."""
        self.penalties = self.penalties * factor
        self.dual *= factor
        self.steps = self.steps * factor

    def retune(self) -> None:
        self.steps = shell_curvatures(self.frame, self.penalties, self.norms)

    def blocks(self) -> RealArray:
        return frame_blocks(self._space, self.frame, self.steps)

    def value(self, x: ComplexArray) -> float:
        self.norms = self._space.total(self.frame.norms(self._space.unpack(x)))
        return float(self.penalties @ self.norms)

    def clip(
        self, x: ComplexArray, steps: RealArray, relaxation: float, gradient: ComplexArray
    ) -> RealArray:
        """The frame's dual step. Returns the sums over the own part of the frame."""
        space, pulled = self._space, zeros(self._space.ball)
        bounds = self.penalties / self.frame.weights
        sums = self.frame.dual_step(space.unpack(x), self.dual, steps, bounds, relaxation, pulled)
        gradient += space.collect(pulled)
        return sums

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        frame, steps = self.frame, self.gain * self.steps
        sums = self.clip(x, steps, relaxation, gradient)
        used = steps > 0
        return Step(0.0, float((frame.weights * sums[CHANGE])[used] @ (1 / steps[used])))

    def prox_step(self, x: ComplexArray, primal_step: float, gradient: ComplexArray) -> float:
        """One projected gradient step on the dual of a proximal step. Returns the term's value."""
        frame = self.frame
        # One over the largest gain of each scale; _ALIASING < 2 keeps that stable.
        steps = np.zeros(len(self.steps))
        for shells, p, l, _, _ in frame.supports:
            steps[shells] = 1 / (primal_step * frame.emphasis[p, l].max() ** 2)
        sums = self.clip(x, steps, 1, gradient)
        return self._space.total(float(self.penalties @ sums[NORM]))
