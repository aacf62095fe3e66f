"""Decides where the field is reported, and how the data's vertical maps to the ball's radius."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._geometry.layouts import BallLayout, Layout
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .._geometry.pooling import pooled
from .._geometry.radial_map import RadialMap
from .._geometry.regular import regular_layout
from .choices import tightened
from .joining import field_label, field_vertical, is_integrated
from .radius import choose_radial_map
from .settings import Settings

_MOST_LEVELS = 64  # of samples, that a regular grid keeps as they are; more become half as many


def origin_of(
    every: Sequence[Observations],
    names: Sequence[str],
    settings: Settings,
    record: dict[str, Any],
    tightens: bool,
) -> Origin:
    """Returns it without a mean. `record` has the options, and `tightens` allows `tightened`."""
    integrated = tuple(map(is_integrated, every))
    if any(integrated):
        layout, to_radius = _for_integrals(every, settings)
    else:
        samples = pooled(every)
        layout, to_radius = _layout_of_samples(every, samples), choose_radial_map(samples, settings)
        if isinstance(layout, BallLayout):
            to_radius = choose_radial_map(every[0], settings)
        elif settings.origin is None and tightens:
            to_radius = tightened(to_radius, samples)
    origin = Origin(every[0], layout, to_radius, settings=record)
    if len(every) == 1:
        return origin
    return dataclasses.replace(
        origin,
        further=tuple(every[1:]),
        given_names=tuple(names),
        integrated=integrated,
        label=field_label(every),
    )


def _for_integrals(every: Sequence[Observations], settings: Settings) -> tuple[Layout, RadialMap]:
    if settings.origin is not None or settings.direction or settings.background == "radial":
        raise ValueError(
            "--origin, --direction and --background are for samples of the field: omit them"
        )
    leading = field_vertical(next(filter(is_integrated, every)))
    values = np.concatenate([field_vertical(each).values for each in every])
    # Its angles are chosen with the ball.
    layout = regular_layout(dataclasses.replace(leading, values=values), np.zeros(1), np.zeros(1))
    low, high = layout.vertical.values[[0, -1]].tolist()
    return layout, RadialMap(low if high > low else low - 1, 1, False)


def _layout_of_samples(every: Sequence[Observations], samples: Observations) -> Layout:
    """Their own places if they share them, all their points if each is a table, or else a grid."""
    if all(each.layout.same_places(every[0].layout) for each in every[1:]):
        return every[0].layout
    if all(each.layout.kind == "points" for each in every):
        return samples.layout
    levels = np.unique(samples.layout.vertical.values)
    if len(levels) > _MOST_LEVELS:
        levels = np.linspace(levels[0], levels[-1], _MOST_LEVELS // 2)
    vertical = dataclasses.replace(samples.layout.vertical, values=levels)
    return regular_layout(vertical, np.zeros(1), np.zeros(1), keeps_levels=True)
