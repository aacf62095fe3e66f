"""Local credible intervals: the values that a region can take while the rest stays as it is."""

from dataclasses import dataclass

import numpy as np

from flagpy._lowlevel import RealArray, Samples, Shape

from .line import Lines
from .places import Indices, Region
from .surrogates import Editor

METHODS = ("shift", "constant")


@dataclass(frozen=True, eq=False, repr=False)
class Intervals:
    """What `CredibleSet.intervals` returns, with one entry for each region.

    Attributes:
        lower: The least mean that the region can take; NaN where the interval is empty.
        upper: The greatest.
        estimate: The MAP estimate's mean there.
    """

    lower: RealArray
    upper: RealArray
    estimate: RealArray
    method: str
    confidence: float
    _members: dict[int, Indices]
    _shape: Shape

    @property
    def empty(self) -> Region:
        """Where no constant keeps the field in the set: the region has structure of its own."""
        return np.isnan(self.lower)

    @property
    def labels(self) -> list[int]:
        return list(self._members)

    @property
    def maps(self) -> dict[str, RealArray]:
        """The "lower" and "upper" ends in the field's shape, ready for `Result.save(extra=...)`.

        They are NaN outside the regions, and the wider ones where regions overlap.
        """
        return {"lower": self._map(self.lower, np.fmin), "upper": self._map(self.upper, np.fmax)}

    def _map(self, values: RealArray, combine: np.ufunc) -> RealArray:
        image = np.full(self._shape, np.nan)
        for indices, value in zip(self._members.values(), values, strict=True):
            image.flat[indices] = combine(image.flat[indices], value)
        return image

    def __len__(self) -> int:
        return len(self.lower)

    def __repr__(self) -> str:
        return (
            f"<Intervals: {len(self)} regions by {self.method} at confidence {self.confidence:g}, "
            f"{self.empty.sum()} empty>"
        )


class IntervalSearch:
    """`unit` is 1 to vary the real part, or 1j for the imaginary one."""

    def __init__(
        self, editor: Editor, lines: Lines, method: str, unit: complex, background: Samples
    ) -> None:
        self._editor, self._lines, self._method, self._unit = editor, lines, method, unit
        self._values = self._part(editor.field)
        self._background = self._part(background)
        lines.start_at(editor.x)

    def _part(self, values: Samples) -> RealArray:
        return np.ravel(values.real if self._unit == 1 else values.imag)

    def __call__(self, indices: Indices) -> tuple[float, float, float]:
        """The lower end, the upper end, and the estimate."""
        editor, weights = self._editor, self._editor.places.weights.ravel()[indices]
        weights = weights / weights.sum()

        def band_limited(values: RealArray | float) -> Samples:
            samples = np.zeros_like(editor.field)
            samples.flat[indices] = self._unit * values
            return editor.analysis(samples)

        def inside(x: Samples) -> RealArray:
            return self._part(editor.sample(x))[indices]

        mean = centre = float(weights @ self._values[indices])
        direction = band_limited(1.0)
        # The paper counts the constant before the band-limit blurs it; all else, the true mean.
        as_in_paper = self._method == "constant" and editor.places.at.is_own_grid
        gain = 1.0 if as_in_paper else float(weights @ inside(direction))
        if self._method == "constant":
            relief = self._values[indices] - mean
            flattening = band_limited(relief)
            if not as_in_paper and (fitted := inside(flattening)).any():
                factor = (weights * fitted) @ relief / ((weights * fitted) @ fitted)
                flattening *= factor
                centre -= factor * float(weights @ fitted)
            self._lines.start_at(editor.x - flattening)
        ends = self._lines.ends(direction) or (np.nan, np.nan)
        offset = float(weights @ self._background[indices])
        lower, upper = sorted(offset + centre + gain * t for t in ends)
        return lower, upper, offset + mean
