"""The wavelet frame as solvers see it: fused passes that never store Ψx."""

import copy
import functools
import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from flagpy import _core, _parts, _sampling
from flagpy._checks import ComplexArray, RealArray, Samples, doubles, read_only
from flagpy._memory import require_memory
from flagpy._wavelets import Wavelets, places_of, plan_for_rings, whole_plan

NORM, CHANGE = range(_core.SUMS)


class Support(NamedTuple):
    """Where a scale lies among all the shells, and in p and l."""

    shells: slice
    p: slice
    l: slice
    basis: RealArray  # K_p(r), [shell, p]
    window: RealArray  # [p, l]


class Frame:
    """Scales are numbered as in `wavelets.scales`, with the scaling part last.

    Steps, bounds and sums have one entry for each shell of each scale.
    """

    def __init__(self, wavelets: Wavelets, real: bool) -> None:
        self.wavelets, self.real = wavelets, real
        self._bases: dict[int, RealArray] = {}
        ball = wavelets.ball
        self.emphasis = np.ones((ball.P, ball.L))
        self.keep_part(0, 1)
        shells = [_sampling.shells(shape[0], ball.tau, ball.alpha) for shape in self.shapes]
        self.weights = np.concatenate([weights for _, weights in shells])
        self.scale_of_shell = np.repeat(range(len(shells)), [shape[0] for shape in self.shapes])
        # Σ q over a shell: the sphere's area, times 2π of orientations for a wavelet.
        self.angles = np.where(self.scale_of_shell < len(wavelets.scales), 8 * np.pi**2, 4 * np.pi)

    def part(self, part: int, parts: int) -> Self:
        """The frame of some of the rings. Its sums and adjoints add up over the parts."""
        frame = self.emphasised(self.emphasis)
        frame.keep_part(part, parts)
        return frame

    def keep_part(self, part: int, parts: int) -> None:
        wavelets, ball = self.wavelets, self.wavelets.ball
        self._plan, places, own_rings = whole_plan(wavelets), places_of(wavelets), ball.L
        cuts = _parts.cuts(_bands(wavelets), ball.P, parts)
        if parts > 1:
            self._plan, places = plan_for_rings(wavelets, cuts[:, part : part + 2].copy())
            own_rings = int(cuts[-1, part + 1] - cuts[-1, part])
        # For each scale, the first ring of each part, and then the end.
        self.cuts = [*(cuts[jl - wavelets.J_min_l] for _, jl in places), cuts[-1]]
        self.shapes = [place.shape for place in places.values()]
        self.shapes.append((ball.P, 1, own_rings, 2 * ball.L - 1))
        self.size = sum(math.prod(shape) for shape in self.shapes)
        self._scaling_start = self.size - math.prod(self.shapes[-1])

    def emphasised(self, emphasis: RealArray) -> Self:
        """The frame whose passes act on the coefficients times emphasis[p, l]."""
        _ = self.modes  # so that the copy shares all that is cached
        frame = copy.copy(self)
        frame.emphasis = emphasis
        return frame

    def _basis(self, count: int) -> RealArray:
        ball = self.wavelets.ball
        if count not in self._bases:
            radii = _sampling.shells(count, ball.tau, ball.alpha)[0]
            self._bases[count] = ball.radial_basis(radii)
        return self._bases[count]

    @functools.cached_property
    def windows(self) -> RealArray:
        """[scale, p, l]: the squared windows, which add up to 1. They leave out the emphasis."""
        w, ball = self.wavelets, self.wavelets.ball
        radial = {jp: _window(_core.band, ball.P, w.B_p, jp) ** 2 for jp, _ in w.scales}
        angular = {jl: _window(_core.band, ball.L, w.B_l, jl) ** 2 for _, jl in w.scales}
        a = _window(_core.low_pass, ball.L, w.B_l, w.J_min_l)
        b = _window(_core.low_pass, ball.P, w.B_p, w.J_min_p)[:, None]
        windows = np.array(
            [np.outer(radial[jp], angular[jl]) for jp, jl in w.scales] + [a + b - a * b]
        )
        windows[:, :, : abs(ball.spin)] = 0
        return windows

    @functools.cached_property
    def supports(self) -> list[Support]:
        """Of each scale whose window is not empty."""
        found = []
        for scale, window in enumerate(self.windows):
            if window.any():
                p, l = (_span(window.any(axis)) for axis in (1, 0))
                shells = _span(self.scale_of_shell == scale)
                basis = self._basis(shells.stop - shells.start)[:, p]
                found.append(Support(shells, p, l, basis, np.sqrt(window[p, l])))
        return found

    @functools.cached_property
    def modes(self) -> RealArray:
        """Each shell's portion of the field's real degrees of freedom."""
        modes = np.zeros(len(self.weights))
        for shells, _, l, basis, window in self.supports:
            modes[shells] = basis**2 @ window**2 @ (2 * np.arange(l.start, l.stop) + 1)
        return modes * self.weights * (1 if self.real else 2)

    def by_scale(self, per_shell: RealArray) -> RealArray:
        return np.bincount(self.scale_of_shell, per_shell, len(self.shapes)).astype(np.float64)

    def zeros(self) -> Samples:
        """One value for each sample of each scale."""
        require_memory(self.size * (8 if self.real else 16), "a copy of the wavelet coefficients")
        return np.zeros(self.size, np.float64 if self.real else np.complex128)

    def _halves(self, values: Samples) -> tuple[RealArray, RealArray]:
        return doubles(values[: self._scaling_start]), doubles(values[self._scaling_start :])

    def analysis(self, flmp: ComplexArray, out: Samples) -> Samples:
        flmp = flmp * self.emphasis[:, _sampling.degrees(self.wavelets.ball.L)]
        self._plan.analysis(self.real, doubles(flmp), *self._halves(out))
        return out

    def norms(self, flmp: ComplexArray) -> RealArray:
        """Σ q |W| over each shell, q being the sample's volume without the shell's weight."""
        sums = np.empty((len(self.weights), _core.SUMS))
        self._plan.measure(self.real, doubles(flmp), doubles(self.emphasis), sums)
        return sums[:, NORM]

    def dual_step(
        self,
        flmp: ComplexArray,
        z: Samples,
        steps: RealArray,
        bounds: RealArray,
        relaxation: float,
        pulled: ComplexArray,
    ) -> RealArray:
        """z += relaxation (clip(z + step Ψx) - z), then pulled += Ψ†vz. Returns the sums.

        If `real`, x must be a real field, and the caller takes the real part of `pulled`.
        """
        sums = np.empty((len(self.weights), _core.SUMS))
        self._plan.dual_step(
            self.real,
            doubles(flmp),
            doubles(self.emphasis),
            steps,
            bounds,
            relaxation,
            *self._halves(z),
            sums,
            doubles(pulled),
        )
        return sums.T


def _bands(wavelets: Wavelets) -> list[_parts.Band]:
    ball, bands = wavelets.ball, []
    for jl in range(wavelets.J_min_l, wavelets.scales[-1][1] + 1):
        shapes = [place.shape for (_, j), place in places_of(wavelets).items() if j == jl]
        _, orientations, rings, _ = shapes[0]
        l = np.flatnonzero(_window(_core.band, ball.L, wavelets.B_l, jl))
        shells = sum(shape[0] for shape in shapes)
        bands.append(_parts.Band(rings, shells, orientations, int((2 * l + 1).sum())))
    return [*bands, _parts.Band(ball.L, ball.P, 1, ball.L**2)]


@functools.lru_cache(256)
def _window(
    kind: Callable[[float, int, RealArray], None], size: int, B: float, j: int
) -> RealArray:
    window = np.empty(size)
    kind(B, j, window)
    return read_only(window)


def _span(present: Samples) -> slice:
    indices = np.flatnonzero(present)
    return slice(int(indices[0]), int(indices[-1]) + 1)
