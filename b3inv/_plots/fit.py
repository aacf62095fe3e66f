"""The data against what the estimate predicts of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from flagpy._lowlevel import RealArray

from .._geometry.layouts import PathLayout
from .._geometry.paths.curves import distances
from .._inference.dataset_choice import chosen_dataset
from .._inference.model import Model
from .._inference.solution import Solved, solution_of
from .chart import chart_on, charts, check_count
from .samples import data_layout, nearest, panels
from .style import (
    PLAIN,
    Look,
    colours,
    is_anomaly,
    log_colours,
    new_figure,
    part_of,
    set_title,
    with_dataset,
    with_units,
)

_BINS, _GROUPS = 60, 20
_BEFORE, _AFTER = "0.6", "#2166ac"


def fit(
    result: Solved,
    vertical: float | None = None,
    axes: Sequence[Axes] | None = None,
    *,
    dataset: str | int | None = None,
    part: str = "real",
    **style: Any,
) -> list[Axes]:
    """Map the data, the estimate as the instrument would see it, and their difference.

    Paths are drawn at their midpoints. Data that lie at no place are drawn in their order.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    vertical
        The data nearest this level are drawn. By default, it is the middle one.
    axes
        Three axes to draw on. By default, those of a new figure.
    dataset
        Which of several data sets to draw: its name, or its number from 0.
    part, **style
        The keywords that `b3inv.plot` lists.

    Returns
    -------
    list of Axes
        The three that were drawn on.

    Examples
    --------
    >>> data, estimate, residual = b3inv.plot.fit(result, 50)
    """
    origin = solution_of(result).model.origin
    name, solution = chosen_dataset(solution_of(result), dataset)
    look = Look.of(style, origin)
    model, residual = solution.model, solution.residual
    whole = {"data": solution.data, "estimate": solution.data - residual, "residual": residual}
    values = {key: part_of(each, part) for key, each in whole.items()}
    if (layout := data_layout(model)) is None:
        return _in_order(values, _plain_axes(axes, 3), _label(model, part))
    near = nearest(layout, vertical)
    shared = _data_colours(model, part, look, [values[k][near] for k in ("data", "estimate")])
    styles = shared, shared, colours(values["residual"][near], {}, part != "modulus", spare=1)
    maps = charts(origin, look, axes, 3)
    drawn = panels(maps, layout, near, values, styles, _label(model, part))
    return [with_dataset(ax, origin, name) for ax in drawn]


def data_map(
    result: Solved, vertical: float, ax: Axes, dataset: str, part: str = "real", **style: Any
) -> Axes:
    """The first panel of `fit`, for data that have places."""
    origin = solution_of(result).model.origin
    own, look = chosen_dataset(solution_of(result), dataset)[1], Look.of(style, origin)
    model = own.model
    layout, data = data_layout(model), part_of(own.data, part)
    assert layout is not None
    near, chart = nearest(layout, vertical), chart_on(ax, origin, look)
    styles = [_data_colours(model, part, look, [data[near]])]
    panels([chart], layout, near, {"data": data}, styles, _label(model, part))
    return with_dataset(ax, origin, dataset)


def residuals(
    result: Solved, axes: Sequence[Axes] | None = None, *, dataset: str | int | None = None
) -> list[Axes]:
    """Draw the data before and after the estimate is taken from them.

    "Before" is without the mean. Both parts of complex data count.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    axes
        Two axes: for the histograms, and for the root mean squares by level or by the length of
        paths. By default, those of a new figure.
    dataset
        Which of several data sets to draw: its name, or its number from 0.

    Returns
    -------
    list of Axes
        The two that were drawn on.

    Examples
    --------
    >>> histograms, by_level = b3inv.plot.residuals(result)
    """
    title, solution = chosen_dataset(solution_of(result), dataset)
    model, (left, right) = solution.model, _plain_axes(axes, 2)
    given = solution.data if model.is_logarithmic else model.data
    pair = [np.ascontiguousarray(each[model.seen]) for each in (given, solution.residual)]
    before, after = (each.view(float).reshape(len(each), -1) for each in pair)
    low, high = np.percentile(np.r_[before, after], [0.2, 99.8])
    edges = np.histogram_bin_edges([low, high], _BINS)
    along, name = _abscissa(model)
    group = _groups(along)
    counts = np.bincount(group)
    for values, when, colour in ((before, "before", _BEFORE), (after, "after", _AFTER)):
        squares = np.mean(values**2, axis=1)
        label = f"{when}: rms {np.sqrt(squares.mean()):.3g}"
        heights = np.histogram(values, edges)[0]
        left.stairs(heights, edges, fill=when == "before", color=colour, lw=1.5, label=label)
        rms = np.sqrt(np.bincount(group, squares) / counts)
        right.plot(np.bincount(group, along) / counts, rms, "o-", ms=3, color=colour, label=when)
    units = model.origin.observations.units
    left.set_xlabel(with_units("residual", units), **PLAIN)
    left.set_ylabel("count")
    right.set_xlabel(name, **PLAIN)
    right.set_ylabel(with_units("rms residual", units), **PLAIN)
    right.set_ylim(bottom=0)
    for ax in (left, right):
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
        if solution is not solution_of(result):
            set_title(ax, title, pad=28)  # above the legend
    return [left, right]


def _abscissa(model: Model) -> tuple[RealArray, str]:
    """Of each datum that was seen."""
    if isinstance(paths := model.origin.observations.layout, PathLayout):
        return np.degrees(distances(paths.ends))[model.seen], "length of the path [°]"
    if (layout := data_layout(model)) is None:
        return np.flatnonzero(model.seen).astype(float), "index of the datum"
    values, name = layout.verticals, with_units(layout.vertical.name, layout.vertical.units)
    if not np.ptp(values):
        values, name = 90 - np.degrees(layout.colatitudes), "latitude [°]"
    return np.broadcast_to(values, layout.shape)[model.seen].astype(float), name


def _groups(along: RealArray) -> Any:
    """Each level is a group, if there are few. Otherwise the groups have equal counts."""
    levels, level = np.unique(along, return_inverse=True)
    if len(levels) <= 3 * _GROUPS:
        return level
    edges = np.quantile(along, np.linspace(0, 1, _GROUPS + 1)[1:-1])
    return np.unique(np.searchsorted(edges, along), return_inverse=True)[1]


def _data_colours(model: Model, part: str, look: Look, shown: list[RealArray]) -> dict[str, Any]:
    if model.is_logarithmic and model.origin.observations.exposure is None:
        return log_colours(np.stack(shown), look.style)
    centred = not model.is_logarithmic and is_anomaly(part_of(model.y, part))
    # Where slow is red, so is a late arrival: the colours turn round for values of the field alone.
    slow_red = look.slow_red and model.phi.measures_field
    return colours(np.stack(shown), look.style, centred, slow_red=slow_red)


def _label(model: Model, part: str) -> str:
    observations = model.origin.observations
    name = observations.name if observations.observed.any() else "data"
    remark = f" ({part})" if np.iscomplexobj(model.data) else ""
    return with_units(name + remark, observations.units)


def _plain_axes(given: Sequence[Axes] | None, count: int) -> list[Axes]:
    if given is None:
        return list(new_figure(4.8 * count, 3.8).subplots(1, count))
    check_count(given, count)
    if any(ax.name != "rectilinear" for ax in given):
        raise ValueError("this picture is no map: give it axes without a projection")
    return list(given)


def _in_order(values: dict[str, RealArray], axes: list[Axes], label: str) -> list[Axes]:
    axes[1].sharey(axes[0])
    for ax, (name, each) in zip(axes, values.items(), strict=True):
        ax.plot(each.ravel(), ".", markersize=2, color=_AFTER, rasterized=True)
        ax.set_xlabel("index of the datum")
        ax.set_ylabel(label, **PLAIN)
        set_title(ax, name)
    return axes
