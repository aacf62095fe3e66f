"""Learns a spectrum in l and p, with an amplitude along the radius: the model of `spectrum.py`."""

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.coefficients import row_sums, squared
from .._operators.likelihood import Likelihood
from .._solvers.conjugate_gradient import Wiener
from .learned import Learned, Noise
from .learning import LEAST_NOISE, LIFT, TINY, Learner
from .spectrum import SpectrumModel

_MOST_CG_STEPS = 20
_FIRST_SLOPE, _FIRST_NOISE = -3, 0.1  # a steep power law, and this part of the power as noise
_LAST_TRUST = 1e-5, 1e-3  # the range of the last tempering, which follows the noise
_PLAIN_ROUNDS = 3  # before the amplitude is freed
_ROUGH_FIT = 0.1  # the part of the spectrum's information that may be unfitted by then
_KNOT_STEP, _AMPLITUDE_STEP, _NOISE_STEP = 2.5, 0.6, 1.2  # trust regions, in logarithms
_WIDEST_AMPLITUDE = 8  # in its logarithm; beyond, rounding would blur the weakest shells
# Levenberg-Marquardt damping: in nats, and as a part of Fisher's diagonal.
_DAMPING, _RELATIVE_DAMPING = 0.1, 0.02
# Fisher's matrix is an isotropic estimate. These floors keep its corrections from vanishing, which
# would make the steps too long: of the part of the noise that the fit leaves, of the part of the
# isotropic information that the real coverage gives, and of the noise's own information a datum.
_LEAST_UNFITTED, _LEAST_SEEN, _LEAST_NOISE_INFORMATION = 0.1, 0.02, 1 / 20
_RATIOS = 1e-3, 1e6  # the range in which a ratio of powers is believed
_FASTEST_PACE = 1.2


