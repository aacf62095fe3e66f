"""Total variation, synthesis, reweighting and the constrained problem, against cvxpy."""

import pickle

import numpy as np
import pytest
import slow
from dense import dense_data, dense_gradient, dense_wavelets
from fields import thinned, with_eddies
from simulated import experiment, matched_strength, real_basis

import b3inv
import flagpy
from b3inv._cli import main

pytestmark = pytest.mark.filterwarnings("ignore:the model does not fit")
TOL = 1e-4
COMPLEX = {"spin": 1, "real": False}


class Tiny:
    """A problem in real coordinates z, with cvxpy's expressions for its parts."""

    def __init__(self, N=1, **options):
        self.cp = cp = pytest.importorskip("cvxpy")
        self.case = case = experiment(L=4, P=3, seen=0.7, decibels=15, **options)
        self.ball, self.wavelets = case.ball, flagpy.Wavelets(case.ball, N)
        self.basis = real_basis(case.ball, np.isrealobj(case.y))
        self.strength = matched_strength(case, self.wavelets)
        self.z = cp.Variable(len(self.basis))
        A, b = dense_data(case, self.basis)
        self.chi2 = cp.sum_squares(A @ self.z - b)
        m = case.phi.mask.sum() * (1 if np.isrealobj(case.y) else 2)
        self.most_chi2 = m + 2 * np.sqrt(2 * m)
        self.volumes, self.psi = dense_wavelets(self.wavelets, self.basis)

    def lengths(self, *parts):
        rows = [each @ self.z for part in parts for each in (part.real, part.imag)]
        return self.cp.norm(self.cp.vstack(rows), axis=0)

    def l1(self, weights=1):
        return self.strength * (weights * self.volumes) @ self.lengths(self.psi)

    def tv(self, along, across):
        volumes, parts = dense_gradient(self.ball, self.basis, along, across)
        return volumes @ self.lengths(*parts)

    def synthesis(self):
        """The penalty, and the constraint that the amplitudes' wavelets add up to z."""
        a = self.cp.Variable((2, len(self.psi)))
        adds_up = self.psi.real.T @ a[0] + self.psi.imag.T @ a[1] == self.z
        return self.strength * self.cp.sum(self.cp.norm(a, axis=0)), adds_up

    def minimum(self, objective, *constraints):
        return self.cp.Problem(self.cp.Minimize(objective), list(constraints)).solve("CLARABEL")

    def solve(self, prior, **options):
        case = self.case
        return b3inv.Problem(case.phi, case.y, case.sigma, prior, **options).solve(TOL)

    def assert_same_field(self, result):
        """h is quadratic near its minimum, so the field's error is about the root of h's."""
        assert result.converged
        expected = np.tensordot(self.z.value, self.basis, 1)
        assert slow.error(result.coefficients, expected) < 3 * TOL**0.5


@pytest.mark.parametrize("options", [{"alpha": 0}, {"alpha": 2}, {"real": False}, COMPLEX], ids=str)
def test_total_variation(options):
    tiny = Tiny(**options)
    strength = tiny.case.truth.size / b3inv.TotalVariation(tiny.ball, 1).penalty(tiny.case.truth)
    optimum = tiny.minimum(tiny.chi2 / 2 + tiny.tv(strength, strength / tiny.ball.radii))
    result = tiny.solve(b3inv.TotalVariation(tiny.ball, strength))
    tiny.assert_same_field(result)
    assert result.objective == pytest.approx(optimum, TOL)
    assert result.problem.objective(result.coefficients) == pytest.approx(result.objective)


def test_the_total_variation_of_a_step_is_its_height_times_its_area():
    ball = flagpy.Ball(3, 40)
    flmp = ball.analysis(np.broadcast_to(3.0 * (ball.radii < 20)[:, None, None], ball.shape))
    inner, outer = ball.radii[ball.radii < 20][-1], ball.radii[ball.radii > 20][0]
    # The shell's weight and its distance to the next differ by less than the shells' areas do.
    found = b3inv.TotalVariation(ball, 1).penalty(flmp)
    assert found == pytest.approx(3 * 4 * np.pi * inner**2, rel=(outer / inner) ** 2 - 1)


