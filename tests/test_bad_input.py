"""Odd arrays give the clean array's result, and bad arguments an error that names them."""

import numpy as np
import pytest
from simulated import experiment

import b3inv
import flagpy

BALL = flagpy.Ball(4, 3)
WAVELETS = flagpy.Wavelets(BALL, 2)
SAMPLES = np.arange(84.0).reshape(BALL.shape) % 11
COEFFICIENTS = np.arange(48.0).reshape(3, 16) % 7
PHI = b3inv.Sensing(BALL)
PRIOR = b3inv.WaveletL1(WAVELETS, 1e-3)


def frozen(a):
    a = a.copy()
    a.flags.writeable = False
    return a


def unaligned(a):
    return np.frombuffer(b"\0" + a.tobytes(), a.dtype, offset=1).reshape(a.shape)


FORMS = {
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "read-only": frozen,
    "unaligned": unaligned,
    "big-endian": lambda a: a.astype(">f8"),
    "float32": lambda a: a.astype(np.float32),
    "integer": lambda a: a.astype(np.int16),
    "list": np.ndarray.tolist,
    "flat": np.ravel,
    "unmasked": np.ma.array,
}
CALLS = {
    "analysis": (BALL.analysis, SAMPLES),
    "synthesis_adjoint": (BALL.synthesis_adjoint, SAMPLES),
    "synthesis": (BALL.synthesis, COEFFICIENTS),
    "analysis_adjoint": (BALL.analysis_adjoint, COEFFICIENTS),
    "grid": (BALL.at([1], [2], [3, 4]).synthesis, COEFFICIENTS),
    "wavelets": (lambda f: WAVELETS.analysis(f).flat, SAMPLES),
    "forward": (PHI.forward, SAMPLES),
    "direct": (PHI.direct_inversion, SAMPLES),
    "objective": (b3inv.Problem(PHI, SAMPLES, 4, PRIOR).objective, COEFFICIENTS),
    "data": (lambda y: b3inv.Problem(PHI, y, 4, PRIOR).solve().field, SAMPLES),
    "kernel": (lambda k: b3inv.Sensing(BALL, k).forward(SAMPLES), COEFFICIENTS),
    "mask": (lambda mask: b3inv.Sensing(BALL, mask=mask).forward(SAMPLES), SAMPLES % 2),
    "sigma": (lambda s: b3inv.Problem(PHI, SAMPLES, s, PRIOR).objective(COEFFICIENTS), SAMPLES + 1),
    "start": (lambda x: b3inv.Problem(PHI, SAMPLES, 4, PRIOR).solve(start=x).field, COEFFICIENTS),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_any_form_of_an_array_gives_the_same_and_is_left_alone(form):
    for name, (call, clean) in CALLS.items():
        given = form(clean.copy())
        np.testing.assert_array_equal(call(given), call(clean), name)
        np.testing.assert_array_equal(np.ravel(given), clean.ravel(), name)


def test_later_changes_to_the_inputs_do_not_reach_a_problem():
    case = experiment(L=5, P=4)
    kernel, mask, sigma = case.phi.kernel.copy(), case.phi.mask.copy(), np.ones(case.y.shape)
    problem = b3inv.Problem(
        b3inv.Sensing(case.ball, kernel, mask), case.y, sigma, b3inv.Gaussian(case.ball, 1)
    )
    before = problem.objective(case.truth)
    for array in kernel, mask, sigma, case.y:
        array[...] = 0
    assert problem.objective(case.truth) == before


def test_masked_arrays_are_missing_data_or_refused():
    masked = np.ma.masked_greater(SAMPLES, 8)
    with pytest.raises(ValueError, match="masked"):
        BALL.analysis(masked)
    results = [b3inv.Problem(PHI, y, 4, PRIOR).solve() for y in (masked, masked.filled(np.nan))]
    np.testing.assert_array_equal(results[0].field, results[1].field)


def test_out_is_filled_properly_or_refused():
    expected = BALL.synthesis(COEFFICIENTS)
    for out in np.zeros((3, 4, 14), complex)[..., ::2], np.zeros((3, 4, 7), complex, order="F"):
        assert BALL.synthesis(COEFFICIENTS, out=out) is out
        np.testing.assert_array_equal(out, expected)
    shared = np.zeros(84, complex)
    shared[:48] = COEFFICIENTS.ravel()
    BALL.synthesis(shared[:48], out=shared.reshape(BALL.shape))
    np.testing.assert_array_equal(shared, expected.ravel())
    for out in (
        np.zeros(BALL.shape),
        expected.astype(">c16"),
        expected.tolist(),
        expected[:2],
        frozen(expected),
    ):
        with pytest.raises((TypeError, ValueError), match="out"):
            BALL.synthesis(COEFFICIENTS, out=out)


def problem(y=SAMPLES, sigma=1, prior=PRIOR, phi=PHI, **options):
    return b3inv.Problem(phi, y, sigma, prior, **options)


SPUN = flagpy.Ball(4, 3, spin=1)
LOPSIDED = np.arange(16.0) + 1
FAULTS = [
    ("L", lambda: flagpy.Ball(0, 3)),
    ("L", lambda: flagpy.Ball(4.5, 3)),
    ("L", lambda: flagpy.Ball(10**30, 3)),
    ("P", lambda: flagpy.Ball(4, 5000)),
    ("spin", lambda: flagpy.Ball(4, 3, spin=-4)),
    ("alpha", lambda: flagpy.Ball(4, 3, alpha=1)),
    ("threads", lambda: flagpy.Ball(4, 3, threads=0)),
    *[("tau", lambda t=t: flagpy.Ball(4, 3, tau=t)) for t in (0, -1, np.inf, np.nan, "1", 1e300)],
    ("f must have shape", lambda: BALL.analysis(np.zeros(83))),
    ("f must have shape", lambda: BALL.analysis(np.zeros((7, 4, 3)))),
    ("f must hold numbers", lambda: BALL.analysis(None)),
    ("flmp must have shape", lambda: BALL.synthesis(np.zeros((3, 15)))),
    ("real=False", lambda: SPUN.synthesis(COEFFICIENTS, real=True)),
    ("radii", lambda: BALL.at([-1], [1], [1])),
    ("thetas", lambda: BALL.at([1], [90], [1])),
    ("phis", lambda: BALL.at([1], [1], [])),
    ("phis", lambda: BALL.at([1], [1], [np.nan])),
    ("N", lambda: flagpy.Wavelets(BALL, N=0)),
    ("B_l", lambda: flagpy.Wavelets(BALL, B_l=1)),
    ("B_p", lambda: flagpy.Wavelets(BALL, B_p=1.0001)),
    ("J_min_l", lambda: flagpy.Wavelets(BALL, J_min_l=3)),
    ("J_min_p", lambda: flagpy.Wavelets(BALL, J_min_p=-1)),
    ("other wavelets", lambda: flagpy.Wavelets(BALL).synthesis(WAVELETS.analysis(SAMPLES))),
    ("flat", lambda: WAVELETS.coefficients(np.zeros(5), SAMPLES)),
    ("mask is empty", lambda: b3inv.Sensing(BALL, mask=np.zeros(BALL.shape, bool))),
    ("mask", lambda: b3inv.Sensing(BALL, mask=SAMPLES)),
    ("mask", lambda: b3inv.Sensing(BALL, mask=np.ones(5, bool))),
    ("kernel", lambda: b3inv.Sensing(BALL, np.ones(5))),
    ("kernel", lambda: b3inv.Sensing(BALL, np.nan)),
    ("at was made for", lambda: b3inv.Sensing(BALL, at=SPUN.at([1], [1], [1]))),
    ("kernel has zeros", lambda: b3inv.Sensing(BALL, LOPSIDED - 1).direct_inversion(SAMPLES)),
    ("kernel makes a real field complex", lambda: problem(phi=b3inv.Sensing(BALL, LOPSIDED))),
    ("kernel makes a real field complex", lambda: problem(phi=b3inv.Sensing(BALL, 1j))),
    ("y holds infinite", lambda: problem(np.where(SAMPLES > 9, np.inf, SAMPLES))),
    ("y has no observed", lambda: problem(SAMPLES * np.nan)),
    ("y must have shape", lambda: problem(SAMPLES[1:])),
    *[
        ("sigma", lambda s=s: problem(sigma=s))
        for s in (0, -1, np.inf, np.nan, SAMPLES, [1, 2], 1j)
    ],
    ("prior was made for", lambda: problem(prior=b3inv.Gaussian(SPUN))),
    ("prior must be a b3inv.Prior", lambda: problem(prior=WAVELETS)),
    ("positive", lambda: problem(SAMPLES + 0j, positive=True)),
    ("weights", lambda: problem(weights=1)),
    *[("strength", lambda s=s: b3inv.WaveletL1(WAVELETS, s)) for s in (0, np.nan, "best", [1, 2])],
    ("spectrum", lambda: b3inv.Gaussian(BALL, -1)),
    ("spectrum", lambda: b3inv.Gaussian(BALL, LOPSIDED)),
    ("no value until", lambda: b3inv.Gaussian(BALL).penalty(COEFFICIENTS)),
    ("tol", lambda: problem().solve(0)),
    ("max_iterations", lambda: problem().solve(max_iterations=0)),
    ("method", lambda: problem().solve(method="conjugate-gradient")),
    ("callback", lambda: problem().solve(callback=1)),
    ("start", lambda: problem().solve(start=SAMPLES)),
    ("tau", lambda: problem([1], phi=b3inv.Sensing(BALL, at=BALL.at([6371], [1], [1])))),
    ("operator is zero", lambda: b3inv.OperatorSensing(BALL, np.zeros((2, 84)))),
    ("field itself", lambda: b3inv.Shear(BALL).direct_inversion(SAMPLES)),
    ("field itself", lambda: b3inv.OperatorSensing(BALL, np.eye(84)).direct_inversion(SAMPLES)),
    ("complex shear", lambda: problem(phi=b3inv.Shear(BALL))),
]


@pytest.mark.parametrize(("named", "call"), FAULTS, ids=[named for named, _ in FAULTS])
def test_the_error_names_the_argument(named, call):
    with pytest.raises((TypeError, ValueError), match=rf"\b{named}\b"):
        call()


@pytest.mark.parametrize("true", [True, np.True_])
def test_a_callback_stops_the_solve_with_either_kind_of_true(true):
    with pytest.warns(b3inv.FitWarning, match="the callback stopped it"):
        result = problem().solve(callback=lambda now: true if now.iteration == 2 else now.iteration)
    assert result.iterations == 2


def test_a_problem_and_its_estimate_refuse_changes():
    result = problem(sigma=4).solve()
    parts = {"sigma": result.problem, "kernel": PHI, "strength": PRIOR}
    for name, part in (parts | {"amplitude": b3inv.Gaussian(BALL, 1)}).items():
        with pytest.raises(AttributeError, match=f"new {type(part).__name__}"):
            setattr(part, name, 2)
    with pytest.raises(ValueError, match="read-only"):
        result.field[0] = 0
    result.to_xarray().values[0] = 0
    assert result.field[0].any()


@pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
@pytest.mark.parametrize(("last", "warns"), [(1.2 * BALL.radii[-1], False), (100, True)])
def test_data_that_the_ball_cannot_reach_draw_a_warning(last, warns):
    phi = b3inv.Sensing(BALL, at=BALL.at([1, 5, last], BALL.thetas, BALL.phis))
    assert ("28 of the data lie far beyond" in str(problem(phi=phi).solve().warnings)) == warns


@pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
@pytest.mark.parametrize(
    ("axis", "background", "warns"), [("l", 5, False), ("p", 5, True), ("l", SAMPLES, True)]
)
def test_a_background_that_is_not_deblurred_draws_a_warning(axis, background, warns):
    phi = b3inv.Sensing(BALL, b3inv.gaussian_kernel(BALL, **{axis: 2}))
    result = problem(phi=phi, background=background).solve()
    assert ("not deblurred" in str(result.warnings)) == warns
