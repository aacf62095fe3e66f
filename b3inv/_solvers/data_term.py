"""The likelihood as a term of the primal-dual solver."""

from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples, core, doubles, is_complex

from .._base.coefficients import squared
from .._operators.likelihood import Likelihood
from .bounds import excess
from .conjugate_gradient import ConjugateGradient, Wiener
from .state import DATA, PLAIN
from .term import Step, Term


class DataTerm(Term):
    """Its dual is kept in the units of a residual: the true dual over the precision."""

    gain = 1.5
    balance_point = 1.4
    carries: ClassVar = {"dual": DATA, "gain": PLAIN, "gap": PLAIN}

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood = likelihood
        y, precision = likelihood.y, likelihood.precision
        coverage = likelihood.coverage
        # The geometric mean of the curvatures that meet at a datum: its own, and the field's.
        steps, signal_to_noise = coverage.spread(precision, y)
        steps /= np.sqrt(1 + signal_to_noise)
        self._blocks = coverage.peak_blocks(steps)
        self.by_order = coverage.by_order()
        self._blocks *= excess(
            Likelihood(likelihood.divided, y, steps), self._blocks, self.by_order
        )
        # A dual step beyond the precision moves the dual no faster, and only holds x back.
        self.most_gain = max(2 * likelihood.sum(precision) / likelihood.sum(steps), 1)
        self._ratio = np.divide(steps, precision, out=steps, where=precision > 0)
        self._by_part = [
            np.repeat(each, 2) if is_complex(y) else each.ravel()
            for each in (precision, self._ratio)
        ]
        self.dual = np.zeros_like(y)
        self.gap = 0.0  # of Fenchel's inequality, at the last x that `value` saw

    def blocks(self) -> RealArray:
        return self._blocks

    def value(self, x: ComplexArray) -> float:
        residual = self._likelihood.misfit(x)
        value = self._likelihood.half_square(residual)
        residual -= self.dual
        self.gap = self._likelihood.half_square(residual)
        return value

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        likelihood = self._likelihood
        predicted = likelihood.predict(x)
        precision, ratio = self._by_part
        sums = core.data_step(
            doubles(likelihood.y),
            precision,
            ratio,
            self.gain,
            relaxation,
            doubles(self.dual),
            doubles(predicted),
            likelihood.ball.threads,
        )
        gradient += likelihood.pull(predicted)
        return Step(*sums)

    def start_from_part(self, x: ComplexArray, gradient: ComplexArray, weights: RealArray) -> None:
        """For an x that was fitted with these weights in place of the precision."""
        likelihood = self._likelihood
        weighted = likelihood.with_precision(weights).weigh(likelihood.misfit(x))
        np.divide(weighted, likelihood.precision, out=self.dual, where=likelihood.precision > 0)
        gradient += likelihood.pull(weighted)

    def balance(self, x: ComplexArray, gradient: ComplexArray, prior: RealArray) -> None:
        """Sets the dual to the residual, less what would push x away.

        Precise data turn a slight error in x into a large gradient, which would undo the start.
        """
        likelihood = self._likelihood
        self.dual = likelihood.unexplained(likelihood.misfit(x))
        unbalanced = gradient + likelihood.pull(likelihood.precision * self.dual)
        stepped = likelihood.with_precision(self._ratio * likelihood.precision)
        solve = ConjugateGradient(
            Wiener.from_precision(stepped, prior / 8), np.zeros_like(self.dual), force=unbalanced
        )
        for _ in range(20):
            solve.step()
        self.dual -= self._ratio * stepped.unexplained(likelihood.predict(solve.x))
        gradient += likelihood.pull(likelihood.precision * self.dual)


class OffsetDataTerm(DataTerm):
    """With nuisance terms, whose proximal step is again of Woodbury's form: (W⁻¹ + S⁻¹)⁻¹."""

    def __init__(self, likelihood: Likelihood) -> None:
        super().__init__(likelihood)
        self._stepped = 0.0, likelihood  # a gain, and the likelihood of its step

    def _as_residual(self) -> Samples:
        """W⁻¹ times the true dual."""
        likelihood, nuisance = self._likelihood, self._likelihood.nuisance
        assert nuisance is not None
        sums = nuisance.design.adjoint(likelihood.whole(likelihood.precision * self.dual))
        return self.dual + likelihood.own(nuisance.design.apply(nuisance.prior * sums))

    def value(self, x: ComplexArray) -> float:
        residual = self._likelihood.misfit(x)
        self.gap = self._likelihood.half_square(residual - self._as_residual())
        return self._likelihood.half_square(residual)

    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        likelihood, ratio = self._likelihood, self.gain * self._ratio
        precision = likelihood.precision
        if self._stepped[0] != self.gain:
            self._stepped = self.gain, likelihood.with_precision(precision * ratio / (1 + ratio))
        pull = self._stepped[1].unexplained(likelihood.misfit(x) - self._as_residual()) / (
            1 + ratio
        )
        self.dual += relaxation * ratio * pull
        gradient += likelihood.pull(precision * self.dual)
        paired = precision * self.dual.conj() * (likelihood.y + self._as_residual() / 2)
        return Step(float(paired.real.sum()), float(np.sum(precision * ratio * squared(pull))))
