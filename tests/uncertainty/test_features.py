"""The set itself, and the test of a feature."""

import math

import numpy as np
import pytest
from small_posteriors import CENTRE, GRIDS, PRIORS, blob, credible, smooth, solve, tiny

import b3inv
import flagpy
from b3inv._base.coefficients import draw
from b3inv._geometry.evaluators import GridEvaluator
from b3inv._uncertainty.displacement import rotations, translations
from b3inv._uncertainty.places import Places, unit_vectors

everywhere = pytest.mark.parametrize(("grid", "prior"), [(g, p) for g in GRIDS for p in PRIORS])


def anomaly(credible_set, x):
    return credible_set.result.problem.phi.at.synthesis(x, real=True)


def test_threshold_counts_real_degrees_of_freedom():
    for real, n in ((True, 27), (False, 54)):
        result = tiny("gaussian", real)
        expected = result.objective + math.sqrt(16 * n * math.log(3 / 0.05)) + n
        assert b3inv.CredibleSet(result, 0.95).threshold == pytest.approx(expected)


@pytest.mark.parametrize("confidence", [0, 1, 99, -0.5, math.nan, 0.9999])
def test_confidence_outside_the_bounds_range_is_refused(confidence):
    with pytest.raises(ValueError, match="confidence"):
        b3inv.CredibleSet(tiny("gaussian"), confidence)


@everywhere
def test_planted_feature_is_found_and_really_taken_out(grid, prior):
    found = credible(grid, prior)
    planted = blob(found.result.problem.phi.at)
    (peak,) = found.peaks()
    assert planted[peak.index] > 0.9 * planted.max()
    assert peak.region[planted > 0.4].all()
    assert not peak.region[planted < 0.1].any()
    verdict = found.test(peak.region)
    assert verdict.significant
    assert verdict.removed > 0.98
    assert not found.contains(verdict.surrogate)
    left = anomaly(found, verdict.surrogate)
    assert np.abs(left).max() < 0.35
    assert np.abs(left - planted)[planted < 0.01].max() < 0.1


@everywhere
def test_nothing_on_a_smooth_field_is_indeterminate(grid, prior):
    found = credible(grid, prior, smooth)
    region = blob(found.result.problem.phi.at) > 0.3
    assert not found.test(region).significant
    assert found.test(region, 10.0).significant  # a hole is not what the data show


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("alpha", [0, 2])
def test_noise_has_no_significant_peak(alpha, prior):
    ball = flagpy.Ball(6, 6, alpha=alpha)
    y = np.random.default_rng(alpha).standard_normal(ball.shape)
    found = b3inv.CredibleSet(solve(b3inv.Sensing(ball), y, 1, prior))
    assert [found.test(peak.region).highest_confidence for peak in found.peaks(3)] == [0, 0, 0]


def test_highest_confidence_is_where_the_verdict_turns():
    result = tiny("l1", L=4, P=4)
    found, step = (
        b3inv.CredibleSet(result),
        draw(result.problem.phi.ball, True, np.random.default_rng(0)),
    )
    verdicts = (found.test(surrogate=result.coefficients + t * step) for t in np.arange(0, 5, 0.02))
    verdict = next(each for each in verdicts if each.highest_confidence > 0.5)
    for change, expected in ((-1e-6, True), (1e-6, False)):
        other = b3inv.CredibleSet(result, verdict.highest_confidence + change)
        assert other.test(surrogate=verdict.surrogate).significant is expected


def test_constant_and_given_fills_are_the_papers_on_the_balls_grid():
    found = credible("own", "l1")
    result, ball = found.result, found.result.problem.phi.ball
    region = blob(ball) > 0.2
    for fill in (12.0, np.full(ball.shape, 12.0)):
        expected = ball.analysis(np.where(region, 12, result.field) - result.problem.background)
        assert found.test(region, fill).objective == pytest.approx(
            result.problem.objective(expected)
        )


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("fill", ["constant", "blur"])
def test_other_fills_take_the_feature_out(grid, fill):
    found = credible(grid, "l1")
    verdict = found.test(blob(found.result.problem.phi.at) > 0.1, fill)
    assert verdict.significant
    assert anomaly(found, verdict.surrogate).max() < 0.4


def test_peaks_come_in_order_and_join_across_the_seam_and_the_pole():
    ball = flagpy.Ball(12, 8, alpha=0)
    features = [blob(ball, 1.2, 0), -0.7 * blob(ball, np.pi, 0), 0.4 * blob(ball, 1, 3)]
    peaks = b3inv.CredibleSet(solve(b3inv.Sensing(ball), sum(features), 0.01, "gaussian")).peaks(3)
    for peak, feature in zip(peaks, features, strict=True):
        assert peak.height == pytest.approx(feature.flat[np.abs(feature).argmax()], abs=0.05)
        assert peak.region[np.abs(feature) > 0.4 * np.abs(feature).max()].all()
    assert sum(peak.region.astype(int) for peak in peaks).max() == 1


