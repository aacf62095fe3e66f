"""The Fourier-Laguerre transform, on the ball's own grid and on any other."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy import _checks, _core, _sampling
from flagpy._checks import ComplexArray, RealArray, Samples, Shape, doubles
from flagpy._memory import require_memory

_SYNTHESIS, _SYNTHESIS_ADJOINT, _ANALYSIS_ADJOINT, _ANALYSIS = range(4)  # as in common.h
_MAX_THREADS = 256
_THETA_SLACK = 2e-7  # π in single precision lies just past the pole


class _Sampled:
    """What the ball and its grids share: the synthesis onto a tensor grid, and its adjoint."""

    _plan: _core.BallPlan | _core.GridPlan
    _axes: tuple[RealArray, RealArray, RealArray]

    @property
    def ball(self) -> "Ball":
        raise NotImplementedError

    @property
    def radii(self) -> RealArray:
        """The radius of each shell."""
        return self._axes[0]

    @property
    def thetas(self) -> RealArray:
        """The colatitude of each ring, in radians."""
        return self._axes[1]

    @property
    def phis(self) -> RealArray:
        """The longitudes of a ring's samples, in radians."""
        return self._axes[2]

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape of the samples: the counts of radii, colatitudes and longitudes."""
        return len(self.radii), len(self.thetas), len(self.phis)

    def synthesis(self, flmp: ArrayLike, real: bool = False, out: Samples | None = None) -> Samples:
        """Evaluate a field from its Fourier-Laguerre coefficients: B⁻¹.

        Parameters
        ----------
        flmp
            The coefficients, on [p, l² + l + m]. Any axes before those are a batch of fields.
        real
            Give the real part alone, at half the cost. It needs spin 0.
        out
            An array of the result's shape and type, to be filled.

        Returns
        -------
        ndarray
            The samples, on [shell, ring, longitude].

        Examples
        --------
        >>> flagpy.Ball(4, 3).synthesis(np.ones((3, 16))).shape
        (3, 4, 7)
        """
        return self._to_samples(_SYNTHESIS, flmp, real, out)

    def synthesis_adjoint(self, f: ArrayLike, out: ComplexArray | None = None) -> ComplexArray:
        """Apply the adjoint of the synthesis, B⁻†, which is not the analysis.

        Parameters
        ----------
        f
            Real or complex samples, on [shell, ring, longitude], after any axes of a batch.
        out
            A complex array of the result's shape, to be filled.

        Returns
        -------
        ndarray
            Complex, on [p, l² + l + m].

        Examples
        --------
        >>> flagpy.Ball(4, 3).synthesis_adjoint(np.ones((3, 4, 7))).shape
        (3, 16)
        """
        return self._to_coefficients(_SYNTHESIS_ADJOINT, f, out)

    def _require_memory(self, real: bool) -> None:
        ball = self.ball
        work = self.shape[0] * max(ball.L, self.shape[1]) * ball.L * (16 if real else 32)
        require_memory(work, f"a transform at L = {ball.L}, P = {ball.P}", "lower L or P")

    def _to_samples(self, operator: int, flmp: ArrayLike, real: bool, out: Any) -> Samples:
        source = _checks.batched("flmp", flmp, self.ball.coefficient_shape, as_complex=True)
        check_real(self.ball, real)
        batch = source.shape[:-2]
        run = self._runner(operator, batch, real, source)
        return _checks.fill(out, batch + self.shape, real, source, run)

    def _to_coefficients(self, operator: int, f: ArrayLike, out: Any) -> ComplexArray:
        source = _checks.batched("f", f, self.shape, as_complex=self.ball.spin != 0)
        batch = source.shape[:-3]
        run = self._runner(operator, batch, not _checks.is_complex(source), source)
        return _checks.fill(out, batch + self.ball.coefficient_shape, False, source, run)

    def _runner(
        self, operator: int, batch: Shape, real: bool, source: Samples
    ) -> Callable[[RealArray], None]:
        self._require_memory(real)
        count = math.prod(batch)
        return functools.partial(self._plan.batch, operator, count, real, doubles(source))


class Ball(_Sampled):
    """Exact transforms between samples [shell, ring, longitude] and coefficients [p, l² + l + m].

    A ball may be shared between threads, and pickled.

    Parameters
    ----------
    L, P
        The angular and radial band-limits: l < L and p < P.
    tau
        The scale of the radius, whose units the radii have.
    alpha
        0 or 2. The radial basis is orthonormal under r^alpha dr.
    spin
        The field's spin, with |spin| < L.
    threads
        By default it follows the process's CPU affinity and quota, and OMP_NUM_THREADS.

    Examples
    --------
    >>> ball = flagpy.Ball(4, 3)
    >>> ball.shape, ball.coefficient_shape
    ((3, 4, 7), (3, 16))
    """

    _plan: _core.BallPlan

    def __init__(
        self,
        L: int,
        P: int,
        *,
        tau: float = 1.0,
        alpha: int = 2,
        spin: int = 0,
        threads: int | None = None,
    ) -> None:
        self._L = _checks.integer("L", L, 1, _core.MAX_BAND_LIMIT)
        self._P = _checks.integer("P", P, 1, _core.MAX_BAND_LIMIT)
        self._tau = _checks.above("tau", tau)
        if alpha not in (0, 2):
            raise ValueError(f"alpha must be 0 or 2, not {alpha!r}")
        self._alpha = int(alpha)
        self._spin = _checks.integer("spin", spin, 1 - self.L, self.L - 1, " (|spin| < L)")
        self._asked_threads = threads
        self._threads = (
            _core.default_threads()
            if threads is None
            else _checks.integer("threads", threads, 1, _MAX_THREADS)
        )
        self._plan = _core.BallPlan(self.L, self.P, self.tau, self.alpha, self.spin, self.threads)
        self._axes = (
            _sampling.shells(self.P, self.tau, self.alpha)[0],
            *_sampling.rings(self.L)[:2],
        )

    @property
    def ball(self) -> "Ball":
        """The ball itself, so that it can stand wherever a `Grid` does."""
        return self

    @property
    def L(self) -> int:
        """The angular band-limit."""
        return self._L

    @property
    def P(self) -> int:
        """The radial band-limit."""
        return self._P

    @property
    def tau(self) -> float:
        """The scale of the radius."""
        return self._tau

    @property
    def alpha(self) -> int:
        """The power of r in the measure under which the radial basis is orthonormal."""
        return self._alpha

    @property
    def spin(self) -> int:
        """The spin of the fields."""
        return self._spin

    @property
    def threads(self) -> int:
        """The count of threads that a transform uses."""
        return self._threads

    @property
    def coefficient_shape(self) -> tuple[int, int]:
        """The shape of the coefficients, (P, L²)."""
        return self.P, self.L**2

    @property
    def volumes(self) -> RealArray:
        """The volume w_i q_t of each sample, in the samples' shape."""
        weights = _sampling.shells(self.P, self.tau, self.alpha)[1]
        areas = _sampling.rings(self.L)[2]
        return np.broadcast_to(np.outer(weights, areas)[:, :, None], self.shape)

    def analysis(self, f: ArrayLike, out: ComplexArray | None = None) -> ComplexArray:
        """Find a field's Fourier-Laguerre coefficients: B. It is exact within the band-limits.

        Parameters
        ----------
        f
            Real or complex samples, on [shell, ring, longitude], after any axes of a batch.
        out
            A complex array of the result's shape, to be filled.

        Returns
        -------
        ndarray
            The complex coefficients, on [p, l² + l + m].

        Examples
        --------
        >>> ball, flmp = flagpy.Ball(4, 3), np.ones((3, 16))
        >>> np.allclose(ball.analysis(ball.synthesis(flmp)), flmp)
        True
        """
        return self._to_coefficients(_ANALYSIS, f, out)

    def analysis_adjoint(
        self, flmp: ArrayLike, real: bool = False, out: Samples | None = None
    ) -> Samples:
        """Apply the adjoint of the analysis, B†, which is not the synthesis.

        Parameters
        ----------
        flmp
            An array on [p, l² + l + m], after any axes of a batch.
        real
            Give the real part alone. It needs spin 0.
        out
            An array of the result's shape and type, to be filled.

        Returns
        -------
        ndarray
            On [shell, ring, longitude].

        Examples
        --------
        >>> flagpy.Ball(4, 3).analysis_adjoint(np.ones((3, 16))).shape
        (3, 4, 7)
        """
        return self._to_samples(_ANALYSIS_ADJOINT, flmp, real, out)

    def at(self, radii: ArrayLike, thetas: ArrayLike, phis: ArrayLike) -> "Grid":
        """Plan the synthesis on any tensor grid, uneven or regional.

        Parameters
        ----------
        radii
            Not negative, and in the units of `tau`.
        thetas, phis
            Colatitudes and longitudes, in radians.

        Returns
        -------
        Grid
            With `synthesis` and `synthesis_adjoint`.

        Examples
        --------
        >>> grid = flagpy.Ball(4, 3).at([1, 2], [np.pi / 2], np.linspace(0, 1, 5))
        >>> grid.synthesis(np.ones((3, 16))).shape
        (2, 1, 5)
        """
        return Grid(self, radii, thetas, phis)

    def radial_basis(self, radii: ArrayLike) -> RealArray:
        """Evaluate the radial basis functions K_p(r).

        Parameters
        ----------
        radii
            Not negative, and in the units of `tau`.

        Returns
        -------
        ndarray
            On [radius, p].

        Examples
        --------
        >>> flagpy.Ball(4, 3, alpha=0).radial_basis([0]).round(6).tolist()
        [[1.0, 1.0, 1.0]]
        """
        points = _radii(radii)
        basis = _checks.empty((len(points), self.P), real=True)
        _core.radial_basis(self.tau, self.alpha, points, basis)
        return basis

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Ball, **basis_of(self), threads=self._asked_threads), ()

    def __repr__(self) -> str:
        return f"Ball({', '.join(f'{key}={value}' for key, value in basis_of(self).items())})"


