"""Each call in ssht.h and s2let.h, against the same call in the wheels' extension modules."""

import re

import numpy as np
import pytest
from c_calls import Complex, library, prototypes, structure, unset
from slow import error, indices, noise

pyssht = pytest.importorskip("pyssht")
pys2let = pytest.importorskip("pys2let")
OURS = {name: library(name) for name in ("ssht", "s2let")}
WHEELS = {
    "ssht": library("ssht", pyssht.cpyssht.__file__),
    "s2let": library("s2let", pys2let.pys2let.__file__),
}
if not hasattr(WHEELS["s2let"], "s2let_L0"):
    pytest.skip("these builds of the wheels hide their C calls", allow_module_level=True)
DECLARED = {call: arguments for name in OURS for _, call, arguments in prototypes(name)}


def calls(pattern):
    found = [call for call in DECLARED if re.fullmatch(pattern, call)]
    assert found
    return found


def run(libraries, call, scalars, sizes):
    """The result and the outputs of a call, on arguments that their names in its header choose.

    Inputs are noise, unless `scalars` has them. Our outputs start as NaN, and the wheels' as 0.
    """
    rng, given, outputs = np.random.default_rng(0), [], []
    for declaration in DECLARED[call].split(","):
        name, real = re.findall(r"\w+", declaration)[-1], "double" in declaration
        if name in scalars:
            value = scalars[name]
            given.append(value.copy() if isinstance(value, np.ndarray) else value)
        elif "*" not in declaration:
            given.append(rng.normal() if real else Complex(*rng.normal(size=2)))
        elif "const" in declaration:
            given.append(noise(rng, sizes[name], real))
        else:
            outputs.append(unset(sizes.get(name, 1), float if real else complex))
            outputs[-1][:] = outputs[-1] if libraries is OURS else 0
            given.append(outputs[-1])
    result = getattr(libraries[call.split("_")[0]], call)(*given)
    if isinstance(result, Complex):
        result = complex(result.real, result.imag)
    return np.hstack(outputs if result is None else [result])


def agree(call, scalars, sizes=None, accuracy=1e-12):
    found, expected = (run(each, call, scalars, sizes or {}) for each in (OURS, WHEELS))
    np.testing.assert_allclose(found, expected, 0, accuracy * np.abs(expected).max(), err_msg=call)


@pytest.mark.parametrize("call", calls("ssht_(core|adjoint)_.*"))
def test_ssht_transforms(call):
    words = {"_ss": "MWSS", "_dh": "DH", "_gl": "GL"}
    Method = next((name for word, name in words.items() if word in call), "MW")
    # The wheel is less accurate on DH and GL, where test_ssht.py has dense sums.
    accuracy = 1e-12 if Method.startswith("MW") else 1e-10
    for L, spin, L0 in [(2, 0, 0), (9, 2, 4), (16, -3, 1)]:
        rings, longitudes = pyssht.sample_shape(L, Method)
        sizes = {"flm": L * L, "f": (L - 1 if "pole" in call else rings) * longitudes}
        agree(
            call, {"L": L, "L0": L0, "spin": spin, "dl_method": 0, "verbosity": 0}, sizes, accuracy
        )


@pytest.mark.parametrize("call", calls("ssht_(sampling_(?!elm2ind|ind2elm)|dl_get).*"))
def test_ssht_sampling(call):
    for index in range(4):
        scalars = {"L": 7 + index, "t": index, "p": index - 1, "dl_size": index}
        agree(call, scalars, dict.fromkeys(["thetas", "weights"], 7 + index))


def test_ssht_indices():
    index, degree, order = np.zeros((3, 1), np.intc)
    for l, m in indices(7):
        OURS["ssht"].ssht_sampling_elm2ind(index, l, m)
        OURS["ssht"].ssht_sampling_ind2elm(degree, order, index[0])
        assert (index[0], degree[0], order[0]) == (pyssht.elm2ind(l, m), l, m)


@pytest.mark.parametrize("call", calls("ssht_dl_beta.*"))
def test_wigner_planes(call):
    L, full = 9, 3
    tables = [np.sqrt(np.arange(2.0 * L)), (-1.0) ** np.arange(L + 1)][: 1 + ("half" in call)]
    found, expected = np.zeros((2, 2 * L - 1, 2 * L - 1))
    for l in range(L):
        getattr(OURS["ssht"], call)(found, 0.8, L, full, l, *tables)
        getattr(WHEELS["ssht"], call)(expected, 0.8, L, full, l, *tables)
        assert error(found, expected) < 1e-12


def parameters(B, L, J_min, N, spin=0, upsample=0, reality=0, scheme=0, original_spin=0):
    return structure(
        verbosity=0,
        reality=reality,
        upsample=upsample,
        B=B,
        L=L,
        J_min=J_min,
        N=N,
        spin=spin,
        original_spin=original_spin,
        sampling_scheme=scheme,
        dl_method=0,
    )