class SpectrumLearner(Learner):
    """Its parameters are the model's, then the logarithm of the extra variance."""

    def __init__(self, likelihood: Likelihood, noise: Noise) -> None:
        super().__init__(likelihood)
        known, shape = noise.known, noise.shape
        self.noise = Noise(
            likelihood.own(known) if isinstance(known, np.ndarray) else known,
            likelihood.own(shape) if isinstance(shape, np.ndarray) else shape,
        )
        self.model = model = SpectrumModel(self.space)
        self.shape = self.noise.known if self.noise.shape is None else self.noise.shape
        self.last_step = np.zeros(model.size + 1)

        power = likelihood.sum(squared(likelihood.y) / self.shape) / self.count or 1.0
        self.parameters = np.r_[model.power_law(_FIRST_SLOPE), np.log(power * _FIRST_NOISE)]
        self._is_stated = bool(np.any(known))
        self.least_noise = -np.inf if self._is_stated else np.log(LEAST_NOISE**2 * power)
        root = model.root(self.parameters)
        mean = likelihood.coverage.mean_blocks(self.seen / self.shape)
        by_degree = self.space.all_degrees((root * (mean @ root)).sum(axis=(1, 2)))
        explained = by_degree @ model.modes / self.count
        self.parameters[: model.knot_count] += np.log(power / explained)

    def result(self, interrupted: bool) -> Learned:
        # Degrees below any that the data see, as with shear, are not extrapolated upward.
        seen = self.space.degrees[self.likelihood.mean_blocks().any(axis=(1, 2))]
        spectrum = self.model.spectrum(self.parameters)
        lowest = min(np.concatenate(self.space.gathered(seen)), default=0)
        spectrum[:, :lowest] = spectrum[:, lowest, None]
        return Learned(
            spectrum,
            self.model.amplitude(self.parameters),
            self.extra_variance(),
            self.fitted_modes(self.model.root(self.parameters), self.with_noise()[0]),
            self.settled,
            interrupted,
            is_unmodelled=self._is_stated and self.noise.shape is not None,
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

    def round(self) -> float:
        noisy, variance = self.with_noise()
        typical = self.median(self.likelihood.coverage.spread(noisy.precision, noisy.y)[1])
        tempered = self.tempered(noisy, np.clip(1 / (1 + typical), *_LAST_TRUST))
        weights, root = tempered.precision, self.model.root(self.parameters)
        wiener = Wiener.from_root(tempered, root)
        field = self.space.apply(root, self.white_field)
        data = noisy.y, self.likelihood.predict(field) + np.sqrt(variance) * self.white_noise
        solves = self.solve_both(wiener, data, field, _MOST_CG_STEPS)

        extra_part = self.extra_variance() * self.shape * weights
        # Not the solver's own C⁻¹x, which is lost to cancellation where the data are very precise.
        whitening = self.model.whitening(self.parameters)
        (found, _), (expected, misfit) = (
            self.statistics(solve.x, whitening, tempered, y, extra_part)
            for solve, y in zip(solves, data, strict=True)
        )
        # Where data are sparse, each is partly fitted by its own modes, and tells less of the
        # others than Φ†DΦ suggests. On average, that scales it by χ² over the count of data.
        trust, total = weights * variance, self.likelihood.sum
        observed = total(self.seen)
        unfitted = np.clip(misfit / (total(trust) / observed) / self.count, _LEAST_UNFITTED, 1)
        fisher = self.fisher(
            root,
            wiener.mean * unfitted,
            expected,
            noise_level=total(weights * trust) / total(weights),
            extra_part=(total(extra_part**2) / observed) ** 0.5,
        )
        return self.take_step(found, expected, fisher)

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
        fisher[-1, -1] = max(fisher[-1, -1] + count / 2, count * _LEAST_NOISE_INFORMATION)
        signal = fisher[:k, :k].sum(axis=1)
        isotropic = np.maximum(signal + noise_level * (gains - signal), TINY)
        seen = np.clip(expected[:k] / isotropic, _LEAST_SEEN, 1)
        overall = seen @ signal / max(signal.sum(), TINY)
        scale = np.r_[np.sqrt(seen), np.full(self.model.size - k, np.sqrt(overall)), extra_part]
        return fisher * np.outer(scale, scale)

    def take_step(self, found: RealArray, expected: RealArray, fisher: RealArray) -> float:
        model, k = self.model, self.model.knot_count
        # For a variance, the whole step is the logarithm of the ratio, however large that is.
        # Scaling the curvature gives that step, and leaves the gradient's zero where it was.
        gradient = found - expected
        ratios = np.clip(found / np.maximum(expected, TINY), *_RATIOS)
        ratios[k:-1] = max(found[:k].sum() / max(expected[:k].sum(), TINY), _RATIOS[0])
        logarithms = np.where(ratios == 1, 1e-9, np.log(ratios))
        secant = np.sqrt(np.expm1(logarithms) / logarithms)
        fisher = fisher * np.outer(secant, secant)
        gradient[:-1] += LIFT * model.rise - model.roughness @ self.parameters[:-1]
        hessian = fisher + np.diag(_DAMPING + _RELATIVE_DAMPING * np.diag(fisher))
        hessian[:-1, :-1] += model.roughness
        # The lifted spectrum must not take the noise's place.
        gradient[-1] += LIFT * hessian[-1, :-1] @ np.linalg.solve(hessian[:-1, :-1], model.rise)
        # With few data, the isotropic model can claim more than all of the noise's information.
        mimicked = hessian[-1, :-1] @ np.linalg.solve(hessian[:-1, :-1], hessian[-1, :-1])
        hessian[-1, -1] = max(hessian[-1, -1], 2 * mimicked + _DAMPING)

        # The amplitude waits for a rough fit: it is all but degenerate with the spectrum in p.
        unfitted = gradient[:k] @ np.linalg.solve(hessian[:k, :k], gradient[:k]) / 2
        free = np.ones(len(gradient), bool)
        free[k:-1] = self.rounds >= _PLAIN_ROUNDS and unfitted < _ROUGH_FIT * expected[:k].sum() + k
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
        if self.rounds >= _PLAIN_ROUNDS:
            self.set_pace(step, hessian, _FASTEST_PACE)
        self.last_step = step
        self.parameters += self.pace * step
        self.parameters[-1] = max(self.parameters[-1], self.least_noise)
        return to_gain
