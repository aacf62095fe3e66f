"""Speeds along paths: a datum is y = 1 / mean(1 / v), where v is the field.

Near an estimate v₀ that is y = y₀² mean(v / v₀²), with no constant, since y scales as v does.
"""

from collections.abc import Callable

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .curves import Curves, Fineness, Steps


class HarmonicMeans(Curves):
    """Along `curves` whose weights add up to 1. `speed` gives v₀ at levels, θ and φ."""

    def __init__(
        self, curves: Curves, speed: Callable[[RealArray, RealArray, RealArray], RealArray]
    ) -> None:
        self._curves, self._speed = curves, speed

    def __len__(self) -> int:
        return len(self._curves)

    @property
    def span(self) -> tuple[float, float]:
        return self._curves.span

    @property
    def ends(self) -> RealArray:
        return self._curves.ends

    @property
    def kinds(self) -> Samples:
        return self._curves.kinds

    def steps(self, rows: Samples, fineness: Fineness) -> Steps:
        steps = self._curves.steps(rows, fineness)
        slowness = 1 / self._speed(steps.levels, steps.thetas, steps.phis)
        means = np.bincount(steps.path, steps.weights * slowness)
        return steps._replace(weights=steps.weights * (slowness / means[steps.path]) ** 2)
