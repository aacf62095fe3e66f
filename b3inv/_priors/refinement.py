"""Lets the levels correlate as the data show, beyond what the level model's parameters can say.

Real fields have layers that move together, or against each other, and published models have fewer
radial functions than levels. So the scatter of the whitened estimate is compared with that of
simulations, over many degrees at once, and the covariance is multiplied by their ratio. This is
MacKay's (1992) update for a matrix, under an inverse-Wishart prior about the level model.
"""

import numpy as np

from flagpy._lowlevel import RealArray

_POOLING = 0.5  # in log l. From 0.4 to 1 does as well.
_PRIOR_MODES = 30.0  # what the level model is worth, for each radial function


def refined(blocks: RealArray, found: RealArray, expected: RealArray, first: int) -> RealArray:
    """`found` and `expected` are Σ_m β βᵀ, with β = C⁻¹x. Degrees below `first` stay."""
    root, logs = _power(blocks[first:], 0.5), np.log(2 + np.arange(first, len(blocks)))
    nearby = np.exp(-(np.subtract.outer(logs, logs) ** 2) / (2 * _POOLING**2))
    own, usual = (np.tensordot(nearby, root @ each[first:] @ root, 1) for each in (found, expected))
    # Only the shape changes. The size has restraints of its own, which must hold.
    sizes = np.einsum("lpp->l", usual) / np.maximum(np.einsum("lpp->l", own), 1e-300)
    prior = _PRIOR_MODES * np.eye(blocks.shape[1])
    sides = root @ _power(usual + prior, -0.5)
    moved = sides @ (own * sizes[:, None, None] + prior) @ sides.transpose(0, 2, 1)
    return np.concatenate([blocks[:first], (moved + moved.transpose(0, 2, 1)) / 2])


def _power(blocks: RealArray, exponent: float) -> RealArray:
    values, vectors = np.linalg.eigh(blocks)
    return (vectors * np.abs(values[:, None, :]) ** exponent) @ vectors.transpose(0, 2, 1)
