"""A file's format, told by its first bytes. One that is not read is named for what it is."""

import re
from pathlib import Path

from ..._base.errors import InputError
from ..._base.text import wide_encoding

_READ = {
    rb"CDF[\x01\x02\x05]|\x89HDF|(.{512}|.{1024}|.{2048})\x89HDF\r\n": "netCDF",
    rb"SIMPLE  =": "FITS",
    rb"\x93NUMPY|PK\x03\x04|PK\x05\x06": "NumPy",
    rb"PAR1[\x00-\x1f]": "Parquet",
    rb".{208}MAP[ \x00]..\x00\x00": "MRC",
    rb".{344}n\+1\x00|.{4}n\+2\x00": "NIfTI",
}
_AS_NETCDF, _AS_CSV = "convert it to netCDF", "save the table as CSV"
_NOT_READ = {
    rb"GRIB...[\x00-\x02]|GRIB..\x00": ("a GRIB file", _AS_NETCDF),
    rb"BUFR...[\x00-\x04]": ("a BUFR file", _AS_CSV),
    rb"\x0e\x03\x13\x01": ("an HDF4 file", _AS_NETCDF),
    rb"\xcd\xf3\x00\x01|\xcd\xf2\x60\x02": ("a NASA CDF file", _AS_NETCDF),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file", _AS_NETCDF),
    rb"II[*+]\x00|MM\x00[*+]": ("a TIFF image", _AS_NETCDF),
    rb"#ASDF ": ("an ASDF file", "convert it to FITS"),
    rb"\xd0\xcf\x11\xe0": ("an Excel workbook or another Office file", _AS_CSV),
    rb"PK\x03\x04.{26}(\[Content_Types|_rels/|xl/|docProps/|mimetype)": ("a workbook", _AS_CSV),
    rb"(ARROW1|FEA1)\x00": ("a Feather file", "save it as Parquet"),
    rb"SQLite format 3": ("an SQLite database", _AS_CSV),
    rb"\x00\x00\x27\x0a": ("a shapefile", _AS_CSV),
    rb"\x80[\x02-\x05]": ("a Python pickle", "save its numbers as netCDF, CSV or .npz"),
    rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a document or a picture", "give the data's file"),
    rb"\x28\xb5\x2f\xfd|\x1f\x9d|7z\xbc\xaf|Rar!\x1a|.{257}ustar *\x00": (
        "an archive",
        "unpack it",
    ),
}
_TEXTS_NOT_READ = {
    r"<(!doctype html|html)": ("a web page", "download the data's own file"),
    r"<\?xml": ("an XML file but no VOTable", _AS_CSV),
    r"\[?\s*\{\s*\"|\[\s*\[": ("a JSON file", _AS_CSV),
    r"netcdf \S+ \{": ("the text form of a netCDF file", "turn it back with ncgen"),
    r"Title:[\s\S]*Byte-by-byte Description": ("an AAS machine-readable table", _AS_CSV),
    r"version https://git-lfs": ("a Git LFS pointer", "fetch the file itself with git lfs pull"),
}
# A keyword or a comment; or names between bars, and below them types or a row without bars.
_IPAC = re.compile(
    r"\\( |\w+ *=|fixlen)"
    r"|\|[^\r\n]*\|\s*"
    r"(\|[ -]*(char|date|double|float|int|long|real|[cdfilr])[ -]*\||[^|\r\n]+[\r\n])"
)
_SUFFIXES = {".nc": "netCDF", ".nc4": "netCDF", ".fits": "FITS", ".npy": "NumPy", ".npz": "NumPy"}


def format_of(start: bytes, path: Path) -> str:
    """One of netCDF, FITS, NumPy, Parquet, MRC, NIfTI, VOTable, IPAC and text."""
    for pattern, (what, remedy) in _NOT_READ.items():
        if re.match(pattern, start, re.DOTALL):
            raise InputError(f"{path} is {what}, which is not read; {remedy}")
    for pattern, name in _READ.items():
        if re.match(pattern, start, re.DOTALL):
            return name
    text = start.decode(wide_encoding(start) or "utf-8", "replace").lstrip("\ufeff \t\r\n")
    if text.startswith("<") and re.search(r"<(\w+:)?VOTABLE\b", text):
        return "VOTable"
    promised = _SUFFIXES.get(path.suffix.lower())
    for words, (what, remedy) in _TEXTS_NOT_READ.items():
        if re.match(words, text, re.IGNORECASE):
            cause = f"does not begin as a {promised} file does: it " * bool(promised)
            raise InputError(f"{path} {cause}is {what}, which is not read; {remedy}")
    if promised:
        raise InputError(
            f"{path} does not begin as a {promised} file does; copy or download it again"
        )
    if 50 * len(re.findall(r"[\0-\x08\x0e-\x19]", text.rstrip("\0") or text)) > max(len(text), 100):
        raise InputError(
            f"{path} is in a binary format that is not read; save it as netCDF, FITS, .npy or CSV"
        )
    return "IPAC" if _IPAC.match(text) else "text"
