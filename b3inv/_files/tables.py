"""Tables that we write: a user's own, with columns of ours beside theirs."""

import gzip
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flagpy._lowlevel import Samples

from .._base.optional import require
from .._base.output import PathLike, writing
from .._base.text import inert, printable
from .readers.tables.cells import is_number

if TYPE_CHECKING:
    import pandas as pd

_DELIMITERS = {".csv": ",", ".txt": ",", ".tsv": "\t", "": ","}


def check_table(path: PathLike) -> str:
    """Its format's suffix."""
    suffix = Path(str(path).lower().removesuffix(".gz")).suffix
    if suffix == ".parquet":
        require("pyarrow", extra="parquet", purpose="writing Parquet")
    elif suffix not in _DELIMITERS:
        raise ValueError(f"the table {path} must end in .csv, .tsv, .csv.gz or .parquet")
    return suffix


def with_columns(
    frame: "pd.DataFrame", columns: Mapping[str, Samples]
) -> tuple["pd.DataFrame", str]:
    """Also the name that was taken, if any was."""
    own, prefix = {str(name).lower() for name in frame.columns}, ""
    taken = next((name for name in columns if name in own), "")
    while any(prefix + name in own for name in columns):
        prefix += "predicted_"
    return frame.assign(**{prefix + name: values for name, values in columns.items()}), taken


def as_text(frame: "pd.DataFrame", delimiter: str, to_terminal: bool = False) -> str:
    def safe(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        if to_terminal:
            cell = printable(cell)
        marked = inert(cell)
        return cell if marked == cell or is_number(cell) else marked

    frame = frame.apply(lambda column: column if column.dtype.kind in "fiub" else column.map(safe))
    header = [safe(str(name)) for name in frame.columns]
    return str(frame.to_csv(sep=delimiter, index=False, header=header, lineterminator="\n"))


def write_table(frame: "pd.DataFrame", path: PathLike, force: bool) -> None:
    suffix = check_table(path)
    with writing(path, force) as draft:
        if suffix == ".parquet":
            frame.to_parquet(draft, index=False)
            return
        content = as_text(frame, _DELIMITERS[suffix]).encode()
        draft.write_bytes(gzip.compress(content) if str(path).lower().endswith(".gz") else content)
