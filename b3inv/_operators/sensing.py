"""The paper's measurement operator, Φ = M B⁻¹ K B."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples, is_complex

from .._base import inputs
from .._base.coefficients import mirrored
from .._geometry.evaluators import At, Evaluator, PointEvaluator, point_evaluator
from .._geometry.mapped import MappedEvaluator
from .._geometry.origin import Origin
from .._ranks.space import Space
from .coupling import Modes, coupling, radial_layers
from .coverage import Coverage, PlacedCoverage
from .gridded import Gridded
from .kernels import blur, gaussian_kernel
from .operator import FieldFunction, Operator

# A large grid of which under this part is observed is quicker to evaluate as points.
_THIN, _FEWEST_TO_THIN = 0.2, 20_000
_ACCURACY = 1e-6
NO_DIRECT_INVERSION = (
    "the direct inversion needs samples of the field itself, on the ball's own grid: "
    "solve a Problem instead"
)


class Sensing(Operator):
    """Φ = M B⁻¹ K: it blurs a field, samples it, and keeps the samples that were observed.

    Parameters
    ----------
    ball
        The field's basis.
    kernel
        K, which multiplies the coefficients, and broadcasts to (P, L²). By default, no blur.
    mask
        M: true where a sample was observed. By default all were.
    at
        A grid from `ball.at`, or by default the ball's own. Data have its shape.

    Examples
    --------
    >>> ball = flagpy.Ball(4, 3)
    >>> north = np.broadcast_to(ball.thetas[:, None] < np.pi / 2, ball.shape)
    >>> phi = b3inv.Sensing(ball, b3inv.gaussian_kernel(ball, l=2), mask=north)
    """

    measures_field = spreads = True

    def __init__(
        self,
        ball: Ball,
        kernel: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        at: At | None = None,
    ) -> None:
        super().__init__(ball, mask, at)
        self.kernel = self._whole_kernel(None if kernel is None else inputs.kernel(kernel, ball))

    def _whole_kernel(self, given: Samples | None) -> Samples | None:
        return given

    @property
    def data_places(self) -> Evaluator:
        return self.field_places

    @property
    def is_plain_sampling(self) -> bool:
        return self.measures_field and self.kernel is None and self.keeps_algebra_of(Sensing)

    def predict(self, flmp: ComplexArray, real: bool) -> Samples:
        if self.kernel is not None:
            flmp = blur(self.kernel, flmp, np.empty_like(flmp), self.ball.threads)
        return self.data_places.synthesis(flmp, real)

    def pull(self, values: Samples) -> ComplexArray:
        x = self.data_places.synthesis_adjoint(values)
        return x if self.kernel is None else blur(self.kernel.conj(), x, x, self.ball.threads)

    def measure(self, field: FieldFunction, origin: Origin) -> Samples:
        """A kernel is left out, since it is defined on the ball's coefficients alone."""
        if not self.measures_field:
            return super().measure(field, origin)
        layout = origin.observations.layout
        return field(layout.verticals, layout.colatitudes, layout.longitudes)

    def direct_inversion(self, y: ArrayLike) -> Samples:
        """Undo the blur with no prior, B⁻¹ K⁻¹ B M† y, which is the paper's baseline.

        Parameters
        ----------
        y
            Data on the ball's own grid. Those that were not observed count as 0.

        Returns
        -------
        ndarray
            The field's samples.

        Examples
        --------
        >>> ball, f = flagpy.Ball(4, 3), np.ones((3, 4, 7))
        >>> phi = b3inv.Sensing(ball, b3inv.skewed_gaussian(ball))
        >>> estimate = phi.direct_inversion(phi.forward(f))
        """
        if not (self.measures_field and self.field_places.is_own_grid):
            raise ValueError(NO_DIRECT_INVERSION)
        values = self._observed(y)
        flmp = self.ball.analysis(values)
        if self.kernel is not None:
            used = self.kernel[:, self.ball.spin**2 :]
            if np.abs(used).min() < 1e-300:
                raise ValueError(
                    "kernel has zeros, so the direct inversion cannot divide by it: "
                    "solve a Problem instead"
                )
            flmp[:, self.ball.spin**2 :] /= used
        return self.ball.synthesis(flmp, not is_complex(values) and self.keeps_real())

    def coverage(self, space: Space, rows: slice) -> Coverage | None:
        if not self.keeps_algebra_of(Sensing):
            return None
        return PlacedCoverage(space, self.data_places, rows, self.kernel)

    def coupling(self, precision: RealArray, modes: Modes, real: bool) -> Samples | None:
        if not self.keeps_algebra_of(Sensing):
            return None
        return coupling(radial_layers(self.data_places), self.kernel, precision, modes, real)

    def at_observed(self, seen: NDArray[np.bool_]) -> Operator | None:
        places = self.field_places
        if (
            seen.ndim == 1
            or seen.size < _FEWEST_TO_THIN
            or seen.mean() > _THIN
            or places.is_own_grid
            or not self.keeps_algebra_of(Sensing)
        ):
            return None
        if self.ball.spin and isinstance(places, MappedEvaluator):
            return None
        r, theta, phi = (np.broadcast_to(each, seen.shape)[seen] for each in places.places)
        thinned = type(self).__new__(type(self))
        Operator.__init__(
            thinned,
            self.ball,
            at=point_evaluator(self.ball, r, np.clip(theta, 0, np.pi), phi, _ACCURACY),
        )
        thinned.kernel = self.kernel
        return thinned

    @functools.cached_property
    def _gridded(self) -> Gridded | None:
        is_plain = self.kernel is None and self.keeps_algebra_of(Sensing)
        return Gridded(self.data_places) if is_plain and Gridded.pays(self.data_places) else None

    def normal(
        self, precision: RealArray, real: bool
    ) -> Callable[[ComplexArray], ComplexArray] | None:
        return None if self._gridded is None else self._gridded.normal(precision, real)

    def layered_kernel(self, real: bool) -> tuple[Samples | None] | None:
        divides = self.data_places.is_layered or isinstance(self.data_places, PointEvaluator)
        divides &= self.keeps_algebra_of(Sensing)
        return (self.kernel,) if divides and (not real or self._blur_keeps_real) else None

    def keeps_real(self) -> bool:
        return self.data_places.ball.spin == 0 and self._blur_keeps_real

    @functools.cached_property
    def _blur_keeps_real(self) -> bool:
        if self.kernel is None:
            return True
        skew = np.abs(self.kernel - mirrored(self.ball, self.kernel).conj()).max()
        return bool(skew <= 1e-12 * np.abs(self.kernel).max())

    def field_is_real(self, data_are_real: bool) -> bool:
        if data_are_real and self.data_places.ball.spin == 0 and not self.keeps_real():
            raise ValueError(
                "kernel makes a real field complex, but y is real: make the kernel at -m the "
                "conjugate of that at m, or pass complex data"
            )
        return super().field_is_real(data_are_real)

    def changes(self, background: Samples) -> bool:
        if self.kernel is None:
            return False
        by_level = np.broadcast_to(background, self.shape).reshape(self.shape[0], -1)
        # Where it depends on the radius alone, only l = 0 acts on it.
        felt = self.kernel[:, 0] if (by_level == by_level[:, :1]).all() else self.kernel
        return bool(by_level.any() and not np.allclose(felt, 1))

    @classmethod
    def for_data(cls, ball: Ball, origin: Origin, options: Mapping[str, Any]) -> Self:
        kernel = options["kernel"]
        if isinstance(kernel, dict):
            kernel = gaussian_kernel(ball, **kernel)
        return cls(ball, kernel, at=origin.field_places(ball))

    def to_record(self) -> dict[str, Any]:
        return {"kernel": self.kernel, "mask": self.mask}


class Projection(Sensing):
    """For data that are sums of the field along the radius. `places` has their radial factors."""

    measures_field = spreads = False

    def __init__(
        self,
        ball: Ball,
        places: Evaluator,
        mask: ArrayLike | None,
        at: At | None,
        kernel: Samples | None = None,
    ) -> None:
        self._places = places
        super().__init__(ball, kernel, mask, at)

    @property
    def data_places(self) -> Evaluator:
        return self._places

    @property
    def is_local(self) -> bool:
        return False

    def at_observed(self, seen: NDArray[np.bool_]) -> None:
        return None

    def to_record(self) -> dict[str, Any]:
        return {"mask": self.mask}
