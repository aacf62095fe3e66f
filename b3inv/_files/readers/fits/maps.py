"""The HEALPix maps of one FITS extension, however its pixels are laid out."""

import math
import re
import warnings
from contextlib import ExitStack
from typing import Any

import numpy as np

from ...._base.errors import InputError
from ...._geometry.evaluators import healpix_base
from ...._geometry.layouts.layout import Array
from ..files import InputFile, check_count
from ..roles import NAMED, evidence
from ..source import as_double
from .opening import open_fits

UNSEEN = -1.6375e30
_CONVENTIONS = {"COSMO": "healpix", "HEALPIX": "healpix", "IAU": "iau", "": ""}
_FRAMES = {"C": r"C|Q|EQ.*|CEL.*|ICRS|FK5|J2000", "G": r"G|GAL.*", "E": r"E|ECL.*", "": r"UNKNOWN|"}
_PIXELS = re.compile(
    r"I?PIX(EL)?S?|HPX?_?(PIX|INDEX|IDX)|HEALPIX(_?INDEX)?|PIX(EL)?_?(ID|NUM|INDEX)"
)
_PLACES = ("REDSHIFT", "ZMEAN", "Z_MEAN", "Z", "DISTANCE", "RADIUS")


def is_map(hdu: Any) -> bool:
    header = hdu.header
    if not header.get("NAXIS") or not {"NSIDE", "ORDERING", "PIXTYPE"} & set(header):
        return False
    if str(header.get("PIXTYPE", "")).upper().startswith("HEAL"):
        return True
    if hdu.is_image:
        return "ORDERING" in header
    # A catalogue may record the Nside by which it was divided.
    names = hdu.columns.names
    return not any(evidence("longitude", name, {}) >= NAMED for name in names)


def holds_maps(file: InputFile) -> bool:
    with ExitStack() as stack, file.reading(), warnings.catch_warnings(action="ignore"):
        return any(map(is_map, open_fits(file, stack, verify=False)))


