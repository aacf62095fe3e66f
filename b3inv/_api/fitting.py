"""Learns the model of some data: how their region is spread, the band-limits, and the prior."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import RealArray

from .._base.coefficients import squared
from .._geometry.layouts import BallLayout
from .._geometry.origin import Origin
from .._geometry.regular import angular_axes, regular_layout
from .._geometry.sphere_map import SphereMap
from .._inference.gaussian import ROUGH_MEAN, GaussianPosterior
from .._inference.levels import levels_of
from .._inference.model import Model
from .._inference.solve import check_solvable, learn
from .._inference.withholding import Withheld
from .._operators.offsets import Terms
from .._operators.registry import OPERATORS
from .._priors.constrained import Constrained
from .._priors.learned import Learned
from .._priors.prior import FullPrior
from .._priors.registry import PRIORS
from .._ranks.space import Space
from .choices import Sizes
from .session import Session
from .settings import Settings
from .spreading import spreadings
from .stated import with_stated

_FEWEST_TO_COMPARE = 20  # data, for a contest of priors
FEWEST_TO_CHOOSE = 300  # and to choose the band-limits, how a region is spread, or a local prior
_FEWEST_SOURCES = 10_000  # stars or galaxies: the scatter of a tenth of fewer hides a gain
_BORNE_OUT = 0.01  # the fall of the withheld squared error that earns a further step
# The wider spread must lead by this. It distorts the fine detail, which its rough trial lacks.
_DISTORTION = 0.05
_GRID_STEP = 120  # degrees over L: the longest step of a grid on which the field is reported


class Fitted(NamedTuple):
    """`model` is not yet settled, and has the first of the priors."""

    model: Model
    priors: dict[str, FullPrior]
    learned: Learned | None
    space: Space
    is_held_back: bool = False  # whether the budget kept the band-limits from growing


@dataclass
class Fitting:
    settings: Settings
    run: Session
    _begun: bool = False

    def fit(self, origin: Origin) -> Fitted:
        settings, spin = self.settings, self._operator.field_spin(origin.observations)
        if (earlier := self.run.earlier_ball()) is not None:
            if settings.prior == "local":
                raise ValueError(
                    "this checkpoint was made without --prior local: leave that out, or start anew"
                )
            L, P, tau = earlier
            sizes = Sizes.of(origin, spin, settings)
            return self._learn(
                sizes, sizes.ball(settings.L or L, settings.P or P, tau), by_level=False
            )
        own_grid = isinstance(origin.observations.layout, BallLayout)
        states = settings.deviation is not None or settings.lengths is not None or settings.robust
        states |= settings.prior == "local"
        if own_grid and not (states or origin.has_own_grid or origin.observations.term_names):
            sizes = Sizes.of(origin, spin, settings)
            return self._learn(sizes, sizes.first(), by_level=False)

        sizes, start = self._placed(origin, spin)
        fitted = self._grow(sizes, start)
        model, _, learned, space, is_held_back = fitted
        if origin.observations.vertical_sigma is None or learned is None or learned.interrupted:
            return fitted
        # What an error in a distance does to a datum depends on the field there.
        estimate = GaussianPosterior.of(model, learned, space).mean(ROUGH_MEAN)
        misplacement = space.agreed(model.phi.misplacement(estimate))
        fitted = self._learn(
            sizes, model.ball, start=learned, is_last=True, misplacement=misplacement
        )
        return fitted._replace(is_held_back=is_held_back)

    def _grow(self, sizes: Sizes, start: Learned | None) -> Fitted:
        """Raises the band-limits while the model expects to gain by it. From the second step on,
        withheld data must bear out the step before."""
        ball, before = sizes.first(), None
        withheld: Withheld | None = None
        last_errors = None
        while True:
            fitted = self._learn(sizes, ball, start=start)
            learned = fitted.learned
            if learned is None or learned.interrupted or learned.gains is None or not self._grows:
                return fitted
            if (larger := sizes.larger(ball, learned.gains)) is None:
                return fitted._replace(is_held_back=sizes.is_held_back(ball, learned.gains))
            fewest = _FEWEST_SOURCES if self._operator.habit.predicts else FEWEST_TO_CHOOSE
            if before is not None and sizes.extent.data_count >= fewest:
                withheld = withheld or Withheld(before.model, self.settings.seed)
                if last_errors is None:
                    last_errors = _withheld_errors(before, withheld)
                errors = _withheld_errors(fitted, withheld)
                last, now = _totals([last_errors, errors])
                if not fitted.space.agreed(bool(now < (1 - _BORNE_OUT) * last)):
                    return self._learn(sizes, ball, start=learned, is_last=True)
                last_errors = errors
            before, ball, start = fitted, larger, learned

    @property
    def _operator(self) -> Any:
        return OPERATORS[self.settings.operator_name]

    @property
    def _grows(self) -> bool:
        """An array for a kernel fixes the band-limits."""
        return self.settings.kernel is None or isinstance(self.settings.kernel, dict)

    def _placed(self, origin: Origin, spin: int) -> tuple[Sizes, Learned | None]:
        """How a region is spread, and whether the field has an envelope. Each way is learned
        roughly, and the one that predicts withheld data best is kept."""
        settings = self.settings
        maps: Sequence[SphereMap | None] = []
        # A blur is defined on the true sphere.
        if settings.spread and self._operator.spreads and settings.kernel is None:
            maps = spreadings(*origin.directions(), is_grid=len(origin.layout.shape) == 3)
        envelopes = self._operator.envelopes(origin.observations)
        ways = [
            dataclasses.replace(origin, to_sphere=to_sphere, envelope=envelope)
            for to_sphere in maps or [None]
            for envelope in [None, *self.run.team.agreed(envelopes)]
        ]
        each = [Sizes.of(way, spin, settings) for way in ways]
        if len(each) == 1 or each[0].extent.data_count < FEWEST_TO_CHOOSE:
            return each[0], None
        errors, starts, withheld = [], [], None
        for number, sizes in enumerate(each):
            fitted = self._learn(sizes, sizes.first(), trial=number)
            if fitted.learned is None or fitted.learned.interrupted:
                return sizes, None
            withheld = withheld or Withheld(fitted.model, settings.seed)
            errors.append(_withheld_errors(fitted, withheld))
            starts.append(fitted.learned)
        handicaps = [1 + _DISTORTION * (way.to_sphere is not ways[0].to_sphere) for way in ways]
        best = fitted.space.agreed(int(np.argmin(_totals(errors) * handicaps)))
        return each[best], starts[best]

    def _learn(
        self,
        sizes: Sizes,
        ball: Ball,
        by_level: bool = True,
        start: Learned | None = None,
        trial: int | None = None,
        is_last: bool = False,
        misplacement: RealArray | None = None,
    ) -> Fitted:
        settings, run = self.settings, self.run
        priors = _candidates(ball, settings, sizes.extent.data_count)
        origin = sizes.origin
        if origin.has_own_grid:
            angles = angular_axes(origin, _GRID_STEP / ball.L)
            origin = dataclasses.replace(
                origin, layout=regular_layout(origin.layout.vertical, *angles)
            )
        model, name = make_model(origin, settings, next(iter(priors.values()))), "learned"
        if by_level:
            levels = with_stated(
                levels_of(model, sizes.extent, sizes.finest), sizes.origin, settings
            )
            L, P = sizes.room(ball) if self._grows and not is_last else (ball.L, ball.P)
            levels = dataclasses.replace(
                levels, may_grow=(L > ball.L, P > ball.P), is_trial=trial is not None
            )
            model = dataclasses.replace(
                model, levels=levels, robust=settings.robust, misplacement=misplacement
            )
            name = f"learned at {ball.L}, {ball.P}" + ("" if trial is None else f", trial {trial}")
            name += ", to the end" * is_last + ", again" * (misplacement is not None)
        if self._begun:
            for prior in priors.values():
                check_solvable(model.with_prior(prior), settings.method, run.team)
            space = Space(ball, model.real, run.team)
        else:
            space = run.begin(
                model, priors.values(), settings.method, settings.seed, _marks(settings)
            )
            self._begun = True
        return Fitted(model, priors, learn(model, space, run.monitor, None, start, name), space)


def _withheld_errors(fitted: Fitted, withheld: Withheld) -> RealArray:
    """Squared, of the Gaussian estimate from the other data, under the weights that were stated;
    and each datum's chance of being sound."""
    model, _, learned, space, _ = fitted
    whole = GaussianPosterior.of(model, learned, space)
    training = whole.only(~withheld.where)
    misfit = (
        squared(whole.model.unexplained(training.mean(ROUGH_MEAN))) * model.likelihood.precision
    )
    misfit = misfit * (1.0 if model.weights is None else model.weights)
    soundness = 1.0 if learned is None or learned.soundness is None else learned.soundness
    return np.array(np.broadcast_arrays(misfit, soundness))[:, withheld.where]


