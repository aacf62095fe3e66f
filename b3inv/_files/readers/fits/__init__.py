"""FITS files, and the HEALPix maps in them."""

from .healpix import read_healpix
from .maps import holds_maps
from .opening import open_fits

__all__ = ["holds_maps", "open_fits", "read_healpix"]
