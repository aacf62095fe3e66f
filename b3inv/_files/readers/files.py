"""Opening an input: its limits, its compression and its format, told by content."""

import bz2
import gzip
import io
import lzma
import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from flagpy._lowlevel import require_memory

from ..._base.errors import InputError
from ..._base.output import is_zarr
from .formats import format_of

MAX_FILE_BYTES = 64 * 2**30
MAX_EXPANDED_BYTES = 2 * 2**30
MAX_TABLE_BYTES = 2**30
MAX_VALUES = 2**28
_BYTES_PER_VALUE = 64  # At the peak of reading.

_DECOMPRESSORS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


class InputFile:
    """A file within the limits. A compressed one is held in memory, expanded."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self.expanded: bytes | None = None
        if is_zarr(self.path):
            self.size, self.format = 0, "Zarr"
            return
        if not self.path.is_file():
            cause = "is not a regular file" if self.path.exists() else "does not exist"
            raise InputError(f"{self} {cause}; give the path of a data file")
        self.size = self.path.stat().st_size
        check_bytes(self.size, MAX_FILE_BYTES, str(self))
        start = self._start()
        for magic, decompressor in _DECOMPRESSORS.items():
            if start.startswith(magic):
                self.expanded = self._expand(decompressor)
                self.size, start = len(self.expanded), self._start()
                break
        if not start:
            raise InputError(f"{self} is empty; copy or download it again")
        self.format = format_of(start, self.path)

    def __str__(self) -> str:
        return str(self.path)

    def open(self) -> IO[bytes]:
        return self.path.open("rb") if self.expanded is None else io.BytesIO(self.expanded)

    def open_netcdf(self) -> Any:
        """As a `netCDF4.Dataset`, which the caller closes."""
        import netCDF4

        path, content = self.path.resolve(), self.expanded
        if "\\" not in str(path) or os.sep == "\\":
            return netCDF4.Dataset(path, memory=content)
        # The library takes a backslash for a slash.
        check_memory(self.size, str(self))
        return netCDF4.Dataset("in memory", memory=content or path.read_bytes())

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn whatever a library raises on this file into one clear error."""
        try:
            yield
        except (InputError, ImportError):
            raise
        except PermissionError as error:
            raise InputError(f"{self} cannot be opened: {error.strerror}") from error
        except MemoryError as error:
            raise InputError(f"{self} does not fit in memory; cut it down or thin it") from error
        except Exception as error:  # Damage surfaces as any type that a library sees fit.
            raise self.damaged(" ".join(str(error).split()) or type(error).__name__) from error

    def damaged(self, cause: str) -> InputError:
        return InputError(f"{self} is damaged or cut short ({cause}); copy or download it again")

    def _start(self) -> bytes:
        with self.reading(), self.open() as stream:
            return stream.read(4096)

    def _expand(self, decompressor: Callable[[Path], Any]) -> bytes:
        with self.reading(), decompressor(self.path) as stream:
            # Measure first, so that a file past the limit is refused without filling memory.
            while stream.read(2**22):
                check_bytes(stream.tell(), MAX_EXPANDED_BYTES, f"{self}, decompressed,")
            check_memory(2 * stream.tell(), str(self))
            stream.seek(0)
            return bytes(stream.read())


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"{what} is larger than the limit of {limit / 2**30:g} GiB; cut it down or thin it"
        )


def check_count(shape: Iterable[int], what: str) -> None:
    if (count := math.prod(shape)) > MAX_VALUES:
        raise InputError(
            f"{what} has {count:,} values, above the limit of {MAX_VALUES:,}; "
            "cut it down or thin it"
        )
    check_memory(_BYTES_PER_VALUE * count, what)


def check_memory(needed: int, what: str) -> None:
    try:
        require_memory(needed, f"reading {what}", "cut it down or thin it")
    except MemoryError as error:
        raise InputError(str(error)) from None


def listing(names: Iterable[object], most: int = 40) -> str:
    """Names for a message."""
    texts = [str(name) for name in names]
    return ", ".join(texts[:most] + ["…"] * (len(texts) > most)) or "none"
