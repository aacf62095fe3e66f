"""A problem and its result, as users hold them. Each names the other, so they share a file."""

import functools
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy._lowlevel import (
    ComplexArray,
    RealArray,
    Samples,
    above,
    coefficients_of,
    integer,
    read_only,
)

from .._base import inputs
from .._base.errors import FitWarning
from .._base.fixed import Fixed
from .._geometry.place import place_of
from .._inference.bounds import bounds_of, std_in_units
from .._inference.dataset import Dataset
from .._inference.error_map import Bars
from .._inference.labelled import VARIABLES, labelled
from .._inference.learn import learn
from .._inference.levels import levels_by_hand
from .._inference.model import Model
from .._inference.monitor import Monitor
from .._inference.prediction import Points, Prediction, predict
from .._inference.solution import Solution, Solved
from .._inference.solve import Request, solve
from .._operators.effects import Terms
from .._operators.operator import Operator
from .._operators.stack import joined
from .._priors.learned import Learned
from .._priors.prior import Prior, as_given, in_full
from .._ranks.space import Space
from .._solvers.driver import Callback
from .._uncertainty.integrals import integrals
from .._uncertainty.mapping import errors_of
from .datasets import DatasetResult
from .session import session

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from mpi4py.MPI import Intracomm


class Problem(Fixed):
    """The objective h(x) = Σ_observed |Φx - y|² / 2σ² + prior(x), over the field's coefficients.

    Parameters
    ----------
    phi
        The measurement operator.
    y
        The data, in `phi.shape`. NaN or masked entries are not observed.
    sigma
        The noise of each real part: a number, an array, or None to estimate it.
    prior
        The prior.
    weights
        Relative inverse variances, where sigma is None.
    unmodelled
        Add to sigma a learned noise, for structure beyond the band-limit.
    volume_weighted
        Weight the first sum by the samples' volumes over their mean, as the paper does. That is not
        the likelihood of the stated noise.
    positive
        Constrain the field's samples not to be negative.
    background
        A known part of the field, which broadcasts to its samples. It is taken out of y, and
        `Result.field` has it back; the kernel and the prior see only the rest.
    terms
        Names, each with a label for every datum. Data with the same label share an offset, whose
        variance is learned.

    Examples
    --------
    >>> problem = b3inv.Problem(phi, y, sigma, b3inv.Gaussian(ball))
    >>> result = problem.solve()
    """

    def __init__(
        self,
        phi: Operator,
        y: ArrayLike,
        sigma: ArrayLike | None,
        prior: Prior,
        *,
        weights: ArrayLike | None = None,
        unmodelled: bool = False,
        volume_weighted: bool = False,
        positive: bool = False,
        background: ArrayLike | None = None,
        terms: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        if not isinstance(phi, Operator):
            raise TypeError(f"phi must be a b3inv.Sensing, not {type(phi).__name__}")
        full = in_full(inputs.instance("prior", prior, Prior))
        inputs.same_ball("prior", full.ball, phi.ball)
        known = _checked_background(background, phi)
        dataset = Dataset.checked(
            phi,
            y,
            sigma,
            weights=weights,
            unmodelled=unmodelled,
            of_mean=known,
            terms=None if terms is None else Terms.checked(terms, phi.shape),
        )
        model = Model.checked(
            [dataset], full, volume_weighted=volume_weighted, positive=positive, background=known
        )
        self._adopt(replace(model, levels=levels_by_hand(model)))

    def _adopt(self, model: Model) -> None:
        self._model, first = model, model.datasets[0]
        self._learned: Learned | None = None
        self.phi, self.prior = model.phi, as_given(model.prior)
        self.sigma, self.weights, self.background = model.sigma, first.weights, model.background
        self.unmodelled, self.volume_weighted = first.unmodelled, model.volume_weighted
        self.positive = model.positive

    @property
    def y(self) -> Samples:
        """The data, with NaN where not observed."""
        return self._model.y

    @property
    def dimension(self) -> int:
        """n, the field's real degrees of freedom."""
        return self._model.likelihood.dimension

    def objective(self, coefficients: ArrayLike) -> float:
        """Return h, without the positivity constraint. What is left to the data is learned first.

        Parameters
        ----------
        coefficients
            A field's, of shape (P, L²).

        Examples
        --------
        >>> problem = b3inv.Problem(phi, y, sigma, b3inv.Gaussian(ball))
        >>> h = problem.objective(np.zeros(ball.coefficient_shape))
        """
        model = self._model
        x = coefficients_of(model.ball, coefficients, "coefficients")
        return model.settled(self._learn(model.likelihood.space, Monitor())).objective(x)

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
        time_limit: float | str | None = None,
    ) -> "Result":
        """Find the MAP estimate, which minimises h.

        Parameters
        ----------
        tol
            Stop when h is within this fraction of its minimum.
        max_iterations
            Stop here regardless, with `converged` false and a warning.
        method
            "primal-dual", the default; "forward-backward", the paper's, for `WaveletL1`; or
            "conjugate-gradient", the default for `Gaussian` without a constraint.
        start
            An earlier result, or coefficients.
        callback
            Called after each iteration with an object that has `stage`, `iteration`, `objective`
            and `error`. It stops the solve by returning True.
        communicator
            One of mpi4py's, whose ranks share the work and its memory. Each makes this same call,
            and gets the whole result.
        checkpoint, checkpoint_every
            A file for the work so far. It is written every `checkpoint_every` seconds, at the end,
            and at SIGTERM, SIGUSR1 or SIGINT, which then end the solve.
        resume
            Go on from the checkpoint, if it exists.
        time_limit
            Seconds, or "H:MM:SS", within which to write the checkpoint and raise `SystemExit`, if
            the solve has not ended.

        Returns
        -------
        Result
            The estimate, and how the solver ended.

        Examples
        --------
        >>> problem = b3inv.Problem(phi, y, sigma, b3inv.Gaussian(ball))
        >>> problem.solve(tol=1e-4).converged
        True
        """
        model, x = self._model, _checked_start(start, self._model)
        limit = integer("max_iterations", max_iterations, 1, 10**9)
        request = Request(above("tol", tol), limit, method, x)
        with session(
            callback, communicator, checkpoint, resume, checkpoint_every, time_limit
        ) as run:
            space = run.begin(model, [model.prior], method, None)
            run.team.check_same(tol=tol, max_iterations=limit, start=x is None)
            solution = solve(model, self._learn(space, run.monitor), request, space, run.monitor)
        return warned(result_of(solution))

    def _learn(self, space: Space, monitor: Monitor) -> Learned | None:
        learned = learn(self._model, space, monitor, self._learned)
        self._learned = None if learned is None or learned.interrupted else learned
        return learned


