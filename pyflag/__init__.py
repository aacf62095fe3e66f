"""The interface of pyflag 1.0, on flagpy's transforms."""

from flagpy._pyflag import (
    flag_analysis,
    flag_analysis_adjoint,
    flag_f_size,
    flag_flmn_size,
    flag_sl_sampling,
    flag_synthesis,
    flag_synthesis_adjoint,
)

__all__ = [
    "flag_analysis",
    "flag_analysis_adjoint",
    "flag_f_size",
    "flag_flmn_size",
    "flag_sl_sampling",
    "flag_synthesis",
    "flag_synthesis_adjoint",
]
