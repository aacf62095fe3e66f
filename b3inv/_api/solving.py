"""Solves without some data, to choose the prior and check the error bars; then with all."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from flagpy._lowlevel import ComplexArray, is_complex

from .._inference.b_modes import b_modes
from .._inference.diagnostics import doubts_of_errors
from .._inference.gaussian import ROUGH_MEAN, Draw, GaussianPosterior
from .._inference.local_learner import LocalLearner, bear_out, learn_local
from .._inference.model import Model
from .._inference.solution import Check, Kept, Solution
from .._inference.solve import Request, solve
from .._inference.sparsity import may_be_sparse
from .._inference.withholding import Withheld
from .._priors.overshoot import Overshoot
from .._priors.prior import FullPrior
from .._solvers.local_weights import LocalWeights
from .._uncertainty.mapping import error_map_of, make_error_map
from .describing import describe_prior
from .fitting import FEWEST_TO_CHOOSE, Fitted
from .session import Session
from .settings import Settings

_MOST_IN_A_TRIAL = 150  # iterations: a prediction settles long before h does
# Times `tol`, for conjugate gradients, whose error is then one error bar at most.
_TRIAL_TOLERANCE = 100
_FEWEST_TO_CHECK = 20
_MISFIT = 1.5  # the learned noise over the stated one
_CLEARLY = 2  # standard errors
_OVERSHOOTS = (
    "under the local prior the estimate exceeds the largest datum, probably to fit detail beyond "
    "the band-limits: raise -L, or leave --prior at auto"
)


class Solving:
    """`_posterior` is that of the uniform Gaussian prior, until the local one takes its place."""

    def __init__(self, fitted: Fitted, settings: Settings, run: Session) -> None:
        self._fitted, self._settings, self._monitor = fitted, settings, run.monitor
        model, priors, learned, space, _ = fitted
        self._priors, self._estimates = dict(priors), dict[str, ComplexArray]()
        self._posterior, self._doubts = None, tuple[str, ...]()
        if learned is not None and not learned.interrupted:
            self._posterior = GaussianPosterior.of(model, learned, space)

    def solution(self, tell: Callable[[str], None]) -> Solution:
        model, _, _, space, _ = self._fitted
        name, check = self._trials()
        settings, posterior = self._settings, self._posterior
        tell(describe_prior(name, model.origin.withheld_errors))
        model = model.with_prior(self._priors[name])
        start = self._estimates.get(name)
        request = Request(settings.tol, settings.max_iterations, settings.method, start)
        solution = self._solve(model, request, posterior)
        solution = dataclasses.replace(
            solution,
            check=check,
            errors=Kept(declined=True),
            warnings=(*solution.warnings, *self._doubts),
        )
        if name == "local":  # it was given to the solve, but learned
            solution = dataclasses.replace(solution, strength_choice="auto")
        if not settings.errors or "callback" in solution.reason:
            return solution
        if posterior is None:
            error_map_of(solution, space)
        else:
            is_mean = model.prior.is_gaussian and solution.converged
            offset = None if is_mean else solution.coefficients - posterior.mean()
            solution.errors.map = make_error_map(posterior, offset, self._monitor)
            if is_complex(model.data) and model.real and solution.errors.map is not None:
                solution = dataclasses.replace(solution, b_modes=b_modes(posterior))
        doubts = doubts_of_errors(solution)
        return dataclasses.replace(solution, warnings=(*solution.warnings, *doubts))

    def _solve(
        self, model: Model, request: Request, like: GaussianPosterior | None, kept: Any = None
    ) -> Solution:
        _, _, learned, space, _ = self._fitted
        if like is not None:
            request = dataclasses.replace(request, wiener=like.wiener)
        if kept is not None:
            model, learned = model.settled(learned).only(kept), None
        return solve(model, learned, request, space, self._monitor)

    @functools.cached_property
    def _withheld(self) -> Withheld:
        return Withheld(self._fitted.model, self._settings.seed)

    @functools.cached_property
    def _draws(self) -> list[Draw]:
        assert self._posterior is not None
        return self._withheld.draws(self._posterior)

    def _trials(self) -> tuple[str, Check | None]:
        """The best prior, and how the withheld data fell under it."""
        model, priors, _, space, _ = self._fitted
        uniform, name = self._posterior, next(iter(priors))
        checks = self._settings.errors and model.seen.sum() >= _FEWEST_TO_CHECK
        if (
            uniform is None
            or not (checks or len(priors) > 1 or self._may_vary)
            or priors[name].choice == "marginal"
        ):
            return name, None
        errors = model.origin.withheld_errors
        for each, prior in priors.items():
            if not self._estimates or may_be_sparse(uniform, self._estimates[name]):
                self._try(each, prior, uniform)
        name = min(errors, key=errors.__getitem__)
        if self._may_vary and (local := self._local(uniform)) is not None:
            self._try("local", local.model.prior, local, self._estimates["gaussian"])
            if self._prefers_local(uniform, name):
                name, self._priors["local"], self._posterior = "local", local.model.prior, local
                vars(self).pop("_draws", None)
        if not checks:
            return name, None
        assert self._posterior is not None
        gaussian = self._estimates.get("local" if name == "local" else "gaussian")
        if gaussian is None:
            gaussian = uniform.only(~self._withheld.where).mean()
        check = self._withheld.check(self._posterior, self._estimates[name], gaussian, self._draws)
        return name, space.agreed(check)

    def _try(
        self,
        name: str,
        prior: FullPrior,
        like: GaussianPosterior,
        start: ComplexArray | None = None,
    ) -> None:
        model, settings, withheld = self._fitted.model, self._settings, self._withheld
        is_linear = prior.is_gaussian and not model.positive and settings.method != "primal-dual"
        request = Request(
            settings.tol * (_TRIAL_TOLERANCE if is_linear else 1),
            min(settings.max_iterations, _MOST_IN_A_TRIAL),
            settings.method,
            start,
            f"trying {name}",
        )
        solution = self._solve(model.with_prior(prior), request, like, ~withheld.where)
        self._estimates[name] = solution.coefficients
        error = float(withheld.errors(like.model, solution.coefficients).mean())
        model.origin.withheld_errors[name] = like.space.agreed(error)

    @property
    def _may_vary(self) -> bool:
        """What the user states of the field holds everywhere."""
        model, priors, learned, _, _ = self._fitted
        settings = self._settings
        return settings.prior == "local" or (
            settings.prior == "auto"
            and "gaussian" in priors
            and learned is not None
            and learned.covariance is not None
            and not learned.is_precise
            and settings.deviation is None
            and model.seen.sum() >= FEWEST_TO_CHOOSE
        )

    def _prefers_local(self, uniform: GaussianPosterior, leader: str) -> bool:
        estimate = self._estimates["local"]
        if self._settings.prior == "local":
            self._doubts = (_OVERSHOOTS,) if self._overshoots(uniform, estimate) else ()
            return True
        own, theirs = (
            self._withheld.errors(uniform.model, self._estimates[name])
            for name in ("local", leader)
        )
        # Its error bars follow the field, and those of ℓ1 do not. So ℓ1 must lead clearly.
        is_behind = np.mean(own - theirs) > _CLEARLY * np.std(own - theirs) / np.sqrt(len(own))
        is_beaten = leader != "gaussian" and uniform.space.agreed(bool(is_behind))
        return not is_beaten and self._bears_out(uniform, estimate)

    def _bears_out(self, uniform: GaussianPosterior, flmp: ComplexArray) -> bool:
        rival = self._estimates["gaussian"]
        if self._settings.positive and "local" not in self._estimates:  # neither is constrained
            rival = uniform.only(~self._withheld.where).mean(ROUGH_MEAN)
        own, usual = (self._withheld.errors(uniform.model, x) for x in (flmp, rival))
        model, stated = uniform.model, self._fitted.model.sigma
        excess = np.broadcast_to(
            1.0 if stated is None else model.noise_size / stated, model.seen.shape
        )
        misfits = bool(np.median(excess[model.seen]) > _MISFIT)
        predicts = uniform.space.agreed(bear_out(own, usual, is_complex(model.data), misfits))
        return predicts and not self._overshoots(uniform, flmp)

    def _overshoots(self, uniform: GaussianPosterior, flmp: ComplexArray) -> bool:
        model = uniform.model
        if model.levels is None or model.phi.data_places is None or not model.phi.is_plain_sampling:
            return False
        radii = model.phi.data_places.places[0].ravel()
        overshoot = Overshoot(model.ball, model.levels.knots, radii, model.data * model.sound)
        return uniform.space.agreed(
            overshoot.is_worse(flmp, self._estimates["gaussian"], model.real)
        )

    def _local(self, uniform: GaussianPosterior) -> GaussianPosterior | None:
        settings, space, fitted = self._settings, uniform.space, self._fitted

        def begin() -> LocalLearner:
            return LocalLearner(uniform.only(~self._withheld.where), self._draws, settings.seed)

        judge = None if settings.prior == "local" else functools.partial(self._bears_out, uniform)
        found = learn_local(begin, self._monitor, judge)
        if found.interrupted and fitted.learned is not None:  # the last solve then stops at once
            self._fitted = fitted._replace(
                learned=dataclasses.replace(fitted.learned, interrupted=True)
            )
        if found.interrupted or found.local is None:
            return None
        return uniform.with_weights(LocalWeights(space, uniform.root[space.degrees], found.local))
