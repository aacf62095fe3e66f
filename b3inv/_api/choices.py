"""Chooses the band-limits and the radial scale that suit some observations."""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import MAX_BAND_LIMIT, RealArray, integer, shells

from .._base.plans import plan
from .._geometry.layouts import BallLayout
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .._geometry.radial_map import RadialMap
from .._inference.levels import Extent, extent_of
from .._inference.recipe import Recipe, recipe_for
from .._priors.growth import GROWTH, MANY_MODES, WORTHWHILE
from .joining import operator_of
from .settings import Settings

_MOST_FIRST_P, _MOST_P = 32, 64
_MOST_FIRST_L = 48
_MOST_MODES_PER_DATUM = 20
_MANY_DATA = 10_000
_WORTH_A_DEAR_TRY = 10 * WORTHWHILE
# Where the last datum may lie, as a part of the outermost shell's radius. The basis is finest at
# the last datum if that is a half, and wastes the fewest shells if it is near 1.
_LAST_DATUM = 0.9, 0.8, 0.7, 0.6, 0.5
_SHELLS_PER_LEVEL, _SHELLS_SHORT = 1.05, 0.3  # what any run of levels needs, and may lack


def observed_verticals(observations: Observations) -> RealArray:
    seen = observations.observed
    return np.broadcast_to(observations.layout.verticals, seen.shape)[seen]


def ball_layout(origin: Origin) -> BallLayout | None:
    """Returns the layout of data that lie on a ball's own grid, which then fixes the ball."""
    return origin.layout if isinstance(origin.layout, BallLayout) else None


def radial_band_limit(observations: Observations, settings: Settings) -> int:
    """A first guess, from the counts of levels and of data."""
    if settings.P is not None:
        return integer("P", settings.P, 1, MAX_BAND_LIMIT)
    verticals = observed_verticals(observations)
    levels = len(np.unique(verticals))
    # Shells thin out with r, so a few even levels need more of them than their count.
    resolving = levels if levels == 1 else levels + 2
    return max(1, min(resolving, round(len(verticals) ** (1 / 3)), _MOST_FIRST_P))


def tightened(to_radius: RadialMap, observations: Observations) -> RadialMap:
    """With r starting just before the first level, or at the vertical's own zero if that is near.

    A prior that is learned level by level does not oscillate between them, and so needs no more.
    """
    verticals = np.unique(observations.layout.vertical.values)
    radii = np.sort(to_radius(verticals))
    if len(radii) < 8 or to_radius.logarithmic:
        return to_radius
    shift = max(radii[0] - (radii[1] - radii[0]), 0)
    zero = -to_radius.sign * to_radius.origin  # the radius of the vertical's zero
    if 0 <= zero <= radii[0]:
        shift = min(shift, zero)
    return dataclasses.replace(to_radius, origin=to_radius.origin + to_radius.sign * shift + 0.0)