class Extension:
    """Each of `columns` holds one map, or `depth(column)` of them as a vector or in channels."""

    def __init__(self, file: InputFile, hdu: Any, primary: Any) -> None:
        self.file, self.name = file, str(hdu.name)
        self._hdu, self._primary = hdu, primary
        names = [self.name or "IMAGE"] if hdu.is_image else list(map(str, hdu.columns.names))
        ordering, scheme = self._keyword("ORDERING"), self._keyword("INDXSCHM")
        if ordering == "NUNIQ" or "UNIQ" in map(str.upper, names) or "MOCVERS" in hdu.header:
            raise InputError(
                f"{file} is a multi-order map, whose pixels differ in size; flatten it to one Nside"
            )
        if self._keyword("PIXTYPE") == "HEALSPARSE":
            raise InputError(f"{file} is a HealSparse map; write it out as a HEALPix map")
        if scheme not in ("", "IMPLICIT", "EXPLICIT", "SPARSE"):
            raise InputError(f"{file} has INDXSCHM = {scheme}, which is not read; list its pixels")
        if not ordering.startswith(("RING", "NEST")):
            raise InputError(
                f"{file}: ORDERING is {ordering or 'not given'}; set it to RING or NESTED"
            )
        self.nested = ordering.startswith("NEST")
        self._index = self._index_column(names, scheme)
        self._channel = next((n for n in names if self._index and n.upper() == "CHANNEL"), None)
        self.columns = [name for name in names if name not in (self._index, self._channel)]
        if not self.columns or not (self._index or self._raw(self.columns[0]).size):
            raise InputError(f"{file} lists no values; to use its pixels as a mask, add a column")
        self.nside = int(float(self._keyword("NSIDE") or self._nside_by_length()))
        if self.nside < 1 or (self.nested and self.nside.bit_count() != 1):
            raise InputError(f"{file}: NSIDE cannot be {self.nside}; correct the header")
        check_count([12, self.nside, self.nside], str(file))
        name = self._keyword("COORDSYS") or self._keyword("COORDTYP")
        self.frame = next((f for f, names in _FRAMES.items() if re.fullmatch(names, name)), name)

    def _keyword(self, key: str) -> str:
        with self.file.reading():
            return str(self._hdu.header.get(key, self._primary.get(key, ""))).strip().upper()

    def _raw(self, name: str) -> Array:
        return np.asarray(self._hdu.data if self._hdu.is_image else self._hdu.data[name])

    def _index_column(self, names: list[str], scheme: str) -> str | None:
        if self._hdu.is_image:
            return None
        whole = [name for name in names if self._raw(name).dtype.kind in "iu"]
        called = [name for name in names if _PIXELS.fullmatch(name.upper())]
        if called and (len(names) > 1 or whole):
            return called[0]
        if scheme in ("", "IMPLICIT"):
            return None
        if names[0] not in whole and len(whole) != 1:
            raise InputError(f"{self.file} has no column of pixel numbers; name that column PIXEL")
        return names[0] if names[0] in whole else whole[0]

    def _nside_by_length(self) -> int:
        raw = self._raw(self.columns[0])
        for count in () if self._index else (raw.size, raw.shape[0], raw.shape[-1]):
            if 12 * (nside := math.isqrt(count // 12)) ** 2 == count:
                return nside
        raise InputError(
            f"{self.file}: NSIDE is not given, and cannot be told; add it to the header"
        )

    @property
    def convention(self) -> str:
        """Of the signs of a pair, or "" if it declares none."""
        word = next(filter(None, map(self._keyword, ("POLCCONV", "POLCONV", "POL_CONV"))), "")
        return _CONVENTIONS.get(word, word)

    @property
    def place(self) -> float | None:
        """The redshift or distance in its own header."""
        values = (self._hdu.header.get(key) for key in _PLACES)
        return next((float(x) for x in values if type(x) in (int, float)), None)

    def units(self, name: str) -> str:
        unit = self._hdu.header.get("BUNIT") if self._hdu.is_image else self._hdu.columns[name].unit
        return "" if str(unit).strip().lower() in ("none", "unknown") else str(unit).strip()

    def depth(self, name: str) -> int:
        with self.file.reading():
            if self._channel:
                return len(np.unique(self._raw(self._channel)))
            return len(self._by_pixel(name))

    def _pixels(self, size: int) -> Array | None:
        """The pixels that are listed; None for the whole sphere."""
        if self._index:
            return np.ravel(self._raw(self._index)).astype(np.int64)
        first, last = (int(float(self._keyword(key) or 0)) for key in ("FIRSTPIX", "LASTPIX"))
        is_partial = self._keyword("LASTPIX") and 0 < last - first + 1 < 12 * self.nside**2 - 1
        return np.arange(first, last + 1) if is_partial and size != 12 * self.nside**2 else None

    def _by_pixel(self, name: str) -> Array:
        """With the axes (map, listed pixel). A table's rows may each hold many pixels or maps."""
        raw = self._raw(name)
        pixels = self._pixels(raw.size)
        count = 12 * self.nside**2 if pixels is None else len(pixels)
        if raw.size == count:
            return raw.reshape(1, count)
        if raw.ndim > 1 and raw.shape[0] == count:
            return raw.reshape(count, -1).T
        if raw.ndim > 1 and raw.shape[-1] == count:
            return raw.reshape(-1, count)
        if raw.ndim == 2 and pixels is not None and 0 < raw.size - count < raw.shape[1]:
            return raw.reshape(1, -1)[:, :count]  # The last row is padded.
        says = "NSIDE says" if pixels is None else "it lists"
        raise InputError(
            f"{self.file}: {name} has {raw.size:,} values, and {says} {count:,} pixels; correct "
            "NSIDE, or give FIRSTPIX and LASTPIX if it is a part of the sky"
        )

    def ring_maps(self, name: str, notes: list[str]) -> Array:
        """With the axes (map, pixel), in RING order, and NaN where a pixel is unseen."""
        count = 12 * self.nside**2
        with self.file.reading():
            if self._raw(name).dtype.kind not in "biufc":
                raise InputError(f"{self.file}: {name} holds no numbers; choose with --variable")
            values = as_double(self._by_pixel(name), self._fills(name))
            if (pixels := self._pixels(self._raw(name).size)) is not None:
                if ((pixels < 0) | (pixels >= count)).any():
                    raise InputError(
                        f"{self.file}: its pixels do not fit NSIDE = {self.nside}; correct that"
                    )
                depth = self.depth(name)
                check_count([depth, count], str(self.file))
                if self._channel:
                    channels = np.unique(self._raw(self._channel), return_inverse=True)[1]
                    notes.append(f"the pixels that {self.file} does not list are taken as unseen")
                    cells = np.ravel(channels) * count + pixels
                else:
                    cells = np.ravel(np.arange(depth)[:, None] * count + pixels)
                if repeats := len(cells) - len(np.unique(cells)):
                    raise InputError(
                        f"{self.file} lists {repeats:,} pixel(s) again; give each shell a column, "
                        "or number the shells in a column CHANNEL"
                    )
                listed, values = values, np.full((depth, count), np.nan, values.dtype)
                values.flat[cells] = np.ravel(listed)
        if self.nested:
            values = values[:, healpix_base(self.nside).ring2nest(np.arange(count))]
        return values

    def _fills(self, name: str) -> list[float]:
        fills = [UNSEEN, float(self._keyword("BAD_DATA") or UNSEEN)]
        if not self._hdu.is_image and (column := self._hdu.columns[name]).null is not None:
            fills.append(float(column.null) * (column.bscale or 1) + (column.bzero or 0))
        return fills
