"""The names under which files keep each kind of record.

These names are the format. A field that is renamed in the code keeps its stored name here, and a
name that an older file lacks takes the field's default.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

from .._geometry.background import Profile
from .._geometry.envelope import Envelope
from .._geometry.layouts import (
    ArcLayout,
    BallLayout,
    GridLayout,
    HealpixLayout,
    Layout,
    PointLayout,
    RayLayout,
    TensorLayout,
    VolumeLayout,
)
from .._geometry.mean import GivenMean
from .._geometry.observations import Observations
from .._geometry.radial_map import RadialMap
from .._geometry.sphere_map import SphereMap
from .._inference.error_map import ErrorMap
from .._inference.solution import BModes, Check
from .._operators.effects import Terms

Record = TypeVar("Record")


def _names(same: str, **renamed: str) -> dict[str, str]:
    """Returns a map from stored names to fields. Those in `same` are alike in both."""
    return {name: name for name in same.split()} | renamed


_INPUT_AXES = "input_vertical input_latitude input_longitude names vertical_kind vertical_units"
_PATHS = "latitudes input_longitudes depths rows which is_geographic"
SCHEMAS: dict[type, dict[str, str]] = {
    Observations: _names(
        "values layout sigma weights spin name units notes term_names term_codes term_labels "
        "vertical_sigma sources operator frame covariates is_east_north exposure"
    ),
    GridLayout: _names(f"{_INPUT_AXES} attrs dims radians_per_unit from_pole spin"),
    PointLayout: _names(f"{_INPUT_AXES} rows dims sizes spans labels choices"),
    VolumeLayout: _names("x y z names units centre dims rows"),
    HealpixLayout: _names("input_vertical vertical_kind vertical_units nside nested frame"),
    BallLayout: _names("L P tau alpha"),
    TensorLayout: _names("radii thetas phis"),
    RayLayout: _names(
        f"{_PATHS} phases model sea_level floor elevations events shifts shear_ratio"
    ),
    ArcLayout: _names(
        f"{_PATHS} speeds kernel_depths kernels periods waves averages_slowness has_own_maps"
    ),
    RadialMap: _names("origin sign logarithmic"),
    SphereMap: _names("centre stretch rotation"),
    Envelope: _names("pole height offset"),
    Profile: _names("knots means error_radii error_variances"),
    GivenMean: _names("levels thetas phis values"),
    Terms: _names("names codes labels"),
    ErrorMap: _names(
        "radii deviation prior tail roughness offset draws sampling_error converged local"
    ),
    Check: _names("withheld inside in_blocks"),
    BModes: _names("ratio scatter"),
}
_LAYOUTS = GridLayout, PointLayout, HealpixLayout, BallLayout, TensorLayout, RayLayout, ArcLayout


def stored(record: Any) -> dict[str, Any]:
    """Returns a record's arrays and plain values, under their stored names."""
    schema = SCHEMAS[type(record)]
    is_tuple = isinstance(record, tuple)
    fields = record._fields if is_tuple else [field.name for field in dataclasses.fields(record)]
    assert set(fields) == set(schema.values()), f"the schema of {type(record).__name__} is outdated"
    return {key: getattr(record, name) for key, name in schema.items()}


def rebuilt(kind: type[Record], values: Mapping[str, Any]) -> Record:
    """The reverse of `stored`."""
    return kind(**{SCHEMAS[kind][key]: value for key, value in values.items()})


def rebuilt_layout(kind: str, values: Mapping[str, Any]) -> Layout:
    if kind == VolumeLayout.kind and "centre" in values:
        return rebuilt(VolumeLayout, values)
    return rebuilt({each.kind: each for each in _LAYOUTS}[kind], values)
