"""The calls of pys2let 2.2: scale-discretised wavelets on one sphere.

Write ``from flagpy import s2let as pys2let`` in place of ``import pys2let``. Maps are flat and
complex, on the McEwen-Wiaux grid.
"""

from flagpy.s2let._maps import (
    alm2map_mw,
    healpy_lm,
    lm2lm_hp,
    lm_hp2lm,
    map2alm_mw,
    mw_lm,
    mw_sampling,
    mw_size,
)
from flagpy.s2let._tiling import (
    analysis_axisym_lm_wav,
    axisym_wav_l,
    pys2let_j_max,
    synthesis_axisym_lm_wav,
    wavelet_tiling,
)
from flagpy.s2let._transforms import (
    analysis_adjoint_axisym_wav_mw,
    analysis_adjoint_lmn2lm,
    analysis_adjoint_wav2px,
    analysis_axisym_wav_mw,
    analysis_lm2lmn,
    analysis_lm2wav,
    analysis_px2wav,
    synthesis_adjoint_axisym_wav_mw,
    synthesis_adjoint_lm2lmn,
    synthesis_adjoint_px2wav,
    synthesis_axisym_wav_mw,
    synthesis_lmn2lm,
    synthesis_wav2lm,
    synthesis_wav2px,
    wav_ind,
)

__all__ = [
    "alm2map_mw",
    "analysis_adjoint_axisym_wav_mw",
    "analysis_adjoint_lmn2lm",
    "analysis_adjoint_wav2px",
    "analysis_axisym_lm_wav",
    "analysis_axisym_wav_mw",
    "analysis_lm2lmn",
    "analysis_lm2wav",
    "analysis_px2wav",
    "axisym_wav_l",
    "healpy_lm",
    "lm2lm_hp",
    "lm_hp2lm",
    "map2alm_mw",
    "mw_lm",
    "mw_sampling",
    "mw_size",
    "pys2let_j_max",
    "synthesis_adjoint_axisym_wav_mw",
    "synthesis_adjoint_lm2lmn",
    "synthesis_adjoint_px2wav",
    "synthesis_axisym_lm_wav",
    "synthesis_axisym_wav_mw",
    "synthesis_lmn2lm",
    "synthesis_wav2lm",
    "synthesis_wav2px",
    "wav_ind",
    "wavelet_tiling",
]