@dataclass(frozen=True)
class Sizes:
    """The band-limits that a run may try."""

    origin: Origin
    extent: Extent
    spin: int
    settings: Settings

    @classmethod
    def of(cls, origin: Origin, spin: int, settings: Settings) -> "Sizes":
        return cls(origin, extent_of(origin), spin, settings)

    @property
    def _recipe(self) -> Recipe:
        return recipe_for(map(operator_of, self.origin.every))

    @property
    def budget(self) -> int:
        """In modes. Each costs more under some operators than under others."""
        return self.settings.max_modes or self._recipe.max_modes

    @property
    def _own(self) -> BallLayout | None:
        return ball_layout(self.origin)

    @functools.cached_property
    def finest(self) -> int:
        """The highest L that the data's sampling, and their count, could support."""
        if (
            fixed := self._own.L if self._own and self.settings.L is None else self.settings.L
        ) is not None:
            return integer("L", fixed, 1, MAX_BAND_LIMIT)
        extent = self.extent
        by_count = math.sqrt(_MOST_MODES_PER_DATUM * extent.data_count / extent.sky / self._first_P)
        return max(round(min(by_count, extent.finest, MAX_BAND_LIMIT)), abs(self.spin) + 2, 4)

    def first(self) -> Ball:
        P, L = self._first_P, self.finest
        if self.settings.L is None and self._own is None:
            modes = self._recipe.modes_per_datum * self.extent.data_count / self.extent.sky
            most = min(int(math.sqrt(self.budget / P)), _MOST_FIRST_L)
            L = min(L, max(min(round(math.sqrt(modes / P)), most), abs(self.spin) + 2, 4))
        return self.ball(L, P)

    def resolving(self) -> Ball:
        """Returns the ball that resolves the data's cells, as far as the budget allows."""
        P = self.settings.P or self._resolving_P
        most = self.finest if self.settings.L else max(int(math.sqrt(self.budget / P)), 4)
        return self.ball(min(self.finest, most), P)

    def room(self, ball: Ball, budget: float | None = None) -> tuple[int, int]:
        """The next L, and the next P, if either were raised alone."""
        budget = self.budget if budget is None else budget
        L, P = ball.L, ball.P
        if self.settings.L is None and self._own is None:
            # A last step that would be small is joined to this one.
            wanted = self.finest if self.finest < 1.15 * GROWTH * L else round(GROWTH * L)
            L = int(max(L, min(wanted, math.sqrt(budget / P))))
        if self.settings.P is None and self._own is None and self._recipe.grows_P:
            P = int(max(P, min(math.ceil(GROWTH * P), self._resolving_P, budget / ball.L**2)))
        return (L if L / ball.L > 1.1 else ball.L), (P if P / ball.P > 1.1 else ball.P)

    def larger(self, ball: Ball, gains: RealArray) -> Ball | None:
        """The next ball to try, if any is worth it and allowed."""
        L, P = np.where(gains > WORTHWHILE, self.room(ball), (ball.L, ball.P)).tolist()
        if self.budget < P * L**2:  # each fits alone, so take the better
            L, P = (L, ball.P) if gains[0] >= gains[1] else (ball.L, P)
        return None if (L, P) == (ball.L, ball.P) else self.ball(L, P)

    def for_tail(self, ball: Ball, gain: float) -> Ball | None:
        """The next L, if the tail that the data measure is worth a try."""
        larger = self.larger(ball, np.array([gain, 0]))
        return None if larger and self.is_dear(larger) and gain < _WORTH_A_DEAR_TRY else larger

    def is_dear(self, ball: Ball) -> bool:
        return ball.P * ball.L**2 > MANY_MODES and self.extent.data_count > _MANY_DATA

    def is_held_back(self, ball: Ball, gains: RealArray) -> bool:
        """Whether only the budget stops a step that is worth it."""
        return bool(
            ((np.array(self.room(ball, 1e18)) > (ball.L, ball.P)) & (gains > WORTHWHILE)).any()
        )

    def ball(self, L: int, P: int, tau: float | None = None) -> Ball:
        settings, own = self.settings, self._own
        # With α = 2 the basis favours the centre by decades, which data rarely do.
        alpha = (own.alpha if own else 0) if settings.alpha is None else settings.alpha
        if settings.tau is not None:
            tau = settings.tau
        elif tau is None:
            outermost = Ball(1, P, alpha=alpha).radii[-1]
            reach = self.extent.radii[-1] / self._last_datum(P)[1]
            tau = own.tau if own else float(reach / outermost) or 1.0
        return plan(Ball, L, P, tau=tau, alpha=alpha, spin=self.spin, threads=settings.threads)

    @functools.cached_property
    def _first_P(self) -> int:
        if self._own is not None and self.settings.P is None:
            return self._own.P
        if self.settings.P is not None:
            return integer("P", self.settings.P, 1, MAX_BAND_LIMIT)
        if (samples := self.origin.samples) is None:
            enough = max(round(self.extent.data_count ** (1 / 3)), self._recipe.least_P)
            return 1 if self.extent.is_layered else min(enough, self._recipe.most_first_P)
        guess, levels = radial_band_limit(samples, self.settings), self.extent.radii
        if not self.extent.is_layered:
            return guess
        affordable = min(1.35 * len(levels) + 2, 1.5 * self.extent.data_count ** (1 / 3))
        return max(guess, int(min(self._resolving_P, affordable)))

    @functools.cached_property
    def _resolving_P(self) -> int:
        """The least that gives every level a shell of its own."""
        if not self.extent.is_layered:
            return min(_MOST_P, round(2 * self.extent.data_count ** (1 / 3)))
        counts = range(len(self.extent.radii), _MOST_P)
        return next((P for P in counts if self._last_datum(P)[0] <= _SHELLS_SHORT), _MOST_P)

    def _last_datum(self, P: int) -> tuple[float, float]:
        """Where it is best put, after the most shells that any run of levels would then lack."""
        radii = self.extent.radii
        if not self.extent.is_layered or len(radii) == 1:
            return 0.0, _LAST_DATUM[2]
        roots, found = np.sqrt(shells(P, 1.0, 0)[0]), []
        knots, counts = np.r_[0, roots], np.r_[-0.75, np.arange(P)]
        for last in _LAST_DATUM:
            places = np.sqrt(radii / radii[-1] * last) * roots[-1]
            spare = np.interp(places, knots, counts)
            spare -= _SHELLS_PER_LEVEL * np.arange(len(radii))
            found.append((float((np.maximum.accumulate(spare) - spare).max()), -last))
        lacking, last = min(found)
        return lacking, -last
