"""Learns the parameters, by Newton's method on the marginal likelihood and the hyperprior.

The plainest model is fitted first. A second, finer process and then a local amplitude are each kept
if they raise the evidence, which Laplace's approximation gives.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray

from .covariance import DenseCovariance, group_priors
from .field import detail_priors, local_priors
from .hyperprior import GroupPrior, Hyperprior, Parameters
from .likelihood import NegativeLogLikelihood, blocks_of, negative_log_likelihood
from .samples import Data, Scales

_MOST_STEPS = 25
_ADAPTING_STEPS = 15  # after which the hyperprior's widths stay, so that the steps can end
_SETTLED = 0.1  # the nats that a step promises
_NEAR, _VERY_NEAR = 30, 10  # likewise, from where on the widths adapt, and the curvature does
_LONGEST_STEP = 1.5  # of any parameter, all of which are logarithms
_WORTHWHILE = 2  # the nats of evidence by which an extension must lead: odds of 7 to 1
_OPTIMISM = 4  # an extension is given up if so many times the promised gain would not do

Follow = Callable[[float], bool]  # from the gain that a step promises, to whether to stop


class HyperparameterFit(NamedTuple):
    parameters: Parameters
    precisions: Parameters  # of the hyperprior
    cost: float  # minus the log evidence
    is_settled: bool = True
    is_interrupted: bool = False


def plain_fit(data: Data, scales: Scales, follow: Follow) -> HyperparameterFit:
    return _Newton(data, scales, group_priors(data, scales), None).run(follow)


def learn(data: Data, scales: Scales, follow: Follow) -> HyperparameterFit:
    priors, fit = group_priors(data, scales), plain_fit(data, scales, follow)
    for more in detail_priors(), local_priors(scales):
        if fit.is_interrupted:
            break
        start = fit
        if "detail length" in more:  # the first process leaves the fine scales to the second
            own = fit.parameters
            broader = {"length": own["length"] + 0.3, "smoothness": own["smoothness"].clip(0.9)}
            start = fit._replace(parameters={**own, **broader})
        extended = _Newton(data, scales, priors | more, start).run(follow)
        if extended.cost < fit.cost - _WORTHWHILE:
            fit, priors = extended, priors | more
        fit = fit._replace(is_interrupted=extended.is_interrupted)
    return fit


class _Newton:
    """Levenberg and Marquardt's iteration. `start` is the fit of a plainer model."""

    def __init__(
        self,
        data: Data,
        scales: Scales,
        priors: Mapping[str, GroupPrior],
        start: HyperparameterFit | None,
    ) -> None:
        self._data, self._scales, self._blocks = data, scales, blocks_of(data.sites)
        self._hyperprior = prior = Hyperprior(priors)
        self._to_beat = np.inf if start is None else start.cost - _WORTHWHILE
        values, precisions = prior.named(prior.start), prior.named(prior.first_precision)
        if start is not None:
            values, precisions = {**values, **start.parameters}, {**precisions, **start.precisions}
        self._vector, self._precision = (
            np.hstack([*each.values()]) for each in (values, precisions)
        )
        self._here, self._damping = self._scored(self._vector), 1.0
        # What the average information has missed of the curvature, as the last steps showed it.
        self._correction = np.zeros_like(self._here.information)
        self._is_near = start is not None

    def run(self, follow: Follow) -> HyperparameterFit:
        prior, is_settled, stops = self._hyperprior, False, False
        for step in range(_MOST_STEPS):
            if self._is_near and step < _ADAPTING_STEPS:
                _, gradient, information = self._here
                self._precision = prior.adapted(
                    self._precision, self._vector, gradient, information
                )
            left = -float(self._gradient @ self._step(0)) / 2
            is_hopeless = step > 1 and self._cost - _OPTIMISM * left > self._to_beat
            is_settled = left < _SETTLED or is_hopeless
            if (stops := follow(left)) or is_settled or (is_settled := self._move() < _SETTLED):
                break
        named = map(prior.named, (self._vector, self._precision))
        return HyperparameterFit(
            next(named), next(named), self._cost, is_settled or left < _NEAR, stops
        )

    def _scored(self, vector: RealArray) -> NegativeLogLikelihood:
        covariance = DenseCovariance(self._data, self._scales, self._hyperprior.named(vector))
        return negative_log_likelihood(covariance, self._blocks, self._hyperprior)

    def _penalty(self, vector: RealArray) -> float:
        return float(self._precision @ (vector - self._hyperprior.centre) ** 2) / 2

    @property
    def _gradient(self) -> RealArray:
        return self._here.gradient + self._precision * (self._vector - self._hyperprior.centre)

    @property
    def _curvature(self) -> RealArray:
        return self._here.information + self._correction + np.diag(self._precision)

    @property
    def _cost(self) -> float:
        curvature = self._here.information + np.diag(self._precision)
        occam = np.linalg.slogdet(curvature)[1] - np.log(self._precision).sum()
        return self._here.cost + self._penalty(self._vector) + float(occam) / 2

    def _step(self, damping: float) -> RealArray:
        """Returns the step in the parameters that do not press on a bound."""
        gradient, (least, most) = self._gradient, self._hyperprior.bounds
        free = np.where(gradient > 0, self._vector > least, self._vector < most)
        step = np.zeros(len(gradient))
        damped = self._curvature[np.ix_(free, free)] + damping * np.eye(free.sum())
        step[free] = -np.linalg.solve(damped, gradient[free])
        return step

    def _move(self) -> float:
        """Takes a step, unless it loses. Returns the larger of its real and its promised change."""
        while np.abs(step := self._step(self._damping)).max() > _LONGEST_STEP:
            self._damping = 2 * self._damping + 0.1
        trial = (self._vector + step).clip(*self._hyperprior.bounds)
        step, here, there = trial - self._vector, self._here, self._scored(trial)
        gain = here.cost - there.cost + self._penalty(self._vector) - self._penalty(trial)
        bend = float(step @ self._curvature @ step)
        promised = -float(self._gradient @ step) - bend / 2
        if np.isfinite(there.cost):  # a symmetric rank-one update, from the change of the gradient
            self._correction *= 0.5
            foreseen = ((here.information + there.information) / 2 + self._correction) @ step
            missed = there.gradient - here.gradient - foreseen
            if promised < _VERY_NEAR and missed @ step > 0.2 * bend:
                self._correction += np.outer(missed, missed) / (missed @ step)
        self._is_near = gain > 0 and promised < _NEAR
        if gain > 0:
            self._vector, self._here = trial, there
        if gain > promised / 2 > 0:
            self._damping /= 4
        elif not gain > promised / 4 > 0:
            self._damping = 4 * self._damping + 2
        return max(abs(gain), promised)
