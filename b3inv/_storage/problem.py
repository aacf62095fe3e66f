"""A settled problem as arrays and a header of plain values, and back."""

import dataclasses
from typing import Any

import xarray as xr

from flagpy import Ball, Wavelets

from .. import _inputs
from .._operators.lensing import Shear
from .._operators.sensing import Sensing
from .._pipeline.background import Profile
from .._pipeline.geometry import RadialMap
from .._pipeline.origin import Origin, origin_of
from .._priors.gaussian import Gaussian
from .._priors.prior import Prior
from .._priors.wavelet_l1 import WaveletL1
from .._problem import Problem
from .._readers import Observations
from .._readers._observations import link, restore

_OPERATORS: dict[str, type[Sensing]] = {"sensing": Sensing, "shear": Shear}
_PRIORS: dict[str, type[Prior]] = {"l1": WaveletL1, "gaussian": Gaussian}
_TILING = ("N", "B_l", "B_p", "J_min_l", "J_min_p", "upsample")


def check_storable(problem: Problem) -> None:
    _name(problem.phi, _OPERATORS)
    _name(problem.prior, _PRIORS)


def store_problem(problem: Problem) -> tuple[dict[str, Any], xr.Dataset]:
    """The header links to the dataset's variables."""
    phi, prior, origin = problem.phi, problem.prior, origin_of(problem)
    if isinstance(prior, Gaussian):
        strengths = {"spectrum": prior.spectrum, "amplitude": prior.amplitude}
    else:
        assert isinstance(prior, WaveletL1)
        strengths = {name: getattr(prior, name) for name in ("strength", "profile", "emphasis")}
        strengths |= {name: getattr(prior.wavelets, name) for name in _TILING}
    sections = {
        "ball": phi.ball._basis(),
        "operator": {"kind": _name(phi, _OPERATORS), "kernel": phi.kernel, "mask": phi.mask},
        "prior": {"kind": _name(prior, _PRIORS), **strengths},
        "problem": {
            "sigma": problem.sigma,
            "volume_weighted": problem.volume_weighted,
            "positive": problem.positive,
            "background": problem.background,
        },
        "radial_map": dataclasses.asdict(origin.to_radius),
        "background": {} if origin.background is None else dataclasses.asdict(origin.background),
    }
    variables: dict[str, xr.Variable] = {}
    header = {name: link(fields, name, variables) for name, fields in sections.items()}
    return header, origin.observations._to_dataset().assign(variables)


def restore_problem(
    header: dict[str, Any],
    dataset: xr.Dataset,
    settings: dict[str, Any],
    withheld_errors: dict[str, float],
    threads: int | None,
) -> Problem:
    sections = {name: restore(fields, dataset) for name, fields in header.items()}
    observations = Observations._from_dataset(dataset)
    to_radius = RadialMap(**sections["radial_map"])
    ball = Ball(**sections["ball"], threads=threads)
    operator = sections["operator"]
    at = observations.layout.sampler(ball, to_radius)
    phi = _OPERATORS[operator["kind"]](ball, mask=operator["mask"], at=at)
    if operator["kernel"] is not None:  # that of Shear already holds its own factor
        phi._change(kernel=_inputs.kernel(operator["kernel"], ball))
    prior = _prior(ball, **sections["prior"])
    problem = Problem(phi, observations.values, prior=prior, **sections["problem"])
    background = Profile(**sections["background"]) if sections["background"] else None
    problem._origin = Origin(observations, to_radius, background, settings, withheld_errors)
    return problem


def _prior(ball: Ball, kind: str, **fields: Any) -> Prior:
    if _PRIORS[kind] is Gaussian:
        return Gaussian(ball, **fields)
    return WaveletL1(Wavelets(ball, **{name: fields.pop(name) for name in _TILING}), **fields)


def _name(part: object, kinds: dict[str, Any]) -> str:
    for name, kind in kinds.items():
        if type(part) is kind:
            return name
    raise TypeError(
        f"a result that uses {type(part).__name__} cannot be saved, since a file holds no code: "
        "save result.to_xarray() and result.coefficients instead"
    )