class Grid(_Sampled):
    """A ball's synthesis and its adjoint on a tensor grid, as `Ball.at` makes it.

    Parameters
    ----------
    ball
        The ball whose coefficients are evaluated.
    radii, thetas, phis
        The grid's axes; angles are in radians.

    Examples
    --------
    >>> flagpy.Grid(flagpy.Ball(4, 3), [1, 2], [0.5], [0, 1, 2]).shape
    (2, 1, 3)
    """

    def __init__(self, ball: Ball, radii: ArrayLike, thetas: ArrayLike, phis: ArrayLike) -> None:
        self._ball = ball
        self._axes = (
            _radii(radii),
            _checks.coordinates(
                "thetas", thetas, -_THETA_SLACK, math.pi + _THETA_SLACK, "colatitudes from 0 to π"
            ),
            _checks.coordinates("phis", phis, -math.inf, math.inf, "finite"),
        )
        longitudes = None if np.array_equal(self.phis, ball.phis) else self.phis
        self._plan = _core.GridPlan(plan_of(ball), self.radii, self.thetas, longitudes)

    @property
    def ball(self) -> Ball:
        """The ball whose coefficients the grid evaluates."""
        return self._ball

    def __reduce__(self) -> tuple[Any, ...]:
        return Grid, (self.ball, *self._axes)

    def __repr__(self) -> str:
        return f"<Grid of shape {self.shape} on {self.ball!r}>"


