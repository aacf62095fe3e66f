"""The two parts of a field with a spin, and the conventions for their signs."""

import re
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.healpix import HealpixLayout
from ..._geometry.layouts.layout import Array
from .files import listing
from .names import text_attr
from .source import Source, Variable

CONVENTIONS = ("healpix", "iau", "flip-first", "east-north")
_EASTWARD = re.compile(r"(?i)u(o|a|10|wnd|wind|vel|cur|gos)?|.*(east|zonal).*")
_NORTHWARD = re.compile(r"(?i)v(o|a|10|wnd|wind|vel|cur|gos)?|.*(north|meridional).*")


class Field(NamedTuple):
    values: Array
    spin: int
    name: str  # which says so, if a part's sign was changed
    is_east_north: bool = False


def spin_field(
    source: Source, imaginary: Variable | None, spin: int | None, convention: str | None
) -> Field:
    """The values with their components along (south, east), as sY_lm has them.

    A vector's eastward and northward parts stay as they are. That field is -i times the other, so
    it has the same spin and the same estimate, and results come in the user's own components.
    """
    values = source.data.values.copy()
    stated = source.defaults.get("spin") if spin is None else spin
    if imaginary is not None:
        if np.iscomplexobj(values) or np.iscomplexobj(imaginary.values):
            raise InputError("--imaginary joins two real parts, and one of these is complex")
        if stated is None and convention == "east-north" and _is_vector(source.data, imaginary):
            stated = 1
        if stated is None and not isinstance(source.layout, HealpixLayout):
            raise InputError("--imaginary needs --spin: 0 for a complex field, 2 for shear")
        stated = 2 if stated is None else stated
        values = values.astype(complex)
        values.imag = imaginary.values
    if not float(stated or 0).is_integer():
        raise InputError(f"--spin must be a whole number, not {stated}")
    spin = int(stated or 0)
    if not np.iscomplexobj(values):
        if spin or convention:
            raise InputError("a field with a spin has two parts; name the second with --imaginary")
        return Field(values, 0, source.name)

    values[np.isnan(values)] = np.nan
    if spin == 1 and imaginary is not None:
        convention = _of_a_vector(source, imaginary, convention)
    conventions = _conventions(source, imaginary, convention)
    is_east_north = spin == 1 and convention == "east-north"
    for each in set() if is_east_north else set(conventions):
        shells = np.broadcast_to(np.equal(conventions, each), len(values))
        # North is opposite to south: that mirrors the field, and half a turn gives (-1)^s.
        if each == "flip-first" or (each == "iau" and spin % 2):
            values.real[shells] *= -1
        elif each == "iau":
            values.imag[shells] *= -1
        elif each == "east-north":  # East is a quarter turn on from south.
            values[shells] *= (1, 1j, -1, -1j)[spin % 4]
    if spin and imaginary is not None:
        named = " or, where its file says so, the ".join(sorted(set(conventions)))
        source.notes.append(f"the pair is read in the {named} convention (see --convention)")
    return Field(values, spin, _name(source, imaginary, spin, set(conventions)), is_east_north)


def _is_vector(east: Variable, north: Variable) -> bool:
    return all(
        pattern.fullmatch(text_attr(part.attrs, "standard_name") or part.name)
        for pattern, part in ((_EASTWARD, east), (_NORTHWARD, north))
    )


def _of_a_vector(source: Source, second: Variable, given: str | None) -> str | None:
    """The names of a wind's or a current's parts tell their convention."""
    first = source.data
    told = (
        "east-north" if _is_vector(first, second) else "iau" if _is_vector(second, first) else None
    )
    if told and given not in (None, told):
        source.notes.append(
            f"warning: by their names, {first.name} and {second.name} are in the {told} convention"
        )
    return given or told


def _conventions(source: Source, imaginary: Variable | None, given: str | None) -> list[str]:
    """Of each shell, or one for all. The second part's file counts first, as its sign differs."""
    firsts = source.data.conventions or ("",)
    seconds = (imaginary and imaginary.conventions) or ("",) * len(firsts)
    declared = [b or a for a, b in np.broadcast(firsts, seconds)]
    if not given and (unknown := set(declared) - {"", *CONVENTIONS}):
        raise InputError(f"POLCCONV is {listing(unknown)}, which is unknown; give --convention")
    if given and (others := set(declared) - {"", given}):
        source.notes.append(
            f"warning: --convention {given} overrides the {listing(sorted(others))} convention "
            "that the input declares"
        )
    return [given or str(each) or "healpix" for each in declared]


def _name(source: Source, imaginary: Variable | None, spin: int, conventions: set[str]) -> str:
    if conventions == {"healpix"}:
        return source.name
    a, b = source.name, imaginary.name if imaginary else ""
    if len(conventions) > 1 or b in ("", a):
        return a if spin == 1 and "east-north" in conventions else f"{a} (healpix signs)"
    turned = (f"{a} + i {b}", f"{a} + i {b}", f"-{a} - i {b}", f"{b} - i {a}")[spin % 4]
    return {
        "flip-first": f"-{a} + i {b}",
        "iau": f"-{a} + i {b}" if spin % 2 else f"{a} - i {b}",
        "east-north": turned if spin == 1 or spin % 4 != 1 else f"-{b} + i {a}",
    }[conventions.pop()]
