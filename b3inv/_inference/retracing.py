"""A step of Gauss and Newton for data along paths, which makes their operator anew."""

from dataclasses import replace

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._geometry.layouts import RayLayout
from .._operators.relocation import known_delays, moved, shifts_of
from .._operators.travel_times import TravelTimes
from .dataset import Dataset
from .hypocentres import shift_coefficients
from .model import Model

# δln vs / δln vp is 1 if the ratio of the speeds holds, about 2 in the mantle, and 0 if S is blind.
_RATIO_MEAN, _RATIO_DEVIATION, _MOST_RATIO = 1.0, 1.0, 4.0


def retraced(model: Model, settled: Model, flmp: ComplexArray, step: int) -> Model:
    """Returns the model about the estimate that `settled` gave. Steps are counted from 1."""
    datasets = [
        _retraced(dataset, dataset.phi, settled, number, flmp, step)
        if isinstance(dataset.phi, TravelTimes) and dataset.linearisations
        else dataset
        for number, dataset in enumerate(model.datasets)
    ]
    if all(new is old for new, old in zip(datasets, model.datasets, strict=True)):
        return model
    phi = Model.checked(datasets, model.prior, read_from=model.read_from).phi
    return replace(model, datasets=tuple(datasets), phi=phi)


def _retraced(
    dataset: Dataset, old: TravelTimes, settled: Model, number: int, flmp: ComplexArray, step: int
) -> Dataset:
    origin, layout, known = old.origin, old.layout, np.zeros(old.shape)
    if isinstance(layout, RayLayout):
        # Until the sources have moved once, the field is partly their errors.
        if layout.learns_shear_ratio and step == min(2, old.linearisations):
            layout = replace(layout, shear_ratio=_shear_ratio(old, layout, settled, number, flmp))
        if layout.events is not None:
            b = settled.likelihood.best_nuisance(-settled.residual(flmp)).real
            shifts = shifts_of(b[shift_coefficients(settled, number)])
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
    blind: TravelTimes, layout: RayLayout, settled: Model, number: int, flmp: ComplexArray
) -> float:
    """Returns the S anomaly over the P one: the regression of the S delays on those that the field
    would give. That field is from P alone, as S is `blind` to it so far."""
    seeing = TravelTimes(blind.ball, blind.origin, replace(layout, shear_ratio=1.0))
    own: RealArray = seeing.predict(flmp, True) - blind.predict(flmp, True)
    column = settled.joint(lambda dataset: own if dataset is settled.datasets[number] else 0.0)
    weights, prior = settled.likelihood.weigh(column), _RATIO_DEVIATION**-2
    found = np.vdot(weights, -settled.residual(flmp)).real + prior * _RATIO_MEAN
    return float(np.clip(found / (np.vdot(weights, column).real + prior), 0, _MOST_RATIO))