def _radii(radii: ArrayLike) -> RealArray:
    return _checks.coordinates("radii", radii, 0, math.inf, "finite and not negative")


# What follows is for this package and for `b3inv`, and so is kept off the public classes.


def plan_of(grid: _Sampled) -> Any:
    return grid._plan  # noqa: SLF001


def basis_of(ball: Ball) -> dict[str, Any]:
    """What decides the meaning of coefficients."""
    return {"L": ball.L, "P": ball.P, "tau": ball.tau, "alpha": ball.alpha, "spin": ball.spin}


def coefficients_of(ball: Ball, flmp: ArrayLike, name: str = "flmp") -> ComplexArray:
    return _checks.shaped(name, flmp, ball.coefficient_shape, as_complex=True)


def samples_of(ball: Ball, f: ArrayLike, name: str = "f") -> Samples:
    """Those of one field, where a batch would not do."""
    return _checks.shaped(name, f, ball.shape)


def check_real(ball: Ball, real: bool) -> None:
    if real and ball.spin != 0:
        raise ValueError(f"a field of spin {ball.spin} is complex: pass real=False")


def spheres(grid: Ball | Grid, flm: ComplexArray, real: bool) -> Samples:
    """The synthesis's angular step alone, from [sphere, l² + l + m], on any count of spheres."""
    f = _checks.empty((len(flm), *grid.shape[1:]), real)
    plan_of(grid).spheres(real, False, len(flm), doubles(flm), doubles(f))
    return f


def spheres_adjoint(grid: Ball | Grid, f: Samples) -> ComplexArray:
    f = _checks.shaped("f", f, (len(f), *grid.shape[1:]), as_complex=grid.ball.spin != 0)
    flm = _checks.empty((len(f), grid.ball.L**2), real=False)
    plan_of(grid).spheres(not _checks.is_complex(f), True, len(f), doubles(f), doubles(flm))
    return flm