@pytest.mark.parametrize("options", [{"alpha": 0}, {"alpha": 2, "N": 2}, COMPLEX], ids=str)
def test_synthesis(options):
    tiny = Tiny(**options)
    penalty, adds_up = tiny.synthesis()
    optimum = tiny.minimum(tiny.chi2 / 2 + penalty, adds_up)
    prior = b3inv.WaveletSynthesis(tiny.wavelets, tiny.strength)
    result = tiny.solve(prior)
    tiny.assert_same_field(result)
    assert result.objective == pytest.approx(optimum, TOL)
    x = np.tensordot(tiny.z.value, tiny.basis, 1)
    assert prior.penalty(x) == pytest.approx(penalty.value, 1e-3)


@pytest.mark.parametrize("options", [{"alpha": 0}, COMPLEX | {"N": 2}], ids=str)
def test_each_round_of_reweighting(options):
    tiny = Tiny(**options)
    wavelets, frame = tiny.wavelets, flagpy._frame.Frame(tiny.wavelets, False)
    counts = np.array([np.prod(shape[1:]) for shape in frame.shapes])[frame.scale_of_shell]
    shell = np.repeat(np.arange(len(counts)), counts)
    scale = frame.scale_of_shell[shell]
    share = frame.modes[shell] * tiny.volumes / np.bincount(shell, tiny.volumes)[shell]
    before = tiny.solve(b3inv.WaveletL1(wavelets, tiny.strength))
    for rounds in 1, 2:
        w = wavelets.analysis(before.coefficients, harmonic=True)
        sizes = np.abs(np.r_[w.flat, w.scaling.ravel()])
        squares = np.bincount(scale, share * sizes**2) / (np.bincount(scale, share) + 1e-300)
        delta = np.sqrt(squares)[scale] + 1e-300
        optimum = tiny.minimum(tiny.chi2 / 2 + tiny.l1(2 * delta / (delta + sizes)))
        result = tiny.solve(b3inv.ReweightedL1(wavelets, tiny.strength, rounds=rounds))
        tiny.assert_same_field(result)
        assert result.objective == pytest.approx(optimum, TOL)
        assert result.problem.objective(result.coefficients) == pytest.approx(result.objective)
        before = result


@pytest.mark.parametrize(
    ("form", "options"),
    [("l1", {}), ("l1", COMPLEX), ("tv", {"alpha": 2}), ("synthesis", {})],
    ids=str,
)
def test_the_constrained_problem(form, options):
    tiny, further = Tiny(**options), []
    # A strength that is far off must not matter.
    if form == "l1":
        penalty, prior = tiny.l1() / tiny.strength, b3inv.WaveletL1(tiny.wavelets, 1e6)
    elif form == "tv":
        penalty, prior = tiny.tv(1, 1 / tiny.ball.radii), b3inv.TotalVariation(tiny.ball, 1e-6)
    else:
        penalty, *further = tiny.synthesis()
        penalty, prior = penalty / tiny.strength, b3inv.WaveletSynthesis(tiny.wavelets, 1)
    fits = tiny.chi2 <= tiny.most_chi2
    least = tiny.minimum(penalty, fits, *further)
    result = tiny.solve(b3inv.Constrained(prior))
    tiny.assert_same_field(result)
    assert result.reduced_chi2 * result._solution.model.likelihood.count == pytest.approx(
        tiny.most_chi2, TOL
    )
    assert result.strength_choice == "constrained"
    assert result.strength == pytest.approx(1 / (2 * fits.dual_value), 3 * TOL**0.5)
    assert result.objective == pytest.approx(result.strength * least + tiny.most_chi2 / 2, TOL)


def test_the_constrained_problem_with_positivity():
    tiny = Tiny()
    case, ball = tiny.case, tiny.ball
    field = np.maximum(case.field, 0)
    noise = case.y - case.phi.forward(case.field)
    case.y = case.phi.forward(field) + noise
    A, b = dense_data(case, tiny.basis)
    samples = np.array([ball.synthesis(x).real.ravel() for x in tiny.basis]).T
    case.sigma, fits = 2 * case.sigma, tiny.cp.sum_squares(A @ tiny.z - b) / 4 <= tiny.most_chi2
    tiny.minimum(tiny.l1(), fits, samples @ tiny.z >= 0)
    prior = b3inv.Constrained(b3inv.WaveletL1(tiny.wavelets, 1))
    tiny.assert_same_field(tiny.solve(prior, positive=True))


