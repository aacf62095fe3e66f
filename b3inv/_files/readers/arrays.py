"""NumPy files on the ball's own grid. Nothing is ever unpickled."""

import math
import os
import zipfile
from collections.abc import Sequence
from typing import IO

import numpy as np
from numpy.lib import format as npy

from flagpy._lowlevel import MAX_BAND_LIMIT

from ..._base.errors import InputError
from ..._geometry.layouts.ball import BallLayout
from ..._geometry.layouts.layout import Array
from .files import MAX_EXPANDED_BYTES, InputFile, check_bytes, check_count
from .source import Options, Source, Variable, as_double, find_name, only_variable, without_missing

_NOT_DATA = ("mask", "sigma", "weights", "kernel")


def read_array(path: str | os.PathLike[str], key: str | None = None, *, flag: str) -> Array:
    """The numbers of an .npy file, or of an .npz file's array `key` or only array.

    `flag` names the option that gave the path, for messages.
    """
    file = InputFile(path)
    if file.format != "NumPy":
        raise InputError(f"{flag}: {file} is not an .npy or .npz file")
    archive = Archive(file)
    names = list(archive.shapes)
    return archive.load(names[0] if len(names) == 1 else find_name(key or "", names, flag, file))


class Archive:
    """The arrays of an .npz file, or the one array of an .npy file, loaded on demand."""

    def __init__(self, file: InputFile) -> None:
        self._file = file
        self._members: dict[str, zipfile.ZipInfo] = {}
        self._types: dict[str, np.dtype[np.generic]] = {}
        self.shapes: dict[str, tuple[int, ...]] = {}
        with file.reading(), file.open() as stream:
            zipped = stream.read(2) == b"PK"
            stream.seek(0)
            if not zipped:
                self._describe(file.path.name.partition(".")[0], stream, file.size)
                return
            with zipfile.ZipFile(stream) as archive:
                for member in archive.infolist():
                    if member.filename.endswith(".npy"):
                        name = member.filename.removesuffix(".npy")
                        self._members[name] = member
                        with archive.open(member) as content:
                            self._describe(name, content, member.file_size)
        if not self.shapes:
            raise InputError(
                f"{file} is a zip archive without NumPy arrays; unpack it, or save a "
                "spreadsheet as CSV"
            )

    def _describe(self, name: str, stream: IO[bytes], size: int) -> None:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if not dtype.hasobject and stream.tell() + math.prod(shape) * dtype.itemsize > size:
            raise self._file.damaged(f"{name} is shorter than its shape {shape}")
        self.shapes[name], self._types[name] = shape, dtype

    def load(self, name: str) -> Array:
        where = f"{self._file}: {name}"
        if self._types[name].kind not in "biufc":
            what = "pickled objects" if self._types[name].hasobject else self._types[name]
            raise InputError(f"{where} holds {what}, which are not read; save plain numbers")
        check_count(self.shapes[name], where)
        with self._file.reading(), self._file.open() as stream:
            if not self._members:
                return np.asarray(npy.read_array(stream, allow_pickle=False))
            check_bytes(self._members[name].file_size, MAX_EXPANDED_BYTES, where)
            with zipfile.ZipFile(stream) as archive, archive.open(self._members[name]) as content:
                array = np.asarray(npy.read_array(content, allow_pickle=False))
                if content.read(1):  # Reaching the end also verifies the checksum.
                    raise ValueError(f"{name} is longer than its shape")
                return array

    def number(self, name: str, whole: bool = False) -> float | None:
        if name not in self.shapes or math.prod(self.shapes[name]) != 1:
            return None
        value = complex(self.load(name).item())
        if value.imag or (whole and not value.real.is_integer()):
            raise InputError(f"{self._file}: {name} cannot be {value.real:g}; correct it")
        return value.real


def read_numpy(files: Sequence[InputFile], options: Options) -> Source:
    if len(files) > 1:
        raise InputError("an .npy or .npz file holds the whole ball; give one at a time")
    if options.select and not options.is_mask:
        raise InputError("--select is for the extra axes of an array, and this input has none")
    [file] = files
    archive = Archive(file)
    name = _data_name(archive, file, options)
    notes: list[str] = []
    layout = _layout(archive, name, file, options, notes)

    def variable(names: tuple[str, ...], flag: str) -> Variable:
        key = find_name(",".join(names), archive.shapes, flag, file)
        values = without_missing(as_double(archive.load(key)), options.missing, key, notes)
        if values.shape == (math.prod(layout.shape),):
            values = values.reshape(layout.shape)
        try:
            return Variable(np.broadcast_to(values, layout.shape).copy(), "", key)
        except ValueError:
            raise InputError(
                f"{flag}: {key} has shape {values.shape}, and the data {layout.shape}"
            ) from None

    defaults: dict[str, str | int | float] = {
        key: key for key in _NOT_DATA[:3] if key in archive.shapes and key != name
    }
    for key in ("sigma", "spin"):
        if (number := archive.number(key, whole=key == "spin")) is not None:
            defaults[key] = number
    if "kernel" in archive.shapes:
        notes.append("the file also holds a kernel, which applies only if --kernel names the file")
    return Source(layout, variable((name,), "--variable"), name, notes, variable, defaults)


def _data_name(archive: Archive, file: InputFile, options: Options) -> str:
    shapes = archive.shapes
    if wanted := options.one_variable():
        return find_name(wanted, shapes, "--variable", file)
    if len(shapes) == 1:
        return next(iter(shapes))
    if (customary := "mask" if options.is_mask else "y") in shapes:
        return customary
    names = [n for n in shapes if n not in _NOT_DATA + options.companions]
    cubes = [name for name in names if len(shapes[name]) == 3]
    return only_variable(cubes or [name for name in names if math.prod(shapes[name]) > 1], file)


def _layout(
    archive: Archive, name: str, file: InputFile, options: Options, notes: list[str]
) -> BallLayout:
    shape = archive.shapes[name]
    L = int(archive.number("L", whole=True) or options.L or 0)
    if len(shape) == 1 and L > 0 and shape[0] % (L * (2 * L - 1)) == 0:
        shape = (shape[0] // (L * (2 * L - 1)), L, 2 * L - 1)
    if len(shape) != 3 or shape[2] != 2 * shape[1] - 1 or shape[0] < 1:
        raise InputError(
            f"{file}: {name} has shape {shape}, and samples on the ball have (P, L, 2L-1); "
            "a flat array needs the right -L"
        )
    if max(shape[:2]) > MAX_BAND_LIMIT:
        raise InputError(f"{file}: {name} has shape {shape}; L and P go up to {MAX_BAND_LIMIT}")
    tau = archive.number("tau") if options.tau is None else options.tau
    alpha = archive.number("alpha", whole=True) if options.alpha is None else options.alpha
    if tau is None:
        tau = 1.0
    if alpha is None:
        alpha = 2
        notes.append("α is not given and taken as 2; samples from FLAG need --alpha 0")
    if not 0 < tau < math.inf or alpha not in (0, 2):
        raise InputError(f"--tau must be positive and --alpha 0 or 2, not {tau:g} and {alpha:g}")
    return BallLayout(L=shape[1], P=shape[0], tau=float(tau), alpha=int(alpha))
