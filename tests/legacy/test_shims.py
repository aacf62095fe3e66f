"""pyflag and pyflaglet."""

import numpy as np
import pytest
from slow import error, noise
from stored import LEGACY, case, cases, pattern

import pyflag
import pyflaglet

SETTINGS = dict(  # noqa: C408
    B_l=2, L=6, J_min_l=1, N=3, B_p=2, P=5, J_min_p=0, spin=0, upsample=0, reality=0, tau=0.5
)


@pytest.mark.parametrize("name", cases("flag_"))
def test_pyflag_gives_the_originals_values(name):
    c = case(name)
    L, tau, N = c["L"], c["tau"], c["P"]
    rest = (L, tau, N, c["spin"], c["reality"])
    nodes, _ = pyflag.flag_sl_sampling(tau, N)
    found = {
        "analysis": pyflag.flag_analysis(c["samples"], *rest),
        "analysis_adjoint": pyflag.flag_analysis_adjoint(c["flmp"], *rest),
        "synthesis": pyflag.flag_synthesis(c["flmp"], nodes, N, *rest),
        "synthesis_at_radii": pyflag.flag_synthesis(c["flmp"], c["radii"], 4, *rest),
        "synthesis_adjoint": pyflag.flag_synthesis_adjoint(c["samples"], nodes, N, *rest),
    }
    for key, values in found.items():
        assert (values.shape, values.dtype) == (c[key].shape, complex)
        assert error(values, c[key]) < 1e-12, key
    assert pyflag.flag_flmn_size(L, N) == c["flmp"].size
    assert pyflag.flag_f_size(L, N) == c["samples"].size


@pytest.mark.parametrize("name", cases("flaglet_"))
def test_pyflaglet_gives_the_originals_values(name):
    c = case(name)
    parameters = pyflaglet.flaglet_parameters(*c["parameters"], c["tau"])
    assert pyflaglet.flaglet_f_dim(parameters) == c["samples"].size
    w = (
        pattern(pyflaglet.flaglet_wav_dim(parameters)),
        pattern(pyflaglet.flaglet_scal_dim(parameters)),
    )
    found = {
        "synthesis": pyflaglet.flaglet_inverse(*w, parameters),
        "analysis_adjoint": pyflaglet.flaglet_forward_adjoint(*w, parameters),
    }
    for key, run in [
        ("analysis", pyflaglet.flaglet_forward),
        ("synthesis_adjoint", pyflaglet.flaglet_inverse_adjoint),
    ]:
        found[f"{key}_wav"], found[f"{key}_scal"] = run(c["samples"], parameters)
    for key, values in found.items():
        assert values.shape == c[key].shape
        assert error(values, c[key]) < 1e-12, key


def test_keywords_and_a_plain_dict():
    parameters = pyflaglet.flaglet_parameters(**SETTINGS)
    assert type(parameters) is dict
    assert parameters == SETTINGS
    nodes, weights = pyflag.flag_sl_sampling(tau=0.5, N=5)
    assert error(weights, LEGACY["sampling/weights"]) < 1e-12
    rest = {"L": 6, "tau": 0.5, "N": 5, "spin": 0, "reality": 0}
    f = pyflag.flag_synthesis(flmn=LEGACY["flmp"], nodes=nodes, Nnodes=5, **rest)
    f_wav, f_scal = pyflaglet.flaglet_forward(f=f, parameters=parameters)
    f = pyflaglet.flaglet_inverse(f_wav=f_wav, f_scal=f_scal, parameters=parameters)
    assert error(pyflag.flag_analysis(f=f, **rest), LEGACY["flmp"]) < 1e-12


def test_tau_keeps_double_precision():
    nodes, _ = pyflag.flag_sl_sampling(0.1, 5)
    assert error(nodes, 0.1 * LEGACY["quadrature_alpha0/roots"]) < 1e-14


def test_only_the_first_nodes_count():
    nodes, rest = LEGACY["sampling/nodes"], (6, 0.5, 5, 0, 0)
    f = pyflag.flag_synthesis(LEGACY["flmp"], nodes, 2, *rest)
    assert error(f, LEGACY["samples"][:132]) < 1e-12
    padded = np.concatenate([f, np.zeros(198)])
    expected = pyflag.flag_synthesis_adjoint(padded, nodes, 5, *rest)
    assert error(pyflag.flag_synthesis_adjoint(f, nodes, 2, *rest), expected) < 1e-12


def test_reality_takes_the_real_part():
    f = noise(np.random.default_rng(0), 330)
    expected = pyflag.flag_analysis(f.real, 6, 1.0, 5, 0, 0)
    assert error(pyflag.flag_analysis(f, 6, 1.0, 5, 0, 1), expected) < 1e-12
    real = SETTINGS | {"reality": 1}
    f_wav, f_scal = pyflaglet.flaglet_forward(f, real)
    assert error(f_wav, pyflaglet.flaglet_forward(f.real, SETTINGS)[0]) < 1e-12
    expected = pyflaglet.flaglet_inverse(f_wav, f_scal, SETTINGS)
    assert error(pyflaglet.flaglet_inverse(f_wav + 1j, f_scal - 1j, real), expected) < 1e-12


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"flmn": np.zeros(179)}, "flmn"),
        ({"Nnodes": 3}, "Nnodes"),
        ({"nodes": [1.0, -1.0]}, "nodes"),
        ({"N": 0}, "N must"),
        ({"tau": 0.0}, "tau"),
        ({"spin": 6}, "spin"),
        ({"spin": 1, "reality": 1}, "reality"),
    ],
)
def test_pyflag_names_a_bad_argument(change, named):
    good = {"flmn": np.zeros(180), "nodes": [1.0, 2.0], "Nnodes": 2, "L": 6, "tau": 1.0, "N": 5}
    with pytest.raises(ValueError, match=named):
        pyflag.flag_synthesis(**good | {"spin": 0, "reality": 0} | change)


@pytest.mark.parametrize(
    ("change", "named"),
    [({"N": 2}, "f_wav"), ({"B_l": 1}, "B_l"), ({"J_min_p": 4}, "J_min_p"), ({"tau": -1}, "tau")],
)
def test_pyflaglet_names_a_bad_argument(change, named):
    f_wav = np.zeros(pyflaglet.flaglet_wav_dim(SETTINGS))
    with pytest.raises(ValueError, match=named):
        pyflaglet.flaglet_inverse(f_wav, np.zeros(330), SETTINGS | change)
