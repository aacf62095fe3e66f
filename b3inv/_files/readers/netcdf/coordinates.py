"""Which of an array's coordinates place it, and whether they make a grid."""

import functools
from typing import NamedTuple

import xarray as xr

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts.layout import Array
from ..files import listing
from ..names import Attrs, frame_of, named_kind, text_attr, titled_kinds, units_in_suffix
from ..roles import (
    DECLARED,
    TITLED,
    Candidate,
    choose_angle,
    choose_vertical,
    evidence,
    partner,
    sites_of,
)
from ..source import Options, find_name, units_of
from ..vertical import is_index
from .decode import decode_axis, numbers
from .parts import Part
from .rotated import ROTATED, true_coordinates


class Pixels(NamedTuple):
    """A dimension of HEALPix pixels."""

    dim: str
    nside: int
    nested: bool
    frame: str


class Located(NamedTuple):
    """An array, and the names of its coordinates. With `pixels` it has no `north` and `east`."""

    array: xr.DataArray
    up: str | None
    north: str = ""
    east: str = ""
    pixels: Pixels | None = None

    def dims(self, name: str | None) -> list[str]:
        is_there = name in self.array.coords or name in self.array.dims
        return list(map(str, self.array[name].dims)) if is_there else []

    @property
    def horizontal(self) -> list[str]:
        return [self.pixels.dim] if self.pixels else self.dims(self.north) + self.dims(self.east)

    @property
    def kind(self) -> str:
        """A grid's coordinates each have a dimension of their own, or none."""
        spans = [self.dims(name) for name in (self.up, self.north, self.east)]
        dims = spans[0] + self.horizontal
        if len(set(dims)) < len(dims) or max(map(len, spans)) > 1:
            return "points"
        return "healpix" if self.pixels else "grid"

    @property
    def frame(self) -> str:
        if self.pixels:
            return self.pixels.frame
        return frame_of("longitude", self.east, self.array[self.east].attrs)


def is_time(name: str, variable: xr.Variable | xr.DataArray) -> bool:
    return (
        name.lower() == "time"
        or variable.dtype.kind in "mM"
        or " since " in text_attr(variable.attrs, "units")
    )


def locate(
    array: xr.DataArray, part: Part, path: str, options: Options, notes: list[str]
) -> Located:
    link = text_attr({**array.encoding, **array.attrs}, "grid_mapping").partition(":")[0]
    mapping = variable.attrs if (variable := part.visible(path).get(link)) is not None else {}
    listed = {name.rpartition("/")[2] for name in part.listed(path)}
    if not (options.latitude or options.longitude) and (pixels := _pixels(array, mapping)):
        located = Located(array, None, pixels=pixels)
    else:
        located = _horizontal(array, mapping, listed, part, options, notes)
    doubts: list[str] = []
    up = _vertical(located, listed, part, options, doubts)
    if (
        up
        and not options.vertical
        and (own := partner(up, str(array.name), map(str, array.coords)))
    ):
        up, doubts = own, [f"{own} is taken as the vertical, to go with {array.name}"]
    notes += doubts
    return located._replace(up=up)


def _pixels(array: xr.DataArray, mapping: Attrs) -> Pixels | None:
    """As our results say it, or as a grid mapping does."""
    for dim in map(str, array.dims):
        attrs = array[dim].attrs
        if {"nside", "ordering"} <= attrs.keys():
            nested = text_attr(attrs, "ordering").upper().startswith("NEST")
            return Pixels(dim, int(attrs["nside"]), nested, text_attr(attrs, "coordsys"))
    if text_attr(mapping, "grid_mapping_name") != "healpix":
        return None
    sizes = numbers(mapping, "healpix_nside", "the grid mapping") or [
        2**level for level in numbers(mapping, "refinement_level", "the grid mapping")
    ]
    order = text_attr(mapping, "healpix_order") or text_attr(mapping, "indexing_scheme")
    if not sizes or not order.lower().startswith(("nest", "ring")):
        raise InputError(
            f"{array.name} is a multi-order HEALPix map, or lacks its Nside; flatten it"
        )
    return Pixels(str(array.dims[-1]), int(sizes[0]), order.lower().startswith("nest"), "")


def _candidates(array: xr.DataArray, names: list[str], listed: set[str]) -> list[Candidate]:
    def values(name: str) -> Array:
        return decode_axis(array[name]).astype(float).ravel()

    return [
        Candidate(name, array[name].attrs, functools.partial(values, name), name in listed)
        for name in names
    ]


def _horizontal(
    array: xr.DataArray,
    mapping: Attrs,
    listed: set[str],
    part: Part,
    options: Options,
    notes: list[str],
) -> Located:
    projection = text_attr(mapping, "grid_mapping_name").replace("latitude_longitude", "", 1)
    found: dict[str, str | None] = {}
    for role in ("latitude", "longitude"):
        free = [str(name) for name in array.coords if name not in found.values()]
        if wanted := getattr(options, role):
            found[role] = find_name(wanted.rpartition("/")[2], free, f"--{role}", part)
        else:
            found[role] = _angle(role, array, free, listed, bool(projection), part, notes)
    north, east = found["latitude"], found["longitude"]
    if north and east:
        if projection and not options.latitude and array[north].dims == (north,):
            notes.append(
                f"{north} and {east} are declared as true, so the grid mapping is not used"
            )
        return Located(array, None, north, east)
    if text_attr(mapping, "grid_mapping_name") == ROTATED and (
        true := true_coordinates(array, mapping)
    ):
        notes.append("the places are computed from the rotated pole")
        north, east = true
        return Located(array.assign_coords(true), None, north, east)
    role = "longitude" if north else "latitude"
    if projection:
        raise InputError(
            f"{part}: {array.name} is on a {text_attr(mapping, 'grid_mapping_name')} grid, and no "
            f"{role} is given for its cells; add that as a variable, or name it with --{role}"
        )
    raise InputError(
        f"{part}: found no {role} of {array.name}, whose axes are {listing(array.dims)}; "
        f"name its variable with --{role}"
    )


