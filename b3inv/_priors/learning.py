"""Learns the field's spectrum, and the noise, by marginal likelihood.

The gradient of the marginal likelihood compares two Wiener solutions: that of the data, and that
of data simulated from the present model. Where the first holds more power, the spectrum must
rise. Each round makes both solves, warm, and takes a damped Fisher scoring step.

The comparison is fair under any filter that both solves share. So the filter uses a tempered
precision, for which a few conjugate gradients do, while the simulation has the true noise.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import row_sums, squared, white
from .._operators.likelihood import Likelihood
from .._solvers.conjugate_gradient import ConjugateGradient, Wiener
from .._solvers.driver import Callback, Progress
from .._solvers.state import PLAIN, VECTOR, Stateful
from .spectrum import SpectrumModel

_MOST_ROUNDS = 40
_MOST_CG_STEPS = 20
_PLAIN_ROUNDS = 3  # before the amplitude is freed
_SETTLED = 1e-4  # the log-likelihood still to gain, for each datum
# A push upward, in nats for each knot and factor e. It lifts what the data cannot detect to their
# limit of detection: too low a spectrum there would put the truth outside the credible set.
_LIFT = 0.5
_KNOT_STEP, _AMPLITUDE_STEP, _NOISE_STEP = 2.5, 0.6, 1.2  # trust regions, in logarithms
# Of the data's size. Below it, data without noise would be fitted by ever steeper spectra, and ever
# more slowly, to no use.
_LEAST_NOISE = 0.005
_WIDEST_AMPLITUDE = 8  # in its logarithm; beyond, rounding would blur the weakest shells
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Noise:
    """Each datum's variance is known + extra * shape. Without a shape there is no extra."""

    known: float | RealArray
    shape: float | RealArray | None

    def own(self, likelihood: Likelihood) -> "Noise":
        known, shape = self.known, self.shape
        return Noise(
            likelihood.own(known) if isinstance(known, np.ndarray) else known,
            likelihood.own(shape) if isinstance(shape, np.ndarray) else shape,
        )


@dataclass(frozen=True, eq=False)
class Learned:
    spectrum: RealArray
    amplitude: RealArray
    extra_variance: float
    fitted_modes: float  # how many of the data's degrees of freedom the field takes up
    settled: bool
    interrupted: bool