def sizes_of(par):
    count = {q: getattr(OURS["s2let"], f"s2let_n_{q}")(par) for q in ["px", "lm", "wav", "scal"]}
    sizes = {"f": count["px"], "flm": count["lm"], "f_wav": count["wav"], "f_scal": count["scal"]}
    scales = OURS["s2let"].s2let_j_max(par) + 1
    return sizes | {
        "f_wav_lmn": OURS["s2let"].s2let_n_lmn_wav(par),
        "f_scal_lm": OURS["s2let"].s2let_n_lm_scal(par),
        "psi": scales * count["lm"],
        "phi": par[0].L,
        "kappa": scales * par[0].L,
        "kappa0": par[0].L,
        "s_elm": count["lm"],
    }


def real_field(L):
    return {"flm": pyssht.forward(np.random.default_rng(0).normal(size=(L, 2 * L - 1)) + 0j, L)}


@pytest.mark.parametrize("call", calls("s2let_(n_.*|j_max|bandlimit|L0|tiling_[a-z]*)"))
def test_s2let_sizes_and_tilings(call):
    for case in [
        (2.0, 16, 0, 1),
        (2.0, 12, 0, 4, 1, 0, 1, 1),
        (3.0, 10, 1, 5, 0, 1),
        (1.5, 9, 3, 2),
        (2.0, 8, 2, 2, 1, 0, 0, 0, -2),
    ]:
        par = parameters(*case)
        for j in (case[2], 3):
            agree(call, {"parameters": par, "j": j}, sizes_of(par))


@pytest.mark.parametrize("L", [30, 200])
def test_the_bands_squares(L):
    """A band is the root of a difference, which at its foot is mostly rounding."""
    par = parameters(2.0, L, 1, 1)
    call = "s2let_tiling_axisym"
    assert (
        error(*(run(x, call, {"parameters": par}, sizes_of(par)) ** 2 for x in (OURS, WHEELS)))
        < 1e-14
    )


@pytest.mark.parametrize("call", calls("s2let_(analysis|synthesis)_.*"))
def test_directional_wavelets(call):
    real = call.endswith("_real")
    for B, L, J_min, N, spin, upsample in [
        (2.0, 12, 0, 4, 0, 0),
        (2.0, 9, 1, 3, 2, 1),
        (3.0, 8, 1, 1, -1, 0),
    ]:
        par = parameters(B, L, J_min, N, 0 if real else spin, upsample, real)
        given, sizes = {"parameters": par}, sizes_of(par)
        if "lmn" in call:
            kernels = run(WHEELS, "s2let_tiling_wavelet", given, sizes)
            given |= {"psi": kernels[:-L], "phi": kernels[-L:].real}
        agree(call, given | (real_field(L) if real and "lm2" in call else {}), sizes)


@pytest.mark.parametrize("call", calls("s2let_transform_axisym_wav_.*"))
def test_axisymmetric_wavelets(call):
    for B, L, J_min in [(2.0, 12, 0), (3.0, 10, 1)]:
        sizes = sizes_of(parameters(B, L, J_min, 1, upsample="multires" not in call))
        agree(call, {"parameters": parameters(B, L, J_min, 0)}, sizes)


@pytest.mark.parametrize("call", calls("s2let_transform_axisym_lm_wav.*"))
def test_axisymmetric_wavelets_in_harmonic_space(call):
    for B, L, J_min in [(2.0, 12, 0), (3.0, 10, 1), (2.0, 16, 3)]:
        sizes = sizes_of(parameters(B, L, J_min, 1, upsample="multires" not in call))
        sizes |= {"f_wav_lm": sizes["f_wav_lmn"], "wav_lm": sizes["kappa"], "scal_lm": L}
        agree(call, {"parameters": parameters(B, L, J_min, 0)}, sizes)


@pytest.mark.parametrize("call", calls("s2let_mw_.*"))
def test_s2lets_harmonic_transforms(call):
    agree(call, {"L": 9, "spin": -2}, {"flm": 81, "f": 9 * 17})


def test_wavelets_on_the_symmetric_grid():
    """The wheel's complex analysis and its adjoints are wrong here. The C tests check ours."""
    for N in (1, 4):
        par, real_par = (parameters(2.0, 10, 1, N, reality=real, scheme=1) for real in (0, 1))
        for call in ("analysis_px2wav_real", "synthesis_wav2px_real", "synthesis_wav2px"):
            chosen = real_par if call.endswith("real") else par
            agree(f"s2let_{call}", {"parameters": chosen}, sizes_of(par))
        flm, sizes = real_field(10), sizes_of(par)
        expected = run(WHEELS, "s2let_analysis_lm2wav_real", flm | {"parameters": real_par}, sizes)
        found = run(OURS, "s2let_analysis_lm2wav", flm | {"parameters": par}, sizes)
        assert error(found, expected) < 1e-12
