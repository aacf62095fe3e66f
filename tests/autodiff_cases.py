"""Every differentiable call beside the bare one, whose dense matrix gives the true derivatives."""

import functools
from typing import NamedTuple

import numpy as np
import scipy.sparse
import slow

import b3inv
import flagpy

BALL, SPUN = flagpy.Ball(3, 2, threads=1), flagpy.Ball(3, 2, spin=1, alpha=0, threads=1)
GRID = BALL.at([0.5, 3], [0.3, 2], [0, 1, 5])
WAVELETS, SPUN_WAVELETS = flagpy.Wavelets(BALL, N=2), flagpy.Wavelets(SPUN)


class Case(NamedTuple):
    """`wrapped(module, *arrays)` should equal `bare(*arrays)`. Both return a tuple."""

    wrapped: object
    bare: object
    shapes: list
    real: bool

    def arguments(self, seed=0):
        rng = np.random.default_rng(seed)
        return tuple(slow.noise(rng, shape, self.real) for shape in self.shapes)


def _case(name, owner, method, shapes, real_arguments, **options):
    def wrapped(module, *arrays):
        result = getattr(module, name)(owner, *arrays, **options)
        return result if isinstance(result, tuple) else (result,)

    def bare(*arrays):
        argument = owner.coefficients(*arrays) if len(arrays) == 2 else arrays[0]
        result = getattr(owner, method)(argument, **options)
        return (result,) if isinstance(result, np.ndarray) else (result.flat, result.scaling)

    return Case(wrapped, bare, shapes, real_arguments)


def _operators():
    rng = np.random.default_rng(0)
    mask, places = rng.random(BALL.shape) < 0.6, rng.uniform(0.1, 3, (3, 7))
    return {
        "Sensing": b3inv.Sensing(BALL, b3inv.skewed_gaussian(BALL), mask),
        "Sensing, complex kernel": b3inv.Sensing(BALL, slow.noise(rng, (2, 9), False), at=GRID),
        "Sensing, spin": b3inv.Sensing(SPUN),
        "Shear": b3inv.Shear(BALL),
        "Sightlines": b3inv.Sightlines(BALL, *places),
        "PathSensing": b3inv.PathSensing(BALL, list(rng.uniform(0.1, 3, (4, 5, 3)))),
        "KernelSensing": b3inv.KernelSensing(BALL, scipy.sparse.random(6, 30, 0.3, rng=rng)),
        "OperatorSensing": b3inv.OperatorSensing(BALL, rng.normal(size=(5, 30))),
    }


def _cases():
    for real in True, False:
        kind, flmp = "real" if real else "complex", [BALL.coefficient_shape]
        for label, owner, way in [
            ("ball", BALL, ("synthesis", "synthesis_adjoint")),
            ("ball", BALL, ("analysis_adjoint", "analysis")),
            ("grid", GRID, ("synthesis", "synthesis_adjoint")),
        ]:
            to, back = way
            yield f"{label} {to} {kind}", _case(to, owner, to, flmp, False, real=real)
            yield f"{label} {back} {kind}", _case(back, owner, back, [owner.shape], real)
        yield f"spin synthesis of {kind}", _case("synthesis", SPUN, "synthesis", flmp, real)
        yield f"spin analysis of {kind}", _case("analysis", SPUN, "analysis", [SPUN.shape], real)

        w = [(WAVELETS.size,), BALL.shape]
        for to, back in ("analysis", "analysis_adjoint"), ("synthesis_adjoint", "synthesis"):
            expand = functools.partial(_case, f"wavelet_{to}", WAVELETS, to)
            collect = functools.partial(_case, f"wavelet_{back}", WAVELETS, back, w, real)
            yield f"wavelet {to} {kind}", expand([BALL.shape], real)
            yield f"wavelet {to} harmonic {kind}", expand(flmp, False, harmonic=True, real=real)
            yield f"wavelet {back} {kind}", collect()
            yield f"wavelet {back} harmonic {kind}", collect(harmonic=True)
        spun = _case("wavelet_analysis", SPUN_WAVELETS, "analysis", [SPUN.shape], real)
        yield f"wavelet spin analysis of {kind}", spun

        for label, phi in _operators().items():
            forward = functools.partial(_case, "forward", phi, "forward")
            adjoint = functools.partial(_case, "adjoint", phi, "adjoint", [phi.shape], real)
            yield f"{label} forward {kind}", forward([BALL.shape], real)
            yield f"{label} adjoint {kind}", adjoint()
            yield f"{label} forward harmonic {kind}", forward(flmp, real, harmonic=True)
            yield f"{label} adjoint harmonic {kind}", adjoint(harmonic=True)


CASES = dict(_cases())
# One of each kind of map, for the tests that must compile.
FEW = [
    "ball synthesis real",
    "ball analysis complex",
    "wavelet analysis complex",
    "wavelet synthesis real",
    "Shear forward real",
]


def numbers(arrays):
    """All the real and imaginary parts, in one row."""
    return np.concatenate([np.ascontiguousarray(each).ravel().view(float) for each in arrays])


def derivatives(case, arguments, direction):
    """The gradient of Σ |result|⁴ / 4, and its Hessian times the direction, as `numbers`."""
    row, results = numbers(arguments), case.bare(*arguments)
    ends = np.cumsum([numbers([each]).size for each in arguments])[:-1]

    def column(unit):
        parts = zip(np.split(unit, ends), arguments, strict=True)
        return numbers(case.bare(*(part.view(x.dtype).reshape(x.shape) for part, x in parts)))

    matrix = np.array([column(unit) for unit in np.eye(len(row))]).T
    pairs = list(zip(results, case.bare(*direction), strict=True))
    slopes = [abs(y) ** 2 * y for y, _ in pairs]
    bends = [abs(y) ** 2 * d + 2 * (y.conj() * d).real * y for y, d in pairs]
    return numbers(slopes) @ matrix, numbers(bends) @ matrix


def loss(results):
    return sum(((y * y.conj()).real ** 2).sum() for y in results) / 4


def assert_same(found, expected, tolerance=1e-12):
    """Of tuples of arrays, in type too."""
    for ours, theirs in zip(found, expected, strict=True):
        assert (np.asarray(ours).dtype, ours.shape) == (theirs.dtype, theirs.shape)
    assert slow.error(numbers(found), numbers(expected)) <= tolerance
