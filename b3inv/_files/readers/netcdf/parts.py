"""One file or dataset: its groups, and the variables that each of them can see."""

import posixpath
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from ...._base.errors import InputError
from ...._base.optional import require
from ..files import InputFile, check_count
from ..names import text_attr
from ..source import find_name
from .classic import check_complete

_UNDECODED: dict[str, Any] = dict.fromkeys(
    ("mask_and_scale", "decode_times", "decode_timedelta", "cache"), False
)


@dataclass
class Part:
    """A variable's path is as `t` or `model/t`, and the root group's is empty."""

    groups: dict[str, xr.Dataset]
    file: InputFile | None = None
    # The groups in which each group's dimensions are defined.
    homes: dict[str, dict[str, str]] = field(default_factory=dict)

    def __str__(self) -> str:
        return str(self.file or "the array")

    def reading(self) -> AbstractContextManager[None]:
        return self.file.reading() if self.file else nullcontext()

    @property
    def variables(self) -> dict[str, xr.Variable]:
        return {
            posixpath.join(group, str(name)): variable
            for group, dataset in self.groups.items()
            for name, variable in dataset.variables.items()
        }

    def group_of(self, path: str) -> str:
        return "" if path in self.groups[""].variables else posixpath.dirname(path)

    def name_of(self, path: str) -> str:
        return path if path in self.groups[""].variables else posixpath.basename(path)

    def find(self, wanted: str, flag: str, near: str = "") -> str:
        """The path of a variable: as given, beside the variable `near`, or in any one group."""
        paths, wanted = list(self.variables), wanted.lstrip("/")
        beside = posixpath.join(self.group_of(near), wanted)
        ends = [path for path in paths if path.casefold().endswith("/" + wanted.casefold())]
        if beside in paths or wanted in paths:
            return beside if beside in paths else wanted
        if len(ends) > 1:
            raise InputError(f"{flag}: {self} has {' and '.join(ends)}; give the whole path")
        return ends[0] if ends else find_name(wanted, paths, flag, self)

    def listed(self, path: str) -> list[str]:
        """What its `coordinates` attribute names, which xarray may have moved to its encoding."""
        variable = self.variables[path]
        return text_attr({**variable.encoding, **variable.attrs}, "coordinates").split()

    def visible(self, path: str) -> dict[str, xr.Variable]:
        """By name. Those that it lists come first, then the nearest groups, as CF has it."""
        group, variables = self.group_of(path), self.variables
        seen: dict[str, xr.Variable] = {}
        for link in self.listed(path):
            target = posixpath.normpath(posixpath.join("/", group, link)).lstrip("/")
            if target in variables:
                seen[self.name_of(target)] = variables[target]
        ancestors = [each for each in self.groups if not each or f"{group}/".startswith(f"{each}/")]
        for each in (*sorted(ancestors, key=len, reverse=True), *self.groups):
            for name, variable in self.groups[each].variables.items():
                shares = variable.dims and all(
                    self._home(each, dim) == self._home(group, dim) for dim in variable.dims
                )
                if each in ancestors or shares:
                    seen.setdefault(str(name), variable)
        return seen

    def is_coordinate(self, name: str) -> bool:
        return any(name in dataset.coords for dataset in self.groups.values())

    def _home(self, group: str, dim: object) -> str | None:
        return self.homes.get(group, {}).get(str(dim))


def open_part(file: InputFile, stack: ExitStack) -> Part:
    if file.format == "Zarr":
        return _open_store(file)
    check_complete(file)
    part = Part({}, file)
    with file.reading(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About variables that we may never use.
        root = file.open_netcdf()
        stack.callback(root.close)
        for group in _walk(root):
            path = group.path.lstrip("/")
            for name, dimension in group.dimensions.items():
                check_count([len(dimension)], f"{file}: the axis {name}")
            inherited = part.homes.get(posixpath.dirname(path), {})
            part.homes[path] = inherited | dict.fromkeys(group.dimensions, path)
            # xarray's own decoding raises on attributes that are stored as text.
            part.groups[path] = xr.open_dataset(
                xr.backends.NetCDF4DataStore(group),  # type: ignore[no-untyped-call]
                **_UNDECODED,
            )
    return part


def _open_store(file: InputFile) -> Part:
    zarr = require("zarr", extra="zarr", purpose=f"reading the Zarr store {file}")
    part, root = Part({}, file), str(file.path.resolve())
    with file.reading(), warnings.catch_warnings(action="ignore"):
        try:
            pending = [""]
            for path in pending:
                groups = zarr.open_group(root, mode="r", path=path).group_keys()
                pending += [posixpath.join(path, name) for name in sorted(groups)]
                dataset = part.groups[path] = xr.open_dataset(
                    root, engine="zarr", group=path or None, consolidated=False, **_UNDECODED
                )
                inherited = part.homes.get(posixpath.dirname(path), {})
                part.homes[path] = dict.fromkeys(map(str, dataset.dims), path) | inherited
        except (KeyError, ValueError) as error:
            raise InputError(
                f"{file} is a Zarr store that xarray cannot open ({error}); give the folder of a "
                "group whose arrays name their dimensions, as xarray's to_zarr writes them"
            ) from error
    if not part.variables:
        raise InputError(
            f"{file} is a Zarr store without arrays; copy the whole folder, with its hidden files"
        )
    return part


def _walk(group: Any) -> Iterator[Any]:
    yield group
    for child in group.groups.values():
        yield from _walk(child)