@dataclass(frozen=True, eq=False, repr=False)
class Result(Solved):
    """An estimate of the field, as `Problem.solve`, `reconstruct` and `load` return it.

    Attributes
    ----------
    problem
        The problem as it was solved, with any learned noise and strength filled in.
    coefficients
        The estimate, of shape (P, L²).
    objective
        h there.
    converged
        Whether the tolerance was reached; `reason` says why the solver stopped.
    history
        Rows of an iteration and h.
    strength_choice
        How the strength was set: "auto", "marginal" or "given".
    reduced_chi2
        χ² for each datum, less the modes that a learned spectrum fits.
    """

    problem: Problem
    coefficients: ComplexArray
    objective: float
    converged: bool
    iterations: int
    reason: str
    history: RealArray
    method: str
    strength_choice: str
    reduced_chi2: float
    warnings: tuple[str, ...]

    @functools.cached_property
    def _solution(self) -> Solution:
        return Solution(model_of(self.problem), *(getattr(self, name) for name in _OUTCOME))

    @property
    def field(self) -> Samples:
        """The estimate, unblurred, on the grid of Φ: that of `at`, or else the ball's own."""
        return self._solution.field

    def at(self, radii: ArrayLike, thetas: ArrayLike, phis: ArrayLike) -> Samples:
        """Evaluate the estimate on a tensor grid, without its mean or the problem's `background`.

        Under a log link, this is the logarithm's departure from its mean.

        Parameters
        ----------
        radii
            In the ball's own units.
        thetas, phis
            Colatitudes and longitudes, in radians.

        Returns
        -------
        ndarray
            The values, on [radius, theta, phi].

        Examples
        --------
        >>> result.at([10, 20], [1.0], [0, 1, 2]).shape
        (2, 1, 3)
        """
        model = self._solution.model
        grid = model.ball.at(radii, thetas, phis)
        if model.read_from is None:
            return grid.synthesis(self.coefficients, model.real)
        places = model.read_from.on_grid(model.ball, grid.radii, grid.thetas, grid.phis)
        if (dense := self._solution.dense) is None:
            return places.synthesis(self.coefficients, model.real)
        background, verticals = model.origin.background, model.origin.to_radius.inverse(grid.radii)
        return dense.estimate(places) - (background(verticals)[:, None, None] if background else 0)

    @functools.cached_property
    def _bars(self) -> Bars:
        model = self._solution.model
        bars = errors_of(self._solution).at(model.phi.field_places, model.real)
        return Bars(*map(read_only, bars))

    @property
    def field_std(self) -> RealArray:
        """How far `field` is expected to lie from the true field, as a standard deviation.

        If the result has no error map yet, this makes one, for about twenty short solves.
        """
        return read_only(std_in_units(self._solution.model, self.field, self._bars.std))

    @property
    def field_lower(self) -> Samples:
        """The lower end of the 95% bar. Under a log link, the bar is not symmetric."""
        return bounds_of(self._solution.model, self.field, self._bars.std)[0]

    @property
    def field_upper(self) -> Samples:
        """The upper end of the 95% bar."""
        return bounds_of(self._solution.model, self.field, self._bars.std)[1]

    @property
    def field_constraint(self) -> RealArray:
        """The part of the prior's variance that the data removed. Near 0, `field` is a guess."""
        return self._bars.constraint

    def predict(
        self,
        vertical: ArrayLike | None = None,
        latitude: ArrayLike | None = None,
        longitude: ArrayLike | None = None,
        *,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        integral: bool = False,
    ) -> Prediction:
        """Evaluate the estimate and its error at points, whose coordinates broadcast together.

        Parameters
        ----------
        vertical
            In the input's own coordinate and units.
        latitude, longitude
            In degrees.
        x, y, z
            Instead of those three, for a volume: in the units of its axes.
        integral
            Give the field's integral from the observer, for sightlines.

        Returns
        -------
        Prediction
            The `value` and its `std`, in the field's units, the `constraint`, and the `lower` and
            `upper` ends of the 95% bar. It unpacks as the first two.

        Examples
        --------
        >>> value, std = result.predict(latitude=46.5, longitude=7, vertical=[20, 50])
        """
        layout = self._solution.model.origin.layout
        points = Points.checked(*place_of(layout, vertical, latitude, longitude, x, y, z))
        if integral:
            return integrals(self._solution, points)
        return predict(self._solution, errors_of(self._solution), points)

    def predict_paths(
        self,
        table: str | os.PathLike[str],
        *,
        rays: str | Sequence[str] | None = None,
        event: str | Sequence[str] | None = None,
        station: str | Sequence[str] | None = None,
    ) -> "pd.DataFrame":
        """Predict what would be measured along new paths, from a result of rays or surface waves.

        Parameters
        ----------
        table
            A file with each path's ends, and its phase or period, as the data had them.
        rays, event, station
            As for `read`. By default the phase is that of the data.

        Returns
        -------
        pandas.DataFrame
            The table, with the whole `time` and the `delay` in seconds; or for speeds and means,
            with `value`. Their error is `std`, and a measurement would have `noise` besides. No
            terms are added. Rows that cannot be traced get NaN, with a warning.

        Examples
        --------
        >>> b3inv.load("mantle.nc").predict_paths("new.csv", rays="ScS")  # doctest: +SKIP
        """
        from .._files.readers.source import Options
        from .new_paths import predicted_paths

        frame, notes = predicted_paths(self._solution, table, Options(), rays, event, station)
        for note in (each for each in notes if "left out" in each):
            warnings.warn(note, FitWarning, stacklevel=2)
        return frame

    def to_xarray(
        self,
        vertical: ArrayLike | None = None,
        latitude: ArrayLike | None = None,
        longitude: ArrayLike | None = None,
        *,
        variable: str = "field",
    ) -> "xr.DataArray":
        """Return the estimate, with its mean, on the input's own coordinates and in their order.

        If any axis is given, it is evaluated on that grid instead. The other axes then span the
        data's levels and the whole sphere, or the region that was spread over it.

        Parameters
        ----------
        vertical
            Levels, in the input's own coordinate and units.
        latitude, longitude
            In degrees.
        variable
            "field"; or "std", "constraint", "lower" or "upper", for `field_std` and so on.

        Returns
        -------
        xarray.DataArray
            The values, with their name and units.

        Examples
        --------
        >>> result.to_xarray([20, 50], 46.5, [7, 8, 9]).shape
        (2, 1, 3)
        """
        if variable not in VARIABLES:
            raise ValueError(f"variable must be one of {', '.join(VARIABLES)}, not {variable!r}")
        errors = None if variable == "field" else errors_of(self._solution)
        axes = vertical, latitude, longitude
        return labelled(self._solution, *axes, errors, variable in ("lower", "upper"))[variable]

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        extra: Mapping[str, ArrayLike] | None = None,
        force: bool = False,
        errors: bool | None = None,
    ) -> None:
        """Write a netCDF file for `b3inv.load`, whole or not at all.

        Parameters
        ----------
        path
            The file.
        extra
            Further variables by name: arrays in the shape of `field`, or DataArrays.
        force
            Replace the file if it exists. An input is never replaced.
        errors
            Whether to store the error map, which is made if there is none yet. By default it is
            stored, unless the result was reconstructed without.

        Examples
        --------
        >>> result.save("result.nc", force=True)
        """
        from .._files import results  # xarray is slow to load

        solution = self._solution
        results.check_saving(solution, path, force)
        if errors is None:
            errors = solution.errors.map is not None or not solution.errors.declined
        results.save(solution, errors_of(solution) if errors else None, path, extra, force)

    @property
    def strength(self) -> Any:
        """λ, or one for each scale with the scaling part last; for `Gaussian`, the spectrum."""
        return self.problem.prior.strength

    @functools.cached_property
    def datasets(self) -> tuple[DatasetResult, ...]:
        """Each data set's `name`, `sigma`, `residual`, `terms`, `doubted` and `reduced_chi2`."""
        count = len(self._solution.model.datasets)
        return tuple(DatasetResult(self._solution, number) for number in range(count))

    @property
    def sigma(self) -> float | RealArray:
        """The noise of one datum, in the data's units: the stated one, with whatever was learned.

        Where one number or none was stated, it is the median of what was learned from place to
        place. With several data sets it has a value for each datum, in the order of `problem.y`.
        It is not the noise in h, which is larger where neighbours share a part of it:
        `problem.sigma` has that.
        """
        return joined(self.problem.phi, [each.sigma for each in self.datasets])

    @property
    def doubted(self) -> NDArray[np.bool_]:
        """The data that `robust` took to be wild, in the shape of `problem.y`."""
        return joined(self.problem.phi, [each.doubted for each in self.datasets])

    @property
    def terms(self) -> dict[str, "xr.DataArray"]:
        """The offsets of groups and the effects of covariates, as each of `datasets` has them.

        With several data sets, each name follows its set's: "ships/station".
        """
        if len(self.datasets) == 1:
            return self.datasets[0].terms
        return {f"{each.name}/{k}": v for each in self.datasets for k, v in each.terms.items()}

    @property
    def hypocentres(self) -> "xr.Dataset | None":
        """The located sources with their errors, of the first of `datasets` that has any."""
        found = (each.hypocentres for each in self.datasets)
        return next((each for each in found if each is not None), None)

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT converged"
        return f"<Result: h = {self.objective:.6g}, {state} after {self.iterations} iterations>"


