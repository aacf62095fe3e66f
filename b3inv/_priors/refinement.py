"""Lets the levels correlate as the data show, beyond what the level model's parameters can say.

Real fields have layers that move together, or against each other, and published models have fewer
radial functions than levels. So the scatter of the whitened estimate is compared with that of
simulations, over many degrees at once, and the covariance is multiplied by their ratio. This is
MacKay's (1992) update for a matrix, under an inverse-Wishart prior about the level model.
"""

import numpy as np

from flagpy._lowlevel import RealArray

from .._base.coefficients import powers

# First what all the scales share, and then what a few degrees do. Each has the width in log l over
# which they are pooled, and the modes that the level model is worth for each radial function.
_STAGES = (1.0, 30.0), (0.15, 100.0)
_STRIDE = 1.5  # the update falls short of its fixed point, and this many do about reach it


def refined(blocks: RealArray, found: RealArray, expected: RealArray, first: int) -> RealArray:
    """`found` and `expected` are Σ_m β βᵀ, with β = C⁻¹x. Degrees below `first` stay."""
    root, logs = powers(blocks[first:], [0.5])[0], np.log(2 + np.arange(first, len(blocks)))
    found, expected = (root @ each[first:] @ root for each in (found, expected))
    for width, modes in _STAGES:
        nearby = np.exp(-(np.subtract.outer(logs, logs) ** 2) / (2 * width**2))
        own, usual = (np.tensordot(nearby, each, 1) for each in (found, expected))
        # Only the shape changes. The size has restraints of its own, which must hold.
        sizes = np.einsum("lpp->l", usual) / np.maximum(np.einsum("lpp->l", own), 1e-300)
        prior = modes * np.eye(blocks.shape[1])
        (sides,) = powers(usual + prior, [-0.5])
        ratio = sides @ (own * sizes[:, None, None] + prior) @ sides
        step, undone = powers(ratio, [_STRIDE / 2, -0.5])
        root, found = root @ step, undone @ found @ undone
    return np.concatenate([blocks[:first], root @ root.transpose(0, 2, 1)])
