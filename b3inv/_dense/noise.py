"""N of one data set: what is stated, and a learned part that may vary with the height."""

import numpy as np

from flagpy._lowlevel import RealArray

from .heights import DEGREE, polynomials
from .hyperprior import GroupPrior, Parameters, cauchy_shrinkage
from .part import Part
from .process import Differential
from .samples import NoiseForm, Rows, Scales, Sites


def noise_priors(form: NoiseForm, name: str) -> dict[str, GroupPrior]:
    """An excess is in units of the stated noise, and an unstated one of the lateral deviation."""
    if form.is_stated and not form.may_be_larger:
        return {}
    excess, unstated = (
        GroupPrior(-2, 1.2, freedom=4, start=-0.5),
        GroupPrior(-1, 1.5, bounds=(-7, 5)),
    )
    return {
        name: excess if form.is_stated else unstated,
        f"{name} trend": cauchy_shrinkage(0.05),
        f"{name} curve": cauchy_shrinkage(0.05, DEGREE - 1),
    }


class SetNoise:
    """`variances` has one for each of all the data, and is 0 for those of other sets."""

    def __init__(
        self, scales: Scales, parameters: Parameters, form: NoiseForm, name: str, sites: Sites
    ) -> None:
        self._groups = tuple(noise_priors(form, name))
        self._basis = polynomials(scales.heights(sites.verticals))
        self._learned, self.variances = np.zeros((2, len(self._basis)))
        typical = np.median(form.relative)
        if self._groups:
            vector = np.concatenate([parameters[each] for each in self._groups])
            unit = typical if form.is_stated else scales.lateral * form.relative / typical
            self._learned[form.rows] = (unit * np.exp(self._basis[form.rows] @ vector)) ** 2
        self.variances[form.rows] = form.is_stated * form.relative**2
        self.variances += self._learned

    def part(self) -> Part:
        def among(rows: Rows) -> tuple[RealArray, Differential]:
            changes = 2 * self._learned[rows, None] * self._basis[rows]
            return self.variances[rows], lambda weights, alpha: (
                weights.diagonal() @ changes,
                alpha[:, None] * changes,
            )

        return Part(self._groups, among)
