"""h, the error bars, the draws and the tests of resolution all belong to one posterior.

The oracle writes y = Φ(m + x) + Zb + n with dense matrices, and conditions on y by the textbook.
"""

import functools

import numpy as np
import pytest
from kinds_of_data import KINDS, mean, ships_and_floats, tiny_result
from scipy.linalg import block_diag
from scipy.stats import chi2
from simulated import real_basis

import b3inv
from b3inv._geometry.shells import Shells
from b3inv._inference.labelled import regular_axes
from b3inv._inference.solution import solution_of
from b3inv._uncertainty.summaries import Summaries

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
every_kind = pytest.mark.parametrize("kind", [*KINDS, "two sets"])


class Oracle:
    """In real coordinates u of the field. Only the learned variances come from the result."""

    def __init__(self, result):
        self.model = model = solution_of(result).model
        self.basis = real_basis(model.ball, real=True)
        flat = self.basis.reshape(len(self.basis), -1)
        self.coordinates = lambda x: (flat.conj() @ np.ravel(x)).real
        blocks = result.problem.prior.covariance[np.sqrt(np.arange(model.ball.L**2)).astype(int)]
        spread = np.einsum("ipq,kqi->kpi", blocks, self.basis)
        self.C = np.array([self.coordinates(each) for each in spread])

        def rows(values):
            return np.ascontiguousarray(values[model.seen]).view(float)

        self.Phi = np.array([rows(model.predict(x)) for x in self.basis]).T
        self.y = rows(model.data)
        sigma = np.broadcast_to(result.problem.sigma, model.seen.shape)[model.seen]
        self.N = np.diag(np.repeat(sigma**2, len(self.y) // len(sigma)))
        self.Z, self.Lambda = self._nuisance()
        self.W = np.linalg.inv(self.N + self.Z @ self.Lambda @ self.Z.T)
        self.gain = np.linalg.solve(self._of_data(), self.Phi @ self.C).T
        self.u, self.covariance = self.gain @ self.y, self.C - self.gain @ self.Phi @ self.C
        self.S = np.array([model.phi.field_places.synthesis(x, True).ravel() for x in self.basis]).T

    def _nuisance(self):
        model = self.model
        if not model.effects:
            return np.zeros((len(self.y), 0)), np.zeros((0, 0))
        each = [np.hstack([e.columns.toarray() for e in d.effects]) for d in model.datasets]
        counts = [effect.columns.shape[1] for effect in model.effects]
        variances = np.repeat(model.learned.effect_variances, counts)
        return block_diag(*each)[model.seen.ravel()], np.diag(variances)

    def _of_data(self):
        return self.Phi @ self.C @ self.Phi.T + self.N + self.Z @ self.Lambda @ self.Z.T

    def h(self, u):
        residual = self.y - self.Phi @ u
        return (residual @ self.W @ residual + u @ np.linalg.solve(self.C, u)) / 2

    def nuisance(self):
        """The posterior mean of b, and its deviation."""
        gain = np.linalg.solve(self._of_data(), self.Z @ self.Lambda).T
        return gain @ self.y, np.sqrt(np.diag(self.Lambda - gain @ self.Z @ self.Lambda))

    def field(self, u):
        return np.tensordot(u, self.basis, 1)


@functools.cache
def solved(kind):
    return tiny_result(kind), Oracle(tiny_result(kind))


def distance(found, expected):
    return np.linalg.norm(np.ravel(found) - np.ravel(expected)) / np.linalg.norm(expected)


@every_kind
def test_h_is_the_posterior_and_the_estimate_is_its_mean(kind):
    result, oracle = solved(kind)
    other = np.linalg.cholesky(oracle.C) @ np.random.default_rng(0).standard_normal(len(oracle.u))
    assert result.problem.objective(oracle.field(other)) == pytest.approx(oracle.h(other), 1e-6)
    assert result.objective == pytest.approx(oracle.h(oracle.u), 1e-6)
    assert distance(result.coefficients, oracle.field(oracle.u)) < 1e-3


@every_kind
def test_the_bars_are_its_width(kind):
    result, oracle = solved(kind)
    exact = np.einsum("ij,jk,ik->i", oracle.S, oracle.covariance, oracle.S, optimize=True)
    uncertainty, errors = b3inv.Uncertainty(result), solution_of(result).errors.map
    tail = np.broadcast_to(errors.tail_at(oracle.model.phi.field_places), result.field.shape)
    ratios = result.field_std.ravel() / np.sqrt(exact + tail.ravel())
    # The deviation of n draws has a relative error of 1 / sqrt(2n).
    assert np.sqrt(np.mean((ratios - 1) ** 2)) < 3 / np.sqrt(2 * errors.draws)

    weights = np.random.default_rng(1).standard_normal(result.field.shape)
    a, std = weights.ravel() @ oracle.S, uncertainty.mean(weights).std
    beyond = Summaries(uncertainty._posterior, errors)._tail_variance(weights)
    assert std**2 - beyond == pytest.approx(a @ oracle.covariance @ a, 1e-2)


@every_kind
def test_the_draws_are_from_it(kind):
    result, oracle = solved(kind)
    draws = np.array([oracle.coordinates(x) for x in b3inv.Posterior(result, 60).coefficients])
    white = np.linalg.solve(np.linalg.cholesky(oracle.covariance), (draws - oracle.u).T)
    assert 1e-4 < chi2.cdf(np.sum(white**2), white.size) < 1 - 1e-4
    assert chi2.sf(len(draws) * np.sum(white.mean(axis=1) ** 2), len(white)) > 1e-4


@every_kind
def test_the_resolution_is_that_of_its_mean(kind):
    result, oracle = solved(kind)
    origin, (levels, north, east) = oracle.model.origin, regular_axes(solution_of(result))
    radii, R = origin.to_radius(levels), oracle.gain @ oracle.Phi
    grid = origin.on_grid(oracle.model.ball, radii, np.radians(90 - north), np.radians(east))
    G = np.array([grid.synthesis(x, True) for x in oracle.basis])
    resolution, at = b3inv.Resolution(result), (len(levels) // 2, 2, 3)

    kernel = np.tensordot(G[:, *at] @ R, G, 1)
    found = resolution.kernel(latitude=north[at[1]], longitude=east[at[2]], vertical=levels[at[0]])
    assert distance(found.weights, kernel / np.abs(kernel).max()) < 0.03

    def pattern(verticals, thetas, phis):
        return np.sin(thetas) ** 2 * np.cos(2 * phis) * (1 + verticals / levels.max())

    shells = Shells(oracle.model.ball, origin)
    given = shells.coefficients(pattern(shells.verticals, shells.thetas, shells.phis))
    expected = np.tensordot(R @ oracle.coordinates(given), G, 1)
    # h is solved to 1e-3, and is quadratic.
    assert distance(resolution._recovered(pattern).output, expected) < 1e-3**0.5


def test_two_sets_have_the_data_the_columns_and_the_errors_of_the_model():
    (result, oracle), (ships, floats) = solved("two sets"), ships_and_floats()
    profile = oracle.model.origin.background
    rest = [table.v - mean(table) - profile(table.depth.values) for table in (ships, floats)]
    np.testing.assert_allclose(oracle.y, np.concatenate(rest), atol=1e-9)
    size = floats.age.std(ddof=0)
    Z = block_diag(np.eye(3)[ships.ship], floats.age.values[:, None] / size)
    np.testing.assert_allclose(oracle.Z, Z)

    b, deviation = oracle.nuisance()
    offsets, drift = result.terms["ships/ship"], result.datasets[1].terms["age"]
    np.testing.assert_allclose(offsets, b[:3], atol=1e-4)
    assert drift.item() == pytest.approx(b[3] / size, 1e-3)
    assert drift["std"].item() == pytest.approx(deviation[3] / size, 0.02)
    residual = oracle.y - oracle.Phi @ oracle.u - Z @ b
    np.testing.assert_allclose(np.r_[*(d.residual for d in result.datasets)], residual, atol=1e-3)
