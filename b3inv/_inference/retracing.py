"""A step of Gauss and Newton for data along paths, which makes their operator anew."""

from dataclasses import replace

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._geometry.layouts import RayLayout
from .._operators.relocation import known_delays, moved, shifts_of
from .._operators.travel_times import TravelTimes, wave_of_each
from .dataset import Dataset
from .gaussian import ROUGH_TOLERANCE, GaussianPosterior
from .model import Model

# δln vs / δln vp is 1 if the ratio of the speeds holds, about 2 in the mantle, and 0 if S is blind.
_RATIO_MEAN, _RATIO_DEVIATION, _MOST_RATIO = 1.0, 1.0, 4.0


def retraced(model: Model, posterior: GaussianPosterior, flmp: ComplexArray) -> Model:
    """Returns the model about an estimate, which is the mean of this posterior."""
    datasets = [
        _retraced(dataset, dataset.phi, posterior, number, flmp)
        if isinstance(dataset.phi, TravelTimes) and dataset.linearisations
        else dataset
        for number, dataset in enumerate(model.datasets)
    ]
    if all(new is old for new, old in zip(datasets, model.datasets, strict=True)):
        return model
    phi = Model.checked(datasets, model.prior, read_from=model.read_from).phi
    return replace(model, datasets=tuple(datasets), phi=phi)


def _retraced(
    dataset: Dataset,
    old: TravelTimes,
    posterior: GaussianPosterior,
    number: int,
    flmp: ComplexArray,
) -> Dataset:
    origin, layout, known = old.origin, old.layout, np.zeros(old.shape)
    settled = posterior.model
    if isinstance(layout, RayLayout):
        if layout.learns_shear_ratio:
            layout = replace(layout, shear_ratio=_shear_ratio(old, layout, posterior, number))
        if layout.events is not None:
            b = settled.likelihood.best_nuisance(-settled.residual(flmp)).real
            shifts = shifts_of(b[settled.coefficients_of("shifts", number)])
            layout = moved(layout, shifts, origin.to_radius.origin)
            assert isinstance(origin.observations.layout, RayLayout)
            known = known_delays(layout, origin.observations.layout)
    phi = TravelTimes(old.ball, origin, layout, None if isinstance(layout, RayLayout) else flmp)
    if settled.background is not None:
        known = known + phi.measure(origin.mean_at, origin)
    shifted = iter(phi.effects())
    return replace(
        dataset,
        phi=phi,
        data=np.where(dataset.seen, dataset.y - known, 0),
        of_mean=known,
        effects=tuple(next(shifted) if each.role else each for each in dataset.effects),
    )


def _shear_ratio(
    phi: TravelTimes, layout: RayLayout, posterior: GaussianPosterior, number: int
) -> float:
    """Returns the S anomaly over the P one: the regression of the S delays on those that the field
    would give. That field is found without S, whose own noise would confirm any ratio."""
    model, ratio = posterior.model, layout.shear_ratio

    def alone(values: RealArray) -> Samples:
        return model.joint(lambda each: values if each is model.datasets[number] else 0 * values[0])

    field = posterior.space.agreed(
        posterior.only(alone(wave_of_each(layout)) == 0).mean(ROUGH_TOLERANCE)
    )
    greater = TravelTimes(phi.ball, phi.origin, replace(layout, shear_ratio=ratio + 1))
    column = alone(greater.predict(field, True) - phi.predict(field, True))
    weights, prior = model.likelihood.weigh(column), _RATIO_DEVIATION**-2
    found = np.vdot(weights, ratio * column - model.residual(field)).real + prior * _RATIO_MEAN
    return float(np.clip(found / (np.vdot(weights, column).real + prior), 0, _MOST_RATIO))
