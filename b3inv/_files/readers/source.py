"""What passes between `read` and the reader of each format."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.layout import Array, Layout
from .files import listing


@dataclass(frozen=True)
class Options:
    """The keywords of `read` that concern one variable, checked and in one form."""

    variable: tuple[str, ...] = ()
    select: dict[str, str] = field(default_factory=dict)
    radii: tuple[float, ...] = ()
    missing: tuple[float, ...] = ()
    longitude: str | None = None
    latitude: str | None = None
    vertical: str | None = None
    vertical_kind: str | None = None
    vertical_units: str | None = None
    angle_units: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    L: int | None = None
    tau: float | None = None
    alpha: int | None = None
    # Variables that other flags name, and that therefore are not the data.
    companions: tuple[str, ...] = ()
    # A mask may lack a vertical axis, and may have axes that --select does not name.
    is_mask: bool = False

    def one_variable(self) -> str | None:
        if len(self.variable) > 1:
            raise InputError(
                "--variable takes one name for this input; a pair's second part is --imaginary"
            )
        return self.variable[0] if self.variable else None


@dataclass
class Source:
    """One variable in canonical shape, and the way to others of the same files."""

    layout: Layout
    values: Array
    name: str
    units: str
    notes: list[str]
    # Takes names and the flag that gave them; returns an array like `values`.
    companion: Callable[[tuple[str, ...], str], Array]
    # What the file itself says about: sigma, mask, spin, convention.
    defaults: dict[str, str | int | float] = field(default_factory=dict)


def find_name(wanted: str, names: Iterable[str], flag: str, where: object) -> str:
    """The name that the user means: the exact one, or the only one that differs in case."""
    names = list(names)
    matches = [name for name in names if name == wanted] or [
        name for name in names if name.strip().casefold() == wanted.strip().casefold()
    ]
    if len(matches) != 1:
        count = "more than one" if matches else "no"
        raise InputError(f"{flag}: {where} has {count} {wanted!r}; it has {listing(names)}")
    return matches[0]


def only_variable(names: list[str], where: object) -> str:
    if len(names) == 1:
        return names[0]
    if not names:
        raise InputError(f"{where} holds no numeric variable that could be the data")
    raise InputError(f"{where} holds several variables; choose with --variable: {listing(names)}")


def as_double(raw: Array, fills: Iterable[float] = ()) -> Array:
    """A float64 or complex128 copy, with NaN for the fill values as `raw`'s type rounds them."""
    with np.errstate(over="ignore", invalid="ignore"):
        values = raw.astype(complex if raw.dtype.kind == "c" else float)
        for fill in fills:
            values[values == fill] = np.nan
            # Either the data or the fill may have passed through float32.
            if raw.dtype.kind in "fc" and np.isfinite(rounded := np.float32(fill)):
                values[values.real.astype(np.float32) == rounded] = np.nan
    return values
