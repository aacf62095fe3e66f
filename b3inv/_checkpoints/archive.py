"""The checkpoint file: an .npz archive of arrays, with a JSON header that names them.

The wavelet dual may be larger than any one process's memory, so it passes through in pieces.
"""

import contextlib
import json
import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from flagpy._lowlevel import RealArray

from .._base.output import PathLike, writing
from .earlier import migrated

FORMAT_VERSION = 3
_MARK, _HEADER, _DUAL = "b3inv_checkpoint_format", "header.json", "wavelet_dual.npy"


class Streamed(NamedTuple):
    dtype: np.dtype[Any]
    size: int
    pieces: Iterable[RealArray]


def write_checkpoint(path: PathLike, contents: dict[str, Any], dual: Streamed | None) -> None:
    """`contents` nests plain values and arrays in dicts."""
    with writing(path, force=True) as draft, zipfile.ZipFile(draft, "w") as archive:

        def linked(value: Any, name: str) -> Any:
            if isinstance(value, dict):
                return {key: linked(each, f"{name}/{key}") for key, each in value.items()}
            if not isinstance(value, np.ndarray):
                return value.item() if isinstance(value, np.generic) else value
            with archive.open(member := f"{name[1:]}.npy", "w", force_zip64=True) as stream:
                np.save(stream, value, allow_pickle=False)
            return {"array": member}

        archive.writestr(_HEADER, json.dumps({_MARK: FORMAT_VERSION} | linked(contents, "")))
        if dual is not None:
            with archive.open(_DUAL, "w", force_zip64=True) as stream:
                header = {"descr": dual.dtype.str, "fortran_order": False, "shape": (dual.size,)}
                npy.write_array_header_1_0(stream, header)
                for piece in dual.pieces:
                    stream.write(piece.data)


def read_checkpoint(path: PathLike) -> dict[str, Any]:
    """All but the wavelet dual, once every checksum has been checked."""

    def with_arrays(fields: dict[str, Any]) -> Any:
        if fields.keys() != {"array"}:
            return fields
        with archive.open(fields["array"]) as stream:
            return npy.read_array(stream, allow_pickle=False)

    try:
        with zipfile.ZipFile(path) as archive:
            version = json.loads(archive.read(_HEADER))[_MARK]
            if version <= FORMAT_VERSION:
                if archive.testzip() is not None:
                    raise zipfile.BadZipFile
                contents = json.loads(archive.read(_HEADER), object_hook=with_arrays)
                del contents[_MARK]
                return contents if version == FORMAT_VERSION else migrated(contents, version)
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError, EOFError, RuntimeError) as error:
        raise ValueError(
            f"{path} is not a b3inv checkpoint, or is damaged: name another file, or delete it to "
            "start afresh"
        ) from error
    raise ValueError(
        f"{path} has format {version}, and this b3inv reads up to {FORMAT_VERSION}: upgrade b3inv"
    )


@contextlib.contextmanager
def wavelet_dual(path: PathLike) -> Iterator[IO[bytes]]:
    """Its bytes, in the flat layout with the scaling part last."""
    with zipfile.ZipFile(path) as archive, archive.open(_DUAL) as stream:
        npy.read_magic(stream)
        npy.read_array_header_1_0(stream)
        yield stream
