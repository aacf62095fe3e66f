"""The wavelet frame on whole arrays, for the terms that treat each sample in its own way."""

import numpy as np

from flagpy import WaveletCoefficients
from flagpy._lowlevel import ComplexArray, Frame, RealArray, Samples, degrees, is_complex, rings


class Atoms:
    """Samples are flat, with the scaling part last. Ψ includes the frame's emphasis.

    Ranks do not divide these arrays: each holds them whole.
    """

    def __init__(self, frame: Frame) -> None:
        self.frame, self._wavelets = frame, frame.wavelets
        self._emphasis = frame.emphasis[:, degrees(frame.wavelets.ball.L)]
        self._counts = np.array([np.prod(shape[1:]) for shape in frame.shapes])[
            frame.scale_of_shell
        ]
        areas = np.concatenate(
            [np.broadcast_to(rings(shape[2])[2][:, None], shape).ravel() for shape in frame.shapes]
        )
        # q, the volume of a sample without its shell's weight.
        self.areas = areas * self.at_samples(frame.angles / self.by_shell(areas))

    def at_samples(self, by_shell: RealArray) -> RealArray:
        """Repeats each shell's value for all its samples."""
        return np.repeat(by_shell, self._counts)

    def by_shell(self, values: RealArray) -> RealArray:
        """Sums over each shell of each scale."""
        return np.add.reduceat(values, np.cumsum(self._counts) - self._counts)

    def analysis(self, flmp: ComplexArray) -> Samples:
        """Ψx"""
        return self.frame.analysis(flmp, self.frame.zeros())

    def adjoint(self, amplitudes: Samples) -> ComplexArray:
        """Ψ†a: the sum of the wavelets with these amplitudes."""
        wavelets = self._wavelets
        scaling = amplitudes[wavelets.size :].reshape(wavelets.ball.shape)
        w = wavelets.coefficients(amplitudes[: wavelets.size], scaling)
        return np.multiply(
            wavelets.analysis_adjoint(w, harmonic=True), self._emphasis, dtype=complex
        )

    def amplitudes(self, flmp: ComplexArray) -> Samples:
        """Some a with Ψ†a = x. The synthesis inverts Ψ, so its adjoint inverts Ψ†."""
        w: WaveletCoefficients = self._wavelets.synthesis_adjoint(
            flmp / self._emphasis, harmonic=True, real=self.frame.real
        )
        return np.concatenate([w.flat, w.scaling.ravel()])


def clipped(values: Samples, bounds: RealArray) -> Samples:
    """The nearest real or complex values whose sizes are within the bounds."""
    if not is_complex(values):
        return np.clip(values, -bounds, bounds)
    return values * (bounds / np.maximum(np.abs(values), bounds + np.finfo(float).tiny))
