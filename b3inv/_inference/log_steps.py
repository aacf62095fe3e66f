"""A step of Gauss and Newton for a model of the field's logarithm."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._operators.log_sightlines import LogSightlines
from .._operators.stack import split
from .dataset import Dataset
from .gaussian import GaussianPosterior
from .link import Link
from .lognormal import LogNormal
from .model import Model

# Of `mismatch`. The steps end at the first, where the data are matched to 2% of their noise.
SETTLED, _UNSETTLED = 4e-4, 0.02
_MOST_HALVINGS = 6
_DRAWS, _CARE = 4, 10  # of the simulations against which an unknown noise is measured


def stepped(model: Model, posterior: GaussianPosterior, flmp: ComplexArray, learns: bool) -> Model:
    """Returns the model about its posterior's mean, `flmp`. If it `learns`, so does any noise that
    was not stated."""
    settled, datasets = posterior.model, []
    residuals = settled.split(settled.unexplained(flmp))
    about = posterior.space.agreed(_searched(settled, flmp))
    learns = learns and any(map(_learns_scale, model.datasets))
    simulated = _simulated_weights(posterior) if learns else []
    for k, (dataset, own) in enumerate(zip(model.datasets, settled.datasets, strict=True)):
        link = _nearer(own, residuals[k])
        if learns and isinstance(link, LogNormal) and not link.is_stated:
            link = link.rescaled(own.seen * (residuals[k] / _variance(own)) ** 2, simulated[k])
        datasets.append(_linked(dataset, link, about))
    return _with(model, datasets)


def carried(model: Model, earlier: Model) -> Model:
    """Returns the model about the estimate of one that lies on the same ball, or on a smaller."""
    datasets = []
    for dataset, old in zip(model.datasets, earlier.datasets, strict=True):
        about = np.zeros(model.ball.coefficient_shape, complex)
        if isinstance(old.phi, LogSightlines):
            about[:, : old.phi.about.shape[1]] = old.phi.about
        assert old.link is not None
        datasets.append(_linked(dataset, old.link, about))
    return _with(model, datasets)


def mismatch(settled: Model, flmp: ComplexArray) -> float:
    """Returns how far an estimate lies from where the data were linearised: the mean square by
    which a further step would change their pull on it, in units of their noise."""
    squares = []
    for dataset, residual in zip(
        settled.datasets, settled.split(settled.unexplained(flmp)), strict=True
    ):
        assert dataset.link is not None
        link, variance = _nearer(dataset, residual), _variance(dataset)
        predicted = dataset.link.working + residual + _curvature(dataset, flmp)
        pull = (predicted - link.working) / (variance - dataset.link.variance + link.variance)
        squares.append(np.mean(((pull - residual / variance) ** 2 * variance)[dataset.seen]))
    return float(max(squares))


def steps_warnings(settled: Model, flmp: ComplexArray) -> Iterator[str]:
    if settled.is_logarithmic and (left := mismatch(settled, flmp)) > _UNSETTLED:
        yield (
            f"the steps of Gauss and Newton did not converge: they still move the fit by "
            f"{left**0.5:.0%} of the noise. Check sigma, or state the field's --deviation"
        )


def _searched(settled: Model, flmp: ComplexArray) -> ComplexArray:
    """Returns the coefficients about which sightlines are taken next. A whole step can overshoot,
    so it is halved for as long as that lowers h, with the integrals as they really are."""
    lines = [each.phi for each in settled.datasets if isinstance(each.phi, LogSightlines)]
    if not lines:
        return flmp

    def objective(x: ComplexArray) -> float:
        residual = settled.residual(x) + settled.joint(lambda dataset: _curvature(dataset, x))
        return settled.likelihood.half_square(residual) + settled.prior.value(x, True)

    least = objective(flmp)
    for _ in range(_MOST_HALVINGS):
        half = (lines[0].about + flmp) / 2
        if not (value := objective(half)) < least:
            break
        flmp, least = half, value
    return flmp


def _curvature(dataset: Dataset, flmp: ComplexArray) -> RealArray | float:
    """Returns what the linearised operator misses of η."""
    if not isinstance(phi := dataset.phi, LogSightlines):
        return 0.0
    return phi.moved(flmp).logarithms - phi.offsets - phi.predict(flmp, True)


def _variance(settled: Dataset) -> RealArray:
    assert settled.sigma is not None
    return np.square(settled.sigma)


def _nearer(settled: Dataset, residual: RealArray) -> Link:
    link = settled.link
    assert link is not None
    extra = np.maximum(_variance(settled) - link.variance, 0)
    return link.about(np.where(settled.seen, link.working + residual, 0), extra * settled.seen)


def _learns_scale(dataset: Dataset) -> bool:
    return isinstance(dataset.link, LogNormal) and not dataset.link.is_stated


def _simulated_weights(posterior: GaussianPosterior) -> list[RealArray]:
    """Returns each set's mean of β² over simulations, with β = Σ⁻¹y."""
    likelihood = posterior.wiener.likelihood
    squares = [
        likelihood.whole(likelihood.weigh(noise + likelihood.predict(error))) ** 2
        for _, error, noise in posterior.draws(_DRAWS, np.random.default_rng(0), _CARE)
    ]
    pairs = zip(posterior.model.datasets, split(likelihood.phi, np.mean(squares, 0)), strict=True)
    return [dataset.seen * dataset.widened(own) for dataset, own in pairs]


def _linked(dataset: Dataset, link: Link, about: ComplexArray) -> Dataset:
    if isinstance(dataset.phi, LogSightlines):
        phi = dataset.phi.moved(about)
        known = phi.misplacement(about)
        dataset = dataclasses.replace(dataset, phi=phi, of_mean=phi.offsets, misplacement=known)
    assert dataset.of_mean is not None
    return dataclasses.replace(
        dataset,
        link=link,
        data=np.where(dataset.seen, link.working - dataset.of_mean, 0),
        sigma=np.where(dataset.seen, np.sqrt(link.variance), 1),
    )


def _with(model: Model, datasets: Sequence[Dataset]) -> Model:
    phi = Model.checked(datasets, model.prior, read_from=model.read_from).phi
    return dataclasses.replace(model, datasets=tuple(datasets), phi=phi)
