"""Ball coefficients evaluated on a tensor grid: the ball's own, or one from `ball.at`."""

from typing import Any, TypeAlias

from flagpy import Ball, Grid
from flagpy._lowlevel import spheres, spheres_adjoint

from .interface import Array, Evaluator

At: TypeAlias = Ball | Grid | Evaluator  # what an operator takes as its `at`


def evaluator_of(at: At) -> Evaluator:
    if isinstance(at, Ball | Grid):
        return GridEvaluator(at)
    if not isinstance(at, Evaluator):
        raise TypeError(f"at must be a grid from ball.at(radii, thetas, phis), not {at!r}")
    return at


class GridEvaluator(Evaluator):
    def __init__(self, grid: Ball | Grid) -> None:
        ball = grid.ball
        super().__init__(
            ball, grid.shape, grid.radii[:, None, None], grid.thetas[:, None], grid.phis
        )
        self.grid, self.is_own_grid = grid, grid is ball
        # On a deep and narrow grid, the spheres' coefficients would outweigh the samples.
        self.is_layered = self.shape[0] <= 2 * ball.P or self.shape[1] >= ball.L

    def on(self, ball: Ball) -> Evaluator:
        grid = self.grid
        return GridEvaluator(
            ball if self.is_own_grid else ball.at(grid.radii, grid.thetas, grid.phis)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return GridEvaluator, (self.grid,)

    def spheres(self, flm: Array, real: bool) -> Array:
        return spheres(self.grid, flm, real)

    def spheres_adjoint(self, f: Array) -> Array:
        return spheres_adjoint(self.grid, f)

    def _synthesis(self, flmp: Array, real: bool) -> Array:
        return self.grid.synthesis(flmp, real)

    def _adjoint(self, f: Array) -> Array:
        return self.grid.synthesis_adjoint(f)
