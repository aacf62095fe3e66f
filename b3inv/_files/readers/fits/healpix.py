"""HEALPix maps as shells: one for each file, extension, column or entry of a vector."""

import re
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.grid import merge_repeats
from ...._geometry.layouts.healpix import HealpixLayout
from ..alike import in_first_units
from ..angles import common_frame
from ..files import InputFile, check_count, listing
from ..source import Options, Source, Variable, find_name, selected_tables, without_missing
from ..vertical import understood
from .maps import Extension, is_map
from .opening import open_fits

# Columns and extensions that go with a map, and those that are parts of one. Neither are shells.
_AUXILIARY = (
    r"N_?OBS|HITS?|.*_COV|.*MASK|WEIGHTS?|SIGMA|ERRORS?|NOISE|RMS|STD|STDDEV|I?VAR|VARIANCE"
)
_SECOND_PART = r"U|U_?(STOKES|POLARI[SZ]ATION).*|(E|G|GAMMA)_?2"
_COMPONENT = re.compile(
    rf"[IQT]|[IQ]_?(STOKES|POLARI[SZ]ATION).*|TEMPERATURE|(E|G|GAMMA)_?1|KAPPA"
    rf"|{_SECOND_PART}|{_AUXILIARY}"
)


class _Maps(NamedTuple):
    extension: Extension
    column: str

    def __str__(self) -> str:
        name = self.extension.name
        return f"{self.extension.file.path.name}{f'[{name}]' * bool(name)}:{self.column}"


class _File:
    """`data` are the maps that the options choose."""

    def __init__(
        self, file: InputFile, options: Options, stack: ExitStack, notes: list[str]
    ) -> None:
        self.file = file
        with file.reading(), warnings.catch_warnings(action="ignore"):
            hdus = open_fits(file, stack)
            self._all = [Extension(file, hdu, hdus[0].header) for hdu in hdus if is_map(hdu)]
            others = [hdu.name or "one" for hdu in hdus if hdu.size and not is_map(hdu)]
        chosen = selected_tables([each.name for each in self._all], options, file)
        self._chosen = [self._all[i] for i in chosen]
        if options.variable:
            self.data = [x for name in options.variable for x in self.find(name, "--variable")]
        else:
            self.data = self._unnamed(options)
            used = [each.extension for each in self.data]
            named = set(map(str.upper, options.companions))
            others += [
                each.name or listing(each.columns)
                for each in self._chosen
                if each not in used and not named & {each.name, *map(str.upper, each.columns)}
            ]
        if others:
            notes.append(f"{len(others)} extension(s) of {file} are not used: {listing(others)}")

    def find(self, wanted: str, flag: str) -> list[_Maps]:
        """By a column's name, its first word (Q for Q_STOKES) or its number from 1, in each
        extension that has it; or by an extension's name."""
        key = wanted.upper()
        for extensions in (self._chosen, self._all):
            maps = [_Maps(each, column) for each in extensions for column in each.columns]
            longer = [x for x in maps if x.column.upper().startswith(key + "_")]
            numbered = [x for x in maps if str(x.extension.columns.index(x.column) + 1) == key]
            if found := (
                _without_auxiliaries([x for x in maps if x.column.upper() == key])
                or [
                    x
                    for x in maps
                    if x.extension.name.upper() == key and len(x.extension.columns) == 1
                ]
                or _without_auxiliaries(numbered)
                or (longer if len({x.column for x in longer}) == 1 else [])
            ):
                return found
        names = [name for each in self._all for name in (each.name, *each.columns) if name]
        find_name(wanted, dict.fromkeys(names), flag, self.file)
        raise InputError(
            f"{flag}: {wanted} has several columns; give --select table={wanted} and one"
        )

    def _unnamed(self, options: Options) -> list[_Maps]:
        taken = set(map(str.upper, options.companions))
        maps = _without_auxiliaries(
            [
                _Maps(each, column)
                for each in self._chosen
                for column in each.columns
                if not taken & {column.upper(), each.name.upper()}
            ]
        )
        maps = [x for x in maps if x.extension.nside == maps[0].extension.nside]
        if any(_COMPONENT.fullmatch(x.column.upper()) for x in maps):
            maps = [x for x in maps if x.extension.columns == maps[0].extension.columns]
        for names in ({x.column for x in maps}, {x.extension.name for x in maps}):
            if not names or (
                len(names) > 1 and any(_COMPONENT.fullmatch(n.upper()) for n in names)
            ):
                raise InputError(
                    f"{self.file}: {listing(sorted(names) or self._chosen[0].columns)} are "
                    "components and not shells; choose one with --variable, or a spin pair with "
                    "--variable and --imaginary"
                )
        return maps


