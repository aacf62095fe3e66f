"""From the data's vertical coordinate to the ball's radius."""

from dataclasses import dataclass

import numpy as np

from flagpy._lowlevel import RealArray, Samples


@dataclass(frozen=True)
class RadialMap:
    """r = sign (vertical - origin); for pressure, r = sign log(vertical / origin)."""

    origin: float
    sign: int
    logarithmic: bool

    def __call__(self, vertical: RealArray) -> RealArray:
        values = np.asarray(vertical, float)
        with np.errstate(divide="ignore", invalid="ignore"):
            offsets = np.log(values / self.origin) if self.logarithmic else values - self.origin
        radii: RealArray = self.sign * offsets + 0.0
        if not (valid := np.isfinite(radii) & (radii >= 0)).all():
            raise ValueError(
                f"the vertical value {values[~valid][0]:g} lies outside the ball, which starts at "
                f"{self.origin:g} and runs towards {'larger' if self.sign > 0 else 'smaller'} "
                "values: set --origin and --direction so that it covers them"
            )
        return radii

    def covers(self, vertical: RealArray) -> Samples:
        return (self.sign * (vertical - self.origin) >= 0) & (
            (vertical > 0) | (not self.logarithmic)
        )

    def inverse(self, radii: RealArray) -> RealArray:
        offsets = self.sign * radii
        return self.origin * np.exp(offsets) if self.logarithmic else self.origin + offsets

    def describe(self, name: str) -> str:
        origin = f"{self.origin:g}"
        first, second = (name, origin) if self.sign > 0 else (origin, name)
        if self.logarithmic:
            return f"r = log({first} / {second})"
        if self.sign > 0 and self.origin < 0:
            return f"r = {name} + {-self.origin:g}"
        if first == "0":
            return f"r = -{second}"
        return f"r = {first}" if second == "0" else f"r = {first} - {second}"
