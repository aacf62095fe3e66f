"""One real transform of the ball at L = P, by us and by each peer at its best.

A peer does the sphere into arrays made beforehand, and BLAS does the radius on the orders that the
peer needs. Where a peer has several ways, all are timed, and the fastest counts in each direction.
"""

import contextlib
import importlib.util
import os
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from measuring import Call

import flagpy
from b3inv._base.coefficients import draw
from flagpy._sampling import shells


class Transform(NamedTuple):
    synthesis: Call
    analysis: Call
    given: Any
    found: Any  # after both have run

    def error(self) -> float:
        self.synthesis()
        self.analysis()
        return float(np.abs(self.found - self.given).max())


def ours(ball: flagpy.Ball, flmp: Any) -> Transform:
    f, found = np.empty(ball.shape), np.empty_like(flmp)
    return Transform(
        lambda: ball.synthesis(flmp, True, out=f), lambda: ball.analysis(f, out=found), flmp, found
    )


def _with_radius(ball: flagpy.Ball, given: Any, to_shells: Any, from_shells: Any) -> Transform:
    basis = ball.radial_basis(ball.radii)
    weighted = basis.T * shells(ball.P, ball.tau, ball.alpha)[1]
    on_shells, found = np.empty_like(given), np.empty_like(given)

    def synthesis() -> None:
        np.matmul(basis, given.view(float), out=on_shells.view(float))
        to_shells(on_shells)

    def analysis() -> None:
        from_shells(on_shells)
        np.matmul(weighted, on_shells.view(float), out=found.view(float))

    return Transform(synthesis, analysis, given, found)


def _shell_by_shell(ball: flagpy.Ball, given: Any, to_shell: Any, from_shell: Any) -> Transform:
    def each(step: Any) -> Any:
        return lambda on_shells: [step(i, row) for i, row in enumerate(on_shells)]

    return _with_radius(ball, given, each(to_shell), each(from_shell))


def _half(ball: flagpy.Ball, flmp: Any) -> Any:
    m, l = np.triu_indices(ball.L)
    return np.ascontiguousarray(flmp[:, l * l + l + m])


def ducc0_whole(ball: flagpy.Ball, flmp: Any) -> Transform:
    from ducc0 import sht

    f = np.empty((ball.P, 1, *ball.shape[1:]))
    grid = {"spin": 0, "lmax": ball.L - 1, "geometry": "MW", "nthreads": 1}
    return _shell_by_shell(
        ball,
        _half(ball, flmp),
        lambda i, alm: sht.synthesis_2d(alm=alm[None], map=f[i], **grid),
        lambda i, alm: sht.analysis_2d(alm=alm[None], map=f[i], **grid),
    )


def ducc0_in_steps(ball: flagpy.Ball, flmp: Any) -> Transform:
    """Its Legendre step on each shell, and one FFT for all. For the analysis, BLAS takes the rings
    to Gauss's, which have a quadrature and are symmetric about the equator."""
    from ducc0 import fft, misc, sht

    L, n = ball.L, 2 * ball.L - 1
    f = np.empty((ball.P, 1, L, n))
    gauss, own = misc.GL_thetas(L), np.minimum(ball.thetas, np.pi)
    waves = np.arange(L)
    # Even orders are series of cosines in the colatitude, and odd ones of sines.
    resampling = [
        misc.GL_weights(L, n)[:, None]
        * (wave(np.outer(gauss, waves)) @ np.linalg.pinv(wave(np.outer(own, waves)), 1e-10))
        for wave in (np.cos, np.sin)
    ]
    # A few shells at a time stay in the cache from step to step.
    step = min(ball.P, max(1, (1 << 14) // L**2))
    series = np.empty((step, 1, L, L), complex)
    parts = np.empty((2, 2, step, L, L // 2), complex)
    options = {"lmax": L - 1, "nthreads": 1}

    def to_shells(alm: Any) -> None:
        for first in range(0, ball.P, step):
            for i in range(step):
                sht.alm2leg(alm=alm[first + i, None], leg=series[i], theta=own, **options)
            fft.c2r(series, axes=(3,), lastsize=n, forward=False, out=f[first:][:step])

    def from_shells(alm: Any) -> None:
        for first in range(0, ball.P, step):
            fft.r2c(f[first:][:step], axes=(3,), out=series)
            for odd, (before, after) in enumerate(parts):
                before[:] = series[:, 0, :, odd::2]
                np.matmul(resampling[odd], before.view(float), out=after.view(float))
                series[:, 0, :, odd::2] = after
            for i in range(step):
                sht.leg2alm(alm=alm[first + i, None], leg=series[i], theta=gauss, **options)

    return _with_radius(ball, _half(ball, flmp), to_shells, from_shells)


def pyssht(ball: flagpy.Ball, flmp: Any) -> Transform:
    import pyssht

    f: list[Any] = [None] * ball.P
    return _shell_by_shell(
        ball,
        flmp,
        lambda i, flm: f.__setitem__(i, pyssht.inverse(flm, ball.L, Reality=True)),
        lambda i, flm: np.copyto(flm, pyssht.forward(f[i], ball.L, Reality=True)),
    )


def shtns(layout: str, ball: flagpy.Ball, flmp: Any) -> Transform:
    """On its own Gauss grid, which is symmetric about the equator and has an even ring length."""
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
        import shtns
    plan = shtns.sht(ball.L - 1, nthreads=1)
    plan.set_grid(ball.L, 2 * ball.L, shtns.sht_gauss | getattr(shtns, layout), 1e-14)
    f = np.empty((ball.P, *plan.spat_shape))
    return _shell_by_shell(
        ball,
        _half(ball, flmp),
        lambda i, alm: plan.SH_to_spat(alm, f[i]),
        lambda i, alm: plan.spat_to_SH(f[i], alm),
    )


_PEERS = {
    "ducc0": [ducc0_in_steps, ducc0_whole],
    "pyssht": [pyssht],
    "shtns": [partial(shtns, f"SHT_{axis}_CONTIGUOUS") for axis in ("THETA", "PHI")],
}
MAKERS = {"b3inv": [ours]} | {
    name: ways for name, ways in _PEERS.items() if importlib.util.find_spec(name)
}


def problem(L: int) -> tuple[flagpy.Ball, Any]:
    ball = flagpy.Ball(L, L, threads=1)
    return ball, draw(ball, True, np.random.default_rng(0))


def first_synthesis(name: str, way: int, L: int) -> Call:
    """With its plan and its output, for the peak of memory."""
    MAKERS[name][way](*problem(4 if name != "shtns" else 32)).synthesis()  # loads the libraries
    ball, flmp = problem(L)
    return lambda: MAKERS[name][way](ball, flmp).synthesis()


def yardstick() -> Call:
    return ducc0_whole(*problem(32)).synthesis
