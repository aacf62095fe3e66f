"""FLAGLET's C calls, against the original's outputs and each other."""

import numpy as np
import pytest
from c_calls import library, output, outputs, structure
from slow import error, noise
from stored import LEGACY, case, cases, pattern

flaglet, flag = library("flaglet"), library("flag")
FIELDS = ("B_l", "L", "J_min_l", "N", "B_p", "P", "J_min_p", "spin", "upsample", "reality")
AXISYMMETRIC = (2, 2, 6, 5, 1, 0)
KERNELS = LEGACY["kernels/wav_lmp"], LEGACY["kernels/scal_lmp"]
DEGREES = np.sqrt(np.arange(36)).astype(int)


def parameters(values=(2, 6, 1, 3, 2, 5, 0, 0, 0, 0), tau=0.5, **changes):
    return structure(**dict(zip(FIELDS, map(int, values), strict=True)) | changes, tau=float(tau))


def departure(found, *keys):
    return max(error(array, LEGACY[key]) for array, key in zip(found, keys, strict=True))


@pytest.mark.parametrize("name", cases("flaglet_"))
def test_transforms(name):
    c = case(name)
    par = parameters(c["parameters"], c["tau"])
    sizes = flaglet.flaglet_wav_size(par), flaglet.flaglet_scal_size(par)
    for key in ("analysis", "synthesis_adjoint"):
        wav, scal = outputs(getattr(flaglet, f"flaglet_{key}"), sizes, c["samples"], par)
        assert error(wav, c[f"{key}_wav"]) < 1e-12
        assert error(scal, c[f"{key}_scal"]) < 1e-12
    for key in ("synthesis", "analysis_adjoint"):
        call = getattr(flaglet, f"flaglet_{key}")
        f = output(call, flaglet.flaglet_f_size(par), *map(pattern, sizes), par)
        assert error(f, c[key]) < 1e-12


def test_reality_takes_the_real_part():
    whole, real = parameters(), parameters(reality=1)
    w, f = [pattern(flaglet.flaglet_wav_size(whole)), pattern(330)], [LEGACY["samples"]]
    for call, inputs, shaped_like in [
        (flaglet.flaglet_analysis, f, w),
        (flaglet.flaglet_synthesis_adjoint, f, w),
        (flaglet.flaglet_synthesis, w, f),
        (flaglet.flaglet_analysis_adjoint, w, f),
    ]:
        sizes = [len(array) for array in shaped_like]
        expected = outputs(call, sizes, *(array.real + 0j for array in inputs), whole)
        assert max(map(error, outputs(call, sizes, *inputs, real), expected)) < 1e-12


def test_scales_and_indices():
    assert [flaglet.flaglet_j_max(L, 2) for L in (1, 2, 8, 9)] == [0, 1, 3, 4]
    assert flaglet.flaglet_radial_bandlimit(3, parameters(B_p=3)) == 81
    assert flaglet.flaglet_angular_bandlimit(3, parameters(B_p=3)) == 16
    assert flaglet.lmp2ind(3, -2, 4, 6) == np.ravel_multi_index((4, 10), (5, 36))
    expected = np.ravel_multi_index((2, 1, 4, 10), (3, 4, 5, 36))
    assert flaglet.jjlmp2ind(1, 2, 3, -2, 4, 3, 2, 6, 5) == expected


def test_kernels():
    par = parameters()
    windows = outputs(flaglet.flaglet_tiling_axisym, [480, 30], par)
    assert departure(windows, "tiling/kappa", "tiling/kappa0") < 1e-12
    kernels = outputs(flaglet.flaglet_wav_lmp, [2880, 30], par)
    assert departure(kernels, "kernels/wav_lmp", "kernels/scal_lmp") < 1e-12
    for check, (wav, scal) in [
        (flaglet.flaglet_tiling_axisym_check_identity, windows),
        (flaglet.flaglet_tiling_wavelet_check_identity, kernels),
    ]:
        assert check(wav, scal, par) < 1e-14
        assert check(2 * wav, scal, par) == pytest.approx(3)


