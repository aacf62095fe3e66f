"""Error bars and verdicts from the posterior's own width."""

import contextlib
import functools
import math
import warnings
from collections.abc import Iterable, Iterator
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, Samples, above, integer, is_complex, read_only, shaped

from .._base import inputs
from .._base.coefficients import squared
from .._base.errors import FitWarning
from .._base.threads import single_threaded_blas
from .._geometry.cells import angles_of, unit_vectors
from .._inference.bounds import std_in_units
from .._inference.error_map import ErrorMap
from .._inference.gaussian import GaussianPosterior
from .._inference.identity import mark, shared_identity
from .._inference.monitor import Monitor
from .._inference.solution import Solved
from .._ranks.guard import together
from .._ranks.space import Space
from .contrasts import Contrasts, contrasts_of
from .dense_summaries import DenseSummaries
from .excursions import studentised, threshold
from .findings import Estimate, Feature
from .mapping import errors_of, make_error_map, posterior_of
from .peaks import find_peaks
from .places import Indices
from .regional import LEVEL, Regional
from .regions import members
from .summaries import Spread, Summaries
from .support import Support

_SEARCH_DRAWS = 32  # for the largest excursion, and the spread of peaks
_MOST_EXACT, _TABLE_DRAWS = 48, 150  # a longer table of regions takes its errors from draws
_TABLE_CARE = 4  # large scales, which make the means of cells, converge last
_SPARE_PEAKS = 20  # that are looked at, since the highest may be mere guesses
_CORE = 0.5  # of a peak's height, above which lies its region


