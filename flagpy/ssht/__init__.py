"""The calls of pyssht 1.5: spin spherical harmonic transforms and rotations on one sphere.

Write ``from flagpy import ssht`` in place of ``import pyssht as ssht``.
"""

from flagpy.ssht._arguments import ssht_input_error, ssht_spin_error
from flagpy.ssht._harmonics import create_ylm, elm2ind, gaussian_smoothing, ind2elm
from flagpy.ssht._projections import mollweide_projection, s2_to_cart, spherical_to_cart
from flagpy.ssht._rotations import generate_dl, rotate_flms
from flagpy.ssht._sampling import (
    phi_to_index,
    sample_length,
    sample_positions,
    sample_shape,
    theta_to_index,
)
from flagpy.ssht._transforms import forward, forward_adjoint, inverse, inverse_adjoint

__all__ = [
    "create_ylm",
    "elm2ind",
    "forward",
    "forward_adjoint",
    "gaussian_smoothing",
    "generate_dl",
    "ind2elm",
    "inverse",
    "inverse_adjoint",
    "mollweide_projection",
    "phi_to_index",
    "rotate_flms",
    "s2_to_cart",
    "sample_length",
    "sample_positions",
    "sample_shape",
    "spherical_to_cart",
    "ssht_input_error",
    "ssht_spin_error",
    "theta_to_index",
]
