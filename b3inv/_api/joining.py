"""Checks that several data sets describe one field, and puts them in the same units."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.units import conversion, size_in
from .._files.readers.angles import common_frame
from .._geometry.layouts import GridLayout, PointLayout, Vertical
from .._geometry.observations import Observations
from .._operators.registry import OPERATORS


class Input(NamedTuple):
    """A data set as the user gave it. `kernel` has widths for `gaussian_kernel`, or values."""

    observations: Observations
    name: str
    kernel: Any = None


def operator_of(observations: Observations) -> Any:
    """Returns the class of a data set's Φ."""
    return OPERATORS[observations.operator or "sensing"]


def is_integrated(observations: Observations) -> bool:
    """Whether the data are integrals, so that the field is not reported at their places."""
    return operator_of(observations).field_levels(observations) is not None


def field_vertical(observations: Observations) -> Vertical:
    """Returns the vertical coordinate of the field that a data set sees."""
    levels: Vertical | None = operator_of(observations).field_levels(observations)
    return levels or observations.layout.vertical


def field_label(every: Sequence[Observations]) -> tuple[str, str]:
    """Returns the field's name and units."""
    leading = every[_leading(every)]
    name, units = operator_of(leading).field_label(leading)
    labels = [operator_of(each).field_label(each) for each in every]
    # Rays say whose speed it is, and surface waves do not.
    name = next((each for each, _ in labels if each.endswith(f" {name}")), name)
    return name, units or next((each for _, each in labels if each), "")


def _leading(every: Sequence[Observations]) -> int:
    """Integrals fix the field's units and its vertical, so the first of those leads. Counts
    have no units, and come last."""
    ranks = [(not is_integrated(each), each.exposure is not None) for each in every]
    return ranks.index(min(ranks))


def joinable(every: Sequence[Observations], names: Sequence[str]) -> list[Observations]:
    """Returns the data sets in common units, or says why they cannot describe one field."""
    common_frame({name: each.frame for name, each in zip(names, every, strict=True)})
    lead, joined = _leading(every), list(every)
    # A set that declares no units agrees with any, so the others are compared in pairs.
    order = sorted(range(len(every)), key=lambda k: k != lead)
    for position, k in enumerate(order):
        for j in order[:position]:
            both = f"the data sets {names[j]} and {names[k]} cannot describe one field"
            joined[k] = _like(joined[k], joined[j], both)
    return joined


def _like(own: Observations, other: Observations, refusal: str) -> Observations:
    theirs, ours = (_kind_of_field(each) for each in (other, own))
    if ours != theirs:
        raise InputError(f"{refusal}: one is of {theirs}, and the other of {ours}")
    centres = [getattr(each.layout, "centre", None) for each in (other, own)]
    if centres[0] != centres[1]:
        raise InputError(
            f"{refusal}: they are not volumes about one centre; give both the same --centre"
        )
    own = _on_vertical(own, field_vertical(other), refusal)
    (their_name, target), (name, units) = (operator_of(e).field_label(e) for e in (other, own))
    # A column's name is the user's own word. One that an operator gives is the quantity's.
    are_derived = other.name not in their_name and own.name not in name
    are_derived &= own.exposure is None
    if are_derived and not (name.endswith(their_name) or their_name.endswith(name)):
        raise InputError(f"{refusal}: one is of the {their_name}, and the other of the {name}")
    if not (units and target) or (found := conversion(units, target)) == (1, 0):
        return own
    if found is None:
        raise InputError(
            f"{refusal}: one gives it in {target}, and the other in {units}; convert one of them"
        )
    scale, offset = found
    return dataclasses.replace(
        own,
        values=own.values * scale + offset,
        sigma=None if own.sigma is None else own.sigma * scale,
        units=other.units if is_integrated(own) else target,
        notes=(*own.notes, f"converted from {units} to {target}, as another data set has it"),
    )


def _kind_of_field(observations: Observations) -> str:
    operator = operator_of(observations)
    if spin := operator.field_spin(observations):
        return f"a field of spin {spin}" + " as east + i north" * observations.is_east_north
    if operator.measures_field and np.iscomplexobj(observations.values):
        return "a complex field"
    return "a real field"


def _on_vertical(own: Observations, target: Vertical, refusal: str) -> Observations:
    vertical, layout = field_vertical(own), own.layout
    scale = size_in(vertical.units, target.units) if vertical.units and target.units else 1.0
    is_redshift = "redshift" in (vertical.name, target.name)
    is_alike = vertical.kind == target.kind and not (is_redshift and vertical.units != target.units)
    if is_alike and is_integrated(own) and not np.ptp(vertical.values) and np.ptp(target.values):
        raise InputError(f"{refusal}: one has no depth; give its --depth-kernels")
    if is_alike and scale == 1:
        return own
    if not (is_alike and scale and isinstance(layout, PointLayout | GridLayout)):
        raise InputError(
            f"{refusal}: one has {target.describe()}, and the other {vertical.describe()}; give "
            "both the same vertical coordinate"
        )
    layout = dataclasses.replace(
        layout, input_vertical=layout.input_vertical * scale, vertical_units=target.units
    )
    if isinstance(layout, GridLayout):
        attrs = [layout.attrs[0] | {"units": target.units}, *layout.attrs[1:]]
        layout = dataclasses.replace(layout, attrs=attrs)
    note = f"{vertical.name} converted from {vertical.units} to {target.units}"
    errors = None if own.vertical_sigma is None else own.vertical_sigma * scale
    return dataclasses.replace(own, layout=layout, vertical_sigma=errors, notes=(*own.notes, note))
