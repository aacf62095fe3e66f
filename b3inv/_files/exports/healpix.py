"""HEALPix shells in FITS: an extension for each array, and in it a column for each level."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._geometry.evaluators import evaluator_of
from ..._geometry.layouts import HealpixLayout
from .sampling import Sampler, check_size

_MOST_NSIDE = 128  # by default
_MOST_COLUMNS = 999
_MOST_DENSE_NSIDE = 64  # where each pixel costs a covariance with every datum


def write_healpix(sampler: Sampler, path: Path) -> None:
    from astropy.io import fits

    origin, levels, nside = sampler.origin, sampler.levels, _nside(sampler)
    vertical, frame = origin.layout.vertical, origin.frame
    if len(levels) > _MOST_COLUMNS:
        raise ValueError(f"FITS holds up to {_MOST_COLUMNS} shells: choose some with --at")
    check_size(len(levels), 12 * nside**2)
    shells = HealpixLayout(levels, vertical.kind, vertical.units, nside, False, frame)
    places = evaluator_of(replace(origin, layout=shells).field_places(sampler.solution.model.ball))
    places.true_angles = shells.colatitudes, shells.longitudes
    keywords = {"PIXTYPE": "HEALPIX", "ORDERING": "RING", "NSIDE": nside, "INDXSCHM": "IMPLICIT"}
    keywords |= {"OBJECT": "FULLSKY", "FIRSTPIX": 0, "LASTPIX": 12 * nside**2 - 1}
    keywords |= {"COORDSYS": frame} if frame else {}
    keywords |= {"POLCCONV": "COSMO"} if sampler.solution.model.ball.spin else {}
    extensions = [fits.PrimaryHDU()]
    for key, maps in sampler.at(places, levels[:, None]).items():
        units = _ascii(sampler.attrs[key].get("units", ""))
        columns = [
            fits.Column(f"SHELL{number}", "E", units, array=each)
            for number, each in enumerate(maps, 1)
        ]
        extensions.append(fits.BinTableHDU.from_columns(columns, name=key.upper()))
        extensions[-1].header.update(keywords)
        extensions[-1].header.add_comment(_ascii(sampler.title(key)))
    name = vertical.name if vertical.name.isidentifier() else vertical.kind
    column = fits.Column(_ascii(name).upper(), "D", _ascii(vertical.units), array=levels)
    extensions.append(fits.BinTableHDU.from_columns([column], name="SHELLS"))
    with path.open("wb") as stream:
        fits.HDUList(extensions).writeto(stream)


def _nside(sampler: Sampler) -> int:
    """As asked; or the data's own; or the first at which pixels are a third of 180° / L."""
    origin = sampler.origin
    if sampler.request.nside:
        return sampler.request.nside
    if own := [e.layout.nside for e in origin.every if isinstance(e.layout, HealpixLayout)]:
        return max(own)
    stretch = 1.0 if origin.to_sphere is None else origin.to_sphere.stretch[0]
    wanted = 2 ** int(np.ceil(np.log2(sampler.solution.model.ball.L * stretch)))
    most = _MOST_NSIDE if sampler.solution.dense is None else _MOST_DENSE_NSIDE
    if wanted > most:
        sampler.notes.append(f"Nside is {most}; --nside {wanted} would show all the detail")
    return min(wanted, most)


def _ascii(text: str) -> str:
    """A header takes nothing else."""
    return ascii(text)[1:-1][:68]
