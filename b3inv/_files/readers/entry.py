"""One entry for every kind of input."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..._base.errors import InputError
from ..._base.output import file_of, split_file
from ..._geometry.layouts.ball import BallLayout
from ..._geometry.layouts.healpix import HealpixLayout
from ..._geometry.layouts.volume import VolumeLayout
from ..._geometry.observations import Observations
from .alike import in_units
from .angles import common_frame
from .arrays import read_numpy
from .combine import combine
from .counts import binned, gridded
from .covariates import covariates_of
from .files import InputFile, listing
from .fits import holds_maps, read_healpix
from .lookup import look_up, same_places
from .netcdf import read_netcdf, read_xarray
from .pairs import CONVENTIONS
from .paths import PathOptions, read_paths
from .quality import as_mask, with_flags_applied
from .redshifts import with_sources
from .source import Options, Source, Variable, check_choice
from .suspects import too_strong
from .tables import read_places, read_tables
from .terms import labels_of, with_terms
from .volumes import read_volume_or

Path = str | os.PathLike[str]
# Variables or columns of the input itself, or other files, each as FILE or FILE:VARIABLE.
Companion = Path | Sequence[Path] | xr.DataArray
Numbers = float | str | Sequence[float | str]


def read(
    sources: Path | Sequence[Path] | xr.DataArray | xr.Dataset,
    *,
    variable: str | Sequence[str] | None = None,
    select: str | Sequence[str] | Mapping[str, object] | None = None,
    sigma: float | Companion | None = None,
    mask: Companion | None = None,
    weights: Companion | None = None,
    missing: Numbers | None = None,
    radii: Numbers | None = None,
    imaginary: Companion | None = None,
    spin: int | None = None,
    convention: str | None = None,
    longitude: str | None = None,
    latitude: str | None = None,
    vertical: str | None = None,
    vertical_kind: str | None = None,
    vertical_units: str | None = None,
    angle_units: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    L: int | None = None,
    tau: float | None = None,
    alpha: int | None = None,
    terms: str | Sequence[str] | None = None,
    rays: str | Sequence[str] | None = None,
    model: Path | None = None,
    surface_waves: bool = False,
    speed: float | str | None = None,
    depth_kernels: Path | None = None,
    event: str | Sequence[str] | None = None,
    station: str | Sequence[str] | None = None,
    corrections: str | Sequence[str] | None = None,
    geographic: bool | None = None,
    relocate: bool | None = None,
    sightlines: bool = False,
    distance_error: str | Sequence[str] | None = None,
    source_redshifts: Path | None = None,
    bins: Numbers | None = None,
    axes: str | Sequence[str] | None = None,
    centre: Numbers | None = None,
    covariates: str | Sequence[str] | None = None,
    quality: Numbers | None = None,
    counts: bool = False,
) -> Observations:
    """Read netCDF, Zarr or a DataArray, HEALPix maps, a table, a Cartesian volume, or .npy or .npz.

    The format is told from the content. Several files of one format are stacked.

    Parameters
    ----------
    sources
        A path, several paths, or an xarray DataArray or Dataset.
    variable
        The data's variable or column; for HEALPix, also a column for each shell.
    select
        One entry of each extra axis, as "month=1", "time=2020-01" or "time=@0"; or one of a file's
        tables or extensions, as "table=NAME".
    sigma
        The noise: a number, or a variable, a column or files.
    mask
        A variable, a column or files; positive where the data count. The values of a HEALPix mask
        are also weights.
    weights
        Relative inverse variances, given like `mask`.
    missing
        Values that mark missing data, beside those that the file declares.
    radii
        The vertical value of each map, in the order given.
    imaginary
        The second part of a pair, such as U or e2, given like `sigma`.
    spin
        The pair's spin; 2 by default for HEALPix.
    convention
        The pair's signs: "healpix", "iau", "flip-first" or "east-north".
    longitude, latitude, vertical
        The axes or columns, where their names do not tell.
    vertical_kind
        "depth", "height", "radius", "pressure" or "distance".
    vertical_units
        Replaces the vertical coordinate's units; values are not converted.
    angle_units
        "degrees", "radians", or "hours" for the longitude.
    delimiter, decimal, encoding
        Of a table, where they cannot be told.
    L, tau, alpha
        The grid of an .npy or .npz file. Other inputs ignore them, but see `counts`.
    terms
        Columns or variables whose groups each share an offset. "none" turns off the terms that
        paths have unasked: `source depth`, and each surface wave's own map.
    rays, model
        For travel times: phases, or a column of them; and the file of layered speeds.
    surface_waves, speed, depth_kernels
        For data along great circles. With a phase speed in km/s, or a column of them, they are
        delays. The file has a kernel for each period; or `model` gives them.
    event, station
        The columns of a path's ends, as "LAT,LON,DEPTH" and "LAT,LON".
    corrections
        Columns of seconds that are taken off the times, as for the crust or ellipticity.
    geographic
        Whether the paths' latitudes are. By default, only if whole travel times fit those better.
    relocate
        Whether the sources are located with the field. By default they are, where events have
        terms and most paths are under 15° long.
    sightlines
        Each value is an integral out to its row's distance or parallax.
    distance_error
        A column, two of percentiles, or a percentage such as "5%".
    source_redshifts
        For lensing: a file of each bin's distribution, or each galaxy's column.
    bins
        Those of that file which the maps show, counted from 1.
    axes
        A volume's x, y and z, where their names do not tell.
    centre
        The x, y and z of the ball's centre in a volume; by default, the data's middle.
    covariates
        Columns or variables of numbers or dates, on which the data may depend. Rows that lack one
        are left out. Grids take none.
    quality
        The quality flags to accept, by value or by meaning; or "all". By default, those that the
        file's `flag_meanings`, or Argo's, WOD's or WOCE's convention, call good.
    counts
        Each row of a table is an object, or a grid holds counts of objects. `mask` is then the
        completeness. A table is binned on HEALPix shells, as finely as its size or `L` calls for.

    Returns
    -------
    Observations
        For `b3inv.reconstruct`. It has `describe()`, `notes` and `to_xarray()`.

    Raises
    ------
    InputError
        With the cause and the flag that cures it.

    Examples
    --------
    >>> b3inv.read("casts.csv", sigma=0.05).to_xarray().shape
    (300,)
    """
    given = {"imaginary": imaginary, "sigma": _number_or(sigma), "mask": mask, "weights": weights}
    paths = PathOptions(
        _words(rays),
        _text(model),
        surface_waves,
        _text(speed),
        _text(depth_kernels),
        _words(event),
        _words(station),
        _words(corrections),
        geographic,
        relocate,
        "none" not in map(str.lower, _words(terms)),
    )
    redshifts = _text(source_redshifts)
    if bool(paths) + sightlines + bool(redshifts) > 1:
        raise InputError("keep one of --rays, --surface-waves, --sightlines and --source-redshifts")
    if distance_error is not None and not sightlines:
        raise InputError("--distance-error is for --sightlines; give that too")
    are_bins = bool(redshifts and (file_of(redshifts) or re.search(r"/|\.[a-z]+$", redshifts)))
    if bins is not None and not are_bins:
        raise InputError("--bins needs a file of redshifts; give it with --source-redshifts")
    if redshifts and not are_bins:
        vertical, vertical_kind = redshifts, "distance"
    if redshifts and imaginary is not None and spin is None:
        spin = 2
    columns = (*(name for spec in given.values() for name in _names(spec)), *_words(terms))
    options = Options(
        variable=_texts(variable),
        select=_selection(select),
        radii=_numbers(radii, "--radii"),
        missing=_numbers(missing, "--missing"),
        longitude=_text(longitude),
        latitude=_text(latitude),
        vertical=_text(vertical),
        vertical_kind=vertical_kind,
        vertical_units=vertical_units,
        angle_units=angle_units,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        L=L,
        tau=tau,
        alpha=alpha,
        companions=columns + _words(distance_error) + _words(covariates),
        covariates=_words(covariates),
        sightlines=sightlines,
        distance_error=_words(distance_error),
        are_bins=are_bins,
        axes=_words(axes),
        centre=_numbers(centre, "--centre"),
    )
    check_choice(convention, CONVENTIONS, "--convention")
    with ExitStack() as stack:
        if counts:
            others: dict[str, Any] = {"sigma": sigma, "weights": weights, "imaginary": imaginary}
            others |= {"terms": terms, "covariates": covariates, "sightlines": sightlines or None}
            others |= {"rays or --surface-waves": paths or None, "source-redshifts": redshifts}
            if flag := next((key for key, value in others.items() if value is not None), None):
                raise InputError(f"--counts does not go with --{flag}: leave that out")
            return _counts(sources, mask, options, stack)
        if paths:
            source = read_paths(_files(sources), options, paths)
        else:
            source = _open(sources, options, stack)
        parts = {key: _part(key, spec, source, options, stack) for key, spec in given.items()}
        if parts["weights"] is None and source.own_weights:
            parts["weights"] = source.own_weights()
        _apply_flags(source, parts, _words(quality), _names(mask))
        labels = labels_of(source, _words(terms))
        parts["covariates"] = covariates_of(source, options.covariates)
    if redshifts:
        source.notes += too_strong(source.data.values)
    observations = with_terms(combine(source, spin=spin, convention=convention, **parts), labels)
    if source.finish:
        observations = source.finish(observations)
    if are_bins:
        numbers = _numbers(bins, "--bins")
        observations = with_sources(observations, str(redshifts), numbers, bool(options.radii))
    operator = "paths" if paths else "sightlines" if sightlines else "mass" if redshifts else None
    return replace(
        observations, vertical_sigma=source.vertical_sigma, operator=operator, frame=source.frame
    )


def _counts(sources: Any, mask: Any, options: Options, stack: ExitStack) -> Observations:
    files = [] if isinstance(sources, xr.DataArray | xr.Dataset) else _files(sources)
    if not files or any(_kind(file) != "table" for file in files):
        source = _open(sources, options, stack)
        found = _part("mask", mask, source, options, stack)
        return gridded(source, None if found is None else found.values)
    if options.variable or _names(mask):
        raise InputError(
            "with --counts, each row of a table is one object: leave out --variable, and give any "
            "--mask as a file that maps the sky"
        )
    places, notes = read_places(files, options), list[str]()

    def completeness(shell: HealpixLayout) -> Any:
        nothing = Variable(np.empty(0), "", "count")
        sky = Source(shell, nothing, "count", notes, lambda *_: nothing, frame=places.sky)
        return _from_other_files(mask, "--mask", sky, options, stack).values

    counts = binned(places, None if mask is None else completeness, options.L)
    return replace(counts, notes=(*notes, *counts.notes))


def _files(sources: Any) -> list[InputFile]:
    paths = _items(sources)
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("the input must be a path, several paths or an xarray.DataArray")
    return [InputFile(path) for path in paths]


def _open(sources: Any, options: Options, stack: ExitStack) -> Source:
    inputs = sources if isinstance(sources, xr.DataArray | xr.Dataset) else _files(sources)
    return read_volume_or(lambda: _open_spherical(inputs, options, stack), inputs, options, stack)


def _open_spherical(files: Any, options: Options, stack: ExitStack) -> Source:
    if isinstance(files, xr.DataArray | xr.Dataset):
        return read_xarray(files, options)
    if len(kinds := {_kind(file) for file in files}) > 1:
        raise InputError(f"the inputs mix {listing(sorted(kinds))} files; give one format")
    match kinds.pop():
        case "netCDF":
            return read_netcdf(files, options, stack)
        case "HEALPix":
            return read_healpix(files, options, stack)
        case "NumPy":
            source = read_numpy(files, options)
        case _:
            source = read_tables(files, options)
    if options.radii:
        raise InputError("--radii is for maps; a table has a column for them, named by --vertical")
    return source


def _kind(file: InputFile) -> str:
    if file.format == "FITS" and holds_maps(file):
        return "HEALPix"
    return {"netCDF": "netCDF", "Zarr": "netCDF", "NumPy": "NumPy"}.get(file.format, "table")


def _part(key: str, spec: Any, source: Source, options: Options, stack: ExitStack) -> Any:
    """What `combine` takes for this flag: nothing, a number, or values at the data's places."""
    flag, notes, is_given = f"--{key}", source.notes, spec is not None
    spec = spec if is_given else source.defaults.get(key)
    if spec is None or (key == "sigma" and isinstance(spec, float)):
        if spec is not None and not is_given:
            notes.append(f"{flag} is taken from the file: {spec}")
        return spec
    if names := _names(spec) if is_given else _texts(spec):
        found = source.companion(names, flag)
    else:
        found = _from_other_files(spec, flag, source, options, stack)
    if key in ("sigma", "imaginary"):
        found = found._replace(units=found.units or source.written_units)
        try:
            found = found._replace(values=in_units(found, source.data.units, flag, notes))
        except InputError:
            if is_given:
                raise
            # To an oceanographer, sigma is a density.
            notes.append(f"{names[0]} is in {found.units}, so it is not taken as the noise")
            return None
    if not is_given:
        notes.append(f"{flag} is taken from the file: {' '.join(names)}")
    return found if key in ("imaginary", "mask") else found.values


