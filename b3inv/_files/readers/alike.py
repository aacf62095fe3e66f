"""Bringing values from several files, columns or data sets into the same units."""

from collections.abc import Sequence

from ..._base.errors import InputError
from ..._base.units import conversion, standard_spelling
from ..._geometry.layouts.layout import Array, Vertical
from .source import Variable
from .vertical import converted


def in_units(variable: Variable, units: str, flag: str, notes: list[str]) -> Array:
    """Its values in the data's `units`. Those of --sigma are differences, and take no offset."""
    values, own = variable.values, variable.units
    if own == units or flag == "--mask":
        return values
    if not own or not units:
        if flag == "--variable":
            known = f"{variable.where} is in {own}" if own else f"{variable.where} has no units"
            rest = "the first has none" if own else f"the first is in {units}"
            notes.append(f"warning: {known}, and {rest}; they are taken to be alike")
        return values
    if (found := conversion(own, units)) is None:
        message = f"{variable.where} is in {own}, and the units differ from the data's, {units}"
        # A label such as ITS-90 or psu may well mean the same.
        is_certain = "%" in (own, units) or (standard_spelling(own) and standard_spelling(units))
        if flag == "--variable" or is_certain:
            raise InputError(f"{flag}: {message}; convert it, or correct its units")
        notes.append(f"warning: {message}; they are taken to be alike")
        return values
    scale, offset = found[0], 0 if flag == "--sigma" else found[1]
    if abs(scale - 1) < 1e-12 and not offset:
        return values
    if scale in (0.01, 100) and flag == "--sigma" and own.lower() in ("%", "percent"):
        raise InputError(f"--sigma: {variable.where} may be in percent of each value; convert it")
    notes.append(f"{variable.where} is converted from {own} to {units}")
    return values * scale + offset


def in_first_units(parts: Sequence[Variable], flag: str, notes: list[str]) -> list[Array]:
    return [in_units(part, parts[0].units, flag, notes) for part in parts]


def on_first_vertical(
    parts: Sequence[Vertical], sources: Sequence[object], notes: list[str]
) -> list[Array]:
    first, levels = parts[0], []
    for part, where in zip(parts, sources, strict=True):
        levels.append(converted(part, first, str(where)))
        if levels[-1] is not part.values:
            notes.append(
                f"{part.name} of {where} is converted to {first.quantity} in {first.units}".strip()
            )
    return levels
