"""The working state of each solver, under the names that checkpoints keep.

Whatever a solver carries from one iteration to the next belongs in these tables.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._priors.learning import Learner
from .._solvers.conjugate_gradient import ConjugateGradient
from .._solvers.data_term import DataTerm
from .._solvers.forward_backward import ForwardBackward
from .._solvers.metric import Metric
from .._solvers.positivity import Positivity
from .._solvers.primal_dual import PrimalDual
from .._solvers.simple_terms import ProxTerm, QuadraticTerm
from .._solvers.wavelet_term import WaveletTerm

State = dict[str, Any]  # arrays and numbers

_ATTRIBUTES: dict[type, dict[str, str]] = {
    PrimalDual: {
        "iterate": "x",
        "extrapolation": "ahead",
        "running_mean": "average",
        "gradient": "gradient",
        "iterations": "iterations",
        "next_tuning": "next_tuning",
    },
    Metric: {"primal_steps": "blocks", "primal_step_weights": "weights"},
    ForwardBackward: {
        "iterate": "x",
        "extrapolation": "ahead",
        "subgradient": "pulled",
        "momentum": "momentum",
    },
    ConjugateGradient: {
        "iterate": "x",
        "unpreconditioned_iterate": "b",
        "residual": "_residual",
        "residual_size": "_size",
        "direction": "_direction",
        "unpreconditioned_direction": "_direction_b",
        "objective": "objective",
        "iterations": "iterations",
    },
    Learner: {
        "parameters": "parameters",
        "last_step": "last_step",
        "pace": "pace",
        "rounds": "rounds",
        "settled": "settled",
        "solutions": "previous",
    },
    # The wavelet dual is too large to copy, and is shared among ranks: it is streamed apart.
    WaveletTerm: {
        "prior_gain": "gain",
        "prior_steps": "steps",
        "prior_penalties": "penalties",
        "prior_norms": "norms",
    },
    QuadraticTerm: {"prior_dual": "dual", "prior_gain": "gain"},
    ProxTerm: {
        "prior_dual": "dual",
        "prior_gain": "gain",
        "prior_steps": "curvature",
        "prior_next_steps": "_latest_curvature",
    },
    Positivity: {
        "positivity_dual": "dual",
        "positivity_gain": "gain",
        "positivity_steps": "_steps",
        "positivity_scale": "_size",
        "positivity_bound": "_blocks",
    },
    DataTerm: {"data_dual": "dual", "data_gain": "gain"},
}


def _places(worker: object) -> Iterator[tuple[str, object, str]]:
    metric = [worker.metric] if isinstance(worker, PrimalDual) else []
    for owner in (worker, *metric, *getattr(worker, "terms", ())):
        for name, attribute in _ATTRIBUTES[type(owner)].items():
            yield name, owner, attribute


def state_of(worker: object) -> State:
    """Of a solver or a learner. The arrays are its own, not copies."""
    return {name: getattr(owner, attribute) for name, owner, attribute in _places(worker)}


def fits(worker: object, state: Mapping[str, Any]) -> bool:
    """An empty list stands for arrays that are yet to be made."""
    own = state_of(worker)
    return own.keys() == state.keys() and all(
        isinstance(value, list) or np.shape(value) == np.shape(state[name])
        for name, value in own.items()
    )


def restore(worker: object, state: Mapping[str, Any]) -> None:
    for name, owner, attribute in _places(worker):
        setattr(owner, attribute, state[name])


def estimate_of(state: Mapping[str, Any]) -> Any:
    return state.get("running_mean", state["iterate"])


def wavelet_term(worker: object) -> WaveletTerm | None:
    return next((t for t in getattr(worker, "terms", ()) if isinstance(t, WaveletTerm)), None)