class Uncertainty(Regional):
    """How far a result may lie from the true field, and which of its features can be believed.

    Errors are those of a Gaussian model: the result's own prior, or else the one that is learned
    from its data. They include what lies beyond the band-limits. Under a log link, means are
    geometric, and contrasts and differences are those of the natural logarithm.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    confidence
        Of intervals and verdicts.
    draws
        The count behind the error map, if not the result's own. Its error falls as their root.
    seed
        Of the draws behind verdicts and long tables.
    communicator
        One of mpi4py's, whose ranks share every solve. Each makes the same calls.

    Examples
    --------
    >>> peak = b3inv.Uncertainty(result, confidence=0.99).features(1)[0]
    """

    def __init__(
        self,
        result: Solved,
        confidence: float = 0.99,
        *,
        draws: int | None = None,
        seed: int = 0,
        communicator: Any = None,
    ) -> None:
        super().__init__(result)
        self.confidence = above("confidence", confidence)
        if not self.confidence < 1:
            raise ValueError(f"confidence must be a fraction such as 0.99, not {confidence}")
        self._seed, self._communicator = integer("seed", seed, 0, 2**63), communicator
        self._posterior: GaussianPosterior | None = None
        solution = self._solution
        self._made: Summaries | DenseSummaries | None = None
        self._errors: ErrorMap | None = None
        self.sampling_error = 0.0
        if solution.dense is not None:
            return
        if draws is not None or solution.errors.map is None:
            count = None if draws is None else 2 * math.ceil(integer("draws", draws, 4, 10**6) / 2)
            with self._working() as posterior:
                offset = None if self._is_mean else solution.coefficients - posterior.mean()
                errors = make_error_map(posterior, offset, Monitor(), count)
            solution.errors.map = solution.errors.map or errors
        else:
            errors = solution.errors.map
        assert errors is not None
        self._errors = errors
        self.sampling_error = errors.sampling_error

    @property
    def std(self) -> RealArray:
        """In the shape of `result.field`. For a complex field, the variances of both parts add."""
        return read_only(std_in_units(self._model, self._solution.field, self._bars[0]))

    @property
    def constraint(self) -> RealArray:
        """The part of the prior's variance that the data removed, in the same shape."""
        return self._bars[1]

    def mean(self, region: ArrayLike) -> Estimate:
        """Estimate the mean of the field over a region, with its error.

        Parameters
        ----------
        region
            Booleans in the field's shape, for a mean by area; or real weights in that shape.
            Weights that are not negative are scaled to add up to 1, and others are taken as they
            are.

        Returns
        -------
        Estimate
            Its `value`, `std`, `lower` and `upper`, in the field's units.

        Examples
        --------
        >>> errors = b3inv.Uncertainty(result)
        >>> found = errors.mean(errors.region((40, 20, 50), (60, 40)))
        """
        weights = self._weights(region)
        with self._summaries() as summaries:
            return self._estimate(weights, summaries.spreads([weights])[0])

    def difference(self, first: ArrayLike, second: ArrayLike) -> Estimate:
        """Estimate one `mean` less another, allowing for the error that they have in common.

        Parameters
        ----------
        first, second
            Regions or weights, as for `mean`.

        Returns
        -------
        Estimate
            The difference, in the field's units.

        Examples
        --------
        >>> errors = b3inv.Uncertainty(result)
        >>> north, south = (errors.region((side, 20, 50), (60, 40)) for side in (40, -40))
        >>> errors.difference(north, south).lower > 0
        True
        """
        weights = self._weights(first) - self._weights(second)
        with self._summaries() as summaries:
            return self._estimate(weights, summaries.spreads([weights])[0], is_mean=False)

    def test(self, region: ArrayLike, *, searched: bool = False) -> Feature:
        """Test whether a region stands out from the rest of its levels.

        Parameters
        ----------
        region
            Booleans, in the field's shape.
        searched
            Say so if it was chosen by looking at the estimate. The verdict then allows for that.

        Returns
        -------
        Feature
            Its mean and its contrast with their errors, and whether that is `significant`.

        Examples
        --------
        >>> errors = b3inv.Uncertainty(result)
        >>> feature = errors.test(errors.region((40, 20, 50), (60, 40)))
        """
        samples, contrasts = np.flatnonzero(self._places.region(region)), self._contrasts
        with self._summaries() as summaries:
            weights = contrasts.mean_weights(samples)
            of_mean, of_contrast = summaries.spreads([weights, contrasts.weights(samples)])
            needed = self._critical(1 - self.confidence)
            if searched:
                needed = self._search(summaries, self._anomaly, [], [])[0]
            return self._feature(samples, self._estimate(weights, of_mean), of_contrast, needed)

    def table(self, regions: ArrayLike | Iterable[ArrayLike] | None = None) -> list[Feature]:
        """Test each of several regions, with verdicts that allow for their count.

        The errors of over 48 come from draws, and are good to 6%.

        Parameters
        ----------
        regions
            Boolean arrays in the field's shape; or one array of integer labels, negative elsewhere.
            By default, `cells()`.

        Returns
        -------
        list of Feature
            One for each region, as `test` gives it.

        Examples
        --------
        >>> errors = b3inv.Uncertainty(result)
        >>> features = errors.table(errors.cells(90, 1))
        """
        each = list(members(self._places, self.cells() if regions is None else regions).values())
        contrasts, chance = self._contrasts, (1 - self.confidence) / len(each)
        with self._summaries() as summaries:
            if len(each) <= _MOST_EXACT:
                ways = contrasts.mean_weights, contrasts.weights
                spreads = summaries.spreads(way(one) for one in each for way in ways)
                pairs = [spreads[k : k + 2] for k in range(0, len(spreads), 2)]
                needed = self._critical(chance)
            else:
                pairs, needed = (
                    self._from_draws(summaries, each),
                    self._critical(chance, _TABLE_DRAWS),
                )
        return [
            self._feature(one, self._estimate(contrasts.mean_weights(one), mean), contrast, needed)
            for one, (mean, contrast) in zip(each, pairs, strict=True)
        ]

    def features(self, count: int = 5) -> list[Feature]:
        """Find the strongest peaks and troughs, by height less twice its error, and test them.

        Each `value` is a contrast, and a region is the part of a peak above half its height. A peak
        was found by searching, so its contrast must exceed what the error reaches anywhere.
        None is sought where no data lie or pass.

        Parameters
        ----------
        count
            The most that are returned.

        Returns
        -------
        list of Feature
            Each with its place, its contrast and its verdict.

        Examples
        --------
        >>> real = [each for each in b3inv.Uncertainty(result).features(2) if each.significant]
        """
        contrasts = self._contrasts
        departures = contrasts.departures(self._anomaly)
        count = integer("count", count, 1, 10**6)
        surveyed = self._support.footprint.surveyed
        peaks = find_peaks(self._places, departures, 2 * count + _SPARE_PEAKS, LEVEL, surveyed)
        peaks.sort(key=lambda peak: 2 * self._bars[0][peak.index] - abs(departures[peak.index]))
        peaks = peaks[:count]
        if not peaks:
            return []
        tops = [int(np.ravel_multi_index(peak.index, departures.shape)) for peak in peaks]
        slopes = [np.flatnonzero(peak.region) for peak in peaks]
        flat, features = departures.ravel(), []
        with self._summaries() as summaries:
            needed, moved = self._search(summaries, flat, tops, slopes)
            cores = [
                slope[_heights(flat[slope], flat[top]) >= _CORE]
                for top, slope in zip(tops, slopes, strict=True)
            ]
            spreads = summaries.spreads(map(contrasts.weights, cores))
            for top, core, spread, places in zip(tops, cores, spreads, moved, strict=True):
                weights = contrasts.weights(core)
                contrast = self._estimate(weights, spread, is_mean=False, field=self._found)
                features.append(self._feature(core, contrast, spread, needed, top, places))
        return features

    def __repr__(self) -> str:
        how = "exact" if self._errors is None else f"from {self._errors.draws} draws"
        return f"<Uncertainty at confidence {self.confidence:g}, {how}>"

    # The model, and its solves.

    @contextlib.contextmanager
    def _working(self) -> Iterator[GaussianPosterior]:
        model = self._model
        with together(self._communicator) as team, single_threaded_blas():
            if self._posterior is None:
                if team.size > 1:
                    shared_identity(
                        team,
                        model,
                        [model.prior],
                        {"estimate": mark(self._solution.coefficients), "seed": self._seed},
                    )
                self._team = team
                self._posterior, self._is_mean = posterior_of(
                    self._solution, Space(model.ball, model.real, team)
                )
            self._team.communicator = team.communicator  # each block has a new one
            self._posterior.converged = True
            yield self._posterior
        if not self._posterior.converged:
            message = "some solves behind these errors did not converge, so they are approximate"
            warnings.warn(message, FitWarning, stacklevel=2)

    @contextlib.contextmanager
    def _summaries(self) -> Iterator[Summaries | DenseSummaries]:
        if (dense := self._solution.dense) is not None:
            with single_threaded_blas():
                self._made = self._made or DenseSummaries(dense)
                yield self._made
            return
        with self._working() as posterior:
            assert self._errors is not None
            self._made = self._made or Summaries(posterior, self._errors)
            yield self._made

    @functools.cached_property
    def _bars(self) -> list[RealArray]:
        errors = self._errors or errors_of(self._solution)
        return [read_only(each) for each in errors.at(self._places.at, self._model.real)]

    @functools.cached_property
    def _offset(self) -> Samples | None:
        """The estimate less the Gaussian one, if they differ."""
        offset = None if self._errors is None else self._errors.offset
        return None if offset is None else self._places.at.synthesis(offset, self._model.real)

    @functools.cached_property
    def _found(self) -> Samples:
        """The estimate less any mean that the user gave, whose features are no finding."""
        origin, field = self._model.read_from, self._solution.modelled
        return field if origin is None else field - origin.given_mean_on(origin.layout)

    @functools.cached_property
    def _contrasts(self) -> Contrasts:
        origin, profile = self._model.read_from, None
        if origin is not None and origin.background is not None:
            profile = origin.background(origin.layout.verticals)
        return contrasts_of(
            self._places, self.constraint, self._support.footprint.surveyed, profile
        )

    @functools.cached_property
    def _freedom(self) -> float:
        """The degrees of freedom of an error bar whose model was learned, by Satterthwaite's rule.

        About half of its variance is the prior's, which the fitted modes tell. The other half is
        the noise's, which the rest of the data tell.
        """
        assert self._made is not None
        if (fitted := self._made.fitted_modes) is None:
            return math.inf
        counts = fitted, self._model.likelihood.count - fitted
        return 1 / sum(0.5**2 / max(count, 1) for count in counts)

    @functools.cached_property
    def _support(self) -> Support:
        return Support(self._model, self._places)

    def _weights(self, region: ArrayLike) -> RealArray:
        if np.asarray(region).dtype == bool:
            weights = np.where(self._places.region(region), self._places.weights, 0)
        else:
            weights = shaped("weights", inputs.finite("weights", region), self._places.shape)
            if is_complex(weights) or not weights.any():
                raise ValueError("weights must be real, and not all zero")
        return weights if (weights < 0).any() else weights / weights.sum()

    def _from_draws(
        self, summaries: Summaries | DenseSummaries, each: list[Indices]
    ) -> list[list[Spread]]:
        """Of each region's mean, and of its mean departure from its levels."""
        samples, starts = np.concatenate(each), np.cumsum([0, *map(len, each[:-1])])
        weights = self._places.weights.ravel()[samples]
        totals = np.add.reduceat(weights, starts)

        def squares(field: Samples) -> RealArray:
            """[mean or departure, region, part]"""
            both = field, self._contrasts.departures(field)
            means = np.array([np.add.reduceat(f.ravel()[samples] * weights, starts) for f in both])
            return np.square((means / totals).view(float).reshape(2, len(each), -1))

        prior = error = np.zeros(())
        tails = summaries.tail_draws(self._seed)
        for (field, missed), tail in zip(
            summaries.draws(_TABLE_DRAWS, self._seed, _TABLE_CARE), tails, strict=False
        ):
            prior = prior + squares(field + tail) / _TABLE_DRAWS
            error = error + squares(missed + tail) / _TABLE_DRAWS
        removed = np.clip(1 - error.sum(axis=2) / np.maximum(prior.sum(axis=2), 1e-300), 0, 1)
        if self._offset is not None:
            error += squares(self._offset)
        return [[Spread(error[k, i], removed[k, i]) for k in (0, 1)] for i in range(len(each))]

    def _search(
        self,
        summaries: Summaries | DenseSummaries,
        departures: Samples,
        tops: list[int],
        slopes: list[Indices],
    ) -> tuple[float, list[Indices]]:
        """The threshold of a search, and where each peak's top lies in each draw."""
        deviation = np.maximum(summaries.deviation, 1e-300)
        largest, moved = [], []
        for error in summaries.error_draws(_SEARCH_DRAWS, self._seed):
            largest.append(np.sqrt((squared(error) / deviation**2).max()))
            moved.append(
                [
                    slope[
                        _heights(departures[slope] + error.ravel()[slope], departures[top]).argmax()
                    ]
                    for top, slope in zip(tops, slopes, strict=True)
                ]
            )
        parts = 1 if self._model.real else 2
        searched = threshold(np.array(largest), self.confidence, parts)
        searched = studentised(searched, self._freedom, parts)
        return max(searched, self._critical(1 - self.confidence)), list(np.transpose(moved))

    # Answers.

    def _critical(self, chance: float, draws: int | None = None) -> float:
        """The |error| / std that one summary exceeds with this chance."""
        level = (
            -NormalDist().inv_cdf(chance / 2) if self._model.real else math.sqrt(-math.log(chance))
        )
        freedom = self._freedom if draws is None else 1 / (1 / self._freedom + 1 / draws)
        return studentised(level, freedom, 1 if self._model.real else 2)

    def _estimate(
        self, weights: RealArray, spread: Spread, is_mean: bool = True, field: Samples | None = None
    ) -> Estimate:
        value = np.sum(weights * (self._solution.modelled if field is None else field)).item()
        halves = -NormalDist().inv_cdf((1 - self.confidence) / 2) * np.sqrt(spread.variance)
        half = float(halves[0]) if self._model.real else complex(*halves)
        lower, std = value - half, math.sqrt(spread.variance.sum())
        if self._model.is_logarithmic and is_mean and (weights >= 0).all():
            value, lower, upper = np.exp([value, lower, value + half]).tolist()
            std = float(std_in_units(self._model, np.array(value), np.array(std)))
            return Estimate(value, std, lower, upper, float(spread.removed))
        if self._model.positive and is_mean and (weights >= 0).all():
            lower = max(lower.real, 0.0)
        return Estimate(value, std, lower, value + half, float(spread.removed))

    def _feature(
        self,
        samples: Indices,
        estimate: Estimate,
        spread: Spread,
        needed: float,
        top: int | None = None,
        moved: Indices | None = None,
    ) -> Feature:
        """`spread` is the contrast's."""
        contrasts, shape = self._contrasts, self._places.shape
        weights = contrasts.weights(samples)
        contrast, std = (
            np.sum(weights * self._found).item(),
            math.sqrt(spread.variance.sum()),
        )
        region = np.zeros(shape, bool)
        region.flat[samples] = True
        if not weights.any():
            doubt = "it fills its levels, so there is nothing for it to stand out from"
        else:
            doubt = self._support.why_not(region, spread.removed)
        ratio, whose = abs(contrast) / std if std else 0.0, "its contrast"
        if self._offset is not None:
            # The search is calibrated for the Gaussian estimate, whose error lacks this shift.
            shift = np.sum(weights * self._offset).item()
            gaussian, variance = contrast - shift, std**2 - abs(shift) ** 2
            agrees = (gaussian * contrast.conjugate()).real > 0 and variance > 0
            ratio = abs(gaussian) / math.sqrt(variance) if agrees else 0.0
            whose = "its contrast in the Gaussian estimate"
        reason = doubt or f"{whose} is {ratio:.3g} times its error, and {needed:.3g} are needed"
        chosen = samples if top is None else np.array([top])
        levels, directions = self._where(chosen)
        mean = self._places.weights.ravel()[chosen]
        level, direction = float(np.average(levels, weights=mean)), mean @ directions
        theta, phi = np.degrees(angles_of(direction))
        across = along = None
        if moved is not None:
            levels, directions = self._where(moved)
            chords = np.linalg.norm(directions - direction / np.linalg.norm(direction), axis=1)
            across = math.degrees(
                math.sqrt(np.mean((2 * np.arcsin(np.minimum(chords / 2, 1))) ** 2))
            )
            along = math.sqrt(np.mean((levels - level) ** 2))
        return Feature(
            **vars(estimate),
            contrast=contrast,
            contrast_std=std,
            threshold=needed,
            significant=bool(not doubt and ratio > needed),
            constrained=not doubt,
            reason=reason,
            vertical=level,
            latitude=round(float(90 - theta), 9),
            longitude=round(float((phi + 180) % 360 - 180), 9),
            spread_degrees=across,
            spread_vertical=along,
            _samples=samples,
            _shape=shape,
        )

    def _where(self, samples: Indices) -> tuple[RealArray, RealArray]:
        """Their vertical values, and their true directions."""
        places, origin = self._places, self._model.read_from
        index = np.unravel_index(samples, places.shape)
        verticals = places.radii if origin is None else origin.layout.verticals
        levels, thetas, phis = (
            np.broadcast_to(each, places.shape)[index] for each in (verticals, *places.true_angles)
        )
        return levels, unit_vectors(thetas, phis)


def _heights(values: Samples, top: complex) -> RealArray:
    """Relative to the top's, so that a trough is a peak."""
    return np.abs(values / top) if is_complex(values) else (values / top).real
