"""Cuts the wavelet frame into parts of equal work."""

import bisect
from typing import NamedTuple

import numpy as np

from flagpy._checks import Samples

# Measured work, in units of that on one wavelet coefficient.
_ANGULAR_WORK = 9  # for a sample of one plane: its Legendre and Fourier steps
_START_WORK = 5  # for a harmonic coefficient of one plane, however few rings a part has
_LARGEST_PART = 1.12  # of the samples, over an even one


class Band(NamedTuple):
    """One angular scale with all its radial scales, or the scaling part."""

    rings: int
    shells: int
    orientations: int
    harmonics: int  # the (l, m) within its window

    @property
    def ring_size(self) -> int:
        return (2 * self.rings - 1) * self.shells * self.orientations

    def work(self, P: int) -> tuple[int, int]:
        """To start on it, and for each ring."""
        planes = (self.orientations + 1) // 2 if self.harmonics else 0
        sample = self.shells * (self.orientations + planes) + _ANGULAR_WORK * P * planes
        return _START_WORK * P * planes * self.harmonics, (2 * self.rings - 1) * sample


def cuts(bands: list[Band], P: int, parts: int) -> Samples:
    """[band, part]: the first ring of each part, and then the end. The scaling part is last.

    Each part is one run through the bands' rings, so it pays to start on few of them.
    """
    # The scaling part is cheap to start on, and takes little memory. Between the two finest
    # bands, it is where two parts meet.
    order = [*range(len(bands) - 2), len(bands) - 1, len(bands) - 2]
    work = [band.work(P) for band in bands]
    rings, sizes = [band.rings for band in bands], [band.ring_size for band in bands]
    even = int(np.dot(rings, sizes)) // parts
    largest = max(int(_LARGEST_PART * even), even + max(sizes))

    def filled(limit: int) -> Samples:
        """Each part in turn takes as many rings as this much work, and its memory, allow."""
        taken = np.zeros((len(bands), 1 + parts), np.int64)
        part, time, room = 1, limit, largest
        for i in order:
            (start, ring), left = work[i], rings[i]
            while left and part <= parts:
                count = taken[i, part] = min(left, max(time - start, 0) // ring, room // sizes[i])
                left -= count
                time -= start + count * ring
                room -= count * sizes[i]
                if left:
                    part, time, room = part + 1, limit, largest
        return np.cumsum(taken, axis=1)

    total = sum(start + count * ring for count, (start, ring) in zip(rings, work, strict=True))
    if parts == 1:
        return filled(total)
    return filled(bisect.bisect(range(total), False, key=lambda n: all(filled(n)[:, -1] == rings)))
