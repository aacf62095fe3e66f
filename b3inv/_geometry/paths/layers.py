"""One wave's speed above the core, as thin layers through which rays have closed forms.

With η = r / v a power of r in a layer (Bullen's law), a ray of parameter p gains the angle
[acos(p / η)] / b and the time [sqrt(η² - p²)] / b there, where b is that power.
"""

import numpy as np

from flagpy._lowlevel import RealArray, Samples

_THICKEST = 1 / 640  # of the surface's radius, or 10 km in the Earth
_CORE_DROP = 0.8  # of the speed above, below which a fall marks the core of a model without S
_FLUID = 0.05  # of the S speed above: some tables give a fluid a little, in place of 0
_CORE_DEPTH = 0.1  # of the radius: no core begins above this
_SHARP = 0.004  # of the radius: tables give a jump as a steep slope no thicker than this


def core_radius(model: RealArray) -> float:
    """From rows of descending radii, P speeds and S speeds. 0 if there is no core.

    It is the deepest fluid; or, in a model without S, the first great fall of the P speed.
    """
    radii, speeds, shear = model
    is_deep = radii < (1 - _CORE_DEPTH) * radii[0]
    if not np.isnan(shear).any():
        tops = np.flatnonzero(is_deep[:-1] & (shear[1:] < _FLUID * shear[:-1]))
        return float(radii[tops[-1]]) if tops.size else 0.0
    below = np.interp(_SHARP * radii[0] - radii, -radii, speeds)
    next_is_slow = np.r_[speeds[1:] < 0.95 * speeds[:-1], False]
    falls = next_is_slow & (below < _CORE_DROP * speeds) & is_deep
    return float(radii[falls.argmax()]) if falls.any() else 0.0


class Layers:
    """From descending radii, between which the speed is linear. A repeated radius is a jump."""

    def __init__(self, radii: RealArray, speeds: RealArray, core: float) -> None:
        self.surface, self.has_core = float(radii[0]), core > 0
        # A sea takes the speed of its floor, where the stations stand.
        speeds = np.where(speeds.cumsum() > 0, speeds, speeds[(speeds > 0).argmax()])
        upper = np.flatnonzero((np.diff(radii) < 0) & (radii[1:] >= core))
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

    def totals(self, p: RealArray) -> RealArray:
        """[angle or time, ray, layer + 1], from the surface. They stay once the ray has turned."""
        every = np.arange(len(self.tops))
        is_reached = (p[:, None] < np.r_[np.inf, self.least[:-1]]) & (p[:, None] < self.upper)
        sums = np.zeros((2, len(p), len(every) + 1))
        np.cumsum(self.gains(p[:, None], every, self.lower) * is_reached, axis=2, out=sums[..., 1:])
        return sums

    def lowest(self, p: RealArray) -> RealArray:
        """The radius at which each ray turns, or is reflected."""
        layer = np.minimum(np.searchsorted(-self.least, -p), len(self.tops) - 1)
        eta = np.clip(p, np.minimum(self.lower, self.upper)[layer], self.upper[layer])
        return self.tops[layer] * (eta / self.upper[layer]) ** (1 / self.powers[layer])
