"""The inverse problem: data y = Φx + noise, a prior, and the objective h that they make."""

import copy
import os
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from flagpy._checks import Samples, above, integer, is_complex, read_only

from . import _inputs
from ._cluster.team import ALONE, Team
from ._fixed import Fixed
from ._likelihood import Likelihood
from ._operators.sensing import Sensing
from ._priors.learning import Learned, Learner, Noise, learn
from ._priors.prior import Prior
from ._solvers.driver import Callback, checked_callback
from ._threads import single_threaded_blas

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

    from ._cluster.control import Control
    from ._pipeline.origin import Origin
    from ._result import Result


class Problem(Fixed):
    """h(x) = Σ_observed |Φx - y|² / 2σ² + prior(x), over the field's coefficients x.

    Args:
        phi: The measurement operator.
        y: The data, in `phi.shape`. NaN or masked entries are not observed.
        sigma: The noise of each real part: a number, an array, or None to estimate it.
        prior: The prior.
        weights: Relative inverse variances, where sigma is None.
        unmodelled: Add to sigma a learned noise, for structure beyond the band-limit.
        volume_weighted: Weight the first sum by the samples' volumes over their mean, as the
            paper does. That is not the likelihood of the stated noise.
        positive: Constrain the field's samples not to be negative.
        background: A known part of the field, which broadcasts to its samples. It is taken out of
            y, and `Result.field` has it back; the kernel and the prior see only the rest.
    """

    def __init__(
        self,
        phi: Sensing,
        y: ArrayLike,
        sigma: ArrayLike | None,
        prior: Prior,
        *,
        weights: ArrayLike | None = None,
        unmodelled: bool = False,
        volume_weighted: bool = False,
        positive: bool = False,
        background: ArrayLike | None = None,
    ) -> None:
        self.phi = _inputs.instance("phi", phi, Sensing)
        self.prior = _inputs.instance("prior", prior, Prior)
        _inputs.same_ball("prior", prior.ball, phi.ball)
        values, seen = _inputs.data(y, phi.shape, phi.mask)
        if phi._out_of_reach(seen) == seen.sum():
            raise ValueError(
                "all the data lie far beyond the ball's last shell, at "
                f"r = {phi.ball.radii[-1]:.4g}: raise tau, which scales the shells' radii"
            )
        real = phi._field_is_real(not is_complex(values))
        self.sigma = None if sigma is None else _inputs.sigma(sigma, seen)
        self.weights = None if weights is None else _inputs.sigma(weights, seen, "weights")
        self.unmodelled, self.volume_weighted = bool(unmodelled), bool(volume_weighted)
        self.positive = bool(positive)
        self.background = (
            None
            if background is None
            else read_only(_inputs.finite("background", background).copy())
        )
        if self.background is not None:
            _inputs.broadcast("background", self.background, phi.at.shape)
            values = values - self.background if phi._measures_field else values
        self._check_options(real)
        filled = np.where(seen, values, 0).astype(values.dtype if real else complex, copy=False)
        self._likelihood = Likelihood.of(phi, read_only(filled), seen.astype(float), real)
        self._set_precision()
        self._learned: Learned | None = None
        self._origin: Origin | None = None  # the coordinates of data that were read

    def _check_options(self, real: bool) -> None:
        if self.weights is not None and self.sigma is not None:
            raise ValueError("weights are for an unknown noise: pass sigma=None, or no weights")
        on_ball = self.phi.at is self.phi.ball and self.phi.shape == self.phi.ball.shape
        if self.volume_weighted and not on_ball:
            raise ValueError("volume_weighted needs data on the ball's own grid")
        if self.positive and not real:
            raise ValueError("positive needs a real field, but this one is complex")
        if self.background is not None:
            if not self.phi._measures_field:
                raise ValueError("background needs data that sample the field: use a Sensing")
            if real and is_complex(self.background):
                raise ValueError("background must be real, as the field is")

    def _set_precision(self) -> None:
        precision = (self._likelihood.precision > 0) / np.square(
            1.0 if self.sigma is None else self.sigma
        )
        if self.volume_weighted:
            precision *= self.phi.ball.volumes / self.phi.ball.volumes.mean()
        self._likelihood = self._likelihood.with_precision(read_only(precision))

    @property
    def y(self) -> Samples:
        """The data, with NaN where not observed."""
        values = self._likelihood.y + (0 if self.background is None else self.background)
        return np.where(self._likelihood.precision > 0, values, np.nan)

    @property
    def dimension(self) -> int:
        """n, the field's real degrees of freedom."""
        return self._likelihood.dimension

    def objective(self, coefficients: ArrayLike) -> float:
        """h, without the positivity constraint. What is left to the data is learned first."""
        problem, likelihood = self._settled(), self._likelihood
        x = self.phi.ball._coefficients(coefficients, "coefficients")
        with single_threaded_blas():
            return problem._likelihood.value(x) + problem.prior._penalty(x, likelihood.real)

    def solve(
        self,
        tol: float = 1e-3,
        *,
        max_iterations: int = 10_000,
        method: str | None = None,
        start: "Result | ArrayLike | None" = None,
        callback: Callback | None = None,
        communicator: "Intracomm | None" = None,
        checkpoint: str | os.PathLike[str] | None = None,
        resume: bool = False,
        checkpoint_every: float = 600,
    ) -> "Result":
        """The MAP estimate.

        Args:
            tol: Stop when h is within this fraction of its minimum.
            max_iterations: Stop here regardless, with `converged` false and a warning.
            method: "primal-dual", the default; "forward-backward", the paper's, for `WaveletL1`;
                or "conjugate-gradient", the default for `Gaussian` without a constraint.
            start: An earlier result, or coefficients.
            callback: Called after each iteration with an object that has `stage`, `iteration`,
                `objective` and `error`. It stops the solve by returning True.
            communicator: One of mpi4py's, whose ranks share the work and its memory. Each makes
                this same call, and gets the whole result.
            checkpoint: A file for the work so far. It is written every `checkpoint_every` seconds,
                at the end, and at SIGTERM or SIGINT, which then end the solve.
            resume: Go on from the checkpoint, if it exists.
        """
        from ._cluster.control import controlled

        callback = checked_callback(callback)
        with controlled(communicator, checkpoint, resume, checkpoint_every) as control:
            control.begin(self, [self.prior], method, None)
            return self._solve(tol, max_iterations, method, start, callback, control, "solving")

    def _solve(
        self,
        tol: float,
        max_iterations: int,
        method: str | None,
        start: "Result | ArrayLike | None",
        callback: Callback | None,
        control: "Control",
        stage: str,
    ) -> "Result":
        from ._result import Result
        from ._solve import solve

        ball, x = self.phi.ball, None
        if isinstance(start, Result):
            _inputs.same_ball("start", start.problem.phi.ball, ball)
            start = start.coefficients
        if start is not None:
            x = ball._coefficients(_inputs.finite("start", start), "start").copy()
            x[:, : ball.spin**2] = 0
        limit = integer("max_iterations", max_iterations, 1, 10**9)
        control.team.check_same(tol=tol, max_iterations=limit, start=x is None)
        with single_threaded_blas():
            return solve(self, above("tol", tol), limit, method, x, callback, control, stage)

    def _noise(self) -> Noise:
        if self.sigma is None:
            return Noise(0.0, 1.0 if self.weights is None else 1 / self.weights)
        return Noise(self.sigma**2, 1.0 if self.unmodelled else None)

    @property
    def _learns(self) -> bool:
        return self.prior._choice == "auto" or self._noise().shape is not None

    def _learn(
        self,
        team: Team = ALONE,
        callback: Callback | None = None,
        watch: Callable[[Learner], None] | None = None,
    ) -> Learned | None:
        """The model of field and noise, if anything is left to the data."""
        if self._learned is not None or not self._learns:
            return self._learned
        with single_threaded_blas():
            learned = learn(self._likelihood.shared(team), self._noise(), callback, watch)
        self._learned = None if learned.interrupted else learned
        return learned

    def _settled(self, learned: Learned | None = None) -> "Problem":
        """This problem with the noise, and any "auto" strength, that the data have given."""
        learned = learned or self._learn()
        if learned is None:
            return self
        prior, noise = self.prior, self._noise()
        if prior._choice == "auto":
            prior = prior._with_spectrum(learned, self._likelihood.real)
        settled = self._with_prior(prior)
        settled._learned = None
        if noise.shape is not None:
            sigma = (noise.known + learned.extra_variance * noise.shape) ** 0.5
            settled._change(sigma=sigma, weights=None, unmodelled=False)
            settled._set_precision()
        return settled

    def _with_prior(self, prior: Prior) -> "Problem":
        """Shares the data, and whatever has been learned from them."""
        problem = copy.copy(self)
        problem._change(prior=prior)
        return problem

    def _floor(self) -> Likelihood:
        """The field's own sampling, with the least samples that `positive` allows as its data."""
        at = self.phi.at
        least = np.zeros(at.shape) - (0 if self.background is None else self.background)
        return Likelihood.of(Sensing(self.phi.ball, at=at), least, np.ones(at.shape), real=True)
