"""What a reader returns, and its stored form."""

import dataclasses
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ._ball_layout import BallLayout
from ._files import InputError
from ._grid_layout import GridLayout
from ._healpix_layout import HealpixLayout
from ._layout import Array, Layout, span
from ._point_layout import PointLayout
from ._tensor_layout import TensorLayout

FORMAT_VERSION = 1
_ROOT = "observations"
_LAYOUTS = {
    cls.kind: cls for cls in (GridLayout, HealpixLayout, PointLayout, BallLayout, TensorLayout)
}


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
    """

    values: Array
    layout: Layout
    sigma: float | Array | None = None
    weights: Array | None = None
    spin: int = 0
    name: str = "field"
    units: str = ""
    notes: tuple[str, ...] = ()

    @property
    def observed(self) -> Array:
        seen: Array = ~np.isnan(self.values)
        return seen

    def to_xarray(self) -> xr.DataArray:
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
        if self.sigma is not None:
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
            *(("note", note) for note in self.notes),
        ]
        return "\n".join(f"{label + ':':<10}{text}" for label, text in lines)

    def _to_dataset(self) -> xr.Dataset:
        """Everything, in variables and dimensions whose names all begin with `observations`."""
        variables: dict[str, xr.Variable] = {}
        header = link(_fields(self), _ROOT, variables)
        header["layout"] = link(_fields(self.layout), f"{_ROOT}_layout", variables)
        attrs = {
            "format_version": FORMAT_VERSION,
            "layout": self.layout.kind,
            "header": json.dumps(header),
        }
        return xr.Dataset({_ROOT: xr.Variable((), np.int8(0), attrs), **variables})

    @classmethod
    def _from_dataset(cls, dataset: xr.Dataset) -> "Observations":
        """The inverse of `_to_dataset`. Other variables in the dataset are ignored."""
        try:
            attrs = dataset[_ROOT].attrs
            if attrs["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"these observations are stored in format {attrs['format_version']}, and this "
                    f"b3inv reads up to {FORMAT_VERSION}; upgrade b3inv"
                )
            header = json.loads(attrs["header"])
            layout = _LAYOUTS[attrs["layout"]](**restore(header.pop("layout"), dataset))
            fields = restore(header, dataset)
            fields.update(layout=layout, notes=tuple(fields["notes"]))
            return cls(**fields)
        except (KeyError, TypeError, json.JSONDecodeError) as error:
            raise InputError(f"the stored observations are missing or damaged: {error}") from error


def _fields(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}


def link(fields: dict[str, Any], prefix: str, variables: dict[str, xr.Variable]) -> dict[str, Any]:
    """Move the arrays among `fields` into `variables`, and return them with those as links."""
    header = {}
    for key, value in fields.items():
        if isinstance(value, np.ndarray):
            name = f"{prefix}_{key}"
            is_complex = np.iscomplexobj(value)
            array = np.stack([value.real, value.imag], axis=-1) if is_complex else value
            dims = [f"{name}_{axis}" for axis in range(array.ndim)]
            variables[name] = xr.Variable(dims, array, encoding={"zlib": True, "complevel": 1})
            value = {"variable": name, "complex": is_complex}
        header[key] = value
    return header


def restore(header: dict[str, Any], dataset: xr.Dataset) -> dict[str, Any]:
    fields = dict(header)
    for name, entry in header.items():
        if isinstance(entry, dict):
            array = np.array(dataset[entry["variable"]].values, order="C")
            fields[name] = array.view(complex)[..., 0] if entry["complex"] else array
    return fields
