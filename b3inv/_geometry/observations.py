"""Data, with the places where they were measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .layouts.layout import Array, Layout, span

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Observations:
    """Data at the places where they were measured.

    Attributes:
        values: float64 or complex128, in `layout.shape`; NaN where not observed.
        layout: The places. Its members are private: `to_xarray` gives the coordinates.
        sigma: The noise of each real part: unknown, one number, or an array like `values`.
        weights: Relative inverse variances with a mean of 1 over the observed samples, where
            only those are known. Arrays of sigma and weights are 1 where nothing is observed.
        notes: What the reader dropped, assumed or suspects; show them to the user.
        term_names: The columns whose groups each share an offset.
        term_codes: [term, ...]: each datum's entry in that term's `term_labels`, or -1.
        vertical_sigma: The error of each point's distance.
        sources: For lensing: redshifts, and then each shell's density of sources at them.
        operator: What the data were read as, if not as samples: a name for `--operator`.
        frame: Of the sky's angles, if it is known: C, G or E, as HEALPix names them.
        covariates: Columns on which the data may depend, each like `values`: float64, or
            datetime64[s] for dates. Only where nothing is observed may they be NaN or NaT.
        is_east_north: A vector's real and imaginary parts are its eastward and northward ones, and
            not its southward and eastward ones.
        exposure: For counts: each cell's size times its completeness, in any unit.
    """

    values: Array
    layout: Layout
    sigma: float | Array | None = None
    weights: Array | None = None
    spin: int = 0
    name: str = "field"
    units: str = ""
    notes: tuple[str, ...] = ()
    term_names: list[str] = field(default_factory=list)
    term_codes: Array | None = None
    term_labels: list[list[str]] = field(default_factory=list)
    vertical_sigma: Array | None = None
    sources: Array | None = None
    operator: str | None = None
    frame: str = ""
    covariates: Mapping[str, Array] = field(default_factory=dict)
    is_east_north: bool = False
    exposure: Array | None = None

    @property
    def observed(self) -> Array:
        seen: Array = ~np.isnan(self.values)
        return seen

    def to_xarray(self) -> "xr.DataArray":
        """The decoded data, on the input's own coordinates and in their order."""
        attrs = {"units": self.units} if self.units else {}
        return self.layout.to_xarray(self.values).rename(self.name).assign_attrs(attrs)

    def describe(self) -> str:
        """The input as it was understood, in a few lines."""
        seen = self.observed
        values = self.values[seen]
        if np.iscomplexobj(values):
            summary = f"complex, spin {self.spin}, modulus {span(np.abs(values))}"
        else:
            summary = f"{span(values)}, mean {values.mean():.6g}"
        if self.exposure is not None:
            noise = "Poisson's"
        elif self.sigma is not None:
            noise = "σ = " + span(np.broadcast_to(self.sigma, seen.shape)[seen])
        elif self.weights is not None:
            noise = "σ not given; relative weights " + span(self.weights[seen])
        else:
            noise = "σ not given"
        lines = [
            ("variable", f"{self.name} [{self.units}]" if self.units else self.name),
            ("layout", self.layout.describe()),
            ("observed", f"{values.size:,} of {seen.size:,} ({seen.mean():.1%})"),
            ("values", summary),
            ("noise", noise),
            *(
                ("term", f"{name}, with {len(labels):,} groups")
                for name, labels in zip(self.term_names, self.term_labels, strict=True)
            ),
            *(
                ("column", f"{name}, a covariate, {_extent(column[seen])}")
                for name, column in self.covariates.items()
            ),
            *(("note", note) for note in self.notes),
        ]
        return "\n".join(f"{label + ':':<10}{text}" for label, text in lines)


def _extent(column: Array) -> str:
    if column.dtype.kind != "M":
        return span(column)
    return " to ".join(np.datetime_as_string([column.min(), column.max()], "D"))
