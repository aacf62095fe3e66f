"""A settled model as arrays and a header of plain values, and back."""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from flagpy import Ball
from flagpy._lowlevel import basis_of

from .._geometry.background import Profile
from .._geometry.envelope import Envelope
from .._geometry.layouts import LAYOUTS
from .._geometry.origin import Origin
from .._geometry.radial_map import RadialMap
from .._geometry.sphere_map import SphereMap
from .._inference.model import Model
from .._operators.absent import AbsentOperator
from .._operators.offsets import Terms
from .._operators.registry import OPERATORS
from .._priors.learned import Learned
from .._priors.registry import PRIORS
from .observations import fields_of, restore_observations, store_observations
from .records import link, restore

_ABSENT = "absent"  # the kind of a user's own operator
_THE_PRIORS = "the prior's"  # in place of a second copy of the covariance


def prior_name(model: Model) -> str:
    if (name := PRIORS.name_of(model.prior)) is None:
        raise TypeError(
            f"a result that uses {model.prior.name} cannot be saved, since a file holds no code: "
            "save result.to_xarray() and result.coefficients instead"
        )
    return name


def store_model(model: Model) -> tuple[dict[str, Any], xr.Dataset]:
    """The header links to the dataset's variables."""
    prior = prior_name(model)
    phi, origin = model.phi, model.origin
    problem = {
        "sigma": _where_seen(model, model.sigma),
        "volume_weighted": model.volume_weighted,
        "positive": model.positive,
        "background": model.background,
    }
    if (operator := OPERATORS.name_of(phi)) is None:
        operator, phi = _ABSENT, AbsentOperator.standing_for(phi, model.real)
    if isinstance(phi, AbsentOperator) or not origin.observations.observed.any():
        problem["y"] = model.y
    sections = {
        "ball": basis_of(model.ball),
        "operator": {"kind": operator, **phi.to_record()},
        "prior": {"kind": prior, **model.prior.to_record()},
        "problem": problem,
        "radial_map": dataclasses.asdict(origin.to_radius),
        "background": {} if origin.background is None else dataclasses.asdict(origin.background),
    }
    if model.terms is not None and not origin.observations.term_names:
        sections["terms"] = model.terms._asdict()
    if origin.envelope is not None:
        sections["envelope"] = dataclasses.asdict(origin.envelope)
    if origin.has_own_grid:
        sections["layout"] = {"kind": origin.layout.kind, **fields_of(origin.layout)}
    if origin.to_sphere is not None:
        sections["sphere_map"] = fields_of(origin.to_sphere)
    if model.learned is not None:
        sections["learned"] = _learned_record(model, model.learned)
    variables: dict[str, xr.Variable] = {}
    header = {name: link(fields, name, variables) for name, fields in sections.items()}
    return header, store_observations(origin.observations).assign(variables)


def restore_model(
    header: dict[str, Any],
    dataset: xr.Dataset,
    settings: dict[str, Any],
    withheld_errors: dict[str, float],
    threads: int | None,
) -> Model:
    sections = {name: restore(fields, dataset) for name, fields in header.items()}
    operator, prior, problem = sections["operator"], sections["prior"], sections["problem"]
    observations, layout = restore_observations(dataset), sections.get("layout")
    origin = Origin(
        observations,
        observations.layout if layout is None else LAYOUTS[layout.pop("kind")](**layout),
        RadialMap(**sections["radial_map"]),
        Profile(**sections["background"]) if sections["background"] else None,
        settings,
        withheld_errors,
        SphereMap(**sections["sphere_map"]) if "sphere_map" in sections else None,
        Envelope(**sections["envelope"]) if "envelope" in sections else None,
    )
    ball, kind = Ball(**sections["ball"], threads=threads), operator.pop("kind")
    phi = (AbsentOperator if kind == _ABSENT else OPERATORS[kind]).from_record(
        ball, origin, operator
    )
    y = problem.pop("y", observations.values)
    model = Model.checked(
        phi,
        y,
        prior=PRIORS[prior.pop("kind")].from_record(ball, prior),
        read_from=origin,
        terms=Terms(**sections["terms"]) if "terms" in sections else Terms.of(observations),
        **problem,
    )
    if (learned := sections.get("learned")) is None:
        return model
    if isinstance(learned["covariance"], str):
        learned["covariance"] = model.prior.to_record()["covariance"]
    return dataclasses.replace(model, learned=Learned(**learned))


def _where_seen(model: Model, values: Any) -> Any:
    """One value elsewhere takes no room."""
    return np.where(model.seen, values, 1.0) if np.shape(values) == model.seen.shape else values


def _learned_record(model: Model, learned: Learned) -> dict[str, Any]:
    """What error bars need. The noise that h counts is stored as the problem's."""
    record = learned.to_record() | {"parameters": None, "gains": None}
    del record["local"], record["is_precise"]
    if np.ndim(learned.extra_variance):
        record["extra_variance"] = 0.0
    for name in ("own_variance", "shared_variance", "soundness"):
        record[name] = _where_seen(model, record[name])
    if learned.covariance is not None and "covariance" in model.prior.to_record():
        record["covariance"] = _THE_PRIORS
    return record
