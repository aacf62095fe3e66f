"""Puts together the model of data that were read, and the priors that it may have."""

from collections.abc import Sequence
from typing import Any

from flagpy import Ball

from .._geometry.origin import Origin
from .._inference.dataset import Dataset, covariates_of
from .._inference.model import Model
from .._inference.recipe import recipe_for
from .._inference.variance_learning import LEARNERS
from .._inference.withholding import FEWEST_DATA
from .._operators.effects import Terms
from .._priors.constrained import Constrained
from .._priors.prior import FullPrior
from .._priors.registry import PRIORS
from .densities import linked_dataset, with_level
from .joining import operator_of
from .settings import Settings


def make_model(
    origin: Origin, kernels: Sequence[Any], settings: Settings, prior: FullPrior
) -> Model:
    if origin.is_logarithmic:
        origin = with_level(origin, settings)
        sets = [linked_dataset(prior.ball, origin, k, settings) for k in range(len(kernels))]
        return Model.checked(sets, prior, background=origin.mean_on_layout(), read_from=origin)
    background, datasets = origin.mean_on_layout(), []
    for number, (observations, kernel) in enumerate(zip(origin.every, kernels, strict=True)):
        own, options = origin.of_dataset(number), vars(settings) | {"kernel": kernel}
        phi = operator_of(observations).for_data(prior.ball, own, options)
        datasets.append(
            Dataset.checked(
                phi,
                observations.values,
                observations.sigma,
                weights=observations.weights,
                unmodelled=settings.unmodelled and prior.choice == "auto",
                robust=settings.robust,
                of_mean=None if background is None else phi.measure(origin.mean_at, own),
                terms=Terms.of(observations),
                covariates=covariates_of(origin, number, phi),
            )
        )
    return Model.checked(
        datasets,
        prior,
        volume_weighted=settings.volume_weighted,
        positive=settings.positive,
        background=background,
        read_from=origin,
    )


def candidate_priors(
    ball: Ball, origin: Origin, settings: Settings, data_count: int
) -> dict[str, FullPrior]:
    """Returns the priors among which the data may choose. The first is the proposal."""
    if settings.prior != "auto":
        names = ["gaussian" if settings.prior in LEARNERS else settings.prior]  # v comes later
    elif (
        settings.strength != "auto" or settings.constrained or settings.method == "forward-backward"
    ):
        names = ["l1"]
    elif (
        settings.method == "conjugate-gradient"
        or data_count < FEWEST_DATA
        or not recipe_for(map(operator_of, origin.every)).tries_l1
    ):
        names = ["gaussian"]
    else:
        names = ["gaussian", "l1"]
    priors = {name: PRIORS[name].for_data(ball, vars(settings)) for name in names}
    return {name: Constrained(p) for name, p in priors.items()} if settings.constrained else priors
