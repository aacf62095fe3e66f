"""FLAG's C calls, against the original's outputs and SciPy."""

import numpy as np
import pytest
from c_calls import library, output, outputs, unset
from scipy import special
from slow import error, laguerre, noise
from stored import LEGACY, case, cases

flag = library("flag")
NODES, WEIGHTS = LEGACY["sampling/nodes"], LEGACY["sampling/weights"]


@pytest.mark.parametrize("name", cases("flag_"))
def test_transforms(name):
    c = case(name)
    L, tau, P, spin = int(c["L"]), float(c["tau"]), int(c["P"]), int(c["spin"])
    suffix, rest = ("_real", (L, tau, P)) if c["reality"] else ("", (L, tau, P, spin))
    nodes, _ = outputs(flag.flag_spherlaguerre_sampling, [P, P], tau, P)
    for key, call, *inputs in [
        ("analysis", "core_analysis", c["samples"]),
        ("analysis_adjoint", "adjoint_analysis", c["flmp"]),
        ("synthesis", "core_synthesis", c["flmp"], nodes, P),
        ("synthesis_at_radii", "core_synthesis", c["flmp"], c["radii"], 4),
        ("synthesis_adjoint", "adjoint_synthesis", c["samples"], nodes, P),
    ]:
        found = output(getattr(flag, f"flag_{call}{suffix}"), c[key].size, *inputs, *rest)
        assert error(found, c[key]) < 1e-12, key
    assert flag.flag_core_flmn_size(L, P) == P * flag.ssht_flm_size(L) == c["flmp"].size
    assert flag.flag_core_f_size_mw(L, P) == P * flag.ssht_fr_size_mw(L) == c["samples"].size


def test_fourierbessel_calls_are_the_transforms_at_spin_0():
    f = output(flag.flag_core_fourierbessel_synthesis, 330, LEGACY["flmp"], NODES, 5, 6, 0.5, 5)
    assert error(f, LEGACY["samples"]) < 1e-12
    flmp = output(flag.flag_core_fourierbessel_analysis, 180, f, 6, 0.5, 5)
    assert error(flmp, LEGACY["flmp"]) < 1e-12


@pytest.mark.parametrize("alpha", [0, 2])
def test_quadrature(alpha):
    roots, weights = outputs(flag.flag_spherlaguerre_quadrature, [5, 5], 5, alpha)
    assert error(roots, LEGACY[f"quadrature_alpha{alpha}/roots"]) < 1e-12
    assert error(weights, LEGACY[f"quadrature_alpha{alpha}/weights"]) < 1e-12


def test_sampling():
    found = outputs(flag.flag_sampling, [5, 6, 11, 5], 0.5, 6, 5)
    expected = NODES, np.pi * np.arange(1, 12, 2) / 11, 2 * np.pi * np.arange(11) / 11, WEIGHTS
    assert max(map(error, found, expected)) < 1e-12
    found = outputs(flag.flag_spherlaguerre_sampling, [5, 5], 0.5, 5)
    assert max(map(error, found, (NODES, WEIGHTS))) < 1e-12
    assert error(flag.flag_spherlaguerre_Rmax(5), NODES[-1] / 0.5) < 1e-12
    assert error(flag.flag_spherlaguerre_tau(NODES[-1], 5), 0.5) < 1e-12
    nodes, weights = outputs(flag.flag_spherbessel_sampling, [5, 5], 3.0, 5)
    assert nodes[-1] == 3
    assert (np.diff(nodes) > 0).all()
    assert (weights == 1).all()


def test_radial_transforms():
    K = unset((5, 5), float)
    flag.flag_spherlaguerre_basis(K, 5, NODES, 5, 0.5)
    assert error(K, LEGACY["basis"]) < 1e-12
    x, radii = np.arange(5.0), np.array([0.0, 0.7, 9.0])
    found = output(flag.flag_spherlaguerre_analysis, 5, K @ x, NODES, WEIGHTS, 0.5, 5)
    assert error(found, x) < 1e-12
    found = output(flag.flag_spherlaguerre_synthesis, 3, x, radii, 3, 0.5, 5)
    assert error(found, laguerre(5, 1, 0, radii / 0.5) @ x) < 1e-12
    found = output(flag.flag_spherlaguerre_synthesis_gen, 3, x, radii, 3, 0.5, 5, 3)
    assert error(found, laguerre(5, 1, 3, radii / 0.5) @ x) < 1e-12


def test_mapped_transforms():
    radii = np.array([0.0, 0.7, 9.0])
    synthesis = laguerre(5, 1, 0, radii / 0.5)
    analysis = LEGACY["basis"].reshape(5, 5).T * WEIGHTS
    for call, matrix, *where in [
        (flag.flag_spherlaguerre_mapped_analysis, analysis, NODES, WEIGHTS),
        (flag.flag_spherlaguerre_mapped_analysis_adjoint, analysis.T, NODES, WEIGHTS),
        (flag.flag_spherlaguerre_mapped_synthesis, synthesis, radii, 3),
        (flag.flag_spherlaguerre_mapped_synthesis_adjoint, synthesis.T, radii, 3),
    ]:
        x = noise(np.random.default_rng(0), (matrix.shape[1], 7))
        assert error(output(call, (len(matrix), 7), x, *where, 0.5, 5, 7), matrix @ x) < 1e-12


@pytest.mark.parametrize("l", [0, 1, 2, 7, 19, 20, 150, 1000])
def test_spherical_bessel_functions(l):
    x = np.concatenate([[0, 1e-8, np.pi, l], np.linspace(0.01, 2 * l + 30, 301)])
    found = output(flag.flag_spherbessel_basis, len(x), l, x, len(x))
    expected = special.spherical_jn(l, x)
    assert error(found, expected) < 1e-12
    np.testing.assert_allclose(found[x < l], expected[x < l], rtol=1e-11, atol=1e-280)
    assert flag.j_ell(-x[200], l) == (-1) ** l * found[200]
