"""Directional wavelets on the ball."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from flagpy import _checks, _core
from flagpy._ball import Ball, check_real, coefficients_of, plan_of, samples_of
from flagpy._checks import ComplexArray, RealArray, Samples, Shape, doubles

_Operator: TypeAlias = Callable[[bool, RealArray, RealArray, RealArray], None]


class _Place(NamedTuple):
    """Of a scale in the flat array."""

    offset: int
    shape: Shape


class WaveletCoefficients:
    """A field's wavelet and scaling coefficients, as `Wavelets.analysis` gives them.

    `w[jp, jl]` is a view of one scale, on [shell, orientation, ring, longitude].
    `Wavelets.coefficients` makes one from your own arrays.

    Attributes
    ----------
    flat
        All the scales, one after another.
    scaling
        The scaling coefficients, on [shell, ring, longitude].

    Examples
    --------
    >>> w = flagpy.Wavelets(flagpy.Ball(4, 4)).analysis(np.ones((4, 4, 7)))
    >>> w[2, 2] = 0  # the finest scale
    """

    def __init__(self, places: dict[tuple[int, int], _Place], flat: Samples, scaling: Samples):
        self._places = places
        self.flat = flat
        self.scaling = scaling

    def __getitem__(self, scale: tuple[int, int]) -> Samples:
        if scale not in self._places:
            first, last = min(self._places), max(self._places)
            raise KeyError(f"there is no scale {scale}: (jp, jl) runs from {first} to {last}")
        offset, shape = self._places[scale]
        return self.flat[offset : offset + math.prod(shape)].reshape(shape)

    def __setitem__(self, scale: tuple[int, int], values: ArrayLike) -> None:
        np.copyto(self[scale], values)


class Wavelets:
    """The wavelet transform of a ball's fields, its inverse, and both adjoints.

    Real samples give real coefficients.

    Parameters
    ----------
    ball
        It sets the band-limits, the spin and the threads.
    N
        The azimuthal band-limit. With 1 the wavelets are axisymmetric.
    B_l, B_p
        The angular and radial dilations, above 1.
    J_min_l, J_min_p
        The first angular and radial scales.
    upsample
        Sample each scale at the ball's band-limits, and not at its own.

    Examples
    --------
    >>> flagpy.Wavelets(flagpy.Ball(4, 2)).scales[:3]
    ((0, 0), (0, 1), (0, 2))
    """

    def __init__(
        self,
        ball: Ball,
        N: int = 1,
        B_l: float = 2,
        B_p: float = 2,
        J_min_l: int = 0,
        J_min_p: int = 0,
        upsample: bool = False,
    ) -> None:
        if not isinstance(ball, Ball):
            raise TypeError(f"ball must be a flagpy.Ball, not {type(ball).__name__}")
        self._ball = ball
        N = _checks.integer("N", N, 1, _core.MAX_BAND_LIMIT)
        B_l, angular = _scales("l", ball.L, B_l, J_min_l)
        B_p, radial = _scales("p", ball.P, B_p, J_min_p)
        self._settings = (N, B_l, B_p, angular[0], radial[0], bool(upsample))
        self._scales = tuple((jp, jl) for jp in radial for jl in angular)
        self._plan, self._places = plan_for_rings(self, None)

    @property
    def ball(self) -> Ball:
        """The ball whose fields are transformed."""
        return self._ball

    @property
    def N(self) -> int:
        """The azimuthal band-limit."""
        return self._settings[0]

    @property
    def B_l(self) -> float:
        """The angular dilation."""
        return self._settings[1]

    @property
    def B_p(self) -> float:
        """The radial dilation."""
        return self._settings[2]

    @property
    def J_min_l(self) -> int:
        """The first angular scale."""
        return self._settings[3]

    @property
    def J_min_p(self) -> int:
        """The first radial scale."""
        return self._settings[4]

    @property
    def upsample(self) -> bool:
        """Whether every scale is sampled at the ball's band-limits."""
        return self._settings[5]

    @property
    def scales(self) -> tuple[tuple[int, int], ...]:
        """Every (jp, jl), in the order of the flat layout."""
        return self._scales

    @property
    def size(self) -> int:
        """The length of the flat layout."""
        offset, shape = self._places[self.scales[-1]]
        return offset + math.prod(shape)

    def coefficients(self, flat: ArrayLike, scaling: ArrayLike) -> WaveletCoefficients:
        """Wrap two arrays as wavelet coefficients, without a copy if they are of the right type.

        Parameters
        ----------
        flat
            All the scales, in the order of `scales`; its length is `size`.
        scaling
            The scaling coefficients, in the ball's shape.

        Returns
        -------
        WaveletCoefficients
            For `synthesis` and `analysis_adjoint`.

        Examples
        --------
        >>> wavelets = flagpy.Wavelets(flagpy.Ball(4, 4))
        >>> w = wavelets.coefficients(np.zeros(wavelets.size), np.ones((4, 4, 7)))
        """
        as_complex = self.ball.spin != 0 or np.iscomplexobj(flat) or np.iscomplexobj(scaling)
        return WaveletCoefficients(
            self._places,
            _checks.shaped("flat", flat, (self.size,), as_complex),
            _checks.shaped("scaling", scaling, self.ball.shape, as_complex),
        )

    def analysis(
        self, f: ArrayLike, *, harmonic: bool = False, real: bool = False
    ) -> WaveletCoefficients:
        """Find a field's wavelet and scaling coefficients: Ψ.

        Parameters
        ----------
        f
            The field's samples, on [shell, ring, longitude].
        harmonic
            `f` holds the field's Fourier-Laguerre coefficients instead.
        real
            Keep the real part alone. Real samples imply it.

        Returns
        -------
        WaveletCoefficients
            `w[jp, jl]` is one scale.

        Examples
        --------
        >>> w = flagpy.Wavelets(flagpy.Ball(4, 4)).analysis(np.ones((4, 4, 7)))
        >>> w[2, 2].shape
        (4, 1, 4, 7)
        """
        return self._expand(self._plan.analysis, None if harmonic else self.ball.analysis, f, real)

    def synthesis_adjoint(
        self, f: ArrayLike, *, harmonic: bool = False, real: bool = False
    ) -> WaveletCoefficients:
        """Apply the adjoint of `synthesis`.

        Parameters
        ----------
        f, harmonic, real
            As for `analysis`.

        Returns
        -------
        WaveletCoefficients
            In the layout that `analysis` gives.

        Examples
        --------
        >>> w = flagpy.Wavelets(flagpy.Ball(4, 4)).synthesis_adjoint(np.ones((4, 4, 7)))
        """
        first = None if harmonic else self.ball.synthesis_adjoint
        return self._expand(self._plan.synthesis_adjoint, first, f, real)

    def synthesis(self, w: WaveletCoefficients, *, harmonic: bool = False) -> Samples:
        """Rebuild a field from its wavelet and scaling coefficients. It inverts `analysis`.

        Parameters
        ----------
        w
            From `analysis` or `coefficients` of these wavelets.
        harmonic
            Give the field's Fourier-Laguerre coefficients, and not its samples.

        Returns
        -------
        ndarray
            On [shell, ring, longitude], or on [p, l² + l + m].

        Examples
        --------
        >>> wavelets, f = flagpy.Wavelets(flagpy.Ball(4, 4)), np.ones((4, 4, 7))
        >>> np.allclose(wavelets.synthesis(wavelets.analysis(f)), f)
        True
        """
        flmp, real = self._collect(self._plan.synthesis, w)
        return flmp if harmonic else self.ball.synthesis(flmp, real)

    def analysis_adjoint(self, w: WaveletCoefficients, *, harmonic: bool = False) -> Samples:
        """Apply Ψ†, which is not the synthesis, as the frame is not tight.

        Parameters
        ----------
        w, harmonic
            As for `synthesis`.

        Returns
        -------
        ndarray
            On [shell, ring, longitude], or on [p, l² + l + m].

        Examples
        --------
        >>> wavelets = flagpy.Wavelets(flagpy.Ball(4, 4))
        >>> f = wavelets.analysis_adjoint(wavelets.analysis(np.ones((4, 4, 7))))
        """
        flmp, real = self._collect(self._plan.analysis_adjoint, w)
        return flmp if harmonic else self.ball.analysis_adjoint(flmp, real)

    def _expand(
        self, run: _Operator, first: Callable[[ArrayLike], Any] | None, f: ArrayLike, real: bool
    ) -> WaveletCoefficients:
        check_real(self.ball, real)
        if first is None:
            flmp = coefficients_of(self.ball, f, "f")
        else:
            flmp = first(samples_of(self.ball, f))
            real = real or (self.ball.spin == 0 and not np.iscomplexobj(f))
        flat, scaling = _checks.empty((self.size,), real), _checks.empty(self.ball.shape, real)
        run(real, doubles(flmp), doubles(flat), doubles(scaling))
        return WaveletCoefficients(self._places, flat, scaling)

    def _collect(self, run: _Operator, w: WaveletCoefficients) -> tuple[ComplexArray, bool]:
        if not isinstance(w, WaveletCoefficients):
            raise TypeError(
                "w must come from wavelets.analysis(f) or wavelets.coefficients(flat, scaling), "
                f"not be a {type(w).__name__}"
            )
        if places_of(w) != self._places:
            raise ValueError("w has the scales of other wavelets: use those that made it")
        w = self.coefficients(w.flat, w.scaling)
        real = not _checks.is_complex(w.flat)
        flmp = _checks.empty(self.ball.coefficient_shape, real=False)
        run(real, doubles(w.flat), doubles(w.scaling), doubles(flmp))
        return flmp, real

    def __reduce__(self) -> tuple[Any, ...]:
        return Wavelets, (self.ball, *self._settings)

    def __repr__(self) -> str:
        return (
            f"Wavelets({self.ball!r}, N={self.N}, B_l={self.B_l:g}, B_p={self.B_p:g}, "
            f"J_min_l={self.J_min_l}, J_min_p={self.J_min_p}, upsample={self.upsample})"
        )


