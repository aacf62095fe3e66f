"""Upper bounds on Φ†SΦ, from which the solvers take their step sizes."""

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._base.coefficients import inverse
from .._operators.likelihood import Likelihood

_MARGIN = 1.05  # Lanczos approaches from below


def excess(
    likelihood: Likelihood,
    blocks: RealArray,
    by_order: RealArray | None = None,
    steps: int = 10,
) -> float:
    """The factor by which the blocks, times `by_order`, must grow to bound the curvature.

    It is the largest eigenvalue of blocks⁻¹ Φ†DΦ, by the Lanczos iteration.
    """
    space = likelihood.space
    inverted = inverse(blocks.copy(), ridge=1e-8)
    noise = likelihood.own(np.random.default_rng(0).standard_normal(likelihood.phi.shape))
    v = likelihood.pull(
        (noise * np.sqrt(likelihood.precision)).astype(likelihood.y.dtype, copy=False)
    )
    del noise
    previous: ComplexArray | float = 0.0
    tridiagonal = np.zeros((steps + 1, steps + 1))
    for k in range(1, steps + 1):
        u = space.apply(inverted, v)
        u /= 1 if by_order is None else by_order
        size = max(space.inner(u, v), 0) ** 0.5
        if size <= 1e-7 * tridiagonal[k - 1, k - 1]:
            break
        tridiagonal[k, k - 1] = size if k > 1 else 0
        v /= size
        u /= size
        image = likelihood.curvature(u)
        tridiagonal[k, k] = space.inner(u, image)
        image -= tridiagonal[k, k] * v
        image -= tridiagonal[k, k - 1] * previous
        previous, v = v, image
    return _MARGIN * float(np.linalg.eigvalsh(tridiagonal)[-1])
