"""A result in a few lines of text."""

from collections.abc import Iterator

import numpy as np

from .._api.datasets import DatasetResult
from .._api.describing import describe_geometry, describe_prior
from .._api.problem import Result
from .._geometry.layouts import RayLayout
from .._geometry.layouts.layout import span
from .._inference.bounds import noise_parts
from .._inference.error_map import GUESSED, ErrorMap
from .._inference.solution import Solution, solution_of
from .phrases import solver, strength

_MOST_LISTED = 5


def description(result: Result) -> Iterator[str]:
    """The data, the choices and the outcome."""
    model = solution_of(result).model
    origin = model.origin
    for name, observations, options in zip(
        origin.names, origin.every, origin.settings.get("data", [origin.settings]), strict=True
    ):
        if origin.further:
            yield f"data set: {name}"
        if inputs := options.get("inputs"):
            yield "input: " + (", ".join(inputs) if isinstance(inputs, list) else inputs)
        if not observations.observed.any():
            yield f"observed: {model.seen.sum():,}, through an operator of your own"
        else:
            yield from observations.describe().splitlines()
    yield from describe_geometry(model.ball, origin)
    yield describe_prior(solution_of(result))
    yield from outcome(result)
    yield from (f"warning: {message}" for message in result.warnings)


def outcome(result: Result) -> Iterator[str]:
    solution = solution_of(result)
    if described := strength(result):
        yield f"strength: {described}"
    if len(result.datasets) == 1:
        yield from _fit(result.datasets[0], solution)
    yield f"solver: {solver(result)}"
    yield from _errors(solution)
    for number, dataset in enumerate(result.datasets):
        own = solution.of_dataset(number)
        if len(result.datasets) > 1:
            yield f"data set: {dataset.name}"
            yield from _fit(dataset, own)
        yield from _terms(dataset)
        yield from _rays(dataset, own)
        yield from _doubted(dataset, own)
        yield from _check(own)


def _fit(dataset: DatasetResult, solution: Solution) -> Iterator[str]:
    observations, seen = solution.model.origin.observations, solution.model.seen
    if solution.model.is_logarithmic:
        additive, proportional = (each[seen] for each in noise_parts(solution))
        how = "estimated from the data" if observations.sigma is None else "as given"
        own = f"{span(additive)}, {how}" if observations.exposure is None else "Poisson's"
        part = np.median(proportional)
        yield f"sigma: {own}" + f"; and {part:.0%} of the value" * bool(part >= 0.005)
        yield f"fit: reduced χ² = {dataset.reduced_chi2:.3g}"
        return
    used = np.broadcast_to(dataset.sigma, seen.shape)[seen]
    if not observations.observed.any():
        how = "as solved"
    elif observations.sigma is None:
        how = "estimated from the data"
    else:
        excess = np.median(used / np.broadcast_to(observations.sigma, seen.shape)[seen]) - 1
        how = "as given"
        if excess >= 0.005:
            why = "what it lacks" if solution.dense else "structure beyond the band-limits"
            how = f"{excess:.0%} above that given, for {why}"
    yield f"sigma: {span(used)}, {how}"
    yield f"fit: reduced χ² = {dataset.reduced_chi2:.3g}"


def _terms(dataset: DatasetResult) -> Iterator[str]:
    terms = dataset.terms
    offsets = {name: term for name, term in terms.items() if "std" not in term.coords}
    if offsets:
        sizes = (f"{term.deviation:.3g} for {name}" for name, term in offsets.items())
        yield "terms: deviations of " + ", ".join(sizes)
    for name, term in terms.items():
        if name in offsets:
            continue
        values, errors = term.values, term["std"].values
        largest, about = np.argmax(np.abs(values)), term.long_name
        where = f" at most, at {term.level.values[largest]:g}" if len(values) > 1 else ""
        size = f"{values[largest]:.4g} ± {errors[largest]:.2g} {term.attrs.get('units', '')}"
        yield f"effect: {name}, {size.rstrip()}{where} ({about})"


def _rays(dataset: DatasetResult, solution: Solution) -> Iterator[str]:
    if (found := dataset.hypocentres) is not None:

        def medians(of: str) -> tuple[float, float]:
            east, north, down = (found[f"{a}_{of}"].values for a in ("east", "north", "depth"))
            return float(np.median(np.hypot(east, north))), float(np.median(abs(down)))

        shifts, errors = medians("shift"), medians("std")
        yield (
            f"sources: {found.event.size:,} located; in the median they moved {shifts[0]:.2g} km "
            f"sideways and {shifts[1]:.2g} in depth, with errors of {errors[0]:.2g} and "
            f"{errors[1]:.2g}"
        )
    layout = getattr(solution.model.phi, "layout", None)
    if isinstance(layout, RayLayout) and len(layout.waves) == 2:
        how = "as their delays suggest" if layout.learns_shear_ratio else "which is assumed"
        yield f"shear: S waves see {layout.shear_ratio:.2g} times the P anomaly, {how}"


def _doubted(dataset: DatasetResult, solution: Solution) -> Iterator[str]:
    model = solution.model
    if (learned := model.datasets[0].learned) is None or learned.inlier_probability is None:
        return
    observations, found = model.origin.observations, np.flatnonzero(dataset.doubted)
    yield f"doubted: {len(found):,} of {model.seen.sum():,} data, marked in the variable `doubted`"
    layout, misfit = observations.layout, np.abs(dataset.residual).ravel()
    places = layout.verticals, 90 - np.degrees(layout.colatitudes), np.degrees(layout.longitudes)
    for index in found[np.argsort(-misfit[found])[:_MOST_LISTED]]:
        level, north, east = (np.broadcast_to(each, layout.shape).flat[index] for each in places)
        yield (
            f"doubted: {observations.values.flat[index]:.6g} at {layout.vertical.name} {level:g}, "
            f"latitude {north:.6g}, longitude {east:.6g}"
        )


def _errors(solution: Solution) -> Iterator[str]:
    if (errors := solution.known_errors) is not None:
        std, constraint = errors.at(solution.model.phi.field_places, solution.model.real)
        how = "exact, for the learned prior"
        if isinstance(errors, ErrorMap):
            how = f"each good to {max(errors.sampling_error, 0.01):.0%}, from {errors.draws} draws"
        whose = "of the logarithm, " * solution.model.is_logarithmic
        yield (
            f"errors: {whose}{std.min():.3g} to {std.max():.3g}, median {np.median(std):.3g}; "
            + how
        )
        if guessed := np.mean(constraint < GUESSED):
            yield (
                f"guessed: {guessed:.1%} of the field, where the data remove under {GUESSED:.0%} "
                "of the prior's variance"
            )
    if (b_modes := solution.b_modes) is not None:
        ratio = f"{b_modes.ratio:.2f} ± {b_modes.scatter:.2f}"
        yield f"null: B modes have {ratio} times the power that noise explains"


def _check(solution: Solution) -> Iterator[str]:
    for check in (each for each in solution.checks if each.withheld):
        how = ", in blocks," if check.in_blocks else ""
        yield (
            f"check: {check.inside:,} of {check.withheld:,} data that were withheld{how} fell "
            f"inside their 95% bars ({check.inside / check.withheld:.1%})"
        )