def _totals(errors: Sequence[RealArray]) -> RealArray:
    """A datum that any of the fits doubts counts in none, or doubting more would seem a gain."""
    misfits, soundness = np.swapaxes(errors, 0, 1)
    return misfits @ soundness.min(axis=0)


def make_model(origin: Origin, settings: Settings, prior: FullPrior) -> Model:
    observations, background = origin.observations, origin.background
    return Model.checked(
        OPERATORS[settings.operator_name].for_data(prior.ball, origin, vars(settings)),
        observations.values,
        observations.sigma,
        prior,
        weights=observations.weights,
        unmodelled=settings.unmodelled and prior.choice == "auto",
        volume_weighted=settings.volume_weighted,
        positive=settings.positive,
        background=None if background is None else background(origin.layout.verticals),
        read_from=origin,
        terms=Terms.of(observations),
    )


def _candidates(ball: Ball, settings: Settings, count: int) -> dict[str, FullPrior]:
    if settings.prior != "auto":
        names = ["gaussian" if settings.prior == "local" else settings.prior]  # it is learned later
    elif (
        settings.strength != "auto" or settings.constrained or settings.method == "forward-backward"
    ):
        names = ["l1"]
    elif (
        settings.method == "conjugate-gradient"
        or count < _FEWEST_TO_COMPARE
        or not OPERATORS[settings.operator_name].habit.tests_priors
    ):
        names = ["gaussian"]
    else:
        names = ["gaussian", "l1"]
    priors = {name: PRIORS[name].for_data(ball, vars(settings)) for name in names}
    return {name: Constrained(p) for name, p in priors.items()} if settings.constrained else priors


def _marks(settings: Settings) -> dict[str, str]:
    """The options that change what is learned, but not the first model."""
    names = "deviation", "lengths", "robust", "max_modes", "spread", "L", "P", "prior"
    return {f"option --{name.replace('_', '-')}": repr(getattr(settings, name)) for name in names}