def _angle(
    role: str,
    array: xr.DataArray,
    free: list[str],
    listed: set[str],
    is_projected: bool,
    part: Part,
    notes: list[str],
) -> str | None:
    """An axis if one will do; else a coordinate along the axes, or a single value."""

    def is_declared(name: str) -> bool:
        return evidence(role, name, array[name].attrs) >= DECLARED

    def best(names: list[str]) -> str | None:
        return choose_angle(role, _candidates(array, names, listed), array.coords, part, notes)

    axes = [name for name in free if array[name].dims == (name,)]
    others = [name for name in free if name not in axes and array[name].ndim]
    if (axis := best([name for name in axes if not is_projected or is_declared(name)])) is None:
        return best(others) or best([name for name in free if not array[name].ndim])
    # The axes of a curvilinear grid are often just called lat and lon.
    rivals = [name for name in others if array[name].ndim > 1 and is_declared(name)]
    unlisted = [name for name in rivals if array[name].ndim == 2 and not is_declared(axis)]
    if rival := best([name for name in rivals if name in listed or name in unlisted]):
        ours, theirs = (xr.Variable(array[n].dims, decode_axis(array[n])) for n in (axis, rival))
        if (abs((ours.astype(float) - theirs + 180) % 360 - 180) > 0.01).any():
            notes.append(f"{rival} is taken as the {role}, and not {axis} (see --{role})")
            return rival
    return axis


def _vertical(
    located: Located, listed: set[str], part: Part, options: Options, notes: list[str]
) -> str | None:
    array, horizontal = located.array, set(located.horizontal)
    free = [str(name) for name in array.coords if name not in (located.north, located.east)]
    if options.vertical:
        bare = [str(dim) for dim in array.dims if dim not in array.coords]
        return find_name(options.vertical.rpartition("/")[2], free + bare, "--vertical", part)

    def best(names: list[str], sites: Array | None = None) -> str | None:
        candidates = _candidates(array, names, listed)
        sky = bool(located.frame) and located.kind == "points"
        return choose_vertical(candidates, part, notes, on_the_sky=sky, sites=sites)

    def is_vouched_for(name: str) -> bool:
        """Any variable in pascals hints at a vertical, and most are data."""
        score = evidence("vertical", name, array[name].attrs)
        return score >= TITLED or bool(score and (name in listed or part.is_coordinate(name)))

    rest = [str(dim) for dim in array.dims if dim not in horizontal and array.sizes[dim] > 1]
    levels = {dim for dim in rest if not is_time(dim, array[dim])}
    own = [n for n in free if array[n].ndim == 1 and not horizontal & set(array[n].dims)]
    axes = [name for name in own if array[name].dims == (name,)]
    physical = [n for n in own if _is_physical(n, array[n].attrs) and is_vouched_for(n)]
    is_grid = located.kind != "points"
    # These vary from place to place as well, as a float's pressure does.
    varying = [n for n in free if array[n].ndim > 1 and levels & set(array[n].dims)]
    varying = [n for n in varying if is_vouched_for(n) or not is_grid]
    if name := (
        best([name for name in axes if name in physical])
        or best(physical)
        or (None if is_grid or options.radii else best(varying))
        or best(axes)
        or best(own)
    ):
        passed_over = [] if name in axes and name in physical else axes + varying
        if rivals := [n for n in passed_over if n != name and is_vouched_for(n)]:
            notes.append(
                f"{name} is taken as the vertical, and not {listing(rivals)} (see --vertical)"
            )
        return name

    single = best([n for n in free if not array[n].ndim and (part.is_coordinate(n) or n in listed)])
    lengths = [name for name in axes if size_in(units_of(array[name].attrs), "m")]
    if len(rest) == 1 and not single and (options.radii or rest[0] in lengths):
        return rest[0]
    if name := best(varying):
        return name
    if not (is_grid or options.radii or levels):
        sites = None
        if len(horizontal) == 1 and array[located.north].ndim == array[located.east].ndim:
            sites = sites_of(*(decode_axis(array[n]) for n in (located.north, located.east)))
        if name := best([n for n in free if set() < set(array[n].dims) <= horizontal], sites):
            if not is_vouched_for(name):
                notes.append(f"{name} is taken as the vertical (see --vertical)")
            return name
    if single or not rest:
        return single or (lengths[0] if len(lengths) == 1 and not options.radii else None)
    raise InputError(
        f"{part}: found no vertical axis of {array.name} among {listing(rest)}; name it with "
        f"--vertical, give its values with --radii, or take one entry with --select {rest[0]}=@0"
    )


def _is_physical(name: str, attrs: Attrs) -> bool:
    """Whether it measures something, and does not just number the levels."""
    units = units_of(attrs) or units_in_suffix(name)
    is_measured = size_in(units, "m") or size_in(units, "Pa")
    return not is_index(attrs) and bool(is_measured or named_kind(name) or titled_kinds(attrs))