def test_a_regional_grid_does_not_close_round_the_sphere():
    places = Places(GridEvaluator(flagpy.Ball(4, 4).at([1], [1], np.radians([350, 0, 10, 340]))))
    region = np.array([[[False, False, True, False]]])
    assert places.rim(region).ravel().tolist() == [False, True, False, False]


@pytest.mark.parametrize("spin", [0, 2])
def test_complex_features(spin):
    ball = flagpy.Ball(8, 6, alpha=0, spin=spin)
    noise = np.random.default_rng(0).standard_normal((*ball.shape, 2)).view(complex)[..., 0]
    y = ball.synthesis(ball.analysis(blob(ball) * (1 + 2j))) + 0.005 * noise
    found = b3inv.CredibleSet(solve(b3inv.Sensing(ball), y, 0.005, "l1"))
    region = found.peaks()[0].region
    verdict = found.test(region)
    assert verdict.significant
    assert np.abs(ball.synthesis(verdict.surrogate)).max() < 0.4 * np.abs(y).max()
    assert 0 < found.displacements(region).east < 20


@pytest.mark.parametrize("operator", ["shear", "matrix"])
def test_data_that_are_not_samples_of_the_field(operator):
    ball, rng = flagpy.Ball(6, 4, alpha=0), np.random.default_rng(0)
    matrix = rng.standard_normal((300, ball.volumes.size))
    phi = b3inv.Shear(ball) if operator == "shear" else b3inv.OperatorSensing(ball, matrix)
    result = solve(phi, phi.forward(blob(ball)), 0.001, b3inv.Gaussian(ball, 0.01))
    found = b3inv.CredibleSet(result)
    region = found.peaks()[0].region
    assert region.flat[blob(ball).argmax()]
    verdict = found.test(region)
    assert verdict.significant
    change = ball.synthesis(verdict.surrogate, real=True) - result.field
    assert np.abs(change[blob(ball) < 0.01]).max() < 0.3 * np.abs(change).max()
    assert found.bounds(region).lower < found.intervals(region).lower[0] < result.field.max()


def test_a_flat_estimate_has_no_peaks_and_nothing_significant():
    ball = flagpy.Ball(4, 4)
    prior = b3inv.WaveletL1(flagpy.Wavelets(ball), 1.0)
    found = b3inv.CredibleSet(solve(b3inv.Sensing(ball), np.zeros(ball.shape), 1, prior))
    assert found.peaks() == []
    assert not found.test(blob(ball) > 0.1).significant
    assert (found.intervals().upper > 0).all()


def test_bad_regions_and_surrogates_are_explained():
    found = credible("own", "l1")
    region = found.peaks()[0].region
    for arguments, message in [
        ((region[0],), "field's shape"),
        ((region & False,), "empty"),
        ((found.result.field,), "True and False"),
        ((region, "median"), "surrogate must be"),
        ((region, 1j), "must be real"),
        ((), "needs a region"),
        ((None, 1j * found.result.coefficients), "complex field's"),
    ]:
        with pytest.raises(ValueError, match=message):
            found.test(*arguments)


@pytest.mark.filterwarnings("ignore:.*collapsed")
def test_a_marginalised_strength_is_warned_of():
    result = tiny(lambda ball: b3inv.WaveletL1(flagpy.Wavelets(ball), "marginal"))
    with pytest.warns(b3inv.FitWarning, match="miss the truth"):
        b3inv.CredibleSet(result)


def test_rotations_and_translations_move_the_field():
    from scipy.spatial.transform import Rotation

    ball = flagpy.Ball(5, 4, alpha=0)
    x = draw(ball, False, np.random.default_rng(0))
    u, v, w = Rotation.from_rotvec(0.7 * unit_vectors(1, 2)).apply(unit_vectors(*CENTRE))
    turned = ball.at(1, np.arccos(w), np.arctan2(v, u)).synthesis(rotations(ball, x, 1, 2)(0.7))
    np.testing.assert_allclose(turned, ball.at(1, *CENTRE).synthesis(x), atol=1e-12)
    lowered = ball.at(1, *CENTRE).synthesis(translations(ball, x)(-0.5))
    np.testing.assert_allclose(lowered, ball.at(1.5, *CENTRE).synthesis(x), atol=1e-12)


def test_displacements_are_freest_along_a_ridge():
    ball = flagpy.Ball(12, 6, alpha=0)
    ridge = sum(blob(ball, np.pi / 2, phi) for phi in (1, 1.4, 1.8))
    found = b3inv.CredibleSet(solve(b3inv.Sensing(ball), ridge, 0.01, "l1"))
    region = found.peaks()[0].region
    moves = found.displacements(region)
    assert min(moves.east, moves.west) > 1.15 * max(moves.north, moves.south) > 0
    assert 0 < moves.outward < math.inf
    rest = found.test(region).surrogate
    north = rotations(ball, found.result.coefficients - rest, np.pi / 2, 1.4 - np.pi / 2)
    assert found.contains(rest + north(np.radians(0.97 * moves.north)))
    assert not found.contains(rest + north(np.radians(1.03 * moves.north)))
