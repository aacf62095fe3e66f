"""Passes a solver's state between the ranks and a checkpoint.

It is stored as a lone process holds it, so that any count of ranks can resume from it. Wavelet
samples are too many for one rank, and are streamed apart.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flagpy._lowlevel import Samples

from .._ranks.space import Space
from .._solvers.state import BLOCKS, DATA, PLAIN, WAVELETS, Entry

State = Mapping[str, Entry]


def _indices(space: Space, entry: Entry) -> tuple[int, list[Samples]]:
    """The axis that is divided, and each rank's indices along it."""
    if entry.kind is DATA:
        counts = space.gathered(len(entry.value))
        return 0, np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1])
    if entry.kind is BLOCKS:
        return 0, space.gathered(space.degrees)
    return -1, space.gathered(space.columns)


def _small(state: State) -> State:
    return {name: entry for name, entry in state.items() if entry.kind is not WAVELETS}


def wavelet_entry(state: State) -> Entry | None:
    return next((entry for entry in state.values() if entry.kind is WAVELETS), None)


def whole_values(space: Space, state: State) -> dict[str, Any]:
    """They are whole on rank 0. A lone process's arrays are its own, not copies."""
    values, team = {}, space.team
    for name, entry in _small(state).items():
        own = entry.value
        if entry.kind is not PLAIN and team.size > 1:
            (axis, indices), parts = _indices(space, entry), team.gathered(own)
            if team.leads:
                own = np.concatenate(parts, axis).take(np.argsort(np.concatenate(indices)), axis)
        values[name] = own
    return values


def _whole_shape(space: Space, entry: Entry) -> tuple[int, ...]:
    shape = list(np.shape(entry.value))
    if entry.kind is not PLAIN:
        axis, indices = _indices(space, entry)
        shape[axis] = sum(map(len, indices))
    return tuple(shape)


def own_values(space: Space, like: State, whole: Mapping[str, Any]) -> dict[str, Any] | None:
    """From rank 0's whole values, if they have the names and shapes of `like`.

    Wavelet samples are those of `like`, to be filled in place.
    """
    team, values = space.team, {name: entry.value for name, entry in like.items()}
    shapes = {name: _whole_shape(space, entry) for name, entry in _small(like).items()}
    if not team.agreed(shapes == {name: np.shape(value) for name, value in whole.items()}):
        return None
    for name, entry in _small(like).items():
        if entry.kind is PLAIN or team.size == 1:
            values[name] = team.agreed(whole.get(name))
        else:
            axis, indices = _indices(space, entry)
            parts = [whole[name].take(i, axis) for i in indices] if team.leads else []
            values[name] = team.dealt(parts)
    return values
