"""The sampler, against dense algebra and a plain Metropolis chain."""

import numpy as np
import pytest
from small_posteriors import Dense, credible, solve, tiny

import b3inv
import flagpy
from b3inv._solvers.conjugate_gradient import Wiener
from b3inv._uncertainty.chains import gaussian_draw
from b3inv._uncertainty.posterior import effective_size

quietly = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")


class Spike:
    """In place of a generator: all of its numbers are 0, but one."""

    def __init__(self, index, size):
        self.index, self.size = index, size

    def standard_normal(self, shape):
        values = self.size * (np.arange(np.prod(shape)) == self.index).reshape(shape)
        self.index -= values.size
        return values


@pytest.mark.parametrize("options", [{}, {"real": False, "spin": 1}])
def test_gaussian_draws_have_the_closed_forms_covariance(options):
    """A draw is affine in its random numbers, so they can be tried one by one."""
    result = tiny("gaussian", P=2, **options)
    dense, root = Dense(result), result.problem.prior.gaussian_model(None, True).root
    wiener = Wiener.from_root(result.problem._model.likelihood, root)
    count = 2 * (result.coefficients.size + result.field.size)
    draws = [gaussian_draw(wiener, root, Spike(i, 1e7))[0] / 1e7 for i in range(count)]
    basis = dense.basis.reshape(len(dense.basis), -1)
    u = (np.reshape(draws, (count, -1)) @ basis.conj().T).real
    np.testing.assert_allclose(u.T @ u, dense.covariance(), atol=1e-5)


def test_gaussian_maps_have_the_closed_form():
    result, count = tiny("gaussian", P=2), 300
    dense, posterior = Dense(result), b3inv.Posterior(result, count)
    mean = dense.S @ dense.covariance() @ dense.A.T @ dense.b
    std = np.sqrt(np.diag(dense.S @ dense.covariance() @ dense.S.T))
    error = std / count**0.5
    assert (np.abs(posterior.mean.ravel() - mean) < 4 * error).all()
    assert (np.abs(posterior.std.ravel() - std) < 4 * error / 2**0.5).all()
    assert (np.abs(posterior.quantile(0.8413).ravel() - mean - std) < 4 * 1.51 * error).all()
    assert (posterior.effective_size == count).all()


def metropolis(dense, rng, walkers=600, steps=600):
    """The last states of many random walks, which know nothing but h."""
    n = len(dense.basis)
    u = np.zeros((walkers, n))
    h = dense.l1_objective(u)
    for step in range(steps):
        if step % 50 == 0 and step < steps / 2:
            root = np.linalg.cholesky(np.cov(u.T)) if step else np.eye(n) / 2
        trial = u + 2 / n**0.5 * rng.standard_normal(u.shape) @ root.T
        trial_h = dense.l1_objective(trial)
        moves = rng.exponential(size=walkers) > trial_h - h
        u[moves], h[moves] = trial[moves], trial_h[moves]
    return u, h


@pytest.mark.parametrize("options", [{"P": 3, "N": 2}, {"P": 2, "real": False}])
def test_langevin_agrees_with_metropolis(options):
    result = tiny("l1", L=2, seen=1, **options)
    dense = Dense(result)
    u, h = metropolis(dense, np.random.default_rng(0))
    fields = u @ dense.S.T
    posterior = b3inv.Posterior(result, 600, chains=2, warmup=50)
    assert posterior.objectives[7] == pytest.approx(
        result.problem.objective(posterior.coefficients[7])
    )
    assert posterior.effective_size.min() > 150
    error = np.sqrt(1 / posterior.effective_size.ravel() + 1 / len(u)) * fields.std(axis=0)
    assert (np.abs(posterior.mean.ravel() - fields.mean(axis=0)) < 4 * error).all()
    assert (np.abs(posterior.std.ravel() - fields.std(axis=0)) < 4 * error).all()
    assert posterior.objectives.mean() == pytest.approx(h.mean(), abs=0.2 * h.std())


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_effective_size_of_an_autoregression(correlation):
    from scipy.signal import lfilter

    noise = np.random.default_rng(0).standard_normal((4, 2000, 8))
    chains = lfilter([1], [1, -correlation], noise, axis=1)
    expected = 8000 * (1 - correlation) / (1 + correlation)
    assert np.median(effective_size(chains)) == pytest.approx(expected, rel=0.1)
    assert effective_size(chains + 10 * np.arange(4)[:, None, None]).max() < 10


@quietly
@pytest.mark.parametrize("prior", ["l1", "gaussian"])
def test_a_seed_fixes_each_chain_whatever_the_others(prior):
    def draws(chains, seed):
        return b3inv.Posterior(result, 4 * chains, chains=chains, warmup=8, seed=seed).coefficients

    result = tiny(prior)
    np.testing.assert_array_equal(draws(1, 3), draws(2, 3)[:4])
    assert not np.allclose(draws(1, 3), draws(1, 4))


@quietly
@pytest.mark.parametrize(("grid", "prior"), [("healpix", "l1"), ("points", "gaussian")])
def test_draws_lie_in_the_set_and_on_the_datas_grid(grid, prior):
    found = credible(grid, prior)
    posterior = b3inv.Posterior(found.result, 6, chains=1, warmup=16)
    assert found.result.objective < posterior.objectives.min()
    assert posterior.objectives.max() < found.threshold
    np.testing.assert_allclose(posterior.mean, found.result.field, atol=0.02)


def test_short_chains_are_warned_of_and_constraints_refused():
    with pytest.warns(b3inv.FitWarning, match="raise draws"):
        b3inv.Posterior(tiny("l1"), 8, chains=2, warmup=4)
    ball = flagpy.Ball(3, 3)
    result = solve(
        b3inv.Sensing(ball), np.ones(ball.shape), 1, b3inv.Gaussian(ball, 1), positive=True
    )
    with pytest.raises(ValueError, match="positive"):
        b3inv.Posterior(result)
