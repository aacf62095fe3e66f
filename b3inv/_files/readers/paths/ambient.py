"""Tables of speeds between stations, as ambient noise gives them."""

import re
from dataclasses import replace

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts import ArcLayout
from ...._geometry.observations import Observations
from ..names import stem
from ..source import Variable

SPEED = r"(phase|group|ph|gr)?_?(vel|velocity|speed|v|c|u)(_?(phase|group|ph|gr))?(_?k?m_?p?s)?"
_FASTEST = 100  # km/s: a greater number counts m/s


def are_speeds(data: Variable, name: str) -> bool:
    """By their units or their name. An anomaly of the speed has both signs, or is in percent."""
    is_named = not data.units and bool(re.fullmatch(SPEED, stem(name)))
    is_positive = np.count_nonzero(data.values > 0) > 0.9 * np.count_nonzero(~np.isnan(data.values))
    return bool(is_positive and (is_named or size_in(data.units, "km/s")))


def as_delays_of_speeds(observations: Observations) -> Observations:
    """Returns the delays against the layout's reference speeds, and their errors."""
    layout, values, name = observations.layout, observations.values, observations.name
    assert isinstance(layout, ArcLayout)
    if layout.kernels is not None and re.search(r"(?i)group|^(u|vgr?)$", name):
        raise InputError(
            f"{name} holds group speeds, and depth kernels are those of the phase speed; give "
            "phase speeds, or map one period at a time without kernels"
        )
    size = size_in(observations.units, "km/s") or (1e-3 if np.nanmedian(values) > _FASTEST else 1)
    times, sigma = layout.kilometres / (size * values), observations.sigma
    return replace(
        observations,
        values=times - layout.times,
        sigma=None if sigma is None else np.where(observations.observed, sigma * times / values, 1),
        name="delay",
        units="s",
        notes=(*observations.notes, f"{name} is converted to delays against the reference speed"),
    )
