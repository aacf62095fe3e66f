"""Cells of nearly equal area on the sphere."""

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import RealArray, Samples


def sky_cells(thetas: RealArray, phis: RealArray, side: float) -> tuple[Samples, int]:
    """The cell of each direction, for cells about `side` radians across; and the count of cells."""
    bands = max(1, round(np.pi / side))
    areas = -2 * np.pi * np.diff(np.cos(np.linspace(0, np.pi, bands + 1)))
    sectors = np.maximum(1, np.rint(areas / side**2)).astype(np.intp)
    band = _bin(thetas / np.pi, bands)
    sector = _bin(phis / (2 * np.pi) % 1, sectors[band])
    return (sectors.cumsum() - sectors)[band] + sector, int(sectors.sum())


def numbered(labels: Samples, shape: tuple[int, ...]) -> Samples:
    """The labels that occur, numbered from 0, in this shape."""
    numbers = np.unique(labels, return_inverse=True)[1].reshape(np.shape(labels))
    return np.ascontiguousarray(np.broadcast_to(numbers, shape))


def unit_vectors(thetas: ArrayLike, phis: ArrayLike) -> RealArray:
    sines = np.sin(thetas)
    parts = sines * np.cos(phis), sines * np.sin(phis), np.cos(thetas)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def angles_of(vectors: RealArray) -> tuple[RealArray, RealArray]:
    """The reverse, for vectors of any length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) % (2 * np.pi)


def local_axes(theta: float, phi: float) -> RealArray:
    """Rows of the unit vectors east, north and up, at one place."""
    return unit_vectors([np.pi / 2, theta - np.pi / 2, theta], [phi + np.pi / 2, phi, phi])


def longitude_span(phis: RealArray) -> tuple[float, float]:
    """The western end of the shortest arc that holds them all, and its length."""
    east = np.unique(phis % (2 * np.pi))
    gaps = np.diff(east, append=east[0] + 2 * np.pi)
    return float(east[(gaps.argmax() + 1) % len(east)]), float(2 * np.pi - gaps.max())


def sky_fraction(thetas: RealArray, phis: RealArray) -> float:
    """The occupied part of equal cells that would each hold at least eight evenly spread data."""
    bands = max(1, min(int(np.sqrt(len(thetas) / 16)), 24))
    cells, _, _ = np.histogram2d(
        np.cos(thetas), phis % (2 * np.pi), (bands, 2 * bands), ((-1, 1), (0, 2 * np.pi))
    )
    return float(np.count_nonzero(cells) / cells.size)


def _bin(fractions: RealArray, count: int | Samples) -> Samples:
    # Regular grids put samples on the edges, where rounding must not decide.
    return np.clip(np.floor(fractions * count + 1e-6).astype(np.intp), 0, count - 1)
