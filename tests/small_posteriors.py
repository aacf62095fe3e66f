"""Small solved problems of every kind, and dense matrices of the tiniest."""

import functools
import warnings

import numpy as np
import pytest

import b3inv
import flagpy
from b3inv._base.coefficients import draw, real_part
from b3inv._geometry.cells import unit_vectors
from b3inv._geometry.evaluators import evaluator_of

GRIDS = ("own", "regional", "healpix", "points")
PRIORS = ("l1", "gaussian")
SIGMA = 0.002
CENTRE = 1.3, 1.5


def sampler(ball, grid):
    radii = ball.radii[-1] * np.linspace(0.15, 0.85, 9) ** 2
    if grid == "own":
        return ball
    if grid == "regional":  # with axes out of order, and longitudes that pass 2π
        return ball.at(
            radii[::-1], np.linspace(0.3, 2.4, 12), np.linspace(6.2, 9.4, 16) % (2 * np.pi)
        )
    pytest.importorskip("ducc0")
    from b3inv._geometry.evaluators import HealpixEvaluator, point_evaluator

    if grid == "healpix":
        return HealpixEvaluator(ball, radii, 4)
    rng = np.random.default_rng(0)
    angles = np.arccos(rng.uniform(-1, 1, 2000)), rng.uniform(0, 2 * np.pi, 2000)
    return point_evaluator(ball, rng.uniform(radii[0] ** 0.5, radii[-1] ** 0.5, 2000) ** 2, *angles)


def blob(at, theta=CENTRE[0], phi=CENTRE[1]):
    radii, thetas, phis = evaluator_of(at).places
    cosines = unit_vectors(thetas, phis) @ unit_vectors(theta, phi)
    return np.exp((cosines - 1) / 0.35**2 - (np.sqrt(radii / at.ball.radii[-1]) - 0.5) ** 2 / 0.03)


def smooth(at):
    x = np.zeros(at.ball.coefficient_shape, complex)
    x[0, 2], x[1, 3], x[2, 0] = 1, 0.5j, 0.4
    field = at.synthesis(x, real=True)
    return field / np.abs(field).max()


def solve(phi, y, sigma, prior, **options):
    if isinstance(prior, str):
        ball = phi.ball
        prior = b3inv.WaveletL1(flagpy.Wavelets(ball)) if prior == "l1" else b3inv.Gaussian(ball)
    with warnings.catch_warnings(action="ignore", category=b3inv.FitWarning):
        return b3inv.Problem(phi, y, sigma, prior, **options).solve()


@functools.cache
def credible(grid, prior, feature=blob):
    """The feature in noise, on a background of 10 + r."""
    ball = flagpy.Ball(8, 8, alpha=0)
    at = sampler(ball, grid)
    background = 10 + evaluator_of(at).places[0]
    y = background + feature(at) + SIGMA * np.random.default_rng(1).standard_normal(at.shape)
    phi = b3inv.Sensing(ball, at=None if grid == "own" else at)
    return b3inv.CredibleSet(solve(phi, y, SIGMA, prior, background=background))


def tiny(prior, real=True, L=3, P=3, N=1, spin=0, alpha=0, seen=0.6):
    """Few enough unknowns for dense algebra; the prior matters as much as the data."""
    ball, rng = flagpy.Ball(L, P, alpha=alpha, spin=spin, threads=1), np.random.default_rng(2)
    phi = b3inv.Sensing(ball, b3inv.gaussian_kernel(ball, l=L), mask=rng.random(ball.shape) < seen)
    y = phi.forward(ball.synthesis(draw(ball, real, rng), real=real))
    y = y + 0.2 * rng.standard_normal(ball.shape)
    if prior == "l1":
        prior = b3inv.WaveletL1(flagpy.Wavelets(ball, N=N), 0.15)
    elif prior == "gaussian":
        prior = b3inv.Gaussian(ball, rng.uniform(0.3, 2, (P, L)))
    else:
        prior = prior(ball)
    return b3inv.Problem(phi, y, 0.2, prior).solve(tol=1e-6)


class Dense:
    """h(u) = |A u - b|² / 2 + |Q u|² / 2 + Σ |W u|, in real coordinates u."""

    def __init__(self, result):
        problem, ball = result.problem, result.problem.phi.ball
        real, size = not np.iscomplexobj(result.field), result.coefficients.size
        units = np.eye(2 * size).view(complex).reshape(-1, *ball.coefficient_shape)
        units[:, :, : ball.spin**2] = 0
        spanning = np.array([real_part(ball, x) for x in units] if real else units)
        _, values, rows = np.linalg.svd(spanning.reshape(2 * size, -1).view(float))
        self.basis = rows[values > 0.5].view(complex).reshape(-1, *ball.coefficient_shape)
        self.S = np.array([ball.synthesis(x, real=real).ravel() for x in self.basis]).T
        seen, prior = ~np.isnan(problem.y), problem.prior
        images = np.array([problem.phi.forward(x, harmonic=True)[seen] for x in self.basis])
        self.A = images.copy().view(float).T / problem.sigma
        self.b = problem.y[seen].astype(complex).view(float) / problem.sigma
        if isinstance(prior, b3inv.Gaussian):
            deviations = np.sqrt(prior.spectrum[:, np.sqrt(np.arange(ball.L**2)).astype(int)])
            self.Q = (self.basis / deviations).reshape(len(self.basis), -1).view(float).T
        else:
            self.W = prior.strength * np.array([_weighted(prior, x, real) for x in self.basis]).T

    def covariance(self):
        return np.linalg.inv(self.A.T @ self.A + self.Q.T @ self.Q)

    def l1_objective(self, u):
        return ((u @ self.A.T - self.b) ** 2).sum(axis=-1) / 2 + np.abs(u @ self.W.T).sum(axis=-1)


def _weighted(prior, x, real):
    """v W, over all scales."""
    ball, w = prior.ball, prior.wavelets.analysis(x, harmonic=True, real=real)
    parts = [ball.volumes * w.scaling]
    for scale in prior.wavelets.scales:
        P, orientations, L, _ = w[scale].shape
        volumes = _volumes(L, P, ball.alpha)[:, None] * 2 * np.pi / orientations
        parts.append(volumes * w[scale])
    return np.concatenate([part.ravel() for part in parts])


@functools.cache
def _volumes(L, P, alpha):
    return flagpy.Ball(L, P, alpha=alpha).volumes
