"""The MAP estimate, and how it was reached."""

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy._checks import ComplexArray, RealArray, Samples, read_only

if TYPE_CHECKING:
    import xarray as xr

    from ._problem import Problem


class FitWarning(UserWarning):
    """A result should not be taken at face value. `Result.warnings` keeps the messages."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `Problem.solve` returns.

    Attributes:
        problem: The problem as it was solved, with any learned noise and strength filled in.
        coefficients: The estimate, of shape (P, L²).
        objective: h there.
        converged: Whether the tolerance was reached; `reason` says why the solver stopped.
        history: Rows of an iteration and h.
        strength_choice: How the strength was set: "auto", "marginal" or "given".
        reduced_chi2: χ² for each datum, less the modes that a learned spectrum fits.
    """

    problem: "Problem"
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
    def field(self) -> Samples:
        """The estimate, unblurred, on the grid of Φ: that of `at`, or else the ball's own."""
        problem = self.problem
        field = problem.phi.at.synthesis(self.coefficients, real=problem._likelihood.real)
        if problem.background is not None:
            field += problem.background
        # The solver meets the constraint to within its tolerance.
        return read_only(np.maximum(field, 0) if problem.positive else field)

    def at(self, radii: ArrayLike, thetas: ArrayLike, phis: ArrayLike) -> Samples:
        """The estimate on any tensor grid, without the problem's `background`."""
        grid = self.problem.phi.ball.at(radii, thetas, phis)
        return grid.synthesis(self.coefficients, self.problem._likelihood.real)

    def to_xarray(
        self,
        vertical: ArrayLike | None = None,
        latitude: ArrayLike | None = None,
        longitude: ArrayLike | None = None,
    ) -> "xr.DataArray":
        """The estimate with its background, on the input's own coordinates and in their order.

        If any axis is given, it is evaluated on that grid instead: `vertical` in the input's own
        coordinate and units, the angles in degrees. The other axes then span the data's levels
        and the whole sphere.
        """
        from ._pipeline.labelled import labelled

        return labelled(self, vertical, latitude, longitude)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        extra: Mapping[str, ArrayLike] | None = None,
        force: bool = False,
    ) -> None:
        """Writes a netCDF file for `b3inv.load`, whole or not at all.

        `extra` has further variables: arrays in the shape of `field`, or DataArrays. An existing
        file is replaced only with `force`.
        """
        from ._storage.results import save

        save(self, path, extra, force)

    @property
    def strength(self) -> Any:
        """λ, or one for each scale with the scaling part last; for `Gaussian`, the spectrum."""
        return self.problem.prior.strength

    @property
    def sigma(self) -> float | RealArray:
        """The noise that h uses: the stated one, with whatever was learned."""
        assert self.problem.sigma is not None
        return self.problem.sigma

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT converged"
        return f"<Result: h = {self.objective:.6g}, {state} after {self.iterations} iterations>"
