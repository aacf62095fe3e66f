"""The working state of each solver, under the names that checkpoints keep.

Whatever a solver carries from one iteration to the next belongs in these tables. The state is
stored as a lone process holds it, so that any count of ranks can resume from it.
"""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import Any, TypeAlias

import numpy as np

from flagpy._checks import Samples

from .._priors.learning import Learner
from .._solvers.conjugate_gradient import ConjugateGradient
from .._solvers.data_term import DataTerm
from .._solvers.forward_backward import ForwardBackward
from .._solvers.metric import Metric
from .._solvers.positivity import Positivity
from .._solvers.primal_dual import PrimalDual
from .._solvers.simple_terms import ProxTerm, QuadraticTerm
from .._solvers.wavelet_term import WaveletTerm
from .._space import Space

State = dict[str, Any]  # arrays and numbers

Worker: TypeAlias = PrimalDual | ForwardBackward | ConjugateGradient | Learner


class _Split(Enum):
    """How the ranks divide an attribute."""

    WHOLE = auto()
    VECTOR = auto()  # by the space's columns, along the last axis
    BLOCKS = auto()  # by its degrees, along the first
    DATA = auto()  # by rows, along the first


_WHOLE, _VECTOR, _BLOCKS, _DATA = _Split

_ATTRIBUTES: dict[type, dict[str, tuple[str, _Split]]] = {
    PrimalDual: {
        "iterate": ("x", _VECTOR),
        "extrapolation": ("ahead", _VECTOR),
        "running_mean": ("average", _VECTOR),
        "gradient": ("gradient", _VECTOR),
        "iterations": ("iterations", _WHOLE),
        "next_tuning": ("next_tuning", _WHOLE),
    },
    Metric: {"primal_steps": ("blocks", _BLOCKS), "primal_step_weights": ("weights", _VECTOR)},
    ForwardBackward: {
        "iterate": ("x", _VECTOR),
        "extrapolation": ("ahead", _VECTOR),
        "subgradient": ("pulled", _VECTOR),
        "momentum": ("momentum", _WHOLE),
    },
    ConjugateGradient: {
        "iterate": ("x", _VECTOR),
        "unpreconditioned_iterate": ("b", _VECTOR),
        "residual": ("_residual", _VECTOR),
        "residual_size": ("_size", _WHOLE),
        "direction": ("_direction", _VECTOR),
        "unpreconditioned_direction": ("_direction_b", _VECTOR),
        "objective": ("objective", _WHOLE),
        "iterations": ("iterations", _WHOLE),
    },
    Learner: {
        "parameters": ("parameters", _WHOLE),
        "last_step": ("last_step", _WHOLE),
        "pace": ("pace", _WHOLE),
        "rounds": ("rounds", _WHOLE),
        "settled": ("settled", _WHOLE),
        "solutions": ("previous", _VECTOR),
    },
    # The wavelet dual is too large for one rank: it is streamed apart.
    WaveletTerm: {
        "prior_gain": ("gain", _WHOLE),
        "prior_steps": ("steps", _WHOLE),
        "prior_penalties": ("penalties", _WHOLE),
        "prior_norms": ("norms", _WHOLE),
    },
    QuadraticTerm: {"prior_dual": ("dual", _VECTOR), "prior_gain": ("gain", _WHOLE)},
    ProxTerm: {
        "prior_dual": ("dual", _VECTOR),
        "prior_gain": ("gain", _WHOLE),
        "prior_steps": ("curvature", _WHOLE),
        "prior_next_steps": ("_latest_curvature", _WHOLE),
    },
    Positivity: {
        "positivity_dual": ("dual", _DATA),
        "positivity_gain": ("gain", _WHOLE),
        "positivity_steps": ("_steps", _DATA),
        "positivity_scale": ("_size", _WHOLE),
        "positivity_bound": ("_blocks", _BLOCKS),
    },
    DataTerm: {"data_dual": ("dual", _DATA), "data_gain": ("gain", _WHOLE)},
}


def _places(worker: Worker) -> Iterator[tuple[str, object, str, _Split]]:
    metric = [worker.metric] if isinstance(worker, PrimalDual) else []
    for owner in (worker, *metric, *getattr(worker, "terms", ())):
        for name, (attribute, split) in _ATTRIBUTES[type(owner)].items():
            yield name, owner, attribute, split


def _indices(space: Space, split: _Split, own: Samples) -> tuple[int, list[Samples]]:
    """The axis that is divided, and each rank's indices along it."""
    team = space.team
    if split is _DATA:
        counts = team.everyone(len(own))
        return 0, np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1])
    if split is _BLOCKS:
        return 0, team.everyone(space.degrees)
    return -1, team.everyone(space.columns)


def state_of(worker: Worker) -> State:
    """It is whole on rank 0. A lone process's arrays are its own, not copies."""
    state, team = {}, worker.space.team
    for name, owner, attribute, split in _places(worker):
        own = getattr(owner, attribute)
        if split is not _WHOLE and team.size > 1:
            (axis, indices), shares = _indices(worker.space, split, own), team.gathered(own)
            if team.leads:
                own = np.concatenate(shares, axis).take(np.argsort(np.concatenate(indices)), axis)
        state[name] = own
    return state


def _whole_shape(space: Space, split: _Split, own: Any) -> tuple[int, ...]:
    shape = list(np.shape(own))
    if split is not _WHOLE:
        axis, indices = _indices(space, split, own)
        shape[axis] = sum(map(len, indices))
    return tuple(shape)


def restore(worker: Worker, state: Mapping[str, Any]) -> bool:
    """From rank 0's state, if that has this worker's names and shapes."""
    space, team = worker.space, worker.space.team
    shapes = {
        name: _whole_shape(space, split, getattr(owner, attribute))
        for name, owner, attribute, split in _places(worker)
    }
    if not team.agreed(shapes == {name: np.shape(value) for name, value in state.items()}):
        return False
    for name, owner, attribute, split in _places(worker):
        if split is _WHOLE or team.size == 1:
            value = team.agreed(state.get(name))
        else:
            axis, indices = _indices(space, split, getattr(owner, attribute))
            value = team.dealt([state[name].take(i, axis) for i in indices] if team.leads else [])
        setattr(owner, attribute, value)
    return True


def wavelet_term(worker: object) -> WaveletTerm | None:
    return next((t for t in getattr(worker, "terms", ()) if isinstance(t, WaveletTerm)), None)
