"""What every kind of path offers: the points and weights of its integral."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from flagpy._lowlevel import RealArray, Samples


class Steps(NamedTuple):
    """Points along some paths. `path` ascends, and counts those that were asked for from 0."""

    path: Samples
    levels: Samples  # vertical values; or rows of the curves' `kernels`, if they have any
    thetas: RealArray
    phis: RealArray
    weights: RealArray


class Fineness(NamedTuple):
    angle: float  # the longest step across the sphere, in radians
    downward: int  # of the steps from the top of the field to its bottom


class DepthKernels(NamedTuple):
    """Rules of quadrature along the vertical, which take the place of single levels."""

    levels: RealArray
    weights: RealArray  # [kernel, level]


class Curves(ABC):
    kernels: DepthKernels | None = None

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def span(self) -> tuple[float, float]:
        """The least and the greatest vertical value that any reaches."""

    @property
    @abstractmethod
    def ends(self) -> RealArray:
        """[2, path, 3]: the unit vectors of each one's start and end."""

    @property
    @abstractmethod
    def kinds(self) -> Samples:
        """Paths with the same ends, and the same number here, are nearly the same path."""

    @abstractmethod
    def steps(self, rows: Samples, fineness: Fineness) -> Steps: ...


def distances(ends: RealArray) -> RealArray:
    """In radians."""
    start, end = ends
    return np.arctan2(np.linalg.norm(np.cross(start, end), axis=-1), (start * end).sum(axis=-1))


def headings(ends: RealArray) -> RealArray:
    """Returns [east or north, path]: the unit vector in which each path leaves its start."""
    start, end = ends
    phis = np.arctan2(start[:, 1], start[:, 0])
    east = np.stack([-np.sin(phis), np.cos(phis), np.zeros(len(phis))], axis=1)
    parts = np.array([(axis * end).sum(axis=1) for axis in (east, np.cross(start, east))])
    return parts / np.maximum(np.hypot(*parts), 1e-300)


def along_arcs(ends: RealArray, path: Samples, angles: RealArray) -> tuple[RealArray, RealArray]:
    """θ and φ at these angles from the start of each `path`, towards its end. Those ascend."""
    start, end = ends
    toward = end - start * (start * end).sum(axis=1, keepdims=True)
    # Ends that coincide, or are opposite, lie on every great circle.
    spare = np.cross(start, np.eye(3)[np.abs(start).argmin(axis=1)])
    toward = np.where(np.linalg.norm(toward, axis=1, keepdims=True) < 1e-9, spare, toward)
    toward /= np.linalg.norm(toward, axis=1, keepdims=True)
    cosines, sines = np.cos(angles), np.sin(angles)
    counts = np.bincount(path, minlength=len(start))
    x, y, z = (
        a.repeat(counts) * cosines + b.repeat(counts) * sines
        for a, b in zip(start.T, toward.T, strict=True)
    )
    return np.arccos(np.clip(z, -1, 1)), np.pi + np.arctan2(-y, -x)


def divided(counts: Samples) -> tuple[Samples, RealArray]:
    """For things cut into so many equal parts: each part's thing, and its middle, from 0 to 1."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, (np.arange(len(owner)) - (counts.cumsum() - counts)[owner] + 0.5) / counts[owner]