def _apply_flags(
    source: Source, parts: dict[str, Any], chosen: tuple[str, ...], masks: tuple[str, ...]
) -> None:
    """Afterwards the mask among `parts` is an array."""
    if chosen not in ((), ("all",)) and not source.flags and parts["mask"] is None:
        raise InputError(f"--quality: found no flags of {source.name}; name them with --mask NAME")
    source.data = with_flags_applied(source, chosen, masks)
    if parts["mask"] is not None:
        parts["mask"] = as_mask(parts["mask"], source, chosen)


def _from_other_files(
    spec: Any, flag: str, source: Source, options: Options, stack: ExitStack
) -> Variable:
    layout, is_mask = source.layout, flag in ("--mask", "--weights")
    # Flags that describe the data's file say nothing about a mask's.
    own = Options(select=options.select, is_mask=True) if is_mask else options
    own = replace(own, companions=())
    if isinstance(layout, VolumeLayout):
        own = replace(own, centre=tuple(layout.centre), axes=options.axes)
    if isinstance(layout, BallLayout):
        own = replace(own, L=layout.L, tau=layout.tau, alpha=layout.alpha)
    if isinstance(layout, HealpixLayout) and _are_fits(spec):
        radii, units = tuple(layout.input_vertical), layout.vertical_units
        own = replace(own, radii=radii, vertical_kind=layout.vertical_kind, vertical_units=units)
    variable: tuple[str, ...] = ()
    if not isinstance(spec, xr.DataArray):
        spec, variables = zip(*map(split_file, _texts(spec)), strict=True)
        variable = _texts(variables[0])
        if len(set(variables)) > 1:
            raise InputError(f"{flag}: name the same variable in each file")
    try:
        other = _open(spec, replace(own, variable=variable), stack)
        common_frame({"the input": source.frame, "this file": other.frame})
    except InputError as error:
        hint = f" (for this file, write {flag} FILE:VARIABLE)" * ("--variable" in str(error))
        raise InputError(f"{flag}: {error}{hint}") from error
    source.notes += [f"{flag}: {note}" for note in other.notes if note not in source.notes]
    if is_mask:
        return other.data._replace(values=look_up(other, layout, flag))
    if not same_places(other.layout, layout, flag):
        raise InputError(f"{flag} must lie at the data's places, and is {other.layout.describe()}")
    return other.data


