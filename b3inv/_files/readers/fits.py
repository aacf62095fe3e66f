"""HEALPix maps in FITS tables: a shell for each file or column."""

import math
import re
import warnings
from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from ..._base.errors import InputError
from ..._base.optional import require
from ..._geometry.evaluators import healpix_base
from ..._geometry.layouts.grid import merge_repeats
from ..._geometry.layouts.healpix import HealpixLayout
from ..._geometry.layouts.layout import Array
from .files import InputFile, check_count, listing
from .source import Options, Source, as_double, find_name

UNSEEN = -1.6375e30
# Columns that are parts of one map, and never shells.
_COMPONENT = re.compile(
    r"[IQUT]|[IQU]_?(STOKES|POLARI[SZ]ATION).*|TEMPERATURE|(E|G|GAMMA)_?[12]|KAPPA"
    r"|N_?OBS|HITS?|.*_COV|.*MASK|WEIGHTS?|SIGMA|ERROR|VARIANCE"
)
_CONVENTIONS = {"COSMO": "healpix", "IAU": "iau"}


class _Maps:
    """The HEALPix table of one file."""

    def __init__(self, file: InputFile, stack: ExitStack) -> None:
        fits = require("astropy.io.fits", extra="sky", purpose="reading FITS files")
        self.file = file
        with file.reading(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Length and checksum are tested below.
            hdus = stack.enter_context(fits.open(stack.enter_context(file.open()), memmap=False))
            table = next((hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU)), None)
            if table is None and file.size % 2880:
                raise file.damaged("it ends inside a header")
            if table is None or not {"NSIDE", "ORDERING", "PIXTYPE"} & set(table.header):
                raise InputError(
                    f"{file} holds no HEALPix table, or is cut short before it; "
                    "save a catalogue as CSV"
                )
            if table.fileinfo()["datLoc"] + table.size > file.size:
                raise file.damaged("it ends inside its table")
            if table.verify_datasum() == 0:
                raise file.damaged("its DATASUM does not match")
            self._table = table
            self._read_header()

    def _read_header(self) -> None:
        names = [str(name) for name in self._table.columns.names]
        ordering = self.keyword("ORDERING")
        if not ordering.startswith(("RING", "NEST")):
            raise InputError(
                f"{self.file}: ORDERING is {ordering or 'not given'}; set it to RING or NESTED"
            )
        self.nested = ordering.startswith("NEST")
        partial = self.keyword("INDXSCHM") == "EXPLICIT" or names[0].upper() == "PIXEL"
        self._index = names[0] if partial else None
        self.columns = names[1:] if partial else names
        length = 0 if partial else self._table.data.field(0).size
        self.nside = int(self._table.header.get("NSIDE", math.isqrt(length // 12)))
        if self.nside < 1 or (self.nested and self.nside.bit_count() != 1):
            raise InputError(f"{self.file}: NSIDE cannot be {self.nside}; correct the header")
        check_count([12, self.nside, self.nside], str(self.file))

    def keyword(self, key: str) -> str:
        with self.file.reading():
            return str(self._table.header.get(key, "")).strip().upper()

    def find(self, wanted: str, flag: str) -> str:
        """A column by its name, its first word (Q for Q_STOKES) or its number from 1."""
        if wanted.upper() not in map(str.upper, self.columns):
            if wanted.isdecimal() and 0 < int(wanted) <= len(self.columns):
                return self.columns[int(wanted) - 1]
            longer = [c for c in self.columns if c.upper().startswith(wanted.upper() + "_")]
            if len(longer) == 1:
                return longer[0]
        return find_name(wanted, self.columns, flag, self.file)

    def units(self, name: str) -> str:
        return str(self._table.columns[name].unit or "").strip()

    def ring_map(self, name: str, missing: tuple[float, ...]) -> Array:
        count = 12 * self.nside**2
        with self.file.reading():
            raw, column = np.ravel(self._table.data[name]), self._table.columns[name]
            if raw.dtype.kind not in "biufc":
                raise InputError(f"{self.file}: {name} holds no numbers; choose with --variable")
            fills = [UNSEEN, float(self._table.header.get("BAD_DATA", UNSEEN)), *missing]
            if column.null is not None:
                fills.append(float(column.null) * (column.bscale or 1) + (column.bzero or 0))
            values = as_double(raw, fills)
            if self._index is not None:
                pixels = np.ravel(self._table.data[self._index]).astype(np.int64)
                if ((pixels < 0) | (pixels >= count)).any():
                    raise ValueError(f"its pixel numbers do not fit Nside {self.nside}")
                listed, values = values, np.full(count, np.nan, values.dtype)
                values[pixels] = listed
            if len(values) != count:
                raise ValueError(f"{name} has {len(values):,} pixels, and NSIDE says {count:,}")
        if self.nested:
            values = values[healpix_base(self.nside).ring2nest(np.arange(count))]
        return values


def read_healpix(files: Sequence[InputFile], options: Options, stack: ExitStack) -> Source:
    """The files stay open, for companions, until `stack` closes."""
    tables = [_Maps(file, stack) for file in files]
    first = tables[0]
    for other in tables:
        frames = {_frame(table) for table in (first, other)} - {""}
        if other.nside != first.nside or len(frames) > 1:
            raise InputError(
                f"{other.file} and {first.file} differ in NSIDE or COORDSYS; bring them to one"
            )
    shells = [(table, name) for table in tables for name in _data_columns(table, options)]
    check_count([len(shells), 12, first.nside, first.nside], "the stack of maps")
    notes = []
    radii = options.radii
    if len(shells) == 1 and (not radii or options.is_mask):
        radii = (1.0,)
        notes.append("this is one shell, placed at 1 (see --radii)")
    if len(radii) != len(shells):
        names = (f"{table.file.path.name}:{name}" for table, name in shells)
        raise InputError(
            f"--radii must give a value for each of the {len(shells)} map(s), and gives "
            f"{len(radii)}; the maps are {listing(names, 6)} (--variable chooses columns)"
        )
    if len(set(radii)) < len(radii):
        raise InputError("--radii gives a value twice; a pair's second maps go in --imaginary")
    kind, units = options.vertical_kind or "distance", options.vertical_units or ""
    layout = HealpixLayout(np.array(radii), kind, units, first.nside, first.nested, _frame(first))

    def stacked(columns: list[tuple[_Maps, str]]) -> Array:
        maps = np.stack([table.ring_map(name, options.missing) for table, name in columns])
        return merge_repeats(maps, layout.shells, 0)

    def companion(names: tuple[str, ...], flag: str) -> Array:
        per_file = len(shells) // len(tables)
        if len(names) not in (1, per_file):
            raise InputError(f"{flag} names {len(names)} columns for {per_file} shell(s) a file")
        names *= per_file // len(names)
        return stacked([(table, table.find(name, flag)) for table in tables for name in names])

    source = Source(
        layout, stacked(shells), shells[0][1], first.units(shells[0][1]), notes, companion
    )
    if convention := _CONVENTIONS.get(first.keyword("POLCCONV")):
        source.defaults["convention"] = convention
    return source


def _frame(table: _Maps) -> str:
    name = table.keyword("COORDSYS")
    return "C" if name.startswith(("EQ", "Q", "ICRS")) else name[:1]


def _data_columns(table: _Maps, options: Options) -> list[str]:
    if options.variable:
        return [table.find(name, "--variable") for name in options.variable]
    taken = [name.upper() for name in options.companions]
    names = [name for name in table.columns if name.upper() not in taken]
    if not names or (len(names) > 1 and any(_COMPONENT.fullmatch(n.upper()) for n in names)):
        raise InputError(
            f"{table.file}: the columns {listing(table.columns)} are components and not shells; "
            "choose one with --variable, or a spin pair with --variable and --imaginary"
        )
    return names
