"""The covariance of the data and of the field, as the sum of its parts at given parameters."""

import math

import numpy as np

from flagpy._lowlevel import RealArray

from .field import BROAD, DETAIL, Field, field_priors
from .hyperprior import GroupPrior, Parameters
from .mean import MEAN_PRIORS, Mean
from .noise import SetNoise, noise_priors
from .part import WIDE, Part, columns_part
from .samples import Data, Scales, Sites

# The part of each datum's prior variance that is added to its noise, for the table's rounding.
JITTER = 1e-9


def group_priors(data: Data, scales: Scales) -> dict[str, GroupPrior]:
    """Returns the hyperprior of the model with one Matérn process, and no local amplitude."""
    found = field_priors(scales) | MEAN_PRIORS
    for number, form in enumerate(data.noises):
        found |= noise_priors(form, f"noise {number}")
    for number, effect in enumerate(data.effects):
        if effect.is_learned:
            found[f"effect {number}"] = GroupPrior(-1.5, 2)
    return found


class DenseCovariance:
    """The covariance of field, mean, nuisance terms and noise, at given parameters."""

    def __init__(self, data: Data, scales: Scales, parameters: Parameters) -> None:
        self.data, self.scales, self.parameters = data, scales, parameters
        self.mean, self.fields = Mean(scales, parameters), [Field(scales, parameters, BROAD)]
        if "detail length" in parameters:
            self.fields.append(Field(scales, parameters, DETAIL))
        self._noises = [
            SetNoise(scales, parameters, form, f"noise {number}", data.sites)
            for number, form in enumerate(data.noises)
        ]
        self.noise: RealArray = np.sum([each.variances for each in self._noises], axis=0)
        self.effect_deviations = [
            scales.lateral * math.exp(parameters[f"effect {number}"][0])
            if is_learned
            else WIDE * scales.deviation / (abs(columns).max() or 1.0)
            for number, (columns, is_learned) in enumerate(data.effects)
        ]

    def describe(self) -> str:
        detail = ", and finer detail" if len(self.fields) > 1 else ""
        local = "; its strength varies with the place" * ("local amplitude" in self.parameters)
        return self.fields[0].describe() + detail + local

    def parts(self) -> list[Part]:
        sites = self.data.sites
        found = [field.part(sites) for field in self.fields] + self.mean.parts(sites)
        for number, (columns, is_learned) in enumerate(self.data.effects):
            group = f"effect {number}" if is_learned else None
            found.append(columns_part(self.effect_deviations[number] * columns, group))
        return found + [noise.part() for noise in self._noises]

    def of_data(self) -> RealArray:
        """Returns Σ."""
        found = self.between(self.data.sites, self.data.sites)
        for deviation, (columns, _) in zip(self.effect_deviations, self.data.effects, strict=True):
            found += deviation**2 * (columns @ columns.T).toarray()
        np.fill_diagonal(found, (found.diagonal() + self.noise) * (1 + JITTER))
        return found

    def between(self, these: Sites, those: Sites) -> RealArray:
        """Returns the prior covariance of m + x."""
        _, first, level = np.unique(these.verticals, return_index=True, return_inverse=True)
        found = self.mean.profile(these.take(first)).covariance(self.mean.profile(those))[level]
        found += self.mean.columns(these) @ self.mean.columns(those).T
        for field in self.fields:
            found += field.at(these).covariance(field.at(those))
        return found

    def variances(self, sites: Sites) -> tuple[RealArray, RealArray]:
        """Returns the prior variances of x, and of m."""
        of_mean = self.mean.profile(sites).amplitudes ** 2 + (self.mean.columns(sites) ** 2).sum(1)
        return np.sum([field.at(sites).amplitudes ** 2 for field in self.fields], axis=0), of_mean

    def of_field(self, sites: Sites) -> RealArray:
        """Returns the prior covariance of all that varies across a level: x, and the slope."""
        slope = self.mean.columns(sites)[:, 1:]
        processes = (field.at(sites) for field in self.fields)
        return sum((each.covariance(each) for each in processes), slope @ slope.T)
