"""What the estimate predicts along new paths, and how well."""

from collections.abc import Callable

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.threads import single_threaded_blas
from .._geometry.layouts import ArcLayout, PathLayout
from .._geometry.paths.curves import distances
from .._inference.dataset import Dataset
from .._inference.solution import Solution
from .._operators.travel_times import TravelTimes, wave_of_each
from .mapping import error_map_of, posterior_of

_MOST_EXACT, _DRAWS = 16, 32  # more paths take their errors from draws, which are good to 13%
_LENGTHS = 8  # at which the data's noise is read


def along_paths(solution: Solution, number: int, layout: PathLayout) -> dict[str, RealArray]:
    """Returns columns for paths like those of one data set: `time` and `delay`, or else `value`;
    the error `std` of those; and the `noise` that a measurement would have besides."""
    model, x = solution.model, solution.coefficients
    origin, maps = model.origin.of_dataset(number), model.coefficients_of("maps", number)
    is_harmonic = isinstance(layout, ArcLayout) and layout.averages_slowness
    phi = TravelTimes(model.ball, origin, layout, x if is_harmonic else None)
    value, of_maps = phi.predict(x, True), None
    if model.background is not None:
        value += phi.measure(origin.mean_at, origin)
    if maps.size:
        from scipy.sparse import hstack

        matrix = hstack([effect.columns for effect in phi.effects()])

        def of_maps(b: Samples) -> RealArray:
            return matrix @ b.real[maps]

        value += of_maps(model.likelihood.best_nuisance(-model.residual(x)))
    columns = {"value": value}
    if layout.label is not None:
        columns = {"time": layout.times + value, "delay": value}
    std = np.sqrt(_variances(solution, phi, of_maps) + _unmodelled(solution, phi) ** 2)
    return columns | {"std": std, "noise": _noise(model.datasets[number], layout)}


def _variances(
    solution: Solution, phi: TravelTimes, of_maps: Callable[[Samples], RealArray] | None
) -> RealArray:
    """`of_maps` gives what the waves' own maps add to each path, from the coefficients b."""
    model, likelihood, rng = solution.model, solution.model.likelihood, np.random.default_rng(5)

    def missed(error: ComplexArray) -> RealArray:
        if of_maps is None:
            return phi.predict(error, True)
        b = likelihood.nuisance_error(rng) - likelihood.best_nuisance(model.predict(error))
        return phi.predict(error, True) + of_maps(b)

    with single_threaded_blas():
        posterior, is_mean = posterior_of(solution, likelihood.space)
        if (count := phi.shape[0]) <= _MOST_EXACT and of_maps is None:
            variances = posterior.variances(map(phi.pull, np.eye(count)))[:, 0]
        else:
            errors = (posterior.space.unpack(each.error) for each in posterior.draws(_DRAWS, rng))
            variances = np.asarray(sum(missed(each) ** 2 for each in errors)) / _DRAWS
        if not is_mean:
            variances += phi.predict(solution.coefficients - posterior.mean(), True) ** 2
    return variances


def _unmodelled(solution: Solution, phi: TravelTimes) -> RealArray:
    """Returns what a field as strong as the prior's could add, where paths leave the region or
    pass below the deepest data."""
    origin = phi.origin
    deepest = origin.layout.vertical.values.max()
    if origin.to_sphere is None and phi.layout.curves.span[1] <= deepest:
        return np.zeros(phi.shape)
    errors = error_map_of(solution)

    def deviation(levels: RealArray, thetas: RealArray, phis: RealArray) -> RealArray:
        is_outside = levels > deepest
        if origin.to_sphere is not None:
            is_outside = is_outside | ~origin.to_sphere(thetas, phis).inside
        return is_outside * np.interp(phi.radii_of(levels), errors.radii, errors.prior) ** 0.5

    return phi.measure(deviation, origin)


def _noise(dataset: Dataset, layout: PathLayout) -> RealArray:
    """Returns the median of the data's own, for the same wave and about the same length."""
    assert isinstance(dataset.phi, TravelTimes)
    fitted, lengths = dataset.phi.layout, distances(layout.ends)
    theirs, sizes = distances(fitted.ends), np.broadcast_to(dataset.noise_size, fitted.shape)
    noise, waves = np.full(layout.shape, np.nan), wave_of_each(layout)
    for wave in np.unique(waves):
        if (rows := np.flatnonzero(dataset.seen & (wave_of_each(fitted) == wave))).size:
            parts = np.array_split(rows[np.argsort(theirs[rows])], min(_LENGTHS, len(rows)))
            knots, values = ([np.median(of[part]) for part in parts] for of in (theirs, sizes))
            noise[waves == wave] = np.interp(lengths[waves == wave], knots, values)
    return noise
