"""Whether the data constrain a region at all. If not, nothing there is significant."""

import functools

import numpy as np

from .._inference.error_map import GUESSED
from .._inference.model import Model
from .._priors.gaussian_model import GaussianModel
from .._solvers.conjugate_gradient import ConjugateGradient
from .footprint import Footprint
from .places import Places, Region

# A region without a datum is known only through the prior's smoothness, which nothing there can
# check. So it must lie within a resolution length of data, and these must remove so much.
_WITHOUT_DATA = 0.8
_MOST_STEPS = 300


class Support:
    def __init__(self, model: Model, places: Places) -> None:
        self._model, self._places = model, places

    def why_not(self, region: Region, removed: float) -> str:
        """`removed` is the part of the prior variance of its mean that the data remove."""
        model = self._model
        if removed < GUESSED:
            part = f"{max(removed, 0):.0%}"
            return f"the data do not constrain it: they remove only {part} of its prior variance"
        if model.phi.samples_locally and (model.seen & region).any():
            return ""
        if self.footprint.near(region).mean() < 0.5:
            return "the data do not constrain it: most of it is far from any"
        if model.phi.samples_locally and removed < _WITHOUT_DATA:
            return (
                "the data do not constrain it: it holds no datum, and those nearby remove only "
                f"{removed:.0%} of its prior variance"
            )
        return ""

    @functools.cached_property
    def footprint(self) -> Footprint:
        return Footprint(self._model, self._places)


def removed_part(model: Model, gaussian: GaussianModel, places: Places, region: Region) -> float:
    """Of the region's mean, under the Gaussian that stands for the prior."""
    likelihood, space = model.likelihood, model.likelihood.space
    force = space.pack(places.at.synthesis_adjoint(np.where(region, places.weights, 0)))
    of_mean = model.learned.of_mean if model.learned and model.prior.is_gaussian else None
    prior = gaussian.without(of_mean).variance_of(force, space)
    solve = ConjugateGradient(gaussian.wiener(likelihood), np.zeros_like(likelihood.y), force=force)
    # The variance is -2h, which is approached from below: far under the prior's, that is enough.
    while solve.iterations < _MOST_STEPS and solve.remaining > 1e-3 * prior:
        solve.step()
    return 1 + 2 * solve.objective / prior if prior > 0 else 0.0
