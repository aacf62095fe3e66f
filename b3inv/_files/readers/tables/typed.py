"""Tables whose columns have types, which astropy and pyarrow read."""

import functools
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from ...._base.errors import InputError
from ...._base.optional import require
from ..files import MAX_TABLE_BYTES, InputFile, check_bytes, check_count, check_memory
from ..fits import open_fits
from .cells import joined
from .keywords import astropy_attrs
from .table import Column, Table

_WIDEST_VECTOR = 100  # A longer one is a spectrum or the like, and no set of columns.


def fits_tables(file: InputFile, notes: list[str]) -> list[Table]:
    tables = []
    with ExitStack() as stack, file.reading(), warnings.catch_warnings(action="ignore"):
        hdus = open_fits(file, stack)
        for hdu in hdus:
            if not hdu.is_image and hasattr(hdu, "columns") and hdu.header.get("NAXIS2"):
                check_memory(3 * hdu.size, str(file))
                columns = [
                    (own.name, _fits_attrs(hdu.header, own, number), hdu.data.field(number - 1))
                    for number, own in enumerate(hdu.columns, 1)
                ]
                # IDL writes a table as one row of vectors.
                if len(hdu.data) == 1 and len({np.shape(values) for *_, values in columns}) == 1:
                    columns = [(name, attrs, np.ravel(values)) for name, attrs, values in columns]
                tables.append(_table(file, columns, notes, hdu.name))
        shapes = [" × ".join(map(str, hdu.shape)) for hdu in hdus if hdu.is_image and hdu.shape]
    if shapes and not tables:
        raise InputError(
            f"{file} holds an image of {shapes[0]}, and FITS images are not read; give HEALPix "
            "maps, a table of points, or a grid as netCDF"
        )
    if not tables:
        raise InputError(f"{file} holds no data, or is cut short before them")
    return tables


def _fits_attrs(header: Any, column: Any, number: int) -> dict[str, Any]:
    ucd = (
        header.get(f"TUCD{number}") or header.get(f"TBUCD{number}") or header.get(f"UCD__{number}")
    )
    attrs = {"units": column.unit, "ucd": ucd}
    if re.fullmatch(r"[+-]?[\d.]+", null := str(column.null).strip()):
        attrs["missing_value"] = float(null) * (column.bscale or 1) + (column.bzero or 0)
    return attrs


def vo_tables(file: InputFile, notes: list[str]) -> list[Table]:
    votable = require("astropy.io.votable", extra="sky", purpose="reading VOTables")
    check_bytes(file.size, MAX_TABLE_BYTES, f"the table {file}")
    check_memory(3 * file.size, str(file))
    tables = []
    with file.reading(), file.open() as stream, warnings.catch_warnings(action="ignore"):
        if re.search(rb"<(\w+:)?(STREAM|PARQUET)\b[^>]*\bhref", stream.read().replace(b"\0", b"")):
            raise InputError(
                f"{file} only links to its rows, and links are not followed; save it with its data"
            )
        stream.seek(0)
        for each in votable.parse(stream, verify="ignore").iter_tables():
            columns = [
                (own.name or own.ID, {"units": own.unit, "ucd": own.ucd}, each.array[key])
                for own, key in zip(each.fields, each.array.dtype.names or (), strict=False)
            ]
            if columns and len(each.array):
                tables.append(_table(file, columns, notes, each.name or ""))
    if not tables:
        raise InputError(f"{file} is a VOTable without rows; check the query that made it")
    return tables


def parquet_table(file: InputFile, notes: list[str]) -> Table:
    parquet = require("pyarrow.parquet", extra="parquet", purpose="reading Parquet files")
    with file.reading(), file.open() as stream:
        opened = parquet.ParquetFile(stream)
        schema, length = opened.schema_arrow, opened.metadata.num_rows
        about = (schema.metadata or {}).get(b"table_meta_yaml", b"")
        declared = astropy_attrs(about.decode().splitlines())
    check_count([length], str(file))

    def load(name: str) -> Any:
        with file.open() as stream:
            column = parquet.ParquetFile(stream).read([name], use_threads=False).column(0)
        return _content(column.to_numpy())

    columns = []
    for field in schema:
        own = {key.decode(): value.decode() for key, value in (field.metadata or {}).items()}
        attrs = {"units": own.get("unit", "")} | own | declared.get(field.name, {})
        columns.append(Column(field.name, attrs, functools.partial(load, field.name)))
    return Table(file, columns, length, notes, decimal=".")


def _table(
    file: InputFile, columns: list[tuple[str, dict[str, Any], Any]], notes: list[str], title: str
) -> Table:
    def scalars() -> Iterator[Column]:
        for name, attrs, values in columns:
            attrs = {key: str(value) for key, value in attrs.items() if value is not None}
            parts = {name: values} if values.ndim == 1 else {}
            if values.ndim == 2 and values.shape[1] <= _WIDEST_VECTOR:
                parts = {f"{name}_{i}": part for i, part in enumerate(values.T, 1)}
                parts = {name: values[:, 0]} if len(parts) == 1 else parts
            for key, part in parts.items():
                yield Column(key, attrs, functools.partial(_content, part))

    return Table(file, [*scalars()], len(columns[0][2]), notes, title=title, decimal=".")


def _content(values: Any) -> Any:
    """Text may hold numbers too, such as sexagesimal angles."""
    if values.dtype.kind not in "SUO":
        return values.astype(values.dtype.newbyteorder("="))
    if values.dtype.kind == "U" and not np.ma.is_masked(values):
        return joined(np.char.strip(np.asarray(values)).tolist())
    texts = [x.decode(errors="replace") if isinstance(x, bytes) else x for x in values.tolist()]
    return joined(["" if text is None else str(text).strip() for text in texts])
