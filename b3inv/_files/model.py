"""A settled model as arrays and a header of plain values, and back."""

import dataclasses
from typing import Any

import xarray as xr

from flagpy import Ball
from flagpy._lowlevel import basis_of

from .._geometry.background import Profile
from .._geometry.layouts import LAYOUTS
from .._geometry.origin import Origin
from .._geometry.radial_map import RadialMap
from .._inference.model import Model
from .._operators.absent import AbsentOperator
from .._operators.registry import OPERATORS
from .._priors.registry import PRIORS
from .observations import fields_of, restore_observations, store_observations
from .records import link, restore

_ABSENT = "absent"  # the kind of a user's own operator


def store_model(model: Model) -> tuple[dict[str, Any], xr.Dataset]:
    """The header links to the dataset's variables."""
    if (prior := PRIORS.name_of(model.prior)) is None:
        raise TypeError(
            f"a result that uses {model.prior.name} cannot be saved, since a file holds no code: "
            "save result.to_xarray() and result.coefficients instead"
        )
    phi, origin = model.phi, model.origin
    problem = {
        "sigma": model.sigma,
        "volume_weighted": model.volume_weighted,
        "positive": model.positive,
        "background": model.background,
    }
    if (operator := OPERATORS.name_of(phi)) is None:
        operator, phi = _ABSENT, AbsentOperator.standing_for(phi, model.real)
    if phi.data_places is None:
        problem["y"] = model.y
    sections = {
        "ball": basis_of(model.ball),
        "operator": {"kind": operator, **phi.to_record()},
        "prior": {"kind": prior, **model.prior.to_record()},
        "problem": problem,
        "radial_map": dataclasses.asdict(origin.to_radius),
        "background": {} if origin.background is None else dataclasses.asdict(origin.background),
    }
    if not origin.layout.same_places(origin.observations.layout):
        sections["layout"] = {"kind": origin.layout.kind, **fields_of(origin.layout)}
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
    )
    ball, kind = Ball(**sections["ball"], threads=threads), operator.pop("kind")
    phi = (AbsentOperator if kind == _ABSENT else OPERATORS[kind]).from_record(
        ball, origin, operator
    )
    y = problem.pop("y", observations.values)
    return Model.checked(
        phi,
        y,
        prior=PRIORS[prior.pop("kind")].from_record(ball, prior),
        read_from=origin,
        **problem,
    )
