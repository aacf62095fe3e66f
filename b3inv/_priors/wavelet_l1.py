"""The paper's prior: the ℓ1 norm of the wavelet coefficients."""

import copy
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Ball, Wavelets
from flagpy._lowlevel import (
    ComplexArray,
    Frame,
    RealArray,
    above,
    coefficients_of,
    places_of,
    read_only,
)

from .._base import inputs
from .._base.fixed import Fixed
from .._base.plans import plan
from .._ranks.space import Space
from .._solvers.term import Term
from .._solvers.wavelet_term import WaveletTerm
from .gaussian_model import GaussianModel
from .learned import Learned
from .line import Line, WaveletLine
from .prior import FullPrior
from .registry import PRIORS

_TILING = ("N", "B_l", "B_p", "J_min_l", "J_min_p", "upsample")


class WaveletL1(Fixed, FullPrior):
    """The paper's prior, whose penalty is Σ_scales λ Σ_samples v |W|, for samples of volume v.

    Parameters
    ----------
    wavelets
        The `flagpy.Wavelets` that give the coefficients W.
    strength
        λ: one number; one for each of `wavelets.scales` and one more for the scaling part;
        "marginal" for the paper's single λ, marginalised; or "auto", which learns the field's
        spectrum and sets each scale's λ, `profile` and `emphasis` from it.
    profile
        Factors on v, for each shell of each scale in that same order, which follow the field's
        amplitude along the radius.
    emphasis
        Of shape (P, L). It tilts each scale's window, to follow the spectrum within it; its overall
        size in a scale cancels.

    Examples
    --------
    >>> result = b3inv.Problem(phi, y, sigma, b3inv.WaveletL1(wavelets)).solve()
    """

    methods: tuple[str, ...] = ("primal-dual", "forward-backward")
    _choices: tuple[str, ...] = ("auto", "marginal")  # the strengths that are words

    def __init__(
        self,
        wavelets: Wavelets,
        strength: ArrayLike | str = "auto",
        profile: ArrayLike | None = None,
        emphasis: ArrayLike | None = None,
    ) -> None:
        self.wavelets = inputs.instance("wavelets", wavelets, Wavelets)
        super().__init__(wavelets.ball)
        self._frames: dict[bool, Frame] = {}
        if isinstance(strength, str):
            if strength not in self._choices:
                words = " or ".join(f'"{each}"' for each in self._choices)
                raise ValueError(f"strength must be a number, {words}, not {strength!r}")
            self.strength = strength
        elif np.ndim(strength) == 0:
            self.strength = above("strength", strength)  # type: ignore[arg-type]
        else:
            self.strength = inputs.not_negative("strength", strength, (len(wavelets.scales) + 1,))
        if self.choice == "auto" and (profile is not None or emphasis is not None):
            raise ValueError('strength="auto" sets the profile and the emphasis: leave them out')
        modes = self.ball.P, self.ball.L
        self.emphasis = None if emphasis is None else inputs.positive("emphasis", emphasis, modes)
        shells = (sum(place.shape[0] for place in places_of(wavelets).values()) + self.ball.P,)
        self.profile = None if profile is None else inputs.not_negative("profile", profile, shells)

    def penalty(self, flmp: ArrayLike) -> float:
        return self.value(coefficients_of(self.ball, flmp), real=False)

    def _frame(self, real: bool) -> Frame:
        if real not in self._frames:
            self._frames[real] = Frame(self.wavelets, real)
        frame = self._frames[real]
        return frame if self.emphasis is None else frame.emphasised(self.emphasis)

    def _penalties(self, real: bool) -> RealArray:
        """What multiplies Σ q |W| on each shell of each scale, as the frame gives it."""
        self._require_given()
        frame = self._frame(real)
        strengths = self.strength / _mean_emphasis(frame)
        penalties = strengths[frame.scale_of_shell] * frame.weights
        return penalties if self.profile is None else penalties * self.profile

    def value(self, flmp: ComplexArray, real: bool) -> float:
        return float(self._penalties(real) @ self._frame(real).norms(flmp))

    def term(self, space: Space) -> Term:
        frame = space.own_part(self._frame(space.real))
        return WaveletTerm(space, frame, self._penalties(space.real))

    def memory(self, real: bool) -> int:
        return self._frame(real).size * (8 if real else 16)

    def gaussian_model(self, estimate: ComplexArray, real: bool) -> GaussianModel:
        """The parabolas that touch |W| at the sizes of the estimate's wavelet coefficients."""
        space = Space(self.ball, real)
        term = WaveletTerm(space, self._frame(real), self._penalties(real))
        term.value(space.pack(estimate))
        term.retune()
        return GaussianModel(precision=term.prior_precision())

    def line(self, real: bool) -> Line:
        return WaveletLine(self._frame(real), self._penalties(real))

    def _with(self, **changes: Any) -> Self:
        prior = copy.copy(self)
        vars(prior).update(changes, _frames=self._frames)  # their tables are costly to build
        return prior

    def with_strength(self, strength: float | RealArray) -> Self:
        return self._with(strength=strength)

    def with_learned(self, learned: Learned, real: bool) -> Self:
        """The Laplace prior whose curvature at the mean of |W| is the learned Gaussian's.

        A field of that spectrum then adds (mean |W|)² / mean |W|² to h for each degree of freedom.
        Without the emphasis, the scaling part would take spikes at the data for free, since it
        spans every degree.
        """
        root = learned.root(self.ball)
        variances = (root**2).sum(axis=2).T
        emphasis = np.sqrt(variances.max() / np.where(variances > 0, variances, variances.max()))
        frame = self._frame(real).emphasised(emphasis)
        spent = frame.modes * (2 / np.pi if real else np.pi / 4)
        norms = frame.weights * _expected_norms(frame, root)
        norms /= _mean_emphasis(frame)[frame.scale_of_shell]
        strengths = _ratio(frame.by_scale(spent), frame.by_scale(norms))
        profile = _ratio(spent, norms * strengths[frame.scale_of_shell])
        return self._with(
            strength=read_only(strengths), profile=read_only(profile), emphasis=read_only(emphasis)
        )

    def describe_strength(self) -> str:
        values = np.atleast_1d(self.strength)
        values = values[values > 0]  # the scales that hold nothing have none
        if len(values) == 1:
            return f"λ = {values[0]:.4g}"
        return f"λ = {values.min():.3g} to {values.max():.3g} over {len(values)} scales"

    @classmethod
    def for_data(cls, ball: Ball, options: Mapping[str, Any]) -> Self:
        return cls(plan(Wavelets, ball, *(options[key] for key in _TILING)), options["strength"])

    def to_record(self) -> dict[str, Any]:
        record = {"strength": self.strength, "profile": self.profile, "emphasis": self.emphasis}
        return record | {key: getattr(self.wavelets, key) for key in _TILING}

    @classmethod
    def from_record(cls, ball: Ball, record: dict[str, Any]) -> Self:
        wavelets = Wavelets(ball, *(record[key] for key in _TILING))
        return cls(wavelets, record["strength"], record["profile"], record["emphasis"])

    def identity(self, probe: ComplexArray) -> list[Any]:
        strength = np.asarray(self.strength) if self.choice == "given" else self.strength
        tiling = [getattr(self.wavelets, key) for key in _TILING]
        return [PRIORS.name_of(self) or "l1", strength, tiling, self.profile, self.emphasis]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_frames": {}}


def _mean_emphasis(frame: Frame) -> RealArray:
    """Of each scale. Dividing by it keeps the power of a field that the emphasis whitens."""
    modes = 2 * np.arange(frame.wavelets.ball.L) + 1
    plain, tilted = (
        np.tensordot(frame.windows, w * modes) for w in (frame.emphasis**0, frame.emphasis**-2)
    )
    return np.sqrt(np.divide(plain, tilted, out=np.ones(plain.shape), where=plain > 0))


def _expected_norms(frame: Frame, root: RealArray) -> RealArray:
    """The mean of Σ q |W| on each shell, for a Gaussian field of covariance root rootᵀ."""
    power = np.zeros(len(frame.weights))  # Σ q |W|², for each real part
    for shells, p, l, basis, window in frame.supports:
        deviations = (basis * (window * frame.emphasis[p, l]).T[:, None, :]) @ root[l, p]
        power[shells] = (2 * np.arange(l.start, l.stop) + 1) @ (deviations**2).sum(axis=2)
    return np.sqrt(power * frame.angles * (2 / np.pi if frame.real else np.pi / 2))


def _ratio(top: RealArray, bottom: RealArray) -> RealArray:
    """0 for the scales and shells that hold nothing."""
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)
