"""The paper's prior: the ℓ1 norm of the wavelet coefficients."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy import Wavelets
from flagpy._checks import ComplexArray, RealArray, above
from flagpy._frame import Frame

from .. import _inputs
from .._solvers.wavelet_term import WaveletTerm
from .learning import Learned
from .prior import Prior
from .spectrum import covariance_root


class WaveletL1(Prior):
    """Σ_scales λ Σ_samples v |W|, where v is the volume of a sample.

    `strength` is λ: one number; one for each of `wavelets.scales` and one more for the scaling
    part; "marginal" for the paper's single λ, marginalised; or "auto", which learns the field's
    spectrum and sets each scale's λ from it. `profile` multiplies v on each shell of each scale,
    in that same order; "auto" sets it to follow the field's amplitude.
    """

    def __init__(
        self,
        wavelets: Wavelets,
        strength: ArrayLike | str = "auto",
        profile: ArrayLike | None = None,
    ) -> None:
        self.wavelets = _inputs.instance("wavelets", wavelets, Wavelets)
        super().__init__(wavelets.ball)
        self._frames: dict[bool, Frame] = {}
        if isinstance(strength, str):
            if strength not in ("auto", "marginal"):
                raise ValueError(
                    f'strength must be a number, "auto" or "marginal", not {strength!r}'
                )
            self.strength = strength
        elif np.ndim(strength) == 0:
            self.strength = above("strength", strength)  # type: ignore[arg-type]
        else:
            self.strength = _inputs.not_negative("strength", strength, (len(wavelets.scales) + 1,))
        self.profile = None
        if profile is not None:
            if self._choice == "auto":
                raise ValueError('strength="auto" sets the profile: give one or the other')
            self.profile = _inputs.not_negative(
                "profile", profile, self._frame(False).weights.shape
            )

    def penalty(self, flmp: ArrayLike) -> float:
        return self._penalty(self.ball._coefficients(flmp), real=False)

    def _frame(self, real: bool) -> Frame:
        if real not in self._frames:
            self._frames[real] = Frame(self.wavelets, real)
        return self._frames[real]

    def _penalties(self, real: bool) -> RealArray:
        """What multiplies Σ q |W| on each shell of each scale."""
        self._require_given()
        frame = self._frame(real)
        strengths = np.broadcast_to(self.strength, len(frame.shapes))[frame.scale_of_shell]
        penalties: RealArray = strengths * frame.weights
        return penalties if self.profile is None else penalties * self.profile

    def _penalty(self, x: ComplexArray, real: bool) -> float:
        return float(self._penalties(real) @ self._frame(real).norms(x))

    def _term(self, real: bool) -> WaveletTerm:
        return WaveletTerm(self._frame(real), self._penalties(real))

    def _with_strength(self, strength: ArrayLike, profile: RealArray | None) -> "WaveletL1":
        prior = WaveletL1(self.wavelets, strength, profile)
        prior._frames = self._frames
        return prior

    def _with_spectrum(self, learned: Learned, real: bool) -> "WaveletL1":
        """A Laplace prior spends 1 of h on each degree of freedom. So each shell of each scale
        gets the penalty at which a field of the learned spectrum spends its share."""
        frame = self._frame(real)
        norms = _expected_norms(
            frame, covariance_root(self.ball, learned.spectrum, learned.amplitude)
        )
        strengths = _ratio(frame.by_scale(frame.modes), frame.by_scale(frame.weights * norms))
        profile = _ratio(frame.modes, frame.weights * norms * strengths[frame.scale_of_shell])
        return self._with_strength(strengths, profile)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_frames": {}}


def _expected_norms(frame: Frame, root: RealArray) -> RealArray:
    """The mean of Σ q |W| on each shell, for a Gaussian field of covariance root rootᵀ."""
    power = np.zeros(len(frame.weights))  # Σ q |W|², for each real part
    for shells, p, l, basis, window in frame.supports:
        deviations = (basis * window.T[:, None, :]) @ root[l, p]
        power[shells] = (2 * np.arange(l.start, l.stop) + 1) @ (deviations**2).sum(axis=2)
    return np.sqrt(power * frame.angles * (2 / np.pi if frame.real else np.pi / 2))


def _ratio(top: RealArray, bottom: RealArray) -> RealArray:
    """0 for the scales and shells that hold nothing."""
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)
