"""A user's own paths: straight from corner to corner, in the ball's coordinates."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, Samples

from ..._base import inputs
from ..cells import angles_of, unit_vectors
from .curves import Curves, Fineness, Steps, divided

_GAUSS = 0.5 / 3**0.5  # either side of the middle of a step


class Polylines(Curves):
    def __init__(self, paths: Iterable[ArrayLike], weights: Iterable[ArrayLike] | None) -> None:
        each = [inputs.finite(f"path {i}", path) for i, path in enumerate(paths)]
        if not each:
            raise ValueError("paths is empty: give at least one")
        for i, path in enumerate(each):
            if np.iscomplexobj(path) or path.ndim != 2 or path.shape[1] != 3 or len(path) < 2:
                raise ValueError(
                    f"path {i} has shape {path.shape}, but must have two or more rows of r, θ and φ"
                )
        r, theta, phi = np.concatenate(each).T
        if r.min() < 0 or not r.any() or theta.min() < 0 or theta.max() > np.pi + 1e-12:
            raise ValueError("paths need r ≥ 0, not all 0, and θ from 0 to π, in radians")
        self._directions = unit_vectors(theta, phi)
        self._corners = r[:, None] * self._directions
        self._starts = np.cumsum([0, *map(len, each)])
        self._weights = np.ones(len(r))
        if weights is not None:
            given = [inputs.finite("weights", own) for own in weights]
            if len(given) != len(each) or any(map(np.iscomplexobj, given)):
                raise ValueError(f"weights needs a real entry for each of the {len(each)} paths")
            self._weights = np.concatenate(
                [
                    inputs.broadcast("weights", w, (len(p),))
                    for w, p in zip(given, each, strict=True)
                ]
            )
        # A chord comes closer to the centre than its corners do.
        first, second, _ = self._chords(np.arange(len(each)))
        a, chord = self._corners[first], self._corners[second] - self._corners[first]
        part = np.clip(-(a * chord).sum(axis=1) / np.maximum((chord**2).sum(axis=1), 1e-300), 0, 1)
        self._span = float(np.linalg.norm(a + part[:, None] * chord, axis=1).min()), float(r.max())

    def __len__(self) -> int:
        return len(self._starts) - 1

    @property
    def span(self) -> tuple[float, float]:
        return self._span

    @property
    def ends(self) -> RealArray:
        return self._directions[[self._starts[:-1], self._starts[1:] - 1]]

    @property
    def kinds(self) -> Samples:
        """Nothing is known of what they share."""
        return np.arange(len(self))

    def _chords(self, rows: Samples) -> tuple[Samples, Samples, Samples]:
        """The two corners of each, and its path."""
        counts = self._starts[rows + 1] - self._starts[rows] - 1
        path = np.repeat(np.arange(len(rows)), counts)
        first = np.arange(len(path)) + (self._starts[rows] - counts.cumsum() + counts)[path]
        return first, first + 1, path

    def steps(self, rows: Samples, fineness: Fineness) -> Steps:
        first, second, path = self._chords(rows)
        a, b = self._corners[first], self._corners[second]
        lengths = np.linalg.norm(b - a, axis=1)
        longest = self._span[1] * min(fineness.angle, 2 / fineness.downward)
        counts = np.ceil(lengths / longest).astype(np.intp) + 1
        chord, middle = divided(counts)
        chord = np.repeat(chord, 2)
        part = np.repeat(middle, 2) + np.resize([-_GAUSS, _GAUSS], len(chord)) / counts[chord]
        places = a[chord] + part[:, None] * (b - a)[chord]
        weights = (1 - part) * self._weights[first][chord] + part * self._weights[second][chord]
        weights *= (lengths / counts / 2)[chord]
        return Steps(path[chord], np.linalg.norm(places, axis=1), *angles_of(places), weights)
