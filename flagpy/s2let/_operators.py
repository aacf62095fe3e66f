"""The directional wavelets' operators, on maps and on harmonic coefficients."""

import functools
from enum import Enum, auto

import numpy as np
from numpy.typing import ArrayLike

from flagpy import _checks, _core
from flagpy._checks import ComplexArray
from flagpy._memory import require_memory
from flagpy.s2let._maps import flat_map
from flagpy.s2let._tiling import Tiling, kernels
from flagpy.ssht._arguments import Operator, coefficients, complex_vector
from flagpy.ssht._transforms import PLAN_BYTES

CACHED_PLANS = 4


class Domain(Enum):
    """What the field and its wavelet coefficients are given as."""

    PIXELS = auto()
    FIELD_HARMONICS = auto()  # the wavelet coefficients are still maps
    HARMONICS = auto()


@functools.lru_cache(maxsize=CACHED_PLANS)
def _plan(tiling: Tiling) -> _core.SphereWavelets:
    planes = min(tiling.N, tiling.L) + 1
    require_memory(planes * PLAN_BYTES * 2 * tiling.L**2, "the wavelets", "lower L or N")
    return _core.SphereWavelets(tiling.sizes())


def _sizes(tiling: Tiling, domain: Domain) -> tuple[int, int]:
    sizes = tiling.sizes()
    if domain is Domain.HARMONICS:
        return sizes.wavelet_coefficients, sizes.scaling_coefficients
    return sizes.wavelet_samples, sizes.scaling_samples


def _run(operator: Operator, domain: Domain, tiling: Tiling, *arrays: ComplexArray) -> None:
    field, wav, scal = map(_checks.doubles, arrays)
    if domain is Domain.HARMONICS:
        psi, phi = kernels(tiling)
        tiling.sizes().run(operator, _checks.doubles(psi), phi, field, wav, scal)
    else:
        _plan(tiling).run(operator, domain is Domain.PIXELS, field, wav, scal)


def to_wavelets(
    operator: Operator, domain: Domain, field: ArrayLike, tiling: Tiling
) -> tuple[ComplexArray, ComplexArray]:
    L = tiling.L
    given = flat_map("f", field, L) if domain is Domain.PIXELS else coefficients("flm", field, L)
    wav, scal = (_checks.empty((size,), real=False) for size in _sizes(tiling, domain))
    _run(operator, domain, tiling, given, wav, scal)
    return wav, scal


def to_field(
    operator: Operator, domain: Domain, wav: ArrayLike, scal: ArrayLike, tiling: Tiling
) -> ComplexArray:
    wav_size, scal_size = _sizes(tiling, domain)
    meaning = "as the analysis gives for these parameters"
    wav = complex_vector("f_wav", wav, wav_size, meaning)
    scal = complex_vector("f_scal", scal, scal_size, meaning)
    L = tiling.L
    field = np.empty(L * (2 * L - 1 if domain is Domain.PIXELS else L), complex)
    _run(operator, domain, tiling, field, wav, scal)
    return field
