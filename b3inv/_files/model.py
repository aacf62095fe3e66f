"""A settled model as arrays and a header of plain values, and back.

Each data set has its observations, and the sections `operator` and `problem`. After the first set,
their names end in its number.
"""

import dataclasses
from typing import Any

import numpy as np
import xarray as xr

from flagpy import Ball
from flagpy._lowlevel import basis_of

from .._geometry.background import Profile
from .._geometry.envelope import Envelope
from .._geometry.mean import GivenMean
from .._geometry.origin import Origin
from .._geometry.radial_map import RadialMap
from .._geometry.sphere_map import SphereMap
from .._inference.dataset import Dataset, covariates_of
from .._inference.lognormal import LogNormal
from .._inference.model import Model
from .._inference.poisson import Poisson
from .._operators.absent import AbsentOperator
from .._operators.effects import Terms
from .._operators.log_sightlines import LogSightlines
from .._operators.registry import OPERATORS
from .._priors.learned import Learned, LearnedNoise
from .._priors.learned_schema import learned_from, record_of
from .._priors.registry import PRIORS
from .observations import restore_observations, store_observations
from .records import link, restore
from .schemas import rebuilt, rebuilt_layout, stored

Sections = dict[str, dict[str, Any]]

_ABSENT = "absent"  # the kind of a user's own operator
_LOG_SIGHTLINES = "logarithm of sightlines"
_UNLISTED: dict[str, Any] = {_ABSENT: AbsentOperator, _LOG_SIGHTLINES: LogSightlines}
_THE_PRIORS = "the prior's"  # in place of a second copy of the covariance
# The parts that an origin may have: each section, with its field and its kind.
_OF_AN_ORIGIN: dict[str, tuple[str, type]] = {
    "background": ("background", Profile),
    "mean": ("mean", GivenMean),
    "sphere_map": ("to_sphere", SphereMap),
    "envelope": ("envelope", Envelope),
    "disc": ("disc", Envelope),
}


def prior_name(model: Model) -> str:
    if (name := PRIORS.name_of(model.prior)) is None:
        raise TypeError(
            f"a result that uses {model.prior.name} cannot be saved, since a file holds no code: "
            "save result.to_xarray() and result.coefficients instead"
        )
    return name


def store_model(model: Model) -> tuple[dict[str, Any], xr.Dataset]:
    """The header links to the dataset's variables."""
    sections = {
        "ball": basis_of(model.ball),
        "prior": {"kind": prior_name(model), **model.prior.to_record()},
        **_origin_sections(model.origin),
    }
    variables: dict[Any, xr.Variable] = {}
    for number, observations in enumerate(model.origin.every):
        sections |= _dataset_sections(model, number)
        variables |= store_observations(observations, _suffix(number)).variables
    sections["problem"] |= {
        "volume_weighted": model.volume_weighted,
        "positive": model.positive,
        "background": model.background,
    }
    if model.is_logarithmic:
        sections["problem"]["is_logarithmic"] = True
    if model.learned is not None:
        sections["learned"] = _learned_record(model, model.learned)
    header = {name: link(fields, name, variables) for name, fields in sections.items()}
    return header, xr.Dataset(variables)


def restore_model(
    header: dict[str, Any],
    dataset: xr.Dataset,
    settings: dict[str, Any],
    withheld_errors: dict[str, float],
    threads: int | None,
) -> Model:
    sections = {name: restore(fields, dataset) for name, fields in header.items()}
    origin = _restored_origin(sections, dataset)
    origin = dataclasses.replace(origin, settings=settings, withheld_errors=withheld_errors)
    ball, record = Ball(**sections["ball"], threads=threads), sections["prior"]
    prior, problem = PRIORS[record.pop("kind")].from_record(ball, record), sections["problem"]
    model = Model.checked(
        [_restored_dataset(sections, ball, origin, k) for k in range(len(origin.every))],
        prior,
        volume_weighted=problem["volume_weighted"],
        positive=problem["positive"],
        background=problem["background"],
        read_from=origin,
    )
    if (learned := sections.get("learned")) is None:
        return model
    if isinstance(learned["covariance"], str):
        learned["covariance"] = prior.to_record()["covariance"]
    return model.settled(learned_from(learned))


def _suffix(number: int) -> str:
    return f"_{number + 1}" if number else ""


