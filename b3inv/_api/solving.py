"""Solves without some data, to choose the prior and check the error bars; then with all."""

import dataclasses
import functools

from flagpy._lowlevel import ComplexArray, RealArray, is_complex

from .._inference.b_modes import b_modes
from .._inference.diagnostics import errors_warnings
from .._inference.gaussian import ROUGH_TOLERANCE, Draw, GaussianPosterior
from .._inference.solution import Check, ErrorCache, Solution
from .._inference.solve import Request, solve
from .._inference.sparsity import may_be_sparse
from .._inference.variance_learning import LEARNERS, learn_variance
from .._inference.withholding import FEWEST_DATA, Withheld
from .._priors.gaussian_model import GaussianModel
from .._priors.prior import FullPrior
from .._uncertainty.mapping import error_map_of, make_error_map
from .fitting import Fitted
from .session import Session
from .settings import Settings

_MOST_IN_A_TRIAL = 150  # iterations: a prediction settles long before h does
# Times `tol`, for conjugate gradients. The field then lies within an error bar of its limit.
_TRIAL_TOLERANCE = 100
# Or for each so many data, where that is more. What is then left of h moves their mean squared
# error by under a ten-thousandth.
_DATA_FOR_TOLERANCE = 15_000


class Solving:
    """The solves that follow the learning: the trials of the priors, the estimate and its errors.

    `_posterior` is that of the uniform Gaussian prior, until another takes its place.
    """

    def __init__(self, fitted: Fitted, settings: Settings, run: Session) -> None:
        self._fitted, self._settings, self._monitor = fitted, settings, run.monitor
        self._priors = dict(fitted.priors)
        # Each prior's estimate from the data that are not withheld, and its errors at the others.
        self._estimates, self._errors = dict[str, ComplexArray](), dict[str, RealArray]()
        self._posterior = None
        self._training: GaussianPosterior | None = None  # the uniform one, without withheld data
        if fitted.learned is not None and not fitted.learned.interrupted:
            self._posterior = fitted.posterior

    def solution(self) -> Solution:
        name, checks = self._trials()
        (model, _, learned, space, _), posterior = self._fitted, self._posterior
        settings = self._settings
        model = model.with_prior(self._priors[name])
        request = Request(
            settings.tol,
            settings.max_iterations,
            settings.method,
            self._estimates.get(name),
            wiener=None if posterior is None else posterior.wiener,
        )
        solution = solve(model, learned, request, space, self._monitor)
        solution = dataclasses.replace(solution, checks=checks, errors=ErrorCache(declined=True))
        if name in LEARNERS:  # it was given to the solve, but learned
            solution = dataclasses.replace(solution, strength_choice="auto")
        if not settings.errors or solution.is_interrupted:
            return solution
        if posterior is None:
            error_map_of(solution, space)
        else:
            offset = (
                None if solution.is_posterior_mean else solution.coefficients - posterior.mean()
            )
            solution.errors.map = make_error_map(posterior, offset, self._monitor)
            is_shear = model.real and all(is_complex(each.data) for each in model.datasets)
            if is_shear and solution.errors.map is not None:
                solution = dataclasses.replace(solution, b_modes=b_modes(posterior))
        doubts = errors_warnings(solution)
        return dataclasses.replace(solution, warnings=(*solution.warnings, *doubts))

    @functools.cached_property
    def _withheld(self) -> Withheld:
        assert self._posterior is not None
        return Withheld(self._fitted.model, self._posterior.model, self._settings.seed)

    @functools.cached_property
    def _draws(self) -> list[Draw]:
        assert self._posterior is not None
        return self._withheld.draws(self._posterior)

    def _trials(self) -> tuple[str, tuple[Check, ...]]:
        """Returns the prior that is chosen, and how the withheld data fell under it."""
        model, priors, _, space, _ = self._fitted
        uniform, name = self._posterior, next(iter(priors))
        should_check = self._settings.errors and model.seen.sum() >= FEWEST_DATA
        if (
            uniform is None
            or not (should_check or len(priors) > 1 or self._may_vary)
            or priors[name].choice == "marginal"
        ):
            return name, ()
        name = self._chosen(uniform)
        if not should_check:
            return name, ()
        assert self._posterior is not None
        gaussian = self._estimates.get(name if name in LEARNERS else "gaussian")
        if gaussian is None or model.positive:
            gaussian = self._posterior.only(~self._withheld.where).mean()
        found = self._withheld.checks(self._posterior, self._estimates[name], gaussian, self._draws)
        return name, space.agreed(found)

    def _chosen(self, uniform: GaussianPosterior) -> str:
        """The proposal is a local or a zonal prior if the data call for one, and else the first."""
        name, *rivals = self._fitted.priors
        self._try(name, self._priors[name], uniform)
        if rivals and may_be_sparse(uniform, self._estimates[name]):
            for rival in rivals:
                self._try(rival, self._priors[rival], uniform)
        varied, asked = {}, self._settings.prior
        for kind in LEARNERS if self._may_vary else ():
            if asked in (kind, "auto") and (posterior := self._varied(kind, uniform)) is not None:
                varied[kind], self._priors[kind] = posterior, posterior.model.prior
                self._try(kind, posterior.model.prior, posterior, self._estimates[name])
        name = min(varied, key=self._fitted.model.origin.withheld_errors.__getitem__, default=name)
        for rival, errors in self._errors.items():
            if (
                asked not in LEARNERS
                and rival != name
                and self._overturns(errors, self._errors[name])
            ):
                name = rival
        if name in varied:
            self._posterior = varied[name]
            vars(self).pop("_draws", None)
        return name

    def _overturns(self, rival: RealArray, proposed: RealArray) -> bool:
        return self._fitted.space.agreed(self._withheld.overturns(rival, proposed))

    def _try(
        self,
        name: str,
        prior: FullPrior,
        like: GaussianPosterior,
        start: ComplexArray | None = None,
    ) -> None:
        (model, _, learned, space, _), settings = self._fitted, self._settings
        is_linear = prior.is_gaussian and not model.positive and settings.method != "primal-dual"
        leave = _TRIAL_TOLERANCE * max(1, model.seen.sum() / _DATA_FOR_TOLERANCE)
        request = Request(
            settings.tol * (leave if is_linear else 1),
            min(settings.max_iterations, _MOST_IN_A_TRIAL),
            settings.method,
            start,
            f"trying {name}",
            like.wiener,
        )
        training = model.with_prior(prior).settled(learned).only(~self._withheld.where)
        estimate = solve(training, None, request, space, self._monitor).coefficients
        self._estimates[name] = estimate
        self._errors[name] = errors = self._withheld.errors(like.model, estimate)
        model.origin.withheld_errors[name] = space.agreed(float(errors.mean()))

    @property
    def _may_vary(self) -> bool:
        """Whether v may be learned. What the user states of the field holds everywhere."""
        model, priors, learned, _, _ = self._fitted
        settings = self._settings
        return settings.prior in LEARNERS or (
            settings.prior == "auto"
            and "gaussian" in priors
            and learned is not None
            and model.levels is not None
            and not learned.is_precise
            and settings.deviation is None
            and model.seen.sum() >= FEWEST_DATA
        )

    def _varied(self, name: str, uniform: GaussianPosterior) -> GaussianPosterior | None:
        """Returns the posterior under such a prior, if one is asked for or called for."""
        settings, space, fitted = self._settings, uniform.space, self._fitted
        if fitted.learned is not None and fitted.learned.interrupted:
            return None
        self._training = training = self._training or uniform.only(~self._withheld.where)

        def stands(flmp: ComplexArray) -> bool:
            rival = self._errors["gaussian"]
            if settings.positive:  # the local estimate is not yet constrained
                rival = self._withheld.errors(uniform.model, training.mean(ROUGH_TOLERANCE))
            return not self._overturns(rival, self._withheld.errors(uniform.model, flmp))

        found = learn_variance(
            LEARNERS[name],
            lambda kind: kind(training, self._draws, settings.seed),
            self._monitor,
            None if settings.prior == name else stands,
        )
        if found.interrupted and fitted.learned is not None:  # the last solve then stops at once
            self._fitted = fitted._replace(
                learned=dataclasses.replace(fitted.learned, interrupted=True)
            )
        if found.interrupted or found.variance is None:
            return None
        weights = GaussianModel(uniform.root, local=found.variance).weights(space)
        assert weights is not None
        return uniform.with_weights(weights)