_OUTCOME = [each.name for each in fields(Result) if each.name != "problem"]


def model_of(problem: Problem) -> Model:
    return problem._model  # noqa: SLF001


def problem_of(model: Model) -> Problem:
    problem = Problem.__new__(Problem)
    problem._adopt(model)  # noqa: SLF001
    return problem


def result_of(solution: Solution) -> Result:
    result = Result(problem_of(solution.model), *(getattr(solution, name) for name in _OUTCOME))
    vars(result)["_solution"] = solution
    return result


def warned(result: Result) -> Result:
    """Raises its warnings, at the line that called the caller."""
    for message in result.warnings:
        warnings.warn(message, FitWarning, stacklevel=3)
    return result


def load(path: str | os.PathLike[str], *, threads: int | None = None) -> Result:
    """Read a saved result, with the problem as it was solved. Nothing is solved or learned again.

    Parameters
    ----------
    path
        A file that `Result.save` or `b3inv reconstruct` wrote.
    threads
        For its transforms; by default, all that the process may use.

    Returns
    -------
    Result
        The estimate, with any error map that was stored.

    Examples
    --------
    >>> result.save("result.nc", force=True)
    >>> np.allclose(b3inv.load("result.nc").field, result.field)
    True
    """
    from .._files import results

    return result_of(results.load(path, threads))


def _checked_background(background: ArrayLike | None, phi: Operator) -> Samples | None:
    if background is None:
        return None
    known = read_only(inputs.finite("background", background).copy())
    inputs.broadcast("background", known, phi.at.shape)
    if not phi.measures_field:
        raise ValueError("background needs data that sample the field: use a Sensing")
    return known


def _checked_start(start: Result | ArrayLike | None, model: Model) -> ComplexArray | None:
    if isinstance(start, Result):
        inputs.same_ball("start", start.problem.phi.ball, model.ball)
        start = start.coefficients
    if start is None:
        return None
    x = coefficients_of(model.ball, inputs.finite("start", start), "start").copy()
    x[:, : model.ball.spin**2] = 0
    return x