class Learner(Stateful):
    """Its parameters are the model's, then the logarithm of the extra variance."""

    carries: ClassVar = {
        "parameters": PLAIN,
        "last_step": PLAIN,
        "pace": PLAIN,
        "rounds": PLAIN,
        "settled": PLAIN,
        "cooled": PLAIN,
        "previous": VECTOR,
    }

    def __init__(self, likelihood: Likelihood, noise: Noise) -> None:
        self.likelihood, self.space = likelihood, likelihood.space
        ball, y = likelihood.ball, likelihood.y
        self.noise = noise.own(likelihood)
        self.model = model = SpectrumModel(self.space)
        self.count = likelihood.count
        self.seen = likelihood.precision > 0
        self.shape = self.noise.known if self.noise.shape is None else self.noise.shape

        # Signs, not Gaussian draws: only their covariance matters, and they scatter less.
        rng = np.random.default_rng(0)
        signs = np.array([-1.0, 1.0])
        self.white_field = self.space.pack(
            white(ball, likelihood.real, rng.choice(signs, (ball.P, 2 * ball.L**2)))
        )
        shape = likelihood.phi.shape
        draws = rng.choice(signs, math.prod(shape) * y.itemsize // 8)
        self.white_noise = likelihood.own(draws.view(y.dtype).reshape(shape)).copy()
        # Of each solve: its x, less the field that was simulated, and its C⁻¹x.
        self.previous = np.zeros((2, 2, *self.space.shape), complex)
        self.cooled = False  # whether the filter has come to trust the data as far as it will
        self.rounds, self.settled = 0, False
        self.pace, self.last_step = 1.0, np.zeros(model.size + 1)

        # The start is a steep power law with the data's power, and a tenth of that as noise.
        power = self.likelihood.sum(squared(y) / self.shape) / self.count or 1.0
        self.parameters = np.r_[model.power_law(-3), np.log(power / 10)]
        self.least_noise = -np.inf if np.any(noise.known) else np.log(_LEAST_NOISE**2 * power)
        root = model.root(self.parameters)
        mean = self.likelihood.coverage.mean_blocks(self.seen / self.shape)
        by_degree = self.space.all_degrees((root * (mean @ root)).sum(axis=(1, 2)))
        explained = by_degree @ model.modes / self.count
        self.parameters[: model.knot_count] += np.log(power / explained)

    def run(self, callback: Callback) -> Learned:
        """Goes on from its present state until it has settled, or the callback stops it."""
        interrupted = False
        while not (interrupted or self.settled) and self.rounds < _MOST_ROUNDS:
            to_gain = self.round(self.rounds) / max(self.count, 4000)
            self.settled = bool(to_gain < _SETTLED and self.cooled)
            self.rounds += 1
            interrupted = callback(Progress("learning", self.rounds, np.nan, to_gain)) is True
        # Degrees below any that the data see, as with shear, are not extrapolated upward.
        seen = self.space.degrees[self.likelihood.mean_blocks().any(axis=(1, 2))]
        spectrum = self.model.spectrum(self.parameters)
        lowest = min(np.concatenate(self.space.gathered(seen)), default=0)
        spectrum[:, :lowest] = spectrum[:, lowest, None]
        return Learned(
            spectrum,
            self.model.amplitude(self.parameters),
            self.extra_variance(),
            self.fitted_modes(),
            self.settled,
            interrupted,
        )

    def extra_variance(self) -> float:
        return 0.0 if self.noise.shape is None else float(np.exp(self.parameters[-1]))

    def with_noise(self) -> tuple[Likelihood, float | RealArray]:
        variance = self.noise.known + self.extra_variance() * self.shape
        return self.likelihood.with_precision(self.seen / variance), variance

    def median(self, by_row: RealArray) -> float:
        """Over the observed data, of values that differ only along the first axis."""
        counts = row_sums(self.seen)
        values, which = np.unique(
            np.broadcast_to(by_row.ravel(), counts.shape), return_inverse=True
        )
        parts = self.space.gathered((values, np.bincount(which, counts, len(values))))
        values, counts = np.concatenate(parts, axis=1)
        order = np.argsort(values)
        below = np.cumsum(counts[order])
        middle = np.searchsorted(below, [(below[-1] - 1) // 2, below[-1] // 2], side="right")
        return float(values[order[middle]].mean())

    def round(self, number: int) -> float:
        """Returns the log-likelihood that the step was expected to gain."""
        noisy, variance = self.with_noise()
        typical = self.median(self.likelihood.coverage.spread(noisy.precision, noisy.y)[1])
        last_floor = np.clip(1 / (1 + typical), 1e-5, 1e-3)
        self.cooled = 0.1 / 3**number <= last_floor
        tempered = noisy.tempered(max(0.1 / 3**number, last_floor))
        weights, root = tempered.precision, self.model.root(self.parameters)
        wiener = Wiener.from_root(tempered, root)
        field = self.space.apply(root, self.white_field)
        data = noisy.y, self.likelihood.predict(field) + np.sqrt(variance) * self.white_noise
        solves = self.solve_both(wiener, data, field)

        extra_part = self.extra_variance() * self.shape * weights
        # Not the solver's own C⁻¹x, which is lost to cancellation where the data are very precise.
        whitening = self.model.whitening(self.parameters)
        (found, _), (expected, misfit) = (
            self.statistics(solve.x, whitening, tempered, y, extra_part)
            for solve, y in zip(solves, data, strict=True)
        )
        # Fitting leaves a sparse sample less to say: in the mean field, by the unfitted part.
        trust, total = weights * variance, self.likelihood.sum
        observed = total(self.seen)
        unfitted = np.clip(misfit / (total(trust) / observed) / self.count, 0.1, 1)
        fisher = self.fisher(
            root,
            wiener.mean * unfitted,
            expected,
            noise_level=total(weights * trust) / total(weights),
            extra_part=(total(extra_part**2) / observed) ** 0.5,
        )
        to_gain = self.take_step(found, expected, fisher, number)
        self.parameters, to_gain = self.space.agreed((self.parameters, to_gain))
        return to_gain

    def solve_both(
        self, wiener: Wiener, data: tuple[Samples, Samples], field: ComplexArray
    ) -> list[ConjugateGradient]:
        starts: list[ComplexArray | None] = [None, None]
        for i, (x, prior_gradient) in enumerate(self.previous if self.rounds else ()):
            starts[i] = wiener.start(x + field if i else x, prior_gradient)
        solves = [ConjugateGradient(wiener, y, b) for y, b in zip(data, starts, strict=True)]
        for _ in range(_MOST_CG_STEPS):
            for solve in solves:
                solve.step()
            if all(solve.descent <= 1e-4 * solve.objective for solve in solves):
                break
        for i, solve in enumerate(solves):
            self.previous[i, 0] = solve.x - field if i else solve.x
            self.previous[i, 1] = solve.prior_gradient()
        return solves

    def statistics(
        self,
        x: ComplexArray,
        whitening: RealArray,
        tempered: Likelihood,
        y: Samples,
        extra_part: RealArray,
    ) -> tuple[RealArray, float]:
        """β' ∂Σ β / 2 for each parameter, where β = Σ⁻¹y; and χ²."""
        model, space = self.model, self.space
        whitened = space.apply(whitening, x)
        beta = space.apply(np.ascontiguousarray(whitening.transpose(0, 2, 1)), whitened)
        knots = model.at_knots(space.overlaps(whitened, whitened).T) / 2
        on_shells = space.overlaps(*(space.radial(model.transform, each) for each in (beta, x)))
        misfit = tempered.precision * squared(y - self.likelihood.predict(x))
        extra = self.likelihood.sum(extra_part * misfit) / 2
        return np.r_[knots, model.cosines @ on_shells.sum(axis=0), extra], self.likelihood.sum(
            misfit
        )

    def fisher(
        self,
        root: RealArray,
        mean: RealArray,
        expected: RealArray,
        noise_level: float,
        extra_part: float,
    ) -> RealArray:
        """The isotropic matrix, less where the simulation saw less, as on a part of the sky."""
        k, count = self.model.knot_count, self.count
        fisher, gains = self.model.information(root, mean)
        fisher[-1, -1] = max(fisher[-1, -1] + count / 2, count / 20)
        signal = fisher[:k, :k].sum(axis=1)
        isotropic = np.maximum(signal + noise_level * (gains - signal), _TINY)
        seen = np.clip(expected[:k] / isotropic, 0.02, 1)
        overall = seen @ signal / max(signal.sum(), _TINY)
        scale = np.r_[np.sqrt(seen), np.full(self.model.size - k, np.sqrt(overall)), extra_part]
        return fisher * np.outer(scale, scale)

    def take_step(
        self, found: RealArray, expected: RealArray, fisher: RealArray, number: int
    ) -> float:
        model, k = self.model, self.model.knot_count
        # For a variance, the whole step is the logarithm of the ratio, however large that is.
        # Scaling the curvature gives that step, and leaves the gradient's zero where it was.
        gradient = found - expected
        ratios = np.clip(found / np.maximum(expected, _TINY), 1e-3, 1e6)
        ratios[k:-1] = max(found[:k].sum() / max(expected[:k].sum(), _TINY), 1e-3)
        logarithms = np.where(ratios == 1, 1e-9, np.log(ratios))
        secant = np.sqrt(np.expm1(logarithms) / logarithms)
        fisher = fisher * np.outer(secant, secant)
        gradient[:-1] += _LIFT * model.rise - model.roughness @ self.parameters[:-1]
        hessian = fisher + np.diag(0.1 + 0.02 * np.diag(fisher))
        hessian[:-1, :-1] += model.roughness
        # The lifted spectrum must not take the noise's place.
        gradient[-1] += _LIFT * hessian[-1, :-1] @ np.linalg.solve(hessian[:-1, :-1], model.rise)
        # With few data, the isotropic model can claim more than all of the noise's information.
        shared = hessian[-1, :-1] @ np.linalg.solve(hessian[:-1, :-1], hessian[-1, :-1])
        hessian[-1, -1] = max(hessian[-1, -1], 2 * shared + 0.1)

        # The amplitude waits for a rough fit: it is all but degenerate with the spectrum in p.
        unfitted = gradient[:k] @ np.linalg.solve(hessian[:k, :k], gradient[:k]) / 2
        free = np.ones(len(gradient), bool)
        free[k:-1] = number >= _PLAIN_ROUNDS and unfitted < 0.1 * expected[:k].sum() + k
        free[k:-1] &= np.abs(self.parameters[k:-1]).sum() < _WIDEST_AMPLITUDE
        at_floor = self.parameters[-1] <= self.least_noise and gradient[-1] < 0
        free[-1] = self.noise.shape is not None and not at_floor
        step = np.zeros(len(gradient))
        step[free] = np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])
        to_gain = abs(float(step @ gradient / 2))
        # Where the others are cut to their trust region, the knots must not go on to offset them.
        step[-1] = np.clip(step[-1], -_NOISE_STEP, _NOISE_STEP)
        step[k:-1] *= _AMPLITUDE_STEP / max(np.abs(step[k:-1]).sum(), _AMPLITUDE_STEP)
        step[:k] = np.linalg.solve(hessian[:k, :k], gradient[:k] - hessian[:k, k:] @ step[k:])
        step = np.clip(step, -_KNOT_STEP, _KNOT_STEP)
        if number >= _PLAIN_ROUNDS:
            # A secant rule: slow down after an overshoot, and speed up after a shortfall.
            bent = hessian @ self.last_step
            repeated = float(step @ bent) / max(float(self.last_step @ bent), _TINY)
            self.pace = float(np.clip(self.pace / (1 - min(repeated, 0.5)), 0.2, 1.2))
        self.last_step = step
        self.parameters += self.pace * step
        self.parameters[-1] = max(self.parameters[-1], self.least_noise)
        return to_gain

    def fitted_modes(self) -> float:
        """The trace of the Wiener filter's influence on the data, from one probe."""
        noisy, variance = self.with_noise()
        probe = np.sqrt(variance) * self.white_noise
        solve = ConjugateGradient(Wiener.from_root(noisy, self.model.root(self.parameters)), probe)
        while solve.iterations < 100 and solve.descent > 2e-4 * solve.objective:
            solve.step()
        return float(self.count - 2 * solve.objective)
