"""One real transform of the ball at L = P, by us and by each peer at its best.

A peer does the sphere shell by shell, into arrays made beforehand, and BLAS does the radius on
the orders that the peer needs.
"""

import contextlib
import importlib.util
import os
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


def _shell_by_shell(ball: flagpy.Ball, given: Any, to_shell: Any, from_shell: Any) -> Transform:
    basis = ball.radial_basis(ball.radii)
    weighted = basis.T * shells(ball.P, ball.tau, ball.alpha)[1]
    on_shells, found = np.empty_like(given), np.empty_like(given)

    def synthesis() -> None:
        np.matmul(basis, given.view(float), out=on_shells.view(float))
        for i in range(ball.P):
            to_shell(i, on_shells[i])

    def analysis() -> None:
        for i in range(ball.P):
            from_shell(i, on_shells[i])
        np.matmul(weighted, on_shells.view(float), out=found.view(float))

    return Transform(synthesis, analysis, given, found)


def _half(ball: flagpy.Ball, flmp: Any) -> Any:
    m, l = np.triu_indices(ball.L)
    return np.ascontiguousarray(flmp[:, l * l + l + m])


def ducc0(ball: flagpy.Ball, flmp: Any) -> Transform:
    from ducc0 import sht

    f = np.empty((ball.P, 1, *ball.shape[1:]))
    grid = {"spin": 0, "lmax": ball.L - 1, "geometry": "MW", "nthreads": 1}
    return _shell_by_shell(
        ball,
        _half(ball, flmp),
        lambda i, alm: sht.synthesis_2d(alm=alm[None], map=f[i], **grid),
        lambda i, alm: sht.analysis_2d(alm=alm[None], map=f[i], **grid),
    )


def pyssht(ball: flagpy.Ball, flmp: Any) -> Transform:
    import pyssht

    f: list[Any] = [None] * ball.P
    return _shell_by_shell(
        ball,
        flmp,
        lambda i, flm: f.__setitem__(i, pyssht.inverse(flm, ball.L, Reality=True)),
        lambda i, flm: np.copyto(flm, pyssht.forward(f[i], ball.L, Reality=True)),
    )


def shtns(ball: flagpy.Ball, flmp: Any) -> Transform:
    """On its own Gauss grid, which is symmetric about the equator and has an even ring length."""
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
        import shtns
    plan = shtns.sht(ball.L - 1, nthreads=1)
    plan.set_grid(ball.L, 2 * ball.L, shtns.sht_gauss | shtns.SHT_THETA_CONTIGUOUS, 1e-14)
    f = np.empty((ball.P, *plan.spat_shape))
    return _shell_by_shell(
        ball,
        _half(ball, flmp),
        lambda i, alm: plan.SH_to_spat(alm, f[i]),
        lambda i, alm: plan.spat_to_SH(f[i], alm),
    )


MAKERS = {"b3inv": ours} | {
    maker.__name__: maker
    for maker in (ducc0, pyssht, shtns)
    if importlib.util.find_spec(maker.__name__)
}


def problem(L: int) -> tuple[flagpy.Ball, Any]:
    ball = flagpy.Ball(L, L, threads=1)
    return ball, draw(ball, True, np.random.default_rng(0))


def first_synthesis(name: str, L: int) -> Call:
    """With its plan and its output, for the peak of memory."""
    MAKERS[name](*problem(4 if name != "shtns" else 32)).synthesis()  # loads the libraries
    ball, flmp = problem(L)
    return lambda: MAKERS[name](ball, flmp).synthesis()


def yardstick() -> Call:
    return ducc0(*problem(32)).synthesis
