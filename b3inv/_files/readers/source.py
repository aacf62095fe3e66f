"""What passes between `read` and the reader of each format."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.units import standard_spelling
from ..._geometry.layouts.layout import VERTICAL_KINDS, Array, Layout
from ..._geometry.observations import Observations
from .files import listing
from .names import Attrs, text_attr

# Where a file that we write keeps units that CF spells otherwise, or does not know.
INPUT_UNITS = "input_units"
# The title of an axis that only labels the cells of an array of points.
LABEL_TITLE = "axis of the input's array"
RADIANS = {"degrees": math.pi / 180, "radians": 1.0, "hours": math.pi / 12}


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
    covariates: tuple[str, ...] = ()  # Those among them that may be coordinates too.
    # A mask may lack a vertical axis, and may have axes that --select does not name.
    is_mask: bool = False
    sightlines: bool = False
    distance_error: tuple[str, ...] = ()
    # The levels are bins of sources, which lie where their redshifts say.
    are_bins: bool = False
    frame: str = ""  # Of a table's several pairs of angles, the one in this frame is preferred.
    axes: tuple[str, ...] = ()  # of a volume
    centre: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        check_choice(self.vertical_kind, VERTICAL_KINDS, "--vertical-kind")
        check_choice(self.angle_units, list(RADIANS), "--angle-units")
        check_choice(self.decimal, (".", ","), "--decimal")

    def one_variable(self) -> str | None:
        if len(self.variable) > 1:
            raise InputError(
                "--variable takes one name for this input; a pair's second part is --imaginary"
            )
        return self.variable[0] if self.variable else None


class Variable(NamedTuple):
    """Values with what their own file says about them. `where` names them in messages."""

    values: Array
    units: str
    where: str
    conventions: tuple[str, ...] = ()  # Of the signs of each shell's pair, or "".
    attrs: Attrs = MappingProxyType({})

    @property
    def name(self) -> str:
        """Without its file and its group."""
        return re.split("[:/]", self.where.partition(" of ")[0])[-1]


@dataclass
class Source:
    """One variable in canonical shape, and the way to others of the same files."""

    layout: Layout
    data: Variable
    name: str
    notes: list[str]
    # Takes names and the flag that gave them; returns values in the shape of the data's.
    companion: Callable[[tuple[str, ...], str], Variable]
    # What the file itself says about: sigma, mask, weights, imaginary, spin.
    defaults: dict[str, Any] = field(default_factory=dict)
    frame: str = ""  # As HEALPix's COORDSYS has it.
    # Takes a name and its flag; returns each datum's label, where those need not be numbers.
    labels: Callable[[str, str], Array] | None = None
    # Terms that the data have whether or not they are asked for.
    terms: dict[str, Array] = field(default_factory=dict)
    vertical_sigma: Array | None = None
    flags: tuple[str, ...] = ()  # The names of the quality flags of the data and their places.
    # The units in which the data were written, if they have been converted since.
    written_units: str = ""
    # Takes a name; returns numbers, or dates in the units `times.EPOCH`. Only rows have it.
    covariate: Callable[[str], Variable] | None = None
    # Returns the weights that the file gives in its own way, for when no flag names any.
    own_weights: Callable[[], Array | None] | None = None
    # A last step of the reader's, which needs the noise or the terms.
    finish: Callable[[Observations], Observations] | None = None


def units_of(attrs: Attrs) -> str:
    units, given = text_attr(attrs, "units"), text_attr(attrs, INPUT_UNITS)
    return given if given and units == (standard_spelling(given) or "") else units


def selected_tables(names: Sequence[str], options: Options, where: object) -> list[int]:
    """Which of a file's tables, extensions or data sets --select leaves."""
    if set(options.select) - {"table"} and not options.is_mask:
        raise InputError(
            f"--select is for the extra axes of an array, and {where} has none; "
            "--select table=NAME or table=@0 takes one of its tables"
        )
    label = options.select.get("table")
    if label is None or (options.is_mask and len(names) == 1):
        return list(range(len(names)))
    if label.startswith("@") and label[1:].isdecimal() and int(label[1:]) < len(names):
        return [int(label[1:])]
    names = [name or f"@{number}" for number, name in enumerate(names)]
    return [names.index(find_name(label, names, "--select", where))]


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


def without_missing(values: Array, missing: Iterable[float], name: str, notes: list[str]) -> Array:
    """With NaN for the values that --missing names, which are counted."""
    if not (missing := tuple(missing)):
        return values
    kept = as_double(values, missing)
    if count := np.count_nonzero(np.isnan(kept) & ~np.isnan(values)):
        notes.append(f"{count:,} value(s) of {name} are marked as missing, as you asked")
    return kept


def check_choice(value: str | None, choices: Sequence[str], flag: str) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{flag} must be one of {listing(map(repr, choices))}, not {value!r}")
