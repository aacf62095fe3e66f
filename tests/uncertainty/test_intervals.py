"""Local credible intervals, and bounds on a linear summary."""

import numpy as np
import pytest
from small_posteriors import GRIDS, PRIORS, Dense, blob, credible, smooth, tiny

import b3inv
import flagpy
from b3inv._base.coefficients import draw
from b3inv._uncertainty.line import Lines


class Ridge(b3inv.Prior):
    def penalty(self, flmp):
        return float(np.sum(np.abs(flmp) ** 2)) / 2

    def prox(self, flmp, step):
        return flmp / (1 + step)


@pytest.mark.parametrize("method", ["shift", "constant"])
@pytest.mark.parametrize(
    ("prior", "part", "options"),
    [
        ("l1", "real", {"N": 3, "alpha": 2}),
        ("l1", "imaginary", {"N": 2, "real": False, "spin": 1}),
        ("gaussian", "real", {}),
        ("gaussian", "real", {"real": False}),
        (Ridge, "real", {}),
    ],
)
def test_h_is_the_threshold_at_both_ends(method, prior, part, options):
    result = tiny(prior, L=4, P=4, **options)
    ball, found = result.problem.phi.ball, b3inv.CredibleSet(result)
    labels, unit = found.cells(90, 2), 1j if part == "imaginary" else 1
    intervals = found.intervals(labels, method, part=part)
    assert len(intervals) == labels.max() + 1
    assert not intervals.empty.all()
    for i in np.flatnonzero(~intervals.empty):
        region, areas = labels == i, ball.volumes / ball.volumes.sum(axis=(1, 2), keepdims=True)

        def mean(field, weights=areas * region):
            return np.average(field / unit, weights=weights).real

        assert intervals.estimate[i] == pytest.approx(mean(result.field))
        for end in (intervals.lower[i], intervals.upper[i]):
            change = end - (result.field / unit).real
            if method == "shift":
                step = ball.synthesis(ball.analysis(unit * region))
                change = (end - mean(result.field)) / mean(step)
            h = result.problem.objective(ball.analysis(result.field + unit * region * change))
            assert h == pytest.approx(found.threshold, rel=1e-4)


@pytest.mark.parametrize("real", [True, False])
def test_long_lines_end_just_outside_the_set(real):
    ball, rng = flagpy.Ball(20, 20), np.random.default_rng(0)
    x, d = draw(ball, real, rng), ball.analysis(blob(ball))
    prior = b3inv.WaveletL1(flagpy.Wavelets(ball, N=3), 1.0)
    problem = b3inv.Problem(b3inv.Sensing(ball), ball.synthesis(x, real=real), 1e3, prior)
    least = problem.objective(x)
    lines = Lines(problem._model, 1.01 * least)
    lines.start_at(x)
    for t in lines.ends(d):
        assert problem.objective(x + t * d) >= 1.01 * least * (1 - 1e-12)
        assert problem.objective(x + 0.998 * t * d) < 1.01 * least


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("grid", GRIDS)
def test_shifts_hold_the_truth_and_a_peak_fits_no_constant(grid, prior):
    found = credible(grid, prior)
    problem, labels = found.result.problem, found.cells(60, 3)
    truth, weights = blob(problem.phi.at) + problem.background, found._editor.places.weights
    means = np.bincount(labels.ravel(), (weights * truth).ravel())
    means /= np.bincount(labels.ravel(), weights.ravel())
    shifted = found.intervals(labels)
    assert ((shifted.lower < shifted.estimate) & (shifted.estimate < shifted.upper)).all()
    assert np.mean((shifted.lower < means) & (means < shifted.upper)) > 0.9
    np.testing.assert_array_equal(shifted.maps["upper"], shifted.upper[labels])

    top, far = blob(problem.phi.at) > 0.1, blob(problem.phi.at, 2.2, 0.2) > 0.7
    constant = found.intervals([top, far], "constant")
    assert constant.empty.tolist() == [True, False]
    np.testing.assert_array_equal(np.isnan(constant.maps["lower"]), ~far)


def test_cells_have_nearly_equal_areas_and_the_asked_thickness():
    found = credible("healpix", "gaussian")
    counts = np.bincount(found.cells(60, 3).ravel())
    assert counts.max() < 1.6 * counts.min()
    found = credible("own", "gaussian")
    radii = found.result.problem.phi.ball.radii
    labels = found.cells(180, thickness=5)[:, 0, 0]
    np.testing.assert_array_equal(np.diff(labels) > 0, np.diff((radii - radii[0]) // 5) > 0)


def test_bad_requests_are_explained():
    found = credible("own", "gaussian", smooth)
    shape = found.result.field.shape
    for call, message in [
        (lambda: found.intervals(method="fill"), "method must be"),
        (lambda: found.intervals([]), "no region"),
        (lambda: found.intervals(np.full(shape, -1)), "no region"),
        (lambda: found.intervals([np.ones(3, bool)]), "field's shape"),
        (lambda: found.intervals(part="imaginary"), "is real"),
        (lambda: found.bounds(np.zeros(shape)), "not all zero"),
        (lambda: b3inv.CredibleSet(tiny("gaussian", real=False)).intervals(), "choose the part"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize(("real", "part"), [(True, None), (False, "imaginary")])
def test_gaussian_bounds_are_the_ellipsoids(real, part):
    result = tiny("gaussian", real)
    found, dense = b3inv.CredibleSet(result), Dense(result)
    weights = np.random.default_rng(0).random(result.field.shape)
    take = np.real if real else np.imag
    a, estimate = weights.ravel() @ take(dense.S), np.sum(weights * take(result.field))
    reach = np.sqrt(2 * (found.threshold - result.objective) * a @ dense.covariance() @ a)
    expected = estimate - reach, estimate + reach, estimate, True
    assert found.bounds(weights, part=part) == pytest.approx(expected, abs=1e-3 * reach)


def test_l1_bounds_match_a_convex_solver():
    cvxpy = pytest.importorskip("cvxpy")
    result = tiny("l1")
    found, dense = b3inv.CredibleSet(result), Dense(result)
    weights = blob(result.problem.phi.ball)
    u = cvxpy.Variable(len(dense.basis))
    h = cvxpy.sum_squares(dense.A @ u - dense.b) / 2 + cvxpy.norm1(dense.W @ u)
    lower, upper = (
        cvxpy.Problem(goal(weights.ravel() @ dense.S @ u), [h <= found.threshold]).solve("CLARABEL")
        for goal in (cvxpy.Minimize, cvxpy.Maximize)
    )
    assert found.bounds(weights)[:2] == pytest.approx((lower, upper), abs=2e-3 * (upper - lower))


@pytest.mark.parametrize(("grid", "prior"), [("regional", "l1"), ("points", "gaussian")])
def test_bounds_of_a_mean_enclose_its_local_interval(grid, prior):
    found = credible(grid, prior)
    region = found.peaks()[0].region
    bounds, local = found.bounds(region), found.intervals(region)
    assert bounds.estimate == pytest.approx(local.estimate[0])
    assert bounds.lower < local.lower[0] < local.upper[0] < bounds.upper