def _origin_sections(origin: Origin) -> Sections:
    sections = {"radial_map": stored(origin.to_radius)}
    for section, (name, _) in _OF_AN_ORIGIN.items():
        if (part := getattr(origin, name)) is not None:
            sections[section] = stored(part)
    if origin.has_own_grid:
        sections["layout"] = {"kind": origin.layout.kind, **stored(origin.layout)}
    if origin.further:
        about = {"names": origin.names, "integrated": origin.integrated, "label": origin.label}
        sections["datasets"] = about
    return sections


def _restored_origin(sections: Sections, dataset: xr.Dataset) -> Origin:
    first, layout = restore_observations(dataset), sections.get("layout")
    parts: dict[str, Any] = {
        name: rebuilt(kind, sections[section])
        for section, (name, kind) in _OF_AN_ORIGIN.items()
        if sections.get(section)
    }
    if about := sections.get("datasets"):
        numbers = range(1, len(about["names"]))
        parts["further"] = tuple(restore_observations(dataset, _suffix(k)) for k in numbers)
        parts["given_names"] = tuple(about["names"])
        parts |= {"integrated": tuple(about["integrated"]), "label": tuple(about["label"])}
    return Origin(
        first,
        first.layout if layout is None else rebuilt_layout(layout.pop("kind"), layout),
        rebuilt(RadialMap, sections["radial_map"]),
        is_logarithmic=sections["problem"].get("is_logarithmic", False),
        **parts,
    )


def _dataset_sections(model: Model, number: int) -> Sections:
    dataset, observations = model.datasets[number], model.origin.every[number]
    phi, problem = dataset.phi, {"sigma": _where_seen(dataset, dataset.sigma)}
    if isinstance(phi, LogSightlines):
        operator: str | None = _LOG_SIGHTLINES
    elif (operator := OPERATORS.name_of(phi)) is None:
        operator, phi = _ABSENT, AbsentOperator.standing_for(phi, model.real)
    if isinstance(phi, AbsentOperator) or not observations.observed.any():
        problem["y"] = dataset.y
    if len(model.datasets) > 1 or not phi.measures_field:  # otherwise it is the background
        problem["of_mean"] = dataset.of_mean
    sections = {"operator": {"kind": operator, **phi.to_record()}, "problem": problem}
    if dataset.link is not None:
        problem |= {"y": dataset.y, "of_mean": dataset.of_mean}
        sections["link"] = {"at": dataset.link.at}
        if isinstance(dataset.link, LogNormal):
            sections["link"]["scale"] = dataset.link.scale
    if dataset.terms is not None and not observations.term_names:
        sections["terms"] = stored(dataset.terms)
    return {name + _suffix(number): section for name, section in sections.items()}


def _restored_dataset(sections: Sections, ball: Ball, origin: Origin, number: int) -> Dataset:
    operator, problem = (sections[name + _suffix(number)] for name in ("operator", "problem"))
    observations, terms = origin.every[number], sections.get("terms" + _suffix(number))
    kind = _UNLISTED.get(name := operator.pop("kind")) or OPERATORS[name]
    phi = kind.from_record(ball, origin.of_dataset(number), operator)
    dataset = Dataset.checked(
        phi,
        problem.get("y", observations.values),
        problem["sigma"],
        of_mean=problem.get("of_mean", problem.get("background")),
        terms=Terms.of(observations) if terms is None else rebuilt(Terms, terms),
        covariates=covariates_of(origin, number, phi),
    )
    if (record := sections.get("link" + _suffix(number))) is None:
        return dataset
    if observations.exposure is not None:
        return dataclasses.replace(
            dataset,
            link=dataclasses.replace(Poisson.of(observations, np.ones(())), at=record["at"]),
        )
    return dataclasses.replace(
        dataset, link=dataclasses.replace(LogNormal.of(observations), **record)
    )


def _where_seen(dataset: Dataset, values: Any) -> Any:
    """One value elsewhere takes no room."""
    return np.where(dataset.seen, values, 1.0) if np.shape(values) == dataset.seen.shape else values


def _learned_record(model: Model, learned: Learned) -> dict[str, Any]:
    """Returns what error bars need. The noise in h is stored as the problem's."""
    noises = tuple(
        LearnedNoise(
            0.0 if np.ndim(noise.extra) else noise.extra,
            noise.fitted_modes,
            _where_seen(dataset, noise.sound_variance),
            _where_seen(dataset, noise.inlier_probability),
        )
        for dataset, noise in zip(model.datasets, learned.noises, strict=True)
    )
    kept = dataclasses.replace(learned, noises=noises, bounds=None, parameters=None, gains=None)
    record = record_of(kept)
    if learned.covariance is not None and "covariance" in model.prior.to_record():
        record["covariance"] = _THE_PRIORS
    return record
