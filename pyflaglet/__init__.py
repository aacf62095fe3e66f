"""The interface of pyflaglet 1.0, on flagpy's transforms."""

from flagpy._pyflaglet import (
    flaglet_f_dim,
    flaglet_forward,
    flaglet_forward_adjoint,
    flaglet_inverse,
    flaglet_inverse_adjoint,
    flaglet_parameters,
    flaglet_scal_dim,
    flaglet_wav_dim,
)

__all__ = [
    "flaglet_f_dim",
    "flaglet_forward",
    "flaglet_forward_adjoint",
    "flaglet_inverse",
    "flaglet_inverse_adjoint",
    "flaglet_parameters",
    "flaglet_scal_dim",
    "flaglet_wav_dim",
]
