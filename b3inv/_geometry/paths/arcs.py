"""Minor arcs of great circles, as surface waves travel."""

import numpy as np

from flagpy._lowlevel import RealArray, Samples

from .curves import Curves, DepthKernels, Fineness, Steps, along_arcs, distances, divided


class Arcs(Curves):
    """Each datum is its `factor` times the field's mean along its arc: at the vertical value 0, or
    under the one of the `kernels` that `which` names."""

    def __init__(
        self, ends: RealArray, factors: RealArray, kernels: DepthKernels | None, which: Samples
    ) -> None:
        self._ends, self._factors, self.kernels, self._which = ends, factors, kernels, which

    def __len__(self) -> int:
        return len(self._factors)

    @property
    def span(self) -> tuple[float, float]:
        levels = np.zeros(1) if self.kernels is None else self.kernels.levels
        return float(levels.min()), float(levels.max())

    @property
    def ends(self) -> RealArray:
        return self._ends

    @property
    def kinds(self) -> Samples:
        return self._which

    def steps(self, rows: Samples, fineness: Fineness) -> Steps:
        ends = self._ends[:, rows]
        lengths = distances(ends)
        counts = np.ceil(2 * lengths / fineness.angle).astype(np.intp) + 1
        path, part = divided(counts)
        levels = np.zeros(len(path)) if self.kernels is None else self._which[rows][path]
        angles = along_arcs(ends, path, part * lengths[path])
        return Steps(path, levels, *angles, (self._factors[rows] / counts)[path])
