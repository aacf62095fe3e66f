"""The transforms between a map [ring, longitude] and its coefficients flm[l² + l + m]."""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from flagpy import _checks, _core
from flagpy._checks import ComplexArray, Samples
from flagpy._memory import require_memory
from flagpy.ssht._arguments import (
    Operator,
    Scheme,
    band_limit,
    coefficients,
    finite,
    scheme_of,
    spin_of,
    ssht_input_error,
    ssht_spin_error,
)
from flagpy.ssht._sampling import grid_shape

CACHED_PLANS = 8
# For each sample: the seeds of the sweeps, the quadrature while it is built, and the workspace.
PLAN_BYTES = 80

Map: TypeAlias = Any  # an array; for MW_pole, a tuple of the rings and the pole


@functools.lru_cache(maxsize=CACHED_PLANS)
def _plan(scheme: Scheme, L: int, spin: int, threads: int) -> _core.Sphere:
    rings, longitudes = grid_shape(scheme, L)
    require_memory(PLAN_BYTES * rings * longitudes, f"a transform at L = {L}", "lower L")
    return _core.Sphere(scheme, L, spin, threads)


class _Transform(NamedTuple):
    scheme: Scheme
    has_pole: bool
    L: int
    spin: int
    real: bool
    threads: int

    def run(self, operator: Operator, flm: ComplexArray, f: Samples) -> None:
        plan = _plan(self.scheme, self.L, self.spin, self.threads)
        plan.run(operator, self.real, flm.view(np.float64), _checks.doubles(f))

    def to_map(self, operator: Operator, flm: ArrayLike) -> Map:
        given = coefficients("flm", flm, self.L)
        f = _checks.empty(grid_shape(self.scheme, self.L), self.real)
        self.run(operator, given, f)
        if not self.has_pole:
            return f
        return (f[:-1], f[-1, 0].item()) if self.real else (f[:-1], f[-1, 0].item(), 0.0)

    def from_map(self, operator: Operator, f: Map) -> ComplexArray:
        shape = grid_shape(self.scheme, self.L)
        samples = self._with_pole(f, shape) if self.has_pole else self._samples("f", f, shape)
        flm = _checks.empty((self.L**2,), real=False)
        self.run(operator, flm, samples)
        return flm

    def _samples(self, name: str, values: ArrayLike, shape: tuple[int, ...]) -> Samples:
        array = _checks.numbers_of(name, values)
        if array.shape != shape:
            raise ssht_input_error(
                f"{name} must have shape {shape} for L = {self.L} and this Method, "
                f"not {array.shape}"
            )
        return np.ascontiguousarray(array.real) if self.real else array.astype(complex, copy=False)

    def _with_pole(self, f: Map, shape: tuple[int, int]) -> Samples:
        if not isinstance(f, tuple | list) or len(f) not in ((2, 3) if self.real else (3,)):
            wanted = "(rings, value)" if self.real else "(rings, value, phi)"
            raise ssht_input_error(f"for MW_pole, f must be {wanted}, as `inverse` gives it")
        rings = self._samples("the rings of f", f[0], (shape[0] - 1, shape[1]))
        pole = np.full(shape[1], self._samples("the pole's value", f[1], ()))
        if not self.real:
            phis = 2 * np.pi * np.arange(shape[1]) / shape[1]
            pole *= np.exp(1j * self.spin * (phis - finite("the pole's phi", f[2])))
        return np.vstack([rings, pole])


def _transform(
    L: int, Spin: int, Method: str, Reality: bool, options: dict[str, Any]
) -> _Transform:
    L = band_limit(L)
    spin = spin_of("Spin", Spin, L)
    if Reality and spin != 0:
        raise ssht_spin_error(f"a field of spin {spin} is complex: pass Reality=False")
    if unknown := options.keys() - {"nthreads"}:
        raise ssht_input_error(
            f"unknown option {min(unknown)!r}: use Spin, Method, Reality, backend or nthreads"
        )
    threads = _checks.integer("nthreads", options.get("nthreads", 0), 0, 256)
    return _Transform(*scheme_of(Method), L, spin, bool(Reality), threads)


def forward(
    f: Map,
    L: int,
    Spin: int = 0,
    Method: str = "MW",
    Reality: bool = False,
    backend: str = "SSHT",
    **kwargs: Any,
) -> ComplexArray:
    """Return the spin spherical harmonic coefficients of a map.

    Parameters
    ----------
    f : array of shape `sample_shape(L, Method)`
        The map. For "MW_pole" it is (rings, value, phi): the other rings, and the value at the
        south pole for the longitude phi, in radians. A real field has no phi.
    L : int
        The band-limit: degrees are below it.
    Spin : int
        The field's spin, with |Spin| < L.
    Method : {"MW", "MW_pole", "MWSS", "DH", "GL"}
        The sampling scheme.
    Reality : bool
        Transform the real part alone, which is faster. Spin must be 0.
    backend : str
        It has no effect.
    **kwargs
        `nthreads` sets the count of threads. By default, or with 0, all CPUs are used.

    Returns
    -------
    flm : complex array of shape (L²,)
        The entry l² + l + m is that of degree l and order m. It is 0 for l < |Spin|.

    Examples
    --------
    >>> flm = forward(np.ones(sample_shape(4)), 4, Reality=True)
    >>> bool(np.isclose(flm[0], np.sqrt(4 * np.pi)))
    True
    """
    return _transform(L, Spin, Method, Reality, kwargs).from_map(Operator.ANALYSIS, f)


def inverse(
    flm: ArrayLike,
    L: int,
    Spin: int = 0,
    Method: str = "MW",
    Reality: bool = False,
    backend: str = "SSHT",
    **kwargs: Any,
) -> Map:
    """Return the map that has these coefficients.

    The arguments and the map are those of `forward`. With `Reality` the map is real, and only the
    orders m >= 0 are read.

    Examples
    --------
    >>> inverse([np.sqrt(4 * np.pi), 0, 0, 0], 2, Reality=True)
    array([[1., 1., 1.],
           [1., 1., 1.]])
    """
    return _transform(L, Spin, Method, Reality, kwargs).to_map(Operator.SYNTHESIS, flm)


def forward_adjoint(
    flm: ArrayLike,
    L: int,
    Spin: int = 0,
    Method: str = "MW",
    Reality: bool = False,
    backend: str = "SSHT",
    **kwargs: Any,
) -> Map:
    """Apply the adjoint of `forward`, under plain sums over whole maps, and return a map.

    The arguments are those of `inverse`.
    """
    return _transform(L, Spin, Method, Reality, kwargs).to_map(Operator.ANALYSIS_ADJOINT, flm)


def inverse_adjoint(
    f: Map,
    L: int,
    Spin: int = 0,
    Method: str = "MW",
    Reality: bool = False,
    backend: str = "SSHT",
    **kwargs: Any,
) -> ComplexArray:
    """Apply the adjoint of `inverse`, under plain sums over whole maps, and return coefficients.

    The arguments are those of `forward`.
    """
    return _transform(L, Spin, Method, Reality, kwargs).from_map(Operator.SYNTHESIS_ADJOINT, f)
