"""Over-relaxed primal-dual hybrid gradient, preconditioned degree by degree.

It minimises Σ F_b(A_b x) with every term dualised:

    d = T Σ A_b† y_b
    y_b += θ (prox of S_b F_b* at y_b + S_b A_b (x - 2d), minus y_b)
    x -= θ d

This converges if T⁻¹ ⪰ Σ A_b† S_b A_b. Each term bounds its own part by one P x P block for each
degree, so the steps can follow curvatures that change by decades with scale and radius. The steps
are tuned again at ever longer intervals. The estimate is a running mean of the recent iterates,
in which their oscillation cancels.

The iteration is that of Chambolle & Pock (2011), with the relaxation of Condat (2013), the
preconditioning of Pock & Chambolle (2011), and the residual balancing of Goldstein et al. (2015).
"""

import functools
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray

from .._operators.likelihood import Likelihood
from .data_term import DataTerm, OffsetDataTerm
from .driver import Estimate
from .metric import Metric
from .start import rough_estimate
from .state import PLAIN, VECTOR, Stateful
from .term import MEMORY, RELAXATION, Step, Term


class PrimalDual(Stateful):
    """`terms` are the prior's, then any constraints. `data` replaces the likelihood's own term."""

    carries: ClassVar = {
        "x": VECTOR,
        "ahead": VECTOR,
        "average": VECTOR,
        "gradient": VECTOR,
        "iterations": PLAIN,
        "next_tuning": PLAIN,
    }

    def __init__(
        self,
        likelihood: Likelihood,
        terms: list[Term],
        start: ComplexArray | None = None,
        data: DataTerm | None = None,
    ) -> None:
        self.space = likelihood.space
        if start is None:
            self.x, trusted = rough_estimate(likelihood, terms[0])
        else:
            self.x, trusted = self.space.pack(start), None
        self.data = data or (DataTerm if likelihood.nuisance is None else OffsetDataTerm)(
            likelihood
        )
        self.terms = [*terms, self.data]
        self.gradient = self.space.zeros()
        for term in terms:
            term.start_from(self.x, self.gradient)
        if trusted is None:
            self.data.balance(self.x, self.gradient, terms[0].blocks())
        else:
            self.data.start_from_part(self.x, self.gradient, trusted)
        del trusted
        self.average, self.ahead = self.x.copy(), self.x.copy()
        self.restart()
        self._conjugates = self._pairing = self._descent = (
            0.0  # set by each step, over the own part
        )

    def parts(self) -> Mapping[str, Stateful]:
        return {"metric": self.metric} | {f"term{i}": term for i, term in enumerate(self.terms)}

    def restart(self) -> None:
        """Forgets the running mean and tunes afresh, as after a change of strength."""
        self.iterations, self.next_tuning = 0, 5
        self._set_metric()

    def _set_metric(self) -> None:
        others = functools.reduce(np.add, (term.gain * term.blocks() for term in self.terms[:-1]))
        self.metric = Metric.of(
            self.space, others, self.data.gain * self.data.blocks(), self.data.by_order
        )

    def _primal_step(self) -> None:
        averaging = MEMORY / (MEMORY + self.iterations)
        self._pairing, self._descent = self.metric.step(
            RELAXATION, averaging, self.gradient, self.x, self.ahead, self.average
        )

    def step(self) -> None:
        if self.iterations == 0 and self.gradient.any():
            self._primal_step()  # not before now, so that the start itself can be measured
        steps = [term.step(self.ahead, RELAXATION, self.gradient) for term in self.terms]
        self._conjugates = sum(step.conjugate for step in steps)
        self.iterations += 1
        if self.iterations > self.next_tuning:
            self._tune(steps)
            self.next_tuning += self.next_tuning // (1 if self.next_tuning < 40 else 2)
        self._primal_step()

    def _tune(self, steps: list[Step]) -> None:
        """Residual balancing: a term whose dual moves more than x does gets longer dual steps."""
        # `ahead` is free until the next primal step.
        space, d = self.space, self.metric.solve(self.gradient, out=self.ahead)
        for term, step in zip(self.terms, steps, strict=True):
            if term.balance_point is not None:
                pushed = space.apply(term.blocks(), d)
                pushed *= 1 if term.by_order is None else term.by_order
                primal, change = term.gain * space.inner(d, pushed), space.total(step.change)
                if primal > 0 and change > 0:
                    ratio = (change / primal) ** 0.5 / term.balance_point
                    term.gain = min(term.gain * min(max(ratio**0.5, 1 / 3), 3), term.most_gain)
            term.retune()
        self._set_metric()

    def coefficients(self) -> ComplexArray:
        return self.space.unpack(self.average)

    def estimate(self) -> Estimate:
        x, total = self.average, self.space.total
        objective = sum(term.value(x) for term in self.terms)
        # The duals of crowded data settle long after x has, so their gap would mislead.
        gap = objective + total(self._conjugates - self._pairing) - self.data.gap
        # A high gain shortens the primal steps, and would hide what the data see only weakly.
        drift = 1.5 * self.iterations * total(self._descent) * max(self.data.gain / 3, 1)
        violations = [each for term in self.terms if (each := term.violation(x)) is not None]
        return Estimate(x, objective, abs(gap), drift, max(violations, default=None))
