"""What a result's data and prior can resolve."""

import dataclasses
import functools
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import ComplexArray, RealArray, Samples, above, integer

from .._base import inputs
from .._base.coefficients import inner, squared
from .._base.errors import FitWarning
from .._base.threads import single_threaded_blas
from .._geometry.cells import angles_of, unit_vectors
from .._geometry.evaluators import Evaluator
from .._geometry.layouts.layout import colatitude_of, longitude_of
from .._geometry.place import at_of
from .._geometry.shells import Shells
from .._inference.dense import DenseFit
from .._inference.labelled import field_attrs, grid_places, labelled, regular_axes
from .._inference.monitor import Monitor
from .._inference.solution import Solved, solution_of
from .._inference.solve import Request, solve
from . import patterns
from .mapping import posterior_of
from .shapes import Centre

if TYPE_CHECKING:
    import xarray as xr

_TOLERANCE, _MOST_ITERATIONS = 1e-3, 10_000
_LAYERS = 3  # of a checkerboard, by default
_SIZES = 10, 12, 15, 20, 30, 45, 60, 90  # that divide 180 evenly
# A Gaussian's full width at half its height, over the distance that holds half of its square.
_WIDTH_ON_A_SPHERE, _WIDTH_ON_A_LINE = 2.828, 4.937


@dataclass(frozen=True, eq=False)
class Recovery:
    """A field that was put in, and the estimate from its simulated data, on a regular grid.

    Attributes:
        correlation: Of the two, at each level.
        gain: The part of the input's amplitude that came back, likewise.
    """

    input: "xr.DataArray"
    output: "xr.DataArray"
    correlation: "xr.DataArray"
    gain: "xr.DataArray"


@dataclass(frozen=True, eq=False)
class Kernel:
    """The weights with which the estimate at one place averages the true field.

    Attributes:
        weights: On a regular grid, over their largest.
        degrees, thickness: The resolving lengths: the full widths at half height of a Gaussian at
            that place, whose square lies as far from it as the kernel's does.
        vertical: The kernel's own centre. If it is far from the place, so is what is seen there.
        gain: The sum of the weights: the part of a broad anomaly that is recovered.
    """

    weights: "xr.DataArray"
    degrees: float
    thickness: float
    vertical: float
    gain: float


