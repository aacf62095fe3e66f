"""Opening a FITS file that is whole."""

import warnings
from contextlib import ExitStack
from typing import Any

from ...._base.optional import require
from ..files import InputFile

_BLOCK = 2880


def open_fits(file: InputFile, stack: ExitStack, verify: bool = True) -> list[Any]:
    """Every header and data unit. They can be read until `stack` closes."""
    fits = require("astropy.io.fits", extra="sky", purpose="reading FITS files")
    # astropy only warns of a wrong length or checksum.
    with file.reading(), warnings.catch_warnings(action="ignore"):
        stream = stack.enter_context(file.open())
        opened = fits.open(stream, memmap=False)
        hdus = list(stack.enter_context(opened))
        for hdu in hdus:
            if not hdu.is_image and hdu.fileinfo()["datLoc"] + hdu.size > file.size:
                raise file.damaged("it ends inside a table")
            if verify and not isinstance(hdu, fits.CompImageHDU) and hdu.verify_datasum() == 0:
                raise file.damaged("its DATASUM does not match")
        last = hdus[-1].fileinfo()
        end = last["datLoc"] + last["datSpan"]
        if end - file.size >= _BLOCK:
            raise file.damaged("it ends inside its data")
        stream.seek(min(end, file.size))
        if (rest := stream.read(8)) and b"XTENSION".startswith(rest):
            raise file.damaged("it ends inside a header")
    return hdus
