"""One phase's speed, as thin layers through which rays have closed forms.

With η = r / v a power of r in a layer (Bullen's law), a ray of parameter p gains the angle
[acos(p / η)] / b and the time [sqrt(η² - p²)] / b there, where b is that power.
"""

import numpy as np

from flagpy._lowlevel import RealArray, Samples

_THICKEST = 1 / 640  # of the surface's radius, or 10 km in the Earth
_SAME_ETA = 1e-7


class Layers:
    """From descending radii, between which the speed is linear. A repeated radius is a jump. The
    layers run from the radius `top` down to the radius `floor`."""

    def __init__(self, radii: RealArray, speeds: RealArray, top: float, floor: float) -> None:
        self.surface, self.has_floor = top, floor > 0
        # A sea takes the speed of its floor, where the stations stand.
        speeds = np.where(speeds.cumsum() > 0, speeds, speeds[(speeds > 0).argmax()])
        first = int(np.argmax(radii < top))
        at_top = np.interp(top, radii[[first, first - 1]], speeds[[first, first - 1]])
        radii, speeds = np.r_[top, radii[first:]], np.r_[at_top, speeds[first:]]
        upper = np.flatnonzero((np.diff(radii) < 0) & (radii[1:] >= floor))
        thicknesses = radii[upper] - radii[upper + 1]
        counts = np.ceil(thicknesses / (_THICKEST * self.surface)).astype(np.intp)
        row = np.repeat(upper, counts)
        number = np.arange(len(row)) - np.repeat(counts.cumsum() - counts, counts)
        parts = np.array([number, number + 1]) / np.repeat(counts, counts)
        r, v = (each[row] + parts * np.diff(each)[row] for each in (radii, speeds))
        r = np.maximum(r, 1e-9 * self.surface)
        (self.tops, self.bottoms), (self.upper, self.lower) = r, r / v
        # Where η is constant the closed forms are 0 / 0, so it is made not quite so.
        is_flat = np.abs(self.lower / self.upper - 1) < 1e-8
        self.lower = np.where(is_flat, self.upper * (1 - 1e-8), self.lower)
        self.powers = np.log(self.upper / self.lower) / np.log(self.tops / self.bottoms)
        # The least η down to each layer's bottom. No ray of a greater parameter gets past that.
        self.least = np.minimum.accumulate(np.minimum(self.upper, self.lower))

    def layer_of(self, radii: RealArray | float) -> Samples:
        """A radius on a boundary counts to the layer above."""
        return np.minimum(np.searchsorted(-self.bottoms, -np.asarray(radii)), len(self.tops) - 1)

    def eta(self, layer: Samples, radii: RealArray | float) -> RealArray:
        return self.upper[layer] * (radii / self.tops[layer]) ** self.powers[layer]

    def gains(self, p: RealArray, layer: Samples, eta: RealArray) -> RealArray:
        """[angle or time, ...] from the layer's top to where η is this, or the ray has turned."""

        def primitive(at: RealArray) -> RealArray:
            vertical = np.sqrt(np.maximum((at - p) * (at + p), 0))
            return np.array([np.arctan2(vertical, p), vertical])

        return (primitive(self.upper[layer]) - primitive(eta)) / self.powers[layer]

    def totals(self, p: RealArray, count: int | None = None) -> RealArray:
        """[angle or time, ray, layer + 1], from the surface. They stay once the ray has turned.
        `count` limits the layers; by default they end where the last of the rays has turned."""
        count = count or int(np.searchsorted(-self.least, -p.min())) + 1
        every = np.arange(len(self.tops))[:count]
        reach = np.minimum(np.r_[np.inf, self.least[:-1]], self.upper)[every]
        gains = self.gains(p[:, None], every, self.lower[every]) * (p[:, None] < reach)
        sums = np.zeros((2, len(p), len(every) + 1))
        np.cumsum(gains, axis=2, out=sums[..., 1:])
        return sums

    def descent(
        self, p: RealArray, totals: RealArray, rows: Samples, radii: RealArray
    ) -> RealArray:
        """[angle or time, ...] from the surface to these radii, for these rows of `totals`."""
        layer = np.minimum(self.layer_of(radii), totals.shape[2] - 2)
        return totals[:, rows, layer] + self.gains(p, layer, self.eta(layer, radii))

    def flattest(self, radii: RealArray) -> RealArray:
        """The greatest parameter of a ray that gets from the surface to each radius."""
        layer = self.layer_of(radii)
        above = np.minimum(np.r_[np.inf, self.least[:-1]], self.upper)[layer]
        return np.minimum(above, self.eta(layer, radii))

    def is_under_a_lid(self, radii: RealArray) -> Samples:
        """Whether some rays that leave each radius downward cannot have come from the surface."""
        layer = self.layer_of(np.nextafter(radii, 0))
        return self.eta(layer, radii) > (1 + _SAME_ETA) * self.flattest(radii)

    def lowest(self, p: RealArray) -> RealArray:
        """The radius at which each ray turns, or is reflected."""
        layer = np.minimum(np.searchsorted(-self.least, -p), len(self.tops) - 1)
        eta = np.clip(p, np.minimum(self.lower, self.upper)[layer], self.upper[layer])
        return self.tops[layer] * (eta / self.upper[layer]) ** (1 / self.powers[layer])
