"""The calls of `flagpy.jax` and `flagpy.torch`, written once for both."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from flagpy._ball import Ball, Grid, check_real
from flagpy._linear_maps import LinearMap, Operator, ToData, ToSamples, ToWavelets
from flagpy._wavelets import Wavelets, places_of

Array = TypeVar("Array")


class Differentiable(ABC, Generic[Array]):
    """A framework supplies its arrays, and a differentiable way to apply a `LinearMap`."""

    @abstractmethod
    def _array(self, values: Any) -> Any:
        """As the framework's array, of real or complex floating point."""

    @abstractmethod
    def _is_complex(self, array: Any) -> bool: ...

    @abstractmethod
    def _apply(self, linear: LinearMap, arrays: list[Any]) -> Sequence[Array]:
        """The arrays have the right shapes, but may be real where the map's are complex."""

    def _call(self, linear: LinearMap, **named: Any) -> Sequence[Array]:
        arrays = [self._array(each) for each in named.values()]
        batch = linear.batch_shape(arrays[0].shape)
        for name, array, form in zip(named, arrays, linear.inputs, strict=True):
            if tuple(array.shape) != batch + form.shape:
                raise ValueError(
                    f"{name} must have shape {form.shape}, after any batch axes that all the "
                    f"arrays share, not {tuple(array.shape)}"
                )
        return self._apply(linear, arrays)

    def _are_real(self, ball: Ball, *samples: Any) -> bool:
        return ball.spin == 0 and not any(self._is_complex(self._array(f)) for f in samples)

    def synthesis(self, ball: Ball | Grid, flmp: Any, real: bool = False) -> Array:
        """Return the samples of the field that has these coefficients.

        Parameters
        ----------
        ball
            Where to sample: a ball, or a grid from `Ball.at`.
        flmp
            Coefficients, of shape (..., P, L²).
        real
            Keep just the samples' real part, at half the cost.

        Examples
        --------
        >>> tuple(synthesis(flagpy.Ball(4, 3), np.ones((5, 3, 16)), real=True).shape)
        (5, 3, 4, 7)
        """
        check_real(_checked("ball", ball, Ball, Grid).ball, real)
        return self._call(ToSamples(ball, bool(real), of_analysis=False), flmp=flmp)[0]

    def synthesis_adjoint(self, ball: Ball | Grid, f: Any) -> Array:
        """Return the adjoint of `synthesis`, for real or complex f of shape (..., *ball.shape)."""
        real = self._are_real(_checked("ball", ball, Ball, Grid).ball, f)
        return self._call(ToSamples(ball, real, of_analysis=False).adjoint, f=f)[0]

    def analysis(self, ball: Ball, f: Any) -> Array:
        """Return the coefficients of real or complex samples f, of shape (..., *ball.shape).

        Examples
        --------
        >>> tuple(analysis(flagpy.Ball(4, 3), np.ones((3, 4, 7))).shape)
        (3, 16)
        """
        real = self._are_real(_checked("ball", ball, Ball), f)
        return self._call(ToSamples(ball, real, of_analysis=True).adjoint, f=f)[0]

    def analysis_adjoint(self, ball: Ball, flmp: Any, real: bool = False) -> Array:
        """Return the adjoint of `analysis`, as samples; with `real`, their real part."""
        check_real(_checked("ball", ball, Ball), real)
        return self._call(ToSamples(ball, bool(real), of_analysis=True), flmp=flmp)[0]

    def wavelet_analysis(
        self, wavelets: Wavelets, f: Any, *, harmonic: bool = False, real: bool = False
    ) -> tuple[Array, Array]:
        """Return a field's wavelet coefficients and its scaling coefficients.

        Parameters
        ----------
        wavelets
            The transform.
        f
            The field's samples.
        harmonic
            `f` holds the field's Fourier-Laguerre coefficients instead.
        real
            Keep just the real part. Real samples give real results anyway.

        Returns
        -------
        flat, scaling
            Of shapes (..., wavelets.size) and (..., *ball.shape). `scales` divides the first.

        Examples
        --------
        >>> wavelets = flagpy.Wavelets(flagpy.Ball(4, 3))
        >>> flat, scaling = wavelet_analysis(wavelets, np.ones((3, 4, 7)))
        >>> tuple(wavelet_synthesis(wavelets, flat, scaling).shape)
        (3, 4, 7)
        """
        return self._expand(wavelets, f, harmonic, real, of_analysis=True)

    def wavelet_synthesis_adjoint(
        self, wavelets: Wavelets, f: Any, *, harmonic: bool = False, real: bool = False
    ) -> tuple[Array, Array]:
        """Return the adjoint of `wavelet_synthesis`. It is called as `wavelet_analysis` is."""
        return self._expand(wavelets, f, harmonic, real, of_analysis=False)

    def wavelet_synthesis(
        self, wavelets: Wavelets, flat: Any, scaling: Any, *, harmonic: bool = False
    ) -> Array:
        """Return the field whose `wavelet_analysis` is (flat, scaling).

        It gives samples; or with `harmonic`, Fourier-Laguerre coefficients.
        """
        flmp, real = self._collect(wavelets, flat, scaling, of_analysis=False)
        return flmp if harmonic else self.synthesis(wavelets.ball, flmp, real)

    def wavelet_analysis_adjoint(
        self, wavelets: Wavelets, flat: Any, scaling: Any, *, harmonic: bool = False
    ) -> Array:
        """Return the adjoint of `wavelet_analysis`. It is called as `wavelet_synthesis` is."""
        flmp, real = self._collect(wavelets, flat, scaling, of_analysis=True)
        return flmp if harmonic else self.analysis_adjoint(wavelets.ball, flmp, real)

    def scales(self, wavelets: Wavelets, flat: Any) -> dict[tuple[int, int], Array]:
        """Return each scale (jp, jl) of `flat`, as [..., shell, orientation, ring, longitude].

        Examples
        --------
        >>> wavelets = flagpy.Wavelets(flagpy.Ball(4, 3))
        >>> tuple(scales(wavelets, np.ones(wavelets.size))[wavelets.scales[-1]].shape)
        (3, 1, 4, 7)
        """
        size, flat = _checked("wavelets", wavelets, Wavelets).size, self._array(flat)
        if tuple(flat.shape[-1:]) != (size,):
            raise ValueError(f"flat must have a last axis of {size}, not {tuple(flat.shape)}")
        return {
            scale: flat[..., first : first + math.prod(shape)].reshape(*flat.shape[:-1], *shape)
            for scale, (first, shape) in places_of(wavelets).items()
        }

    def forward(self, phi: Operator, x: Any, *, harmonic: bool = False) -> Array:
        """Return the data Φx, with 0 where the operator's mask hides them.

        Parameters
        ----------
        phi
            Any of `b3inv`'s operators.
        x
            The field's samples, of shape (..., *phi.ball.shape).
        harmonic
            `x` holds the field's coefficients instead, and the data are complex.

        Examples
        --------
        >>> tuple(forward(b3inv.Sensing(flagpy.Ball(4, 3)), np.ones((3, 4, 7))).shape)
        (3, 4, 7)
        """
        real = self._are_real(_operator(phi).ball, x) and not harmonic
        return self._call(ToData(phi, bool(harmonic), real, real and phi.keeps_real()), x=x)[0]

    def adjoint(self, phi: Operator, y: Any, *, harmonic: bool = False) -> Array:
        """Return Φ†y, as samples or with `harmonic` as coefficients.

        y has shape (..., *phi.shape). NaN does not mark a missing datum here: use the mask.
        """
        real = self._are_real(_operator(phi).ball, y) and phi.keeps_real()
        return self._call(ToData(phi, bool(harmonic), real, real).adjoint, y=y)[0]

    def _expand(
        self, wavelets: Wavelets, f: Any, harmonic: bool, real: bool, of_analysis: bool
    ) -> tuple[Array, Array]:
        ball = _checked("wavelets", wavelets, Wavelets).ball
        check_real(ball, real)
        if not harmonic:
            real = real or self._are_real(ball, f)
            f = (self.analysis if of_analysis else self.synthesis_adjoint)(ball, f)
        flat, scaling = self._call(ToWavelets(wavelets, bool(real), of_analysis), f=f)
        return flat, scaling

    def _collect(
        self, wavelets: Wavelets, flat: Any, scaling: Any, of_analysis: bool
    ) -> tuple[Array, bool]:
        real = self._are_real(_checked("wavelets", wavelets, Wavelets).ball, flat, scaling)
        linear = ToWavelets(wavelets, real, of_analysis).adjoint
        return self._call(linear, flat=flat, scaling=scaling)[0], real


def _checked(name: str, value: Any, *kinds: type) -> Any:
    if not isinstance(value, kinds):
        names = " or ".join(f"flagpy.{kind.__name__}" for kind in kinds)
        raise TypeError(f"{name} must be a {names}, not {type(value).__name__}")
    return value


def _operator(phi: Operator) -> Operator:
    if not all(hasattr(phi, name) for name in ("ball", "mask", "keeps_real", "forward", "adjoint")):
        raise TypeError(
            f"phi must be one of b3inv's operators, such as Sensing, not {type(phi).__name__}"
        )
    return phi
