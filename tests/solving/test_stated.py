"""What the user states is held fixed, and every view of the errors tells the same."""

import numpy as np
import pytest
from fields import on_grid, thinned, waves
from kinds_of_data import KINDS

import b3inv
import flagpy
from b3inv._base.coefficients import draw

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
BALL = flagpy.Ball(6, 4, alpha=0)


def measured(sigma, offset=0.0):
    rng = np.random.default_rng(0)
    field = BALL.synthesis(draw(BALL, True, rng), real=True) + offset
    return field + sigma * rng.standard_normal(BALL.shape)


def test_harmless_terms_leave_a_given_prior_and_noise_alone():
    given = b3inv.Sensing(BALL), measured(0.02), 0.02, b3inv.Gaussian(BALL, 1)
    labels = np.random.default_rng(1).integers(0, 5, BALL.shape)
    plain, with_terms = (b3inv.Problem(*given, terms=t).solve() for t in (None, {"a": labels}))
    assert with_terms.sigma == 0.02
    np.testing.assert_array_equal(with_terms.strength, plain.strength)
    assert np.median(with_terms.field_std / plain.field_std) == pytest.approx(1, abs=0.25)


def test_the_noise_is_learned_under_the_given_prior():
    y = measured(0.05)
    weak, right = (
        b3inv.Problem(b3inv.Sensing(BALL), y, None, b3inv.Gaussian(BALL, power)).solve().sigma
        for power in (1e-6, 1)
    )
    assert weak == pytest.approx(np.sqrt(np.mean(y**2)), 0.05)  # the field can explain nothing
    spare = y.size - BALL.P * BALL.L**2
    assert right == pytest.approx(0.05, 4 / np.sqrt(2 * spare))


def test_lensing_keeps_a_stated_deviation():
    data, options = KINDS["mass"]()
    result = b3inv.reconstruct(data, **options, deviation=0.1, L=5, P=6)
    # No posterior is wider than its prior, but for the error of the map.
    assert 0.08 < result.field_std.max() < 0.1 * 1.15


def test_the_draws_hold_what_lies_beyond_the_band_limits():
    result = b3inv.reconstruct(thinned(on_grid(waves(), 12), 0.5), sigma=0.2, L=5, prior="gaussian")
    posterior = b3inv.Posterior(result, 60)
    assert np.median(posterior.std / result.field_std) == pytest.approx(1, abs=0.1)


def test_a_constraint_widens_the_bars_by_how_far_it_moved_the_estimate():
    given = b3inv.Sensing(BALL), measured(0.3, offset=0.05), 0.3, b3inv.Gaussian(BALL, 1)
    free, positive = (b3inv.Problem(*given, positive=p).solve(1e-6) for p in (False, True))
    moved = BALL.synthesis(positive.coefficients - free.coefficients, real=True)
    assert np.abs(moved).max() > free.field_std.max()
    np.testing.assert_allclose(positive.field_std, np.hypot(free.field_std, moved), rtol=0.05)


class Doubled(b3inv.Sensing):
    def predict(self, flmp, real):
        return 2 * super().predict(flmp, real)

    def pull(self, values):
        return 2 * super().pull(values)


@pytest.mark.parametrize(
    "prior", [b3inv.Gaussian(BALL, 1), b3inv.WaveletL1(flagpy.Wavelets(BALL), 1)]
)
def test_a_subclass_of_sensing_is_solved_as_it_says(prior):
    y = measured(0.1)
    own = b3inv.Problem(Doubled(BALL), y, 0.1, prior).solve(1e-8)
    kernel = b3inv.Problem(b3inv.Sensing(BALL, 2.0), y, 0.1, prior).solve(1e-8)
    assert own.objective == pytest.approx(kernel.objective, 1e-6)
