"""Learns the model of some data: how their region is spread, the band-limits, and the prior.

Each choice is made by the rule of `withholding.py`.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flagpy import Ball
from flagpy._lowlevel import RealArray

from .._geometry.layouts import GridLayout
from .._geometry.origin import Origin
from .._geometry.regular import angular_axes, regular_layout
from .._geometry.sphere_map import SphereMap
from .._inference.gaussian import ROUGH_TOLERANCE, GaussianPosterior
from .._inference.learn import learn
from .._inference.levels import level_prior_for
from .._inference.log_steps import SETTLED, carried, mismatch, stepped
from .._inference.model import Model
from .._inference.retracing import retraced
from .._inference.solve import check_solvable
from .._inference.variance_learning import LEARNERS
from .._inference.withholding import FEWEST_DATA, Withheld
from .._priors.growth import WORTHWHILE
from .._priors.learned import Learned
from .._priors.level_model import Levels
from .._priors.mean_profile import MeanProfile
from .._priors.prior import FullPrior
from .._ranks.space import Space
from .bearing import grain_of
from .choices import Sizes, ball_layout
from .joining import operator_of
from .modelling import candidate_priors, make_model
from .session import Session
from .settings import Settings
from .spreading import along_grain, spreadings
from .stated import with_stated

_GRID_STEP = 120  # degrees over L: the longest step of a grid on which the field is reported
_FIRST_STEPS = 2  # of Gauss and Newton, before a model of the logarithm is judged
# Among its last steps. Under sightlines, which change with each, more would let the learning drift.
_LEARNINGS, _LEARNINGS_ALONG_LINES = 4, 1


class Fitted(NamedTuple):
    """A model and what was learned of it. `model` lacks those values, and has the first prior."""

    model: Model
    priors: dict[str, FullPrior]
    learned: Learned | None
    space: Space
    exhausted_budget: int | None = None  # of modes, if only that kept the band-limits from growing

    @property
    def posterior(self) -> GaussianPosterior:
        return GaussianPosterior.of(self.model, self.learned, self.space)


@dataclass
class Fitting:
    """The search for a run's geometry and band-limits, with a learning at each step.

    `kernels` has each data set's blur, `spreads` says whether a region may be spread over the
    sphere, and `profile` is the estimate of the mean."""

    settings: Settings
    run: Session
    kernels: Sequence[Any]
    spreads: bool
    profile: MeanProfile | None
    _begun: bool = False
    _withheld: Withheld | None = None
    _way: str = ""  # which was chosen, for the names of the stages
    _latest: dict[Origin, Fitted] = field(default_factory=dict)  # of a logarithm, for each way

    def rival(self, settings: Settings, profile: MeanProfile | None) -> "Fitting":
        """Returns one for another model of the same data, in the same run."""
        return Fitting(settings, self.run, self.kernels, self.spreads, profile, self._begun)

    def fit(self, origin: Origin) -> Fitted:
        settings = self.settings
        spin = operator_of(origin.observations).field_spin(origin.observations)
        if (earlier := self.run.earlier_ball()) is not None:
            if settings.prior in LEARNERS:
                raise ValueError(
                    f"this checkpoint was made without --prior {settings.prior}: leave that out, "
                    "or start anew"
                )
            L, P, tau = earlier
            return self._learn_spectrum(Sizes.of(origin, spin, settings), L, P, tau)
        # On a ball's own grid the field is the paper's, unless more is said than a spectrum holds.
        needs_levels = settings.deviation is not None or settings.lengths is not None
        needs_levels |= settings.robust or settings.prior in LEARNERS
        needs_levels |= origin.is_logarithmic
        needs_levels |= any(each.term_names for each in origin.every)
        if ball_layout(origin) is not None and not needs_levels:
            sizes = Sizes.of(origin, spin, settings)
            return self._learn_spectrum(sizes, (ball := sizes.first()).L, ball.P, ball.tau)
        sizes, start = self._placed(origin, spin)
        if origin.has_only_counts:  # withheld cells cannot tell how finely the others are resolved
            return self._linearised(self._learn(sizes, sizes.resolving(), trial=0))
        return self._linearised(self._grown(sizes, start))

    # ---- The choices

    def _placed(self, origin: Origin, spin: int) -> tuple[Sizes, Learned | None]:
        """Chooses how a region is spread, and whether the field has an envelope. The proposal is
        the spread that distorts least, with the envelope that the data suggest."""
        maps: Sequence[SphereMap | None] = self._spreadings(origin) if self.spreads else []
        envelopes = [e for each in origin.every for e in operator_of(each).envelopes(each)][:1]
        ways = [
            dataclasses.replace(origin, to_sphere=to_sphere).with_envelope(envelope)
            for to_sphere in maps or [None]
            for envelope in [None, *self.run.team.agreed(envelopes)]
        ]
        each, best = [Sizes.of(way, spin, self.settings) for way in ways], len(envelopes)
        if len(each) == 1 or origin.has_only_counts or each[0].extent.data_count < FEWEST_DATA:
            return each[0], None
        errors, starts = [], []
        for number, sizes in enumerate(each):
            fitted = self._learn(sizes, sizes.first(), trial=number)
            if fitted.learned is None or fitted.learned.interrupted:
                return sizes, None
            errors.append(self._withheld_errors(fitted))
            starts.append(fitted.learned)
        for number, own in enumerate(errors):
            best = number if number != best and self._overturns(own, errors[best]) else best
        self._way = f", way {best}"
        return each[best], starts[best]

    def _spreadings(self, origin: Origin) -> Sequence[SphereMap]:
        maps = spreadings(*origin.directions(), is_grid=len(origin.layout.shape) == 3)
        may_be_zonal = self.settings.prior in ("auto", "zonal") and self.run.earlier_format is None
        grain = self.run.team.agreed(grain_of(origin)) if maps and may_be_zonal else None
        return maps if grain is None else along_grain(maps, *origin.directions(), grain)

    def _grown(self, sizes: Sizes, start: Learned | None) -> Fitted:
        """Raises the band-limits while the model expects to gain by it, and withheld data agree.

        A step is `predicted` if the learned spectrum promises a gain. Otherwise one is tried if the
        data measure much variance beyond the band, which `tail_gain` says. The errors of the last
        two balls at withheld data then decide:

        - a cheap, predicted step is taken unless the last one is shown not to have paid;
        - a cheap try is made while each looks more promising than the one before;
        - any other step is taken only if the last one is shown to have paid.
        """
        ball, before, errors_before, tail_gain = sizes.first(), None, None, 0.0
        can_withhold = sizes.extent.data_count >= FEWEST_DATA
        while True:
            fitted = self._learn(sizes, ball, start)
            learned = fitted.learned
            if learned is None or learned.interrupted or learned.gains is None or not self._grows:
                return fitted
            predicted = (larger := sizes.larger(ball, learned.gains)) is not None
            if larger is None and can_withhold:
                larger = sizes.for_tail(ball, learned.tail_gain)
            if larger is None:
                is_held_back = sizes.is_held_back(ball, learned.gains)
                return fitted._replace(exhausted_budget=sizes.budget if is_held_back else None)
            if before is not None and can_withhold:
                if errors_before is None:
                    errors_before = self._withheld_errors(before)
                errors = self._withheld_errors(fitted)
                if sizes.is_dear(larger) or not (predicted or learned.tail_gain > tail_gain):
                    goes_on = self._overturns(errors, errors_before)
                else:
                    goes_on = not (predicted and self._overturns(errors_before, errors, WORTHWHILE))
                if not goes_on:
                    return self._learn(sizes, ball, learned, is_last=True) if predicted else fitted
                errors_before = errors
            before, ball, tail_gain = fitted, larger, 0.0 if predicted else learned.tail_gain
            start = learned if predicted else None  # a warm try would call its new degrees noise

    def _linearised(self, fitted: Fitted, name: str = "", last: Levels | None = None) -> Fitted:
        """Gauss-Newton: linearises the data sets about the estimate, and learns again.

        A logarithm needs many steps. It is learned in the first few alone, and only roughly until
        the last of those, so that the rest descend one fixed h. With `last`, those are left out.
        """
        steps = learnings = fitted.model.linearisations if last is None else _FIRST_STEPS
        if fitted.model.is_logarithmic and last is None:
            learnings = _LEARNINGS if fitted.model.phi.measures_field else _LEARNINGS_ALONG_LINES
        name = name or self._stage(fitted.model.ball) + ", to the end"
        for step in range(1, steps + 1):
            model, _, learned, space, _ = fitted
            if learned is None or learned.interrupted or model.levels is None:
                break
            last = last or dataclasses.replace(
                model.levels, may_grow=(False, False), is_trial=False
            )
            model, has_settled = self._stepped(fitted, step <= learnings)
            if step <= learnings:
                learnings = step if has_settled else learnings
                is_rough = last.is_trial or (model.is_logarithmic and step < learnings)
                model = dataclasses.replace(
                    model, levels=dataclasses.replace(last, is_trial=is_rough)
                )
                stage = name + ", again" * step
                learned = learn(model, space, self.run.monitor, start=learned, name=stage)
            elif has_settled:
                break
            fitted = fitted._replace(model=model, learned=learned)
        return fitted

    def _stepped(self, fitted: Fitted, is_learning: bool = True) -> tuple[Model, bool]:
        """Returns the model about its estimate, and whether that has hardly moved it."""
        model, posterior, space = fitted.model, fitted.posterior, fitted.space
        estimate = space.agreed(posterior.mean(ROUGH_TOLERANCE))
        if model.is_logarithmic:
            left = mismatch(posterior.model, estimate)
            model = stepped(model, posterior, estimate, is_learning)
            return model, space.agreed(left < SETTLED)
        return retraced(model.linearised(estimate), posterior, estimate), False

    @property
    def _grows(self) -> bool:
        """An array for a kernel fixes the band-limits."""
        return all(kernel is None or isinstance(kernel, dict) for kernel in self.kernels)

    def _withheld_errors(self, fitted: Fitted) -> RealArray:
        """Returns the squared errors at the withheld data, of a Gaussian fit to the rest."""
        whole = fitted.posterior
        self._withheld = self._withheld or Withheld(fitted.model, whole.model, self.settings.seed)
        return self._withheld.errors(
            whole.model, whole.only(~self._withheld.where).mean(ROUGH_TOLERANCE)
        )

    def _overturns(self, rival: RealArray, proposed: RealArray, price: float = 0.0) -> bool:
        assert self._withheld is not None
        return self.run.team.agreed(self._withheld.overturns(rival, proposed, price))

    # ---- One learning

    def _stage(self, ball: Ball) -> str:
        of = " of the logarithm" * bool(self.settings.lognormal)
        return f"learned{of} at {ball.L}, {ball.P}{self._way}"

    def _learn_spectrum(self, sizes: Sizes, L: int, P: int, tau: float) -> Fitted:
        ball = sizes.ball(self.settings.L or L, self.settings.P or P, tau)
        return self._fitted(*self._model(sizes, ball), None, "learned")

    def _learn(
        self,
        sizes: Sizes,
        ball: Ball,
        start: Learned | None = None,
        trial: int | None = None,
        is_last: bool = False,
    ) -> Fitted:
        """Learns the field level by level; only roughly in a `trial`, or on a ball that is plainly
        too small, unless it `is_last`."""
        model, priors = self._model(sizes, ball)
        if (latest := self._latest.get(sizes.origin)) is not None:
            model = carried(model, self._stepped(latest)[0])
        levels = level_prior_for(
            model, sizes.extent, sizes.finest, None if sizes.origin.envelope else self.profile
        )
        L, P = sizes.room(ball) if self._grows and not is_last else (ball.L, ball.P)
        levels = dataclasses.replace(
            with_stated(levels, sizes.origin, self.settings),
            may_grow=(L > ball.L, P > ball.P),
            is_trial=trial is not None,
        )
        name = self._stage(ball) + ("" if trial is None else f", trial {trial}")
        name += ", to the end" * is_last
        model = dataclasses.replace(model, levels=levels)
        if not model.is_logarithmic:
            return self._fitted(model, priors, start, name)
        if latest is None:
            rough = dataclasses.replace(model, levels=dataclasses.replace(levels, is_trial=True))
            fitted = self._fitted(rough, priors, start, f"{name}, at first")
            fitted = self._linearised(fitted, name, levels)
        else:
            fitted = self._fitted(model, priors, start, name)
        if fitted.learned is not None and not fitted.learned.interrupted:
            self._latest[sizes.origin] = fitted
        return fitted

    def _model(self, sizes: Sizes, ball: Ball) -> tuple[Model, dict[str, FullPrior]]:
        origin = sizes.origin
        priors = candidate_priors(ball, origin, self.settings, sizes.extent.data_count)
        if origin.has_own_grid and isinstance(origin.layout, GridLayout):
            angles, keeps_levels = angular_axes(origin, _GRID_STEP / ball.L), bool(origin.samples)
            layout = regular_layout(origin.layout.vertical, *angles, keeps_levels)
            origin = dataclasses.replace(origin, layout=layout)
        return make_model(origin, self.kernels, self.settings, next(iter(priors.values()))), priors

    def _fitted(
        self, model: Model, priors: dict[str, FullPrior], start: Learned | None, name: str
    ) -> Fitted:
        settings, run = self.settings, self.run
        if self._begun:
            for prior in priors.values():
                check_solvable(model.with_prior(prior), settings.method, run.team)
            space = Space(model.ball, model.real, run.team)
        else:
            space = run.begin(
                model, priors.values(), settings.method, settings.seed, _marks(settings)
            )
            self._begun = True
        return Fitted(
            model, priors, learn(model, space, run.monitor, start=start, name=name), space
        )


def _marks(settings: Settings) -> dict[str, str]:
    """The options that change what is learned, but not the first model."""
    names = "deviation", "lengths", "robust", "max_modes", "spread", "L", "P", "prior"
    return {f"option --{name.replace('_', '-')}": repr(getattr(settings, name)) for name in names}