class Resolution:
    """Tests of a result through its own data, noise and prior, which are not learned again.

    A place is given by the keywords `latitude`, `longitude` and `vertical`, or as `at` in that
    order; in a volume, also by `x`, `y` and `z`. Sizes are (degrees, thickness). Angles are in
    degrees, and the rest in the data's own units.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    noise
        Add simulated noise to the data of a recovery.
    seed
        Of that noise.

    Examples
    --------
    >>> correlations = b3inv.Resolution(result).checkerboard((60, 30)).correlation
    """

    def __init__(self, result: Solved, *, noise: bool = False, seed: int = 0) -> None:
        self._solution = solution_of(result)
        self._model, self._origin = self._solution.model, self._solution.model.origin
        self._noise, self._seed = noise, integer("seed", seed, 0, 2**63)
        self._shells = Shells(self._model.ball, self._origin)

    def checkerboard(self, size: ArrayLike | None = None) -> Recovery:
        """Recover a checkerboard from its simulated data.

        Parameters
        ----------
        size
            A cell's (degrees, thickness). By default, about 1000° / L across and in three layers.

        Returns
        -------
        Recovery
            The `input` and `output` on a regular grid, and their `correlation` and `gain` at each
            level.

        Examples
        --------
        >>> gains = b3inv.Resolution(result).checkerboard((60, 30)).gain
        """
        degrees, thickness = self._size(size, 6)
        cells = patterns.checkerboard(self._origin, self._model.ball.spin, degrees, thickness)
        if not self._model.positive:
            return self._recovered(self._typical(cells))
        return self._recovered(self._typical(lambda *at: (1 + cells(*at)) / 2))

    def spike(
        self, at: ArrayLike | None = None, size: ArrayLike | None = None, **keywords: float
    ) -> Recovery:
        """Recover a Gaussian at a place from its simulated data.

        Parameters
        ----------
        at
            The place, as (latitude, longitude, vertical).
        size
            Its full widths at half its height, as (degrees, thickness).
        **keywords
            Instead, its `latitude`, `longitude` and `vertical`; or in a volume `x`, `y` and `z`.

        Returns
        -------
        Recovery
            The `input` and `output` on a regular grid, and their `correlation` and `gain` at each
            level.

        Examples
        --------
        >>> test = b3inv.Resolution(result)
        >>> found = test.spike(latitude=10, longitude=40, vertical=35, size=(40, 30))
        """
        place = self._place(at_of(self._origin.layout, at, keywords))
        degrees, thickness = self._size(size, 3)
        thickness = thickness / 2 if thickness and np.asarray(size).size < 2 else thickness
        spike = patterns.spike(*place, self._model.ball.spin, degrees, thickness)
        return self._recovered(self._typical(spike))

    def recover(self, model: "xr.DataArray") -> Recovery:
        """Recover a field of your own from its simulated data.

        Parameters
        ----------
        model
            A DataArray on (vertical, latitude, longitude), with any mean in it.

        Returns
        -------
        Recovery
            The `input` and `output` on a regular grid, and their `correlation` and `gain` at each
            level.

        Examples
        --------
        >>> found = b3inv.Resolution(result).recover(result.to_xarray([10, 40, 70]))
        """
        import xarray as xr

        if (
            not isinstance(model, xr.DataArray)
            or model.ndim != 3
            or not set(model.dims) <= set(model.coords)
        ):
            raise ValueError(
                "model must be a DataArray on the coordinates (vertical, latitude, longitude)"
            )
        if self._model.real and np.iscomplexobj(model):
            raise ValueError("model must be real, as the field is")
        levels, north, east = (model[dim].values.astype(float) for dim in model.dims)
        angles = colatitude_of(north)[:, None], longitude_of(east)
        if self._origin.is_logarithmic:
            if not (model > 0).all():
                raise ValueError("model must be positive, as the field is")
            model = model.copy(data=np.log(model.values))
        model = model - self._origin.mean_at(levels[:, None, None], *angles)
        return self._recovered(patterns.gridded(model))

    def kernel(self, at: ArrayLike | None = None, **keywords: float) -> Kernel:
        """Find the averaging kernel at a place, under the Gaussian model of the errors.

        Parameters
        ----------
        at
            The place, as (latitude, longitude, vertical).
        **keywords
            Instead, its `latitude`, `longitude` and `vertical`; or in a volume `x`, `y` and `z`.

        Returns
        -------
        Kernel
            Its `weights`, and the resolving lengths `degrees` and `thickness`.

        Examples
        --------
        >>> width = b3inv.Resolution(result).kernel(latitude=10, longitude=40, vertical=35).degrees
        """
        at = at_of(self._origin.layout, at, keywords)
        model, shells, (level, theta, phi) = self._model, self._shells, self._place(at)
        north, east = np.asarray(at, float)[:2, None]
        radius = self._origin.to_radius(np.array([level]))
        place = self._origin.at_points(model.ball, radius, colatitude_of(north), longitude_of(east))
        flmp = self._averaging(place)
        values = shells.values(flmp, model.real)
        power = squared(values) * shells.volumes
        arcs = np.degrees(patterns.arcs_from(unit_vectors(theta, phi), shells.thetas, shells.phis))
        verticals, by_level = shells.verticals.ravel(), power.sum(axis=(1, 2))
        weights = self._labelled(flmp)
        broad = patterns.uniform(theta, phi, model.ball.spin)(
            shells.verticals, shells.thetas, shells.phis
        )
        return Kernel(
            (weights / (np.abs(weights).max().item() or 1)).assign_attrs(
                long_name="averaging kernel", units="1"
            ),
            min(_WIDTH_ON_A_SPHERE * _median(arcs, power.sum(axis=0)), 360),
            _WIDTH_ON_A_LINE * _median(np.abs(verticals - level), by_level),
            _median(verticals, by_level),
            inner(flmp, shells.coefficients(shells.scale * broad))
            / float(np.ravel(place.scale)[0]),
        )

    def _averaging(self, place: Evaluator) -> ComplexArray:
        """Returns the coefficients of the kernel. A dense solve's is a spike at each datum, which
        is shown smoothed to the band-limits."""
        model = self._model
        with single_threaded_blas():
            if (dense := self._solution.dense) is not None:
                return model.phi.pull(dense.weights_at(place))
            posterior = posterior_of(self._solution, model.likelihood.space)[0]
            space, likelihood = posterior.space, posterior.wiener.likelihood
            response = posterior.responses([space.pack(place.synthesis_adjoint(np.ones(1)))])[0].x
            flmp = space.unpack(likelihood.pull(likelihood.weigh(likelihood.predict(response))))
        if not posterior.converged:
            warnings.warn(
                "the kernel's solve did not converge, so it is approximate", FitWarning, 3
            )
        return flmp

    def _place(self, at: ArrayLike) -> tuple[float, float, float]:
        """The vertical value, θ and φ."""
        Centre(self._origin.layout, at)
        north, east, level = np.asarray(at, float)
        levels = self._origin.layout.vertical
        if not levels.values.min() - 1e-9 <= level <= levels.values.max() + 1e-9:
            raise ValueError(f"that place lies outside the field, which has {levels.describe()}")
        return float(level), np.radians(90 - north), np.radians(east)

    def _size(self, size: ArrayLike | None, lengths: float) -> tuple[float, float | None]:
        to_sphere, levels = self._origin.to_sphere, np.unique(self._origin.layout.vertical.values)
        degrees = lengths * 180 / self._model.ball.L
        if to_sphere is None:
            degrees = next((each for each in _SIZES if each >= degrees), _SIZES[-1])
        else:
            degrees = float(f"{min(degrees, 45) / to_sphere.stretch[0]:.2g}")
        # A few levels might all fall between the layers.
        thickness = float(np.ptp(levels)) / _LAYERS if len(levels) > 2 * _LAYERS else None
        if size is None:
            return degrees, thickness
        widths = np.atleast_1d(inputs.finite("size", size))
        if widths.shape not in ((1,), (2,)):
            raise ValueError("size must be degrees, or degrees and a thickness")
        across, *along = (above("size", each) for each in widths)
        return across, along[0] if along and len(levels) > 1 else thickness

    def _typical(self, pattern: patterns.Pattern) -> patterns.Pattern:
        """Twice as high as the estimate's root mean square, and under its envelope."""
        shells, origin = self._shells, self._origin
        power = squared(shells.values(self._solution.coefficients, self._model.real))
        height = float(f"{2 * np.average(power, weights=shells.volumes) ** 0.5:.1g}") or 1.0

        def scaled(levels: RealArray, thetas: RealArray, phis: RealArray) -> Samples:
            envelope, radii = origin.envelope, origin.to_radius(levels)
            scale = 1.0 if envelope is None else envelope(radii, envelope.sines(thetas, phis))
            return height * scale * pattern(levels, thetas, phis)

        return scaled

    def _recovered(self, pattern: patterns.Pattern) -> Recovery:
        (levels, north, east), dense = self._axes, self._solution.dense
        if dense is None:
            output = self._labelled(self._solved(pattern))
        else:
            output = self._labelled(self._solution.coefficients)
            output.values = self._solved_densely(pattern, dense)
        given = pattern(levels[:, None, None], colatitude_of(north)[:, None], longitude_of(east))
        return _compared(output.copy(data=np.broadcast_to(given, output.shape).copy()), output)

    def _solved(self, pattern: patterns.Pattern) -> ComplexArray:
        model, shells = self._model, self._shells
        data = model.predict(
            shells.coefficients(pattern(shells.verticals, shells.thetas, shells.phis))
        )
        _check_seen(data * model.seen)
        if self._noise:
            assert model.sigma is not None
            rng = np.random.default_rng(self._seed)
            data += model.likelihood.simulated_noise(np.asarray(model.sigma), rng)
        model = model.with_data(data)
        request = Request(_TOLERANCE, _MOST_ITERATIONS)
        found = solve(model, None, request, model.likelihood.space, Monitor())
        if not found.converged:
            warnings.warn(f"the recovery did not converge: {found.reason}", FitWarning, 4)
        return found.coefficients

    def _solved_densely(self, pattern: patterns.Pattern, dense: DenseFit) -> RealArray:
        covariance, (levels, north, east) = dense.conditioned.covariance, self._axes
        directions, radii = covariance.data.sites
        data = pattern(self._origin.to_radius.inverse(radii), *angles_of(directions))
        _check_seen(data)
        if self._noise:
            data = np.random.default_rng(self._seed).normal(data, np.sqrt(covariance.noise))
        places = grid_places(self._solution, levels, colatitude_of(north), np.radians(east))
        return dense.estimate(places, data)

    @functools.cached_property
    def _axes(self) -> tuple[RealArray, RealArray, RealArray]:
        return regular_axes(self._solution)

    def _labelled(self, flmp: ComplexArray) -> "xr.DataArray":
        """Without the background, a constraint, or a log link."""
        origin = dataclasses.replace(self._origin, background=None, mean=None, disc=None)
        if origin.is_logarithmic:
            name = f"logarithm of {field_attrs(self._solution)['long_name']}"
            origin = dataclasses.replace(origin, is_logarithmic=False, label=(name, ""))
        model = dataclasses.replace(self._model, read_from=origin, background=None, positive=False)
        bare = dataclasses.replace(self._solution, model=model, coefficients=flmp, dense=None)
        return labelled(bare, *self._axes)["field"]


def _check_seen(data: Samples) -> None:
    if not data.any():
        raise ValueError("the data do not see that field at all: check its coordinates")


def _compared(given: "xr.DataArray", output: "xr.DataArray") -> Recovery:
    area, sphere = np.cos(np.radians(given.latitude)), ("latitude", "longitude")
    across, of_given, of_output = (
        (a.conj() * b * area).real.sum(sphere)
        for a, b in ((given, output), (given, given), (output, output))
    )
    # Where little was put in, both would mostly show what leaks from other levels.
    of_given = of_given.where(of_given > 0.25 * of_given.max())
    correlation, gain = across / (of_given * of_output) ** 0.5, across / of_given
    correlation.attrs, gain.attrs = (
        {"long_name": name, "units": "1"}
        for name in ("correlation of input and output", "part of the amplitude that is recovered")
    )
    return Recovery(
        given.rename("input"),
        output.rename("output"),
        correlation.rename("correlation"),
        gain.rename("gain"),
    )


def _median(values: RealArray, weights: RealArray) -> float:
    order = np.argsort(values, axis=None)
    parts = weights.ravel()[order]
    return float(np.interp(parts.sum() / 2, parts.cumsum() - parts / 2, values.ravel()[order]))
