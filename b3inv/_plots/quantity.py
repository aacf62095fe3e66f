"""What a picture of the field shows: the estimate, or its error, significance or constraint."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap

from flagpy._lowlevel import RealArray, Samples

from .._geometry.evaluators import Evaluator
from .._geometry.layouts import PathLayout
from .._geometry.layouts.layout import colatitude_of
from .._inference.labelled import field_at, field_attrs, grid_places
from .._inference.solution import Errors, Solved, solution_of
from .._operators.sightlines import Sightlines
from .._operators.stack import parts_of
from .chart import GLOBE, centres, region_of
from .fading import Fading
from .radial_mean import hiding_mean
from .style import (
    ERROR_COLOURS,
    Look,
    colour_bar,
    colours,
    is_anomaly,
    log_colours,
    part_of,
    with_units,
)

VARIABLES = ("field", "std", "significance", "constraint")
_SIGMAS = (-5, -3, -2, 2, 3, 5)
_SPARE_ERRORS = 2  # percent: errors soar at a region's rim, and would pale all the others
_MOST_MEANS = 128  # levels whose means are computed; more are interpolated
_UNDER_ARROWS = ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.65, 256)))  # its light part


class Layer(NamedTuple):
    values: RealArray
    veil: RealArray


class Quantity:
    """With `relative`, the field is shown without a radial mean that would hide the rest."""

    def __init__(
        self, result: Solved, variable: str, part: str, look: Look, relative: bool = False
    ) -> None:
        if variable not in VARIABLES:
            raise ValueError(f"variable must be one of {', '.join(VARIABLES)}, not {variable!r}")
        self._solution, self._variable, self._part = solution_of(result), variable, part
        self._look, self._fading = look, Fading(result)
        self._model = model = self._solution.model
        part_of(np.zeros(0, float if model.real else complex), part)
        self._background = hiding_mean(self._solution) if relative else None
        self._fades = look.fade and variable in ("field", "significance")
        if variable != "field":
            result.field_constraint  # noqa: B018 - reading it makes the error map, if there is none

    def on_grid(self, levels: RealArray, thetas: RealArray, phis: RealArray) -> Layer:
        places = grid_places(self._solution, levels, thetas, phis)
        return self._layer(places, levels[:, None, None], thetas[:, None], phis)

    def at_points(self, levels: RealArray, thetas: RealArray, phis: RealArray) -> Layer:
        """They broadcast together."""
        shape = np.broadcast_shapes(levels.shape, thetas.shape, phis.shape)
        levels, thetas, phis = (np.broadcast_to(a, shape).ravel() for a in (levels, thetas, phis))
        origin, phis = self._model.origin, phis % (2 * np.pi)
        places = origin.at_points(self._model.ball, origin.to_radius(levels), thetas, phis)
        return Layer(*(a.reshape(shape) for a in self._layer(places, levels, thetas, phis)))

    def _layer(
        self, places: Evaluator, levels: RealArray, thetas: RealArray, phis: RealArray
    ) -> Layer:
        errors, veil = self._solution.known_errors, np.zeros(places.shape)
        if errors is None or (self._variable == "field" and not self._fades):
            veil += self._fading.veil(None, thetas, phis) if self._fades else 0
            return Layer(self._estimate(places, levels), veil)
        bars = errors.at(places, self._model.real)
        if self._fades:
            veil += self._fading.veil(bars, thetas, phis)
        if self._variable == "field":
            return Layer(self._estimate(places, levels), veil)
        if self._variable != "significance":
            return Layer(getattr(bars, self._variable), veil)
        departure = self._modelled(places, levels) - self._means(levels, errors)
        # Each part of a complex field has half of the variance.
        std = bars.std / (1 if self._model.real or self._part == "modulus" else 2**0.5)
        return Layer(part_of(departure, self._part) / np.maximum(std, 1e-300), veil)

    def _modelled(self, places: Evaluator, levels: RealArray) -> Samples:
        """Returns that of which the errors are: the field, or its logarithm."""
        values = field_at(self._solution, places, levels)
        return np.log(values) if self._model.is_logarithmic else values

    def _estimate(self, places: Evaluator, levels: RealArray) -> RealArray:
        values = field_at(self._solution, places, levels)
        return part_of(values - (self._background(levels) if self._background else 0), self._part)

    def _means(self, levels: RealArray, errors: Errors) -> Samples:
        """Over the constrained part of each level, as for features. A spin field has no mean."""
        if self._model.ball.spin:
            return np.zeros(())
        knots = np.unique(levels)
        if len(knots) > _MOST_MEANS:
            knots = np.linspace(knots[0], knots[-1], _MOST_MEANS)
        west, east, south, north = region_of(self._model.origin) or GLOBE
        thetas = colatitude_of(centres(np.linspace(south, north, 37)))
        phis = np.radians(centres(np.linspace(west, east, 73)))
        places = grid_places(self._solution, knots, thetas, phis)
        known = errors.at(places, self._model.real).constraint >= self._fading.least_constraint
        weights = np.sin(thetas)[:, None] * np.where(known, 1, 1e-3)
        values = self._modelled(places, knots[:, None, None])
        return np.interp(levels, knots, np.average(values, (1, 2), weights))

    @property
    def is_anomaly(self) -> bool:
        """It is decided for the whole result, so that all its pictures agree."""
        model = self._model
        if self._part == "modulus" or model.is_logarithmic:
            return False
        if self._background is not None:
            return True
        layouts = [each.layout for each in model.origin.every]
        paths = [each for each in layouts if isinstance(each, PathLayout)]
        if paths and not any(each.label for each in paths):
            return is_anomaly(model.y[model.seen])  # they are the field's own means
        if model.phi.is_anomaly:
            return True
        if model.positive or any(isinstance(each, Sightlines) for each in parts_of(model.phi)):
            return False
        known = model.y[model.seen] if model.phi.measures_field else self._solution.field
        return is_anomaly(part_of(known, self._part))

    def colours(self, layer: Layer, spare: float = 0.2) -> dict[str, Any]:
        """Scaled to what is not veiled."""
        style, slow_red = self._look.style, self._look.slow_red
        clear = layer.values[layer.veil <= 0.5]
        values = clear if np.isfinite(clear).any() else layer.values
        if self._variable == "field":
            if self._model.is_logarithmic:
                return log_colours(values, style, spare)
            if self._is_length and not slow_red:
                style = {"cmap": _UNDER_ARROWS} | style
            return colours(values, style, self.is_anomaly, spare, slow_red)
        if self._variable == "std":
            # The map itself is good to about a tenth, so smaller differences must look small.
            low, high = np.nanpercentile(values, [spare, 100 - max(spare, _SPARE_ERRORS)])
            middle = (low + high) / 2
            ends = np.array([min(low, 0.85 * middle), max(high, 1.15 * middle)])
            return colours(ends, {"cmap": ERROR_COLOURS} | style, spare=0)
        if self._variable == "constraint":
            return colours(np.array([0.0, 1]), {"cmap": "YlGnBu"} | style, spare=0)
        smooth = colours(values, style, self._part != "modulus", spare, slow_red)
        if style.keys() & {"norm", "vmin", "vmax"} or self._part == "modulus":
            return smooth
        steps = colormaps.get_cmap(smooth["cmap"])(np.linspace(0.05, 0.95, len(_SIGMAS) + 1))
        norm = BoundaryNorm(_SIGMAS, len(steps), extend="both")
        return style | {"cmap": ListedColormap(steps), "norm": norm}

    @property
    def _is_length(self) -> bool:
        return abs(self._model.ball.spin) == 1 and self._part == "modulus"

    @property
    def label(self) -> str:
        attrs, remark = field_attrs(self._solution), ""
        name, units = attrs["long_name"], attrs.get("units", "")
        if self._is_length and self._variable == "field":
            return with_units("length of the vector", units)
        if self._variable == "constraint":
            return "part of the prior's variance that the data removed"
        if self._model.is_logarithmic and self._variable != "field":
            name, units = f"ln {name}", ""
        if self._variable == "std":
            return with_units(f"error (1σ) of {name}", units)
        if not self._model.real or self._part != "real":
            remark = ", modulus" if self._part == "modulus" else f", {self._part} part"
        if self._variable == "significance":
            less = "" if self._model.ball.spin else " less its level's mean"
            return f"{name}{less}{remark}, over its error"
        less = " less its radial mean" if self._background else ""
        return with_units(name + less + remark, units)

    def colour_bar(
        self,
        image: ScalarMappable,
        ax: Axes | list[Axes],
        layer: Layer,
        label: str = "",
        remark: str = "",
    ) -> None:
        note = self._fading.note if (layer.veil > 0.25).any() else ""
        note = "\n".join(filter(None, (note, remark)))
        ends = "neither" if self._variable == "constraint" else "both"
        colour_bar(image, ax, label or self.label, note, ends)
