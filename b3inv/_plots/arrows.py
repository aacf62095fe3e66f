"""The arrows of a vector field on a map."""

import numpy as np

from .._inference.labelled import evaluate, field_attrs
from .._inference.solution import Solution
from .chart import Chart
from .quantity import Layer

_ACROSS = 26
_STEP = 1e-3  # degrees: short enough that the projection is linear over it


def draw_arrows(chart: Chart, solution: Solution, level: float, layer: Layer) -> None:
    """A field of spin 1 is the southward component plus i times the eastward, unless it was read
    as east and north. Veiled places and those that crowd near a pole get no arrow."""
    thetas, phis = chart.thetas, chart.phis
    width = np.ptp(phis) * np.sin(thetas).max()
    spacing = max(width, np.ptp(thetas)) / _ACROSS
    picked = [
        (row, column)
        for row in _even(len(thetas), np.ptp(thetas) / spacing)
        for column in _even(len(phis), np.ptp(phis) * np.sin(thetas[row]) / spacing)
        if layer.veil[row, column] <= 0.5
    ]
    if not picked:
        return
    rows, columns = np.transpose(picked)
    values = evaluate(solution, np.array([level]), thetas, phis)[0, rows, columns]
    values = values if solution.model.ball.spin > 0 else values.conj()
    if solution.model.origin.observations.is_east_north:
        values = 1j * values
    east, north = np.degrees(phis[columns]), 90 - np.degrees(thetas[rows])
    sizes = np.abs(values)
    step = _STEP * values / np.maximum(sizes, 1e-300)
    start = chart.in_plane(east, north)
    ahead = chart.in_plane(east + step.imag / np.sin(thetas[rows]), north - step.real) - start
    across, up = ahead * chart.on_paper[:, None]
    turn, typical = np.arctan2(up, across), float(f"{np.percentile(sizes, 90) or 1:.1g}")
    arrows = chart.ax.quiver(
        *start,
        sizes * np.cos(turn),
        sizes * np.sin(turn),
        transform=chart.plane,
        pivot="middle",
        scale=1.1 * _ACROSS * typical,
        scale_units="width",
        width=0.003,
        edgecolor="white",
        linewidth=0.25,
        zorder=3,
    )
    label = f"{typical:g} {field_attrs(solution).get('units', '')}".replace("$", r"\$")
    chart.ax.quiverkey(
        arrows, 0.93, 1.02, typical, label, fontproperties={"size": "x-small"}, labelsep=0.04
    )


def _even(length: int, count: float) -> list[int]:
    """About `count` indices, in the middles of equal runs."""
    count = max(round(count), 1)
    return [int((i + 0.5) * length / count) for i in range(count)]
