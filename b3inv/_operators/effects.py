"""The columns of Z: offsets that groups of data share, and the effects of covariates."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy._lowlevel import RealArray, Samples, Shape

from .._base import inputs
from .._base.hats import sparse_hats
from .._geometry.observations import Observations

_YEAR = np.timedelta64(31_556_952, "s")  # the Gregorian calendar's mean year
_NEW_YEAR = np.datetime64("2000-01-01", "s")
# A date's effects are linear in depth between knots. Each knot needs data of all seasons.
_MOST_KNOTS, _DATA_PER_KNOT = 8, 50


class Effect(NamedTuple):
    """Some columns of Z, whose coefficients have one variance.

    Attributes:
        name: What it is reported as. The offset that all of a set's data share has none.
        columns: A sparse matrix [datum, coefficient], with entries of about 1.
        labels: One for each coefficient: a group's name, or a vertical value.
        description: What a coefficient means.
        scale: The factor from a coefficient to the number that is reported.
        per: What that number is per, if anything.
        covariate: The column that it comes from, unless it is a term.
        role: What it is, if the measurement brings it: "shifts" of sources, offsets of
            "bundles" of rays, or waves' "maps".
        largest: A limit on the deviation of its coefficients.
    """

    name: str
    columns: Any
    labels: list[str] | RealArray
    description: str = ""
    scale: float = 1.0
    per: str = ""
    covariate: str | None = None
    role: Literal["shifts", "bundles", "maps"] | None = None
    largest: float = np.inf


class Terms(NamedTuple):
    """The groups of data that share offsets, as `Observations` has them."""

    names: list[str]
    codes: Samples
    labels: list[list[str]]

    @classmethod
    def of(cls, observations: Observations) -> "Terms | None":
        codes = observations.term_codes
        return (
            None if codes is None else cls(observations.term_names, codes, observations.term_labels)
        )

    @classmethod
    def checked(cls, given: Mapping[str, ArrayLike], shape: Shape) -> "Terms | None":
        if not isinstance(given, Mapping):
            raise TypeError('terms must map names to labels, as {"station": labels} does')
        found = [
            np.unique(
                inputs.broadcast(f"the term {name}", np.asarray(labels), shape), return_inverse=True
            )
            for name, labels in given.items()
        ]
        codes = np.array([code.reshape(shape) for _, code in found], np.int32)
        labels = [[str(label) for label in own] for own, _ in found]
        return cls([str(name) for name in given], codes, labels) if found else None

    def effects(self) -> list[Effect]:
        return [
            Effect(name, indicators(codes, len(labels)), labels, f"offset of each {name}")
            for name, codes, labels in zip(self.names, self.codes, self.labels, strict=True)
        ]


def common_offset(size: int) -> Effect:
    """Returns the effect of one offset on all of a set's data."""
    return Effect("", indicators(np.zeros(size, np.intp), 1), [""])


def level_offsets(observations: Observations) -> Effect:
    """Returns the effect of an offset on each level, as a survey's own fall with distance has."""
    layout = observations.layout
    levels, level = np.unique(layout.verticals, return_inverse=True)
    codes = np.broadcast_to(level.reshape(layout.verticals.shape), layout.shape)
    return Effect(
        "fall", indicators(codes, len(levels)), levels, "offset of each level's logarithm"
    )


def indicators(codes: Samples, count: int) -> Any:
    """`codes` has each datum's group, counted from 0, or -1 if it has none."""
    from scipy.sparse import csr_array

    flat = codes.ravel()
    rows = np.flatnonzero(flat >= 0)
    return csr_array((np.ones(len(rows)), (rows, flat[rows])), (flat.size, max(count, 1)))


def reference_of(column: Samples) -> Any:
    """Returns the covariate's value at which the field is reported.

    That is 0, unless 0 lies further from the column's values than they span, as it does for dates.
    The field there would be a wild extrapolation, so the mean is taken instead.
    """
    if column.dtype.kind == "M":
        return _NEW_YEAR + (column - _NEW_YEAR).mean()
    low, high = column.min(), column.max()
    return 0.0 if 2 * low - high <= 0 <= 2 * high - low else float(column.mean())


def covariate_effects(observations: Observations, by_level: bool) -> list[Effect]:
    """Returns a slope for each column of numbers; and for each of dates, a trend and a yearly
    cycle. Those vary with the vertical if the data lie `by_level`."""
    effects, seen = [], observations.observed
    for name, column in observations.covariates.items():
        if column[seen].min() == column[seen].max():
            raise ValueError(
                f"the covariate {name} has one value, so its effect cannot be told from the "
                "field: leave it out of --covariates"
            )
        if column.dtype.kind == "M":
            verticals = observations.layout.verticals if by_level else np.zeros(())
            effects += _of_dates(name, column, seen, np.broadcast_to(verticals, seen.shape))
        else:
            effects.append(_slope(name, column, seen))
    return effects


def _slope(name: str, column: RealArray, seen: NDArray[np.bool_]) -> Effect:
    from scipy.sparse import csr_array

    reference, size = reference_of(column[seen]), float(column[seen].std())
    values = np.where(seen, column - reference, 0).reshape(-1, 1) / size
    about = f"effect of a unit of {name}; the field is that at {name} = {reference:.6g}"
    return Effect(name, csr_array(values), [name], about, 1 / size, covariate=name)


def _of_dates(
    name: str, dates: Samples, seen: NDArray[np.bool_], verticals: RealArray
) -> list[Effect]:
    reference = reference_of(dates[seen])
    dates = np.where(seen, dates, reference).ravel()
    years, turns = (dates - reference) / _YEAR, 2 * np.pi * ((dates - _NEW_YEAR) / _YEAR)
    count = int(np.clip(seen.sum() // _DATA_PER_KNOT, 1, _MOST_KNOTS))
    knots = np.unique(np.quantile(verticals[seen], np.linspace(0, 1, count), method="nearest"))
    hats, size = sparse_hats(verticals.ravel(), knots), float(years[seen.ravel()].std())
    when = f"the field is that of {np.datetime_as_string(reference, 'D')}, without the yearly cycle"
    parts = [
        ("trend", years / size, f"change in a year; {when}", 1 / size, "yr"),
        ("cosine", np.cos(turns), "yearly cycle on 1 January", 1.0, ""),
        ("sine", np.sin(turns), "yearly cycle a quarter of a year later", 1.0, ""),
    ]
    return [
        Effect(
            f"{name}_{part}", hats.multiply(values[:, None]).tocsr(), knots, about, scale, per, name
        )
        for part, values, about, scale, per in parts
    ]
