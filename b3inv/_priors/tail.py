"""The field's variance beyond the band-limits.

The field's block can only extrapolate that tail. Samples of the field also measure it, since the
fit leaves it in them as noise.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from flagpy._lowlevel import RealArray

from .block import Extrapolation
from .learned import Learned
from .noise_block import NoiseBlock


def with_tail(
    learned: Learned,
    extrapolation: Extrapolation,
    noises: Sequence[NoiseBlock],
    values: Sequence[RealArray],
) -> Learned:
    """Returns `learned` with its tail. `values` are the parameters of each noise."""
    radii, beyond_L, beyond_P, is_stated = extrapolation
    measured, unfitted = [], None
    for noise, own_values in zip(noises, values, strict=True):
        own, shared = noise.at_radii(own_values, radii)
        if not (noise.phi.measures_field or noise.phi.keeps_detail):
            if unfitted is None and noise.phi.data_places is not None:
                unfitted = own + shared
        elif noise.is_learned:
            # Where no noise is stated, only what neighbours share is surely not the instrument's.
            least = own + shared if np.any(noise.noise.known) else shared
            measured.append(np.clip(beyond_L, least, own + shared))
    # What one set has beyond another is its own error, and not the field's.
    tail = np.min(measured, axis=0) if measured else beyond_L
    tail = (np.minimum(tail, beyond_L) if is_stated else tail) + beyond_P
    if not tail.any():
        return learned
    mapped = [noise for noise in noises if noise.rough_map is not None]
    widest = max(mapped, key=lambda n: (n.phi.measures_field, n.seen.sum()), default=None)
    roughness = None if widest is None or is_stated else widest.rough_map
    return dataclasses.replace(
        learned, tail_radii=radii, tail=tail, roughness=roughness, unfitted=unfitted
    )
