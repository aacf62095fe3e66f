"""Any table-like file, as named columns with units. Nothing here knows what they mean."""

from ...._base.errors import InputError
from ..files import InputFile
from ..source import Options, selected_tables
from . import typed
from .ipac import ipac_table
from .table import Table
from .text import text_tables


def open_tables(file: InputFile, options: Options, notes: list[str]) -> list[Table]:
    """One for each data set or extension.

    Of the options, only `delimiter`, `decimal`, `encoding` and `select` count.
    """
    match file.format:
        case "text":
            tables = text_tables(file, options, notes)
        case "FITS":
            tables = typed.fits_tables(file, notes)
        case "VOTable":
            tables = typed.vo_tables(file, notes)
        case "IPAC":
            tables = [ipac_table(file, options, notes)]
        case "Parquet":
            tables = [typed.parquet_table(file, notes)]
        case other:
            raise InputError(f"{file} is a {other} file, and a table is needed; save it as CSV")
    for number, table in enumerate(tables if len(tables) > 1 else ()):
        table.where = f"{file} (table {table.title or f'@{number}'})"
    return [tables[i] for i in selected_tables([table.title for table in tables], options, file)]