def test_transforms_of_coefficients():
    rest = (*KERNELS, parameters())
    w = outputs(flaglet.flaglet_analysis_lmnp, [6560, 180], LEGACY["flmp"], *rest)
    assert departure(w, "analysis_lmnp/wav", "analysis_lmnp/scal") < 1e-12
    assert error(output(flaglet.flaglet_synthesis_lmnp, 180, *w, *rest), LEGACY["flmp"]) < 1e-12


@pytest.mark.parametrize(
    ("expand", "collect"),
    [("analysis_lmnp", "analysis_lmnp_adjoint"), ("synthesis_lmnp_adjoint", "synthesis_lmnp")],
)
def test_adjoints_hold_for_any_kernels(expand, collect):
    rng = np.random.default_rng(0)
    rest = noise(rng, 2880), noise(rng, 30, real=True), parameters()
    x, y = noise(rng, 180), [noise(rng, 6560), noise(rng, 180)]
    w = outputs(getattr(flaglet, f"flaglet_{expand}"), [6560, 180], x, *rest)
    back = output(getattr(flaglet, f"flaglet_{collect}"), 180, *y, *rest)
    assert error(sum(map(np.vdot, y, w)), np.vdot(back, x)) < 1e-12


@pytest.mark.parametrize("real", ["", "_real"])
@pytest.mark.parametrize("multires", ["", "_multires"])
def test_axisymmetric_transforms(multires, real):
    stored = [LEGACY[f"axisym_wav_analysis{multires}/{key}"] for key in ("wav", "scal")]
    f, *expected = (a.real.copy() if real else a for a in (LEGACY["samples"], *stored))
    analysis = getattr(flaglet, f"flaglet_axisym_wav_analysis{multires}{real}")
    synthesis = getattr(flaglet, f"flaglet_axisym_wav_synthesis{multires}{real}")
    w = outputs(analysis, map(len, expected), f, 0.5, *AXISYMMETRIC)
    assert max(map(error, w, expected)) < 1e-12
    assert error(output(synthesis, 330, *w, 0.5, *AXISYMMETRIC), f) < 1e-12


@pytest.mark.parametrize("multires", ["", "_multires"])
def test_axisymmetric_transforms_of_coefficients(multires):
    kernels = outputs(flaglet.flaglet_axisym_wav_lmp, [(80, 36), (5, 36)], *AXISYMMETRIC)
    for kernel, key in zip(kernels, ("tiling/kappa", "tiling/kappa0"), strict=True):
        window = LEGACY[key].reshape(-1, 6)[:, DEGREES]
        assert error(kernel, window * np.sqrt((2 * DEGREES + 1) / (4 * np.pi))) < 1e-12

    def analysed(samples, L, P):
        return output(flag.flag_core_analysis, P * L * L, samples, L, 0.5, P, 0)

    limits = [(L, P) for P in (2, 4, 5, 5) for L in (4, 6, 6)] if multires else [(6, 5)] * 12
    ends = np.cumsum([P * L * (2 * L - 1) for L, P in limits])
    scales = np.split(LEGACY[f"axisym_wav_analysis{multires}/wav"], ends[:-1])
    expected = [
        np.concatenate([analysed(each, *at) for each, at in zip(scales, limits, strict=True)]),
        analysed(LEGACY[f"axisym_wav_analysis{multires}/scal"], 6, 5),
    ]
    analysis = getattr(flaglet, f"flaglet_axisym_wav_analysis{multires}_lmp")
    synthesis = getattr(flaglet, f"flaglet_axisym_wav_synthesis{multires}_lmp")
    w = outputs(analysis, map(len, expected), LEGACY["flmp"], *kernels, *AXISYMMETRIC)
    assert max(map(error, w, expected)) < 1e-12
    assert error(output(synthesis, 180, *w, *kernels, *AXISYMMETRIC), LEGACY["flmp"]) < 1e-12
