"""What a measurement operator Φ offers. docs/extending.md has the recipe for a new one."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flagpy import Ball
from flagpy._lowlevel import (
    ComplexArray,
    RealArray,
    Samples,
    Shape,
    coefficients_of,
    is_complex,
    samples_of,
    shaped,
)

from .._base import inputs
from .._base.fixed import Fixed
from .._geometry.cells import numbered, sky_cells
from .._geometry.envelope import Envelope
from .._geometry.evaluators import At, Evaluator, evaluator_of
from .._geometry.layouts import Vertical
from .._geometry.observations import Observations
from .._geometry.origin import Origin
from .._geometry.shells import Shells
from .._ranks.space import Space
from .coupling import Modes
from .coverage import Coverage, levels_of
from .effects import Effect

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

GROUP_SIDE = 0.7  # of half the shortest wavelength: the first degrees beyond it vary little there
_NOISE_KNOTS = 8
_FAINTEST_BASIS = 1e-3  # of its size on the last shell


# A field as a function of vertical values, and of true colatitudes and longitudes in radians.
FieldFunction = Callable[[RealArray, RealArray, RealArray], RealArray]


class Operator(Fixed, ABC):
    """A linear map from a ball's coefficients to data. Only `predict` and `pull` must be written.

    Attributes:
        at: Where the field is reported, as it was given; `field_places` evaluates it there.
        mask: Where the data count, if not everywhere.
    """

    measures_field = False  # whether the data are values of the field itself, at its own places
    keeps_detail = False  # whether other data hold its fine detail at its own size, as shear does
    quantity: str | None = None  # the field's name, where it is not the data's
    is_anomaly = False  # whether the field departs from a reference that holds its mean
    has_depth_kernels = False  # whether a few broad ones, from the surface down, are all it sees
    spreads = False  # whether it stays right when a region is spread over the sphere
    has_unsure_places = False  # whether it has a `misplacement`
    is_dear = False  # whether a first application takes seconds, which loading should not spend
    typical_cover = 1.0  # the part of the mean Φ†DΦ that preconditions best without a coarse space

    def __init__(self, ball: Ball, mask: ArrayLike | None = None, at: At | None = None) -> None:
        self.ball = inputs.instance("ball", ball, Ball)
        self.at = ball if at is None else at
        self.field_places = evaluator_of(self.at)
        inputs.same_ball("at", self.at.ball, ball)
        self.mask = None if mask is None else inputs.mask("mask", mask, self.shape)

    @abstractmethod
    def predict(self, flmp: ComplexArray, real: bool) -> Samples:
        """Φx, as a new array, without the mask. `real` says that the data are."""

    @abstractmethod
    def pull(self, values: Samples) -> ComplexArray:
        """The adjoint of `predict`."""

    def predict_batch(self, batch: Sequence[ComplexArray], real: bool) -> list[Samples]:
        """Returns `predict` of each, for which single precision will do.

        An operator that can share the work overrides this, and `batch_size`.
        """
        return [self.predict(flmp, real) for flmp in batch]

    def pull_batch(self, batch: Sequence[Samples]) -> list[ComplexArray]:
        """Returns `pull` of each."""
        return [self.pull(values) for values in batch]

    @property
    def batch_size(self) -> int:
        """How many vectors it is worth gathering for those two."""
        return 1

    def measure(self, field: FieldFunction, origin: Origin) -> Samples:
        """Returns Φ of a real field that is given as a function, such as the mean m.

        By default the field is first expanded on the ball, and so loses its finest detail.
        """
        shells = Shells(self.ball, origin)
        flmp = shells.coefficients(field(shells.verticals, shells.thetas, shells.phis))
        return self.predict(flmp, not np.iscomplexobj(origin.observations.values))

    def keeps_algebra_of(self, base: "type[Operator]") -> bool:
        """Whether it has that class's `predict` and `pull`, so that the class's shortcuts hold."""
        return type(self).predict is base.predict and type(self).pull is base.pull

    # Where things lie.

    @property
    def data_places(self) -> Evaluator | None:
        """None if the data lie at no place, and then `shape` must be given."""
        return self.field_places

    @property
    def shape(self) -> Shape:
        """Of the data."""
        assert self.data_places is not None
        return self.data_places.shape

    @classmethod
    def field_levels(cls, observations: Observations) -> Vertical | None:
        """The levels of a regular grid for the field, if it is not reported at the data."""
        return None

    @property
    def span(self) -> tuple[float, float] | None:
        """The radii between which the field is to be learned level by level, in a `Problem`."""
        return None

    def expected_profile(self, radii: RealArray) -> RealArray | None:
        """The shape along the radius that the field's deviation is held near, if not even."""
        return None

    @property
    def noise_axis(self) -> RealArray | None:
        """For data at no place: a number from 0 to 1 for each, with which its noise may vary."""
        return None

    @property
    def noise_knots(self) -> int:
        """How many values, evenly along that axis, describe the noise."""
        return _NOISE_KNOTS

    def effects(self) -> list[Effect]:
        """The nuisance terms that the measurement itself brings."""
        return []

    @property
    def linearisations(self) -> int:
        """How many times it must be linearised, each about a better estimate."""
        return int(self.has_unsure_places)

    def misplacement(self, flmp: ComplexArray) -> RealArray | None:
        """The variance that errors in the data's places add, given an estimate."""
        return None

    @classmethod
    def envelopes(cls, observations: Observations) -> list[Envelope]:
        """Those that the data suggest, and that are worth a trial."""
        return []

    def byproducts(self, flmp: ComplexArray) -> dict[str, tuple[Samples, str]]:
        """Further variables for the result file, in the data's shape, each with its long name."""
        return {}

    @property
    def is_plain_sampling(self) -> bool:
        """Whether the data are the field's own values, without a blur."""
        return False

    @property
    def samples_locally(self) -> bool:
        """Whether each datum tells of the field round the place that has its index."""
        return self.is_local and self.shape == self.field_places.shape

    @property
    def is_local(self) -> bool:
        """Whether each datum depends mostly on the field at its own radius."""
        return self.data_places is not None

    @functools.cached_property
    def groups(self) -> Samples:
        """A number for each datum. Those that the band-limits cannot tell apart have the same."""
        if self.data_places is None:
            return np.arange(math.prod(self.shape)).reshape(self.shape)
        radii, thetas, phis = self.data_places.places
        cell, count = sky_cells(thetas, phis, GROUP_SIDE * np.pi / self.ball.L)
        levels, level, nearest_shell = levels_of(self.ball, radii)
        layer = level if len(levels) <= 2 * self.ball.P else nearest_shell[level]
        return numbered(layer.reshape(radii.shape) * count + cell, self.shape)

    @classmethod
    def field_label(cls, observations: Observations) -> tuple[str, str]:
        """The field's name and units."""
        if observations.exposure is not None:
            return "density over its mean", ""
        return cls.quantity or observations.name, observations.units

    @classmethod
    def field_mean(cls, observations: Observations) -> float | None:
        """An estimate of the field's mean, from integrals that give one at once."""
        return None

    @property
    def blocks(self) -> Samples | None:
        """A label for each datum, if some must be withheld together whatever their places."""
        return None

    def out_of_reach(self, seen: NDArray[np.bool_]) -> int:
        """How many data lie so far beyond the last shell that the radial basis has died away."""
        if self.data_places is None:
            return 0
        radii = self.ball.radii[-1] * np.geomspace(1, 100, 200)
        size = np.linalg.norm(self.ball.radial_basis(radii), axis=1)
        reach = radii[size >= _FAINTEST_BASIS * size[0]][-1]
        return int(np.count_nonzero(seen & (self.data_places.places[0] > reach)))

    # What the solvers ask.

    def coverage(self, space: Space, rows: slice) -> Coverage | None:
        """The isotropic picture of Φ†DΦ, if it is known. Otherwise Φ is probed for it."""
        return None

    def coupling(self, precision: RealArray, modes: Modes, real: bool) -> Samples | None:
        """Φ†DΦ between these modes, as `coupling.py` lays it out, if that is cheap to find."""
        return None

    def normal(
        self, precision: RealArray, real: bool
    ) -> Callable[[ComplexArray], ComplexArray] | None:
        """Returns x → Φ†DΦx, if there is a way that is far cheaper and good to a millionth."""
        return None

    def at_observed(self, seen: NDArray[np.bool_]) -> "Operator | None":
        """The same measurement at the observed places alone, flat, if that is cheaper."""
        return None

    def layered_kernel(self, real: bool) -> tuple[Samples | None] | None:
        """(K,) if Φ is a kernel K, or none, and then `data_places` that are layered or points."""
        return None

    def keeps_real(self) -> bool:
        """Whether real fields give real data."""
        return self.ball.spin == 0

    def field_is_real(self, data_are_real: bool) -> bool:
        return data_are_real and self.ball.spin == 0

    def changes(self, background: Samples) -> bool:
        """Whether it would blur a background, which is taken out of the data as it is."""
        return False

    # The command, and result files.

    @classmethod
    def field_spin(cls, observations: Observations) -> int:
        return observations.spin

    @classmethod
    def for_data(cls, ball: Ball, origin: Origin, options: Mapping[str, Any]) -> Self:
        """The operator for data that were read. `options` are those of `reconstruct`."""
        if options["kernel"] is not None:
            raise ValueError("--kernel is not for this --operator: leave it out")
        return cls(ball, at=origin.field_places(ball))

    def to_record(self) -> dict[str, Any]:
        """Arrays and plain values, from which `from_record` makes it again."""
        return {"mask": self.mask}

    @classmethod
    def from_record(cls, ball: Ball, origin: Origin, record: dict[str, Any]) -> Self:
        return cls(ball, at=origin.field_places(ball), **record)

    # For users, on samples.

    def forward(self, x: ArrayLike, *, harmonic: bool = False) -> Samples:
        """Compute the data Φx that a field would give, without noise.

        Parameters
        ----------
        x
            The field's samples on the ball's own grid.
        harmonic
            `x` holds the field's coefficients instead.

        Returns
        -------
        ndarray
            In the data's shape, and 0 where nothing was observed.

        Examples
        --------
        >>> b3inv.Sensing(flagpy.Ball(4, 3)).forward(np.ones((3, 4, 7))).shape
        (3, 4, 7)
        """
        ball = self.ball
        flmp = coefficients_of(ball, x, "x") if harmonic else ball.analysis(samples_of(ball, x))
        real = not (harmonic or np.iscomplexobj(x)) and self.keeps_real()
        return self._masked(self.predict(flmp, real))

    def adjoint(self, y: ArrayLike, *, harmonic: bool = False) -> Samples:
        """Apply Φ†, the adjoint of `forward`.

        Parameters
        ----------
        y
            In the data's shape. NaN counts as not observed.
        harmonic
            Give an array of the coefficients' shape, and not of the samples'.

        Returns
        -------
        ndarray
            On [shell, ring, longitude], or on [p, l² + l + m].

        Examples
        --------
        >>> b3inv.Sensing(flagpy.Ball(4, 3)).adjoint(np.ones((3, 4, 7)), harmonic=True).shape
        (3, 16)
        """
        values = self._observed(y)
        flmp = self.pull(values)
        real = not is_complex(values) and self.keeps_real()
        return flmp if harmonic else self.ball.analysis_adjoint(flmp, real)

    def as_linear_operator(self) -> "LinearOperator[Any]":
        """Wrap Φ for SciPy's solvers.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator
            From the ball's samples, flattened, to the data that were observed.

        Examples
        --------
        >>> b3inv.Sensing(flagpy.Ball(4, 3)).as_linear_operator().shape
        (84, 84)
        """
        from scipy.sparse.linalg import LinearOperator

        kept = np.ones(self.shape, bool) if self.mask is None else self.mask

        def rmatvec(values: NDArray[Any]) -> Samples:
            y = np.zeros(self.shape, np.result_type(values, float))
            y[kept] = values.ravel()
            return self.adjoint(y).ravel()

        return LinearOperator(
            (int(kept.sum()), math.prod(self.ball.shape)),
            matvec=lambda x: self.forward(x.ravel())[kept],
            rmatvec=rmatvec,
            dtype=np.dtype(float if self.keeps_real() else complex),
        )

    def _masked(self, values: Samples) -> Samples:
        return values if self.mask is None else np.where(self.mask, values, 0)

    def _observed(self, y: ArrayLike) -> Samples:
        values, seen = inputs.data(y, self.shape, self.mask)
        return shaped("y", np.where(seen, values, 0), self.shape)
