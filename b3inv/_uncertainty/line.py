"""Where a line x + t d meets the credible set.

Φ and Ψ are linear, so h along the line needs only the transforms of x and of d.
"""

import numpy as np

from flagpy._lowlevel import ComplexArray

from .._base.coefficients import inner
from .._inference.model import Model
from .._priors.line import Ends


def regions_at_once(model: Model) -> int:
    """Users' operators are not asked to be safe on several threads."""
    is_safe = model.prior.line(model.real).runs_in_parallel and model.phi.measures_field
    return min(model.ball.threads, 4) if is_safe else 1


class Lines:
    """Lines through the point that `start_at` was last given. It reuses its work arrays."""

    def __init__(self, model: Model, threshold: float) -> None:
        self._model, self._threshold = model, threshold
        self._prior = model.prior.line(model.real)

    def start_at(self, x: ComplexArray) -> None:
        residual = self._model.residual(x)
        self._pull = self._model.likelihood.weigh(residual)
        self._misfit = inner(residual, self._pull) / 2
        self._prior.start_at(x)

    def ends(self, d: ComplexArray) -> Ends:
        """The least and the greatest t; None if the line misses the set."""
        image = self._model.predict(d)
        curvature = self._model.likelihood.half_square(image)
        parabola = [self._misfit - self._threshold, inner(self._pull, image), curvature]
        return self._prior.ends(np.array(parabola), d)