def _scales(axis: str, band_limit: int, B: float, J_min: int) -> tuple[float, range]:
    B = _checks.above(f"B_{axis}", B, 1)
    try:
        last = _core.last_scale(band_limit, B)
    except ValueError as error:
        raise ValueError(f"B_{axis} = {B} is too close to 1: {error}") from None
    return B, range(_checks.integer(f"J_min_{axis}", J_min, 0, last, " (the last scale)"), last + 1)


# What follows is for this package and for `b3inv`, and so is kept off the public classes.


def places_of(owner: Wavelets | WaveletCoefficients) -> dict[tuple[int, int], _Place]:
    return owner._places  # noqa: SLF001


def whole_plan(wavelets: Wavelets) -> _core.WaveletPlan:
    return wavelets._plan  # noqa: SLF001


def plan_for_rings(
    w: Wavelets, rings: Samples | None
) -> tuple[_core.WaveletPlan, dict[tuple[int, int], _Place]]:
    """A plan for some rings of each angular scale and the scaling part, or for all."""
    tiling = w.N, w.B_l, w.B_p, w.J_min_l, w.J_min_p, w.upsample
    plan = _core.WaveletPlan(plan_of(w.ball), *tiling, rings)
    return plan, {scale: _Place(*plan.scale(*scale)) for scale in w.scales}
