"""The MAP estimate, and how it was reached."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples, read_only

from .._operators.stack import joined
from .dense import DenseFit
from .error_map import ErrorMap
from .model import Model

Errors: TypeAlias = ErrorMap | DenseFit  # either gives the bars `at` any places


class Check(NamedTuple):
    """How data that were withheld fell against their 95% bars."""

    withheld: int
    inside: int
    in_blocks: bool


class BModes(NamedTuple):
    """Their power over that which noise and the mask explain, and the scatter of that ratio."""

    ratio: float
    scatter: float


@dataclass
class ErrorCache:
    """The error map and the errors of the nuisance terms, once they have been found."""

    map: ErrorMap | None = None
    declined: bool = False  # by --no-errors, so that saving does not make the map either
    effects: RealArray | None = None
    sources: RealArray | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The data of a `Result`, which describes them. Its model is settled.

    With `dense`, that gives the field, its errors and the residuals. The coefficients and h are
    then those of the same data on the ball.
    """

    model: Model
    coefficients: ComplexArray
    objective: float
    converged: bool
    iterations: int
    reason: str
    history: RealArray
    method: str
    strength_choice: str
    reduced_chi2: float
    warnings: tuple[str, ...]
    reduced_chi2s: tuple[float, ...] = ()  # of each data set
    checks: tuple[Check, ...] = ()  # likewise, if any data were withheld
    is_interrupted: bool = False  # by the callback
    b_modes: BModes | None = None
    errors: ErrorCache = dataclasses.field(default_factory=ErrorCache)
    stored_residual: Samples | None = None  # from a file that could not hold the operator
    dense: DenseFit | None = None
    number: int | None = None  # of the data set that it is narrowed to, among several

    @property
    def known_errors(self) -> Errors | None:
        """Those that can be had without more solves, unless the user declined them."""
        return (
            self.errors.map if self.dense is None else None if self.errors.declined else self.dense
        )

    def own_part(self, values: RealArray) -> Samples:
        """Returns this data set's slice of an array over all the sets of the `dense` fit."""
        assert self.dense is not None
        return self.dense.model.split(values)[self.number or 0]

    @property
    def is_posterior_mean(self) -> bool:
        """Whether the estimate is the mean of the Gaussian posterior that gives its errors."""
        return self.model.prior.is_gaussian and self.converged and not self.model.positive

    def of_dataset(self, number: int) -> "Solution":
        """Returns the same estimate, as one of its data sets sees it."""
        if len(self.model.datasets) == 1:
            return self
        return dataclasses.replace(
            self,
            model=self.model.of_dataset(number),
            number=number,
            reduced_chi2=self.reduced_chi2s[number],
            reduced_chi2s=self.reduced_chi2s[number : number + 1],
            checks=self.checks[number : number + 1],
        )

    @functools.cached_property
    def residual(self) -> Samples:
        """The data less their prediction and their nuisance terms, with NaN where not observed."""
        if self.stored_residual is not None:
            return self.stored_residual
        if self.dense is not None:
            return self.own_part(self.dense.residual)
        model = self.model
        residual = -model.unexplained(self.coefficients)
        if model.is_logarithmic:
            residual = self.data - np.exp(model.y - residual)
        return read_only(np.where(model.seen, residual, np.nan))

    @property
    def data(self) -> Samples:
        """The data in their own units, with NaN where not observed."""
        model = self.model
        if not model.is_logarithmic:
            return model.y
        return joined(model.phi, [each.values for each in model.origin.every])

    @functools.cached_property
    def field(self) -> Samples:
        """The estimate, in the data's units."""
        return read_only(np.exp(self.modelled)) if self.model.is_logarithmic else self.modelled

    @functools.cached_property
    def modelled(self) -> Samples:
        """m + x, whose errors are normal: the field, or its logarithm."""
        model = self.model
        if self.dense is not None:
            given = model.origin.given_mean_on(model.origin.layout)
            return read_only(self.dense.estimate(model.phi.field_places) + given)
        field = model.phi.field_places.synthesis(self.coefficients, model.real)
        if model.background is not None:
            field += model.background
        # The solver meets the constraint to within its tolerance.
        return read_only(np.maximum(field, 0) if model.positive else field)


class Solved:
    """The base of `Result`, by which the layers below it know one."""

    @property
    def _solution(self) -> Solution:
        raise NotImplementedError

    @property
    def field_constraint(self) -> RealArray:
        raise NotImplementedError


def solution_of(result: Solved) -> Solution:
    if not isinstance(result, Solved):
        raise TypeError(f"result must be a b3inv.Result, not {type(result).__name__}")
    return result._solution  # noqa: SLF001
