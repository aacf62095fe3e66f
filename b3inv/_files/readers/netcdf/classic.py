"""The length that a classic netCDF file must have.

The netCDF library reads zeros past the end of a file, so we walk the header ourselves. This also
keeps a header with absurd counts away from the library.
"""

import math
from typing import IO

from ..files import InputFile

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}
_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12
_MOST_AXES, _LONGEST_NAME = 1024, 256


def check_complete(file: InputFile) -> None:
    """Refuse a classic file that ends before its data do. Other kinds check themselves."""
    with file.reading(), file.open() as stream:
        if stream.read(3) != b"CDF":
            return
        needed = _Header(stream, file.size).end_of_data()
    if file.size < needed:
        raise file.damaged(f"it has {file.size:,} bytes and its header describes {needed:,}")


class _Header:
    def __init__(self, stream: IO[bytes], size: int) -> None:
        self._stream, self._size = stream, size
        version = self._integer(1)
        self._count_bytes = 8 if version == 5 else 4
        self._offset_bytes = 4 if version == 1 else 8

    def end_of_data(self) -> int:
        records = self._count()
        lengths = []
        for _ in self._list(_DIMENSIONS):
            self._skip_name()
            lengths.append(self._count())
        self._skip_attributes()
        variables = [self._variable(lengths) for _ in self._list(_VARIABLES)]

        ends = [begin + size for begin, size, in_records in variables if not in_records]
        slabs = [(begin, size) for begin, size, in_records in variables if in_records]
        if slabs and records:
            # Slabs are padded to four bytes, unless a record holds only one.
            stride = slabs[0][1] if len(slabs) == 1 else sum(_padded(size) for _, size in slabs)
            ends += [begin + (records - 1) * stride + size for begin, size in slabs]
        return max(ends, default=0)

    def _variable(self, lengths: list[int]) -> tuple[int, int, bool]:
        """Where it begins, its bytes (in one record, if it has records), and whether it has."""
        self._skip_name()
        axes = [self._count(len(lengths) - 1) for _ in range(self._count(_MOST_AXES))]
        shape = [lengths[axis] for axis in axes]
        self._skip_attributes()
        size = self._type_bytes() * math.prod(length or 1 for length in shape)
        self._count()  # The stored size, which overflows for large variables.
        return self._integer(self._offset_bytes), size, shape[:1] == [0]

    def _skip_attributes(self) -> None:
        for _ in self._list(_ATTRIBUTES):
            self._skip_name()
            self._skip(self._type_bytes() * self._count())

    def _list(self, tag: int) -> range:
        found, count = self._integer(4), self._count(self._size)
        if count and found != tag:
            raise ValueError("a list in its header has the wrong tag")
        return range(count)

    def _type_bytes(self) -> int:
        if (code := self._integer(4)) not in _TYPE_BYTES:
            raise ValueError("its header names an unknown type")
        return _TYPE_BYTES[code]

    def _skip_name(self) -> None:
        if not (length := self._count(_LONGEST_NAME)):
            raise ValueError("its header holds an empty name")
        self._skip(length)

    def _skip(self, count: int) -> None:
        if self._stream.tell() + count > self._size:
            raise ValueError("it ends inside its header")
        self._stream.seek(_padded(count), 1)

    def _count(self, most: float = math.inf) -> int:
        if (count := self._integer(self._count_bytes)) > most:
            raise ValueError("its header holds an impossible count")
        return count

    def _integer(self, width: int) -> int:
        if len(raw := self._stream.read(width)) < width:
            raise ValueError("it ends inside its header")
        return int.from_bytes(raw, "big")


def _padded(count: int) -> int:
    return -(-count // 4) * 4
