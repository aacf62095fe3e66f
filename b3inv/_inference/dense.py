"""A model of few samples, solved by dense algebra: no band-limit, and exact errors."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import RealArray, read_only

from .._base.threads import single_threaded_blas
from .._dense.samples import Data, NoiseForm, NuisanceColumns, Scales, Sites
from .._geometry.background import Profile
from .._geometry.evaluators import Evaluator
from .._geometry.layouts import Layout
from .._geometry.origin import Origin
from .error_map import Bars
from .model import Model

if TYPE_CHECKING:  # SciPy is slow to load
    from .._dense.conditioned import Conditioned

_PROFILE_LEVELS, _PROFILE_DIRECTIONS = 48, 24
# The stored names: those of the fields of `Scales` in order, and what begins that of a parameter.
_SCALES = "centre", "extent", "spacing", "low", "high", "mean", "deviation", "lateral", "knots"
_PARAMETER = "log "


class DenseFit:
    """The posterior of a model that was read, at these parameters.

    Arrays of data are the model's joint ones, unless they are said to be of the observed rows.
    """

    def __init__(self, model: Model, scales: Scales, parameters: Mapping[str, RealArray]) -> None:
        self.model, self._scales, self.parameters = model, scales, parameters

    def to_record(self) -> dict[str, Any]:
        named = {_PARAMETER + name: values.tolist() for name, values in self.parameters.items()}
        return dict(zip(_SCALES, self._scales, strict=True)) | named

    @classmethod
    def from_record(cls, model: Model, record: Mapping[str, Any]) -> "DenseFit":
        parameters = {
            name.removeprefix(_PARAMETER): np.array(values)
            for name, values in record.items()
            if name.startswith(_PARAMETER)
        }
        return cls(model, Scales(*(record[name] for name in _SCALES)), parameters)

    @functools.cached_property
    def conditioned(self) -> "Conditioned":
        from .._dense.conditioned import Conditioned
        from .._dense.covariance import DenseCovariance

        covariance = DenseCovariance(data_of(self.model), self._scales, self.parameters)
        with single_threaded_blas():
            return Conditioned(covariance, self.model.ball.threads)

    # ---- The field. `places` are the field's own, or from the origin's `on_grid` or `at_points`.

    def sites(self, places: Evaluator) -> Sites:
        origin, model = self.model.origin, self.model
        if places is model.phi.field_places:
            return _sites_of(origin, origin.layout)
        for observations, dataset in zip(origin.every, model.datasets, strict=True):
            if places is dataset.phi.field_places:
                return _sites_of(origin, observations.layout)
        assert places.true_angles is not None
        return Sites.at(places.places[0], *places.true_angles)

    def estimate(self, places: Evaluator, values: RealArray | None = None) -> RealArray:
        """Returns m + x, less any mean that was given. `values` replace the observed rows."""
        conditioned = self.conditioned
        with single_threaded_blas():
            return conditioned.mean(self.sites(places), values).reshape(places.shape)

    def at(self, places: Evaluator, real: bool) -> Bars:
        conditioned = self.conditioned
        with single_threaded_blas():
            variance, prior = conditioned.variances(self.sites(places))
        bars = np.sqrt(variance), np.clip(1 - variance / prior, 0, 1)
        return Bars(*(each.reshape(places.shape) for each in bars))

    def mean_profile(self) -> Profile:
        """Returns the estimate's mean on each level, over some of the data's directions."""
        directions, radii = self.conditioned.covariance.data.sites
        levels = np.unique(np.linspace(radii.min(), radii.max(), _PROFILE_LEVELS))
        some = directions[:: 1 + len(directions) // _PROFILE_DIRECTIONS]
        sites = Sites(np.tile(some, (len(levels), 1)), np.repeat(levels, len(some)))
        with single_threaded_blas():
            means = self.conditioned.mean(sites).reshape(len(levels), -1).mean(axis=1)
        order = np.argsort(knots := self.model.origin.to_radius.inverse(levels))
        return Profile(knots[order], means[order])

    def weights_at(self, place: Evaluator) -> RealArray:
        """Returns the weight of each datum in the estimate at one place."""
        covariance = (conditioned := self.conditioned).covariance
        (cross,) = covariance.between(self.sites(place), covariance.data.sites)
        return self.widened(conditioned.solved(cross), 0.0)

    # ---- The data

    def widened(self, rows: RealArray, fill: float) -> RealArray:
        """Returns values for all the data, from those of the observed rows."""
        whole = np.full(self.model.seen.shape, fill)
        whole[self.model.seen] = rows
        return read_only(whole)

    @property
    def noise_size(self) -> RealArray:
        return self.widened(np.sqrt(self.conditioned.covariance.noise), 1.0)

    @property
    def residual(self) -> RealArray:
        conditioned = self.conditioned
        return self.widened(conditioned.covariance.noise * conditioned.alpha, np.nan)

    @property
    def influence(self) -> RealArray:
        """The part of each datum that the fit takes up. They add up to the fitted modes."""
        conditioned = self.conditioned
        with single_threaded_blas():
            left = conditioned.covariance.noise * conditioned.inverse.diagonal()
        return self.widened(1 - left, 0.0)

    def withheld_errors(self, where: NDArray[np.bool_]) -> RealArray:
        """Returns how far these data lie from what the others predict, in error bars."""
        seen, found = self.model.seen, np.full(where.shape, np.nan)
        with single_threaded_blas():
            errors, deviations = self.conditioned.withheld(np.flatnonzero(where[seen]))
        found[where & seen] = errors / deviations
        return found


def data_of(model: Model) -> Data:
    """Returns the observed rows of all the sets, less any mean that was given."""
    from scipy.sparse import eye_array

    origin, count = model.origin, int(model.seen.sum())
    sites, values, noises, effects, first = [], [], [], [], 0
    may_be_larger = bool(origin.settings.get("unmodelled", True))
    for observations, dataset in zip(origin.every, model.datasets, strict=True):
        layout, seen, rows = observations.layout, dataset.seen, np.flatnonzero(dataset.seen)
        sites.append(_sites_of(origin, layout).take(rows))
        values.append((observations.values - origin.given_mean_on(layout))[seen])
        relative = observations.sigma
        if relative is None:
            relative = (
                1.0
                if observations.weights is None
                else 1 / np.sqrt(np.where(seen, observations.weights, 1))
            )
        relative = np.broadcast_to(relative, seen.shape)[seen]
        own_rows = slice(first, first + len(rows))
        noises.append(NoiseForm(own_rows, relative, observations.sigma is not None, may_be_larger))
        placed = eye_array(count, len(rows), k=-first, format="csr")
        effects += [
            NuisanceColumns(placed @ effect.columns[rows], effect.columns.shape[1] > 1)
            for effect in dataset.effects
        ]
        first += len(rows)
    joined = Sites(*(np.concatenate(each) for each in zip(*sites, strict=True)))
    return Data(joined, np.concatenate(values), tuple(noises), tuple(effects))


def _sites_of(origin: Origin, layout: Layout) -> Sites:
    radii = origin.to_radius(layout.verticals)
    return Sites.at(radii, layout.colatitudes, layout.longitudes)