def _without_auxiliaries(maps: list[_Maps]) -> list[_Maps]:
    """Without the extensions that hold a mask, errors or the like, unless there are no others."""

    def is_auxiliary(extension: Extension) -> bool:
        return bool(re.fullmatch(_AUXILIARY, extension.name.upper())) or all(
            re.fullmatch(_AUXILIARY, column.upper()) for column in extension.columns
        )

    return [each for each in maps if not is_auxiliary(each.extension)] or maps


def read_healpix(files: Sequence[InputFile], options: Options, stack: ExitStack) -> Source:
    """The files stay open, for companions, until `stack` closes."""
    notes: list[str] = []
    opened = [_File(file, options, stack, notes) for file in files]
    data = [maps for each in opened for maps in each.data]
    first, count = data[0].extension, _count(data)
    check_count([count, 12, first.nside, first.nside], "the stack of maps")
    frame = common_frame({str(maps): maps.extension.frame for maps in data})
    attrs = {"vertical_kind": "distance"}
    vertical = understood("", attrs, np.array(_radii(data, options, notes)), options, notes)
    layout = HealpixLayout(
        vertical.values, vertical.kind, vertical.units, first.nside, first.nested, frame
    )

    def stacked(columns: list[_Maps], flag: str) -> Variable:
        parts, conventions = [], []
        common_frame({"the input": frame} | {str(maps): maps.extension.frame for maps in columns})
        for maps in columns:
            extension, column = maps
            if extension.nside != first.nside:
                raise InputError(f"{maps} and {data[0]} differ in NSIDE; bring them to one")
            values = without_missing(
                extension.ring_maps(column, notes), options.missing, str(maps), notes
            )
            parts.append(Variable(values, extension.units(column), str(maps)))
            conventions += [extension.convention] * len(values)
        values = merge_repeats(np.concatenate(in_first_units(parts, flag, notes)), layout.shells, 0)
        ascending = tuple(conventions[i] for i in np.argsort(layout.input_vertical))
        is_second = all(re.fullmatch(_SECOND_PART, maps.column.upper()) for maps in columns)
        if flag == "--variable" and is_second and len({c == "iau" for c in conventions}) > 1:
            notes.append(f"{data[0].column} changes sign where its file has POLCCONV = IAU")
            values[np.equal(ascending, "iau")] *= -1
            ascending = ("healpix",) * count
        return parts[0]._replace(values=values, conventions=ascending)

    def companion(names: tuple[str, ...], flag: str) -> Variable:
        columns = []
        for each in opened:
            found = [maps for name in names for maps in each.find(name, flag)]
            if _count(found) not in (1, wanted := _count(each.data)):
                raise InputError(f"{flag} names {_count(found)} maps for {wanted} shell(s) a file")
            columns += found * (wanted // _count(found))
        return stacked(columns, flag)

    return Source(layout, stacked(data, "--variable"), data[0].column, notes, companion, {}, frame)


def _count(columns: list[_Maps]) -> int:
    return sum(extension.depth(column) for extension, column in columns)


def _radii(data: list[_Maps], options: Options, notes: list[str]) -> Sequence[float]:
    count, radii = _count(data), options.radii
    declared = [maps.extension.place for maps in data]
    if count == 1 and options.is_mask:
        radii = (1.0,)
    elif not radii and options.are_bins:
        radii = tuple(float(number) for number in range(1, count + 1))
    elif not radii and count > 1 and len(set(declared) - {None}) == count:
        radii = tuple(place for place in declared if place is not None)
        notes.append(f"the headers place the shells at {listing(radii, 8)} (see --radii)")
    elif not radii and count == 1:
        radii = (1.0,)
        notes.append("this is one shell, placed at 1 (see --radii)")
    elif not radii and len({(maps.extension.file, maps.column) for maps in data}) == 1:
        radii = tuple(float(number) for number in range(1, count + 1))
        notes.append(
            f"warning: the file does not say where its {count} shells lie, so they are placed at "
            f"1 to {count}; give --radii"
        )
    if len(radii) != count:
        raise InputError(
            f"--radii must give a value for each of the {count} map(s), and gives {len(radii)}; "
            f"the maps are {listing(data, 6)} (--variable chooses columns)"
        )
    if len(set(radii)) < len(radii):
        raise InputError("--radii gives a value twice; a pair's second maps go in --imaginary")
    return radii
