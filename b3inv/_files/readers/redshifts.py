"""The redshifts of the sources in each bin of a lensing survey."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts import HealpixLayout
from ..._geometry.observations import Observations
from .files import listing
from .redshift_files import FLAG, distributions


def with_sources(
    observations: Observations, path: str, bins: Sequence[float], has_radii: bool
) -> Observations:
    """The data's levels, ascending, take the file's bins in the order of `bins`, or in its own."""
    notes, layout = list(observations.notes), observations.layout
    redshifts, densities = distributions(path, notes)
    count = len(np.unique(layout.vertical.values))
    if not bins and count > len(densities):
        raise InputError(
            f"{FLAG}: {path} has {len(densities)} bin(s), and the data have {count:,} levels; if "
            f"each galaxy has its own redshift, give {FLAG} the name of that column"
        )
    numbers = list(bins) or list(range(1, count + 1))
    if len(numbers) != count or not set(numbers) <= set(range(1, len(densities) + 1)):
        raise InputError(
            f"--bins needs {count} number(s) from 1 to {len(densities)}, one for each map, not "
            + listing([f"{each:g}" for each in numbers])
        )
    densities = densities[np.array(numbers, int) - 1]
    if (densities < 0).any():
        notes.append(f"negative densities in {path} are taken as 0")
    densities = np.maximum(densities, 0)
    if not densities.any(axis=1).all():
        raise InputError(f"{FLAG}: a bin of {path} is empty; choose others with --bins")
    if (np.diff(densities) >= 0).all() and np.ptp(densities, axis=1).all():
        notes.append(
            f"warning: the bins of {path} never fall with redshift, as cumulative counts do not; "
            "they must be densities, so take their differences"
        )
    means = np.array([np.average(redshifts, weights=n * np.gradient(redshifts)) for n in densities])
    notes.append(
        f"the sources are those of bin {listing([f'{each:g}' for each in numbers])}, at mean "
        f"redshifts of {listing([f'{each:.2f}' for each in means])} (see --bins)"
    )
    if isinstance(layout, HealpixLayout) and not has_radii and (np.diff(means) > 1e-3).all():
        layout = replace(layout, input_vertical=means.round(4))
    sources = np.vstack([redshifts, densities])
    return replace(observations, layout=layout, sources=sources, notes=(*notes,))