def _are_fits(spec: Any) -> bool:
    if isinstance(spec, xr.DataArray):
        return False
    return InputFile(split_file(_texts(spec)[0])[0]).format == "FITS"


def _names(spec: Any) -> tuple[str, ...]:
    """The variables that a flag names; none if it gives a number, an array or files."""
    if isinstance(spec, float | xr.DataArray):
        return ()
    if isinstance(spec, np.ndarray):
        raise InputError("give an array as an xarray.DataArray, so that its places are known")
    texts = _texts(spec)
    is_path = any(isinstance(item, os.PathLike) for item in _items(spec))
    return () if is_path or any(map(file_of, texts)) else texts


def _items(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(str(item) for item in _items(value))


def _words(value: Any) -> tuple[str, ...]:
    """From a list, or text with commas."""
    return tuple(word.strip() for text in _texts(value) for word in text.split(",") if word.strip())


def _number_or(value: Any) -> Any:
    if isinstance(value, xr.DataArray) or len(items := _items(value)) != 1:
        return value
    try:
        return float(items[0])
    except (TypeError, ValueError):
        return value


def _numbers(value: Any, flag: str) -> tuple[float, ...]:
    """From numbers, or text with commas between them."""
    try:
        numbers = tuple(float(word) for text in _texts(value) for word in text.split(","))
    except ValueError:
        raise InputError(f"{flag} takes numbers, not {listing(_texts(value))}") from None
    if flag == "--radii" and not all(map(math.isfinite, numbers)):
        raise InputError(f"--radii must be finite, not {listing(numbers)}")
    return numbers


def _selection(select: Any) -> dict[str, str]:
    if isinstance(select, Mapping):
        return {str(axis): str(label) for axis, label in select.items()}
    pairs = [word.partition("=") for text in _texts(select) for word in text.split(",")]
    if not all(axis and label for axis, _, label in pairs):
        raise InputError(
            f"--select takes AXIS=VALUE, such as month=1, not {listing(_texts(select))}"
        )
    return {axis.strip(): label.strip() for axis, _, label in pairs}