CASE = experiment(L=5, P=4)
WAVELETS = flagpy.Wavelets(CASE.ball)
LEAST_L1 = b3inv.Constrained(b3inv.WaveletL1(WAVELETS, 1))


def solved(prior, sigma=CASE.sigma, terms=None, **options):
    return b3inv.Problem(CASE.phi, CASE.y, sigma, prior, terms=terms).solve(**options)


def test_a_bound_that_no_field_meets_is_reported():
    with pytest.warns(b3inv.FitWarning, match="no field can meet"):
        assert not solved(LEAST_L1, CASE.sigma / 10, max_iterations=300).converged


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("needs a sparse prior", lambda: b3inv.Constrained(b3inv.Gaussian(CASE.ball))),
        ("constraint sets λ", lambda: b3inv.Constrained(b3inv.WaveletL1(WAVELETS, "marginal"))),
        ("zero field fits", lambda: solved(LEAST_L1, 1e3)),
        ("no offsets", lambda: solved(LEAST_L1, terms={"a": np.indices(CASE.y.shape)[2] % 2})),
        ("method must be", lambda: solved(LEAST_L1, method="forward-backward")),
        ("strength must be", lambda: b3inv.WaveletSynthesis(WAVELETS, "marginal")),
        ("strength must be", lambda: b3inv.TotalVariation(CASE.ball, "marginal")),
        ("strength must be", lambda: b3inv.TotalVariation(CASE.ball, -1)),
        ("to be positive", lambda: solved(b3inv.WaveletSynthesis(WAVELETS, [0] + [1] * 12))),
        ("no gradient", lambda: b3inv.TotalVariation(flagpy.Ball(1, 1))),
        ("rounds must be", lambda: b3inv.ReweightedL1(WAVELETS, rounds=-1)),
    ],
)
def test_bad_input(message, call):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("L", "P"), [(1, 6), (6, 1)])
@pytest.mark.filterwarnings("ignore:the data fit too well")
def test_total_variation_along_one_axis_is_learned(L, P):
    case = experiment(L=L, P=P, seen=1.0)
    result = b3inv.Problem(case.phi, case.y, case.sigma, b3inv.TotalVariation(case.ball)).solve()
    assert result.converged
    assert b3inv.snr(case.field, result.field) > 0


def test_the_credible_set_says_where_it_does_not_hold():
    for prior, message in (LEAST_L1, "no posterior"), (b3inv.ReweightedL1(WAVELETS), "not convex"):
        with pytest.warns(b3inv.FitWarning, match=message):
            b3inv.CredibleSet(solved(prior))
    for prior in b3inv.TotalVariation(CASE.ball), b3inv.WaveletSynthesis(WAVELETS):
        credible = b3inv.CredibleSet(solved(prior))
        assert credible.contains(CASE.truth)
        assert not credible.contains(0 * CASE.truth)
    with pytest.raises(ValueError, match="each value of h is a solve"):
        credible.intervals()


@pytest.mark.parametrize(
    "flags",
    ["--prior tv", "--prior synthesis", "--prior reweighted --constrained", "--constrained"],
)
@pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
def test_the_command_solves_saves_and_loads(flags, tmp_path):
    thinned(with_eddies(step=20.0)[0][:3], 0.6, 0.1).to_netcdf(tmp_path / "in.nc")
    words = f"reconstruct {tmp_path}/in.nc -L 5 -P 3 --no-errors -o {tmp_path}/out.nc {flags}"
    assert main(words.split()) == 0
    result = b3inv.load(tmp_path / "out.nc")
    assert result.converged
    assert result.strength_choice == ("constrained" if "constrained" in flags else "auto")
    problem = pickle.loads(pickle.dumps(result.problem))
    assert problem.objective(result.coefficients) == pytest.approx(result.objective, 1e-3)
