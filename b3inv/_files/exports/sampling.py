"""The arrays that are exported, at whatever places a format needs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from flagpy._lowlevel import RealArray, Samples, above, coordinates, require_memory

from ..._geometry.evaluators import Evaluator
from ..._geometry.layouts.layout import colatitude_of
from ..._inference.bounds import bounds_of, std_in_units
from ..._inference.labelled import attrs_of, field_at, grid_places, regular_axes
from ..._inference.solution import Solution
from .absolute import reference_speed

Arrays = dict[str, RealArray]
_POINTS_AT_ONCE = 2**20
_BYTES_PER_PLACE = 200


@dataclass(frozen=True)
class Request:
    """The flags of `b3inv export`."""

    at: list[float] | None = None
    step: float | None = None
    nside: int | None = None
    surface: float | None = None
    absolute: bool = False
    model: str | None = None
    dataset: str | None = None

    def __post_init__(self) -> None:
        for name in ("step", "surface"):
            if getattr(self, name) is not None:
                above(f"--{name}", getattr(self, name))
        if self.at is not None:
            coordinates("--at", self.at, -np.inf, np.inf, "finite")
        if self.nside is not None and (self.nside < 1 or self.nside.bit_count() != 1):
            raise ValueError(f"--nside must be a power of two, not {self.nside}")
        if self.model and not self.absolute:
            raise ValueError("--model is for --absolute: give that too")


class Sampler:
    """`attrs` names the arrays: the field, any imaginary part, and any errors."""

    def __init__(self, solution: Solution, request: Request) -> None:
        self.solution, self.request, self.origin = solution, request, solution.model.origin
        self.notes: list[str] = []
        self._speed, field = None, attrs_of(solution, "field")
        if request.absolute:
            name, self._speed = reference_speed(solution, request.model, self.notes)
            field = {"long_name": name, "units": "km/s"}
        name = field["long_name"]
        self.attrs: dict[str, dict[str, Any]] = {"field": field}
        if not solution.model.real:
            self.attrs["field"] = field | {"long_name": f"{name}, real part"}
            self.attrs["field_imaginary"] = field | {"long_name": f"{name}, imaginary part"}
        if solution.known_errors is None:
            self.notes.append("this result has no error map, so only the field is written")
        else:
            self.attrs["field_std"] = field | {"long_name": f"error (1 sigma) of {name}"}
            self.attrs["field_constraint"] = attrs_of(solution, "constraint")
            if solution.model.is_logarithmic:
                self.attrs |= {
                    f"field_{end}": attrs_of(solution, end) for end in ("lower", "upper")
                }

    def title(self, key: str) -> str:
        attrs = self.attrs[key]
        return attrs["long_name"] + (f" [{attrs['units']}]" if "units" in attrs else "")

    @property
    def levels(self) -> RealArray:
        """Ascending."""
        at = self.request.at
        return regular_axes(self.solution)[0] if at is None else np.unique(at)

    def axes(self) -> tuple[RealArray, RealArray, RealArray]:
        """Levels, and even latitudes and longitudes. Those of a globe run from -180° to 180°."""
        (_, north, east), levels, step = regular_axes(self.solution), self.levels, self.request.step
        if np.ptp(east) + 1.5 * (east[1] - east[0]) > 360:
            rows = max(round(180 / (step or east[1] - east[0])), 2)
            check_size(len(levels), rows, 2 * rows)
            return levels, np.linspace(-90, 90, rows + 1), np.linspace(-180, 180, 2 * rows + 1)
        if step is None:
            return levels, north, east
        check_size(len(levels), np.ptp(north) / step, np.ptp(east) / step)
        north, east = (
            np.round(step * np.arange(np.floor(a[0] / step), np.ceil(a[-1] / step) + 1), 10)
            for a in (north, east)
        )
        return levels, north[np.abs(north) <= 90], east

    def on_grid(self, levels: RealArray, north: RealArray, east: RealArray) -> Arrays:
        places = grid_places(self.solution, levels, colatitude_of(north), np.radians(east))
        return self.at(places, levels[:, None, None])

    def at_points(self, levels: RealArray, thetas: RealArray, phis: RealArray) -> Arrays:
        """They have one shape. Where a level is NaN or outside the ball, so is every array."""
        origin, ball = self.origin, self.solution.model.ball
        arrays = {key: np.full(levels.shape, np.nan) for key in self.attrs}
        inside = np.flatnonzero(origin.to_radius.covers(levels))
        for first in range(0, len(inside), _POINTS_AT_ONCE):
            few = inside[first : first + _POINTS_AT_ONCE]
            level, theta, phi = (each.flat[few] for each in (levels, thetas, phis))
            places = origin.at_points(ball, origin.to_radius(level), theta, phi)
            for key, values in self.at(places, level).items():
                arrays[key].flat[few] = values
        return arrays

    def at(self, places: Evaluator, levels: RealArray) -> Arrays:
        """`levels` are the places' vertical values."""
        solution = self.solution
        field: Samples = field_at(solution, places, levels)
        percent = 1.0 if self._speed is None else self._speed(levels) / 100
        field = field if self._speed is None else percent * (100 + field)
        arrays = {"field": field.real, "field_imaginary": field.imag}
        if solution.known_errors is not None:
            bars = solution.known_errors.at(places, solution.model.real)
            std = percent * std_in_units(solution.model, field, bars.std)
            arrays |= {"field_std": std, "field_constraint": bars.constraint}
            if solution.model.is_logarithmic:
                arrays["field_lower"], arrays["field_upper"] = bounds_of(
                    solution.model, field, bars.std
                )
        return {key: arrays[key] for key in self.attrs}


def check_size(*counts: float) -> None:
    needed = int(min(_BYTES_PER_PLACE * math.prod(counts), 2.0**62))
    require_memory(needed, "this export", "choose a coarser grid, or fewer levels")
