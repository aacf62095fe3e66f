"""From the times of a table to delays against the model, and whether they can be that."""

from dataclasses import replace

import numpy as np

from ...._base.errors import InputError
from ...._base.units import size_in
from ...._geometry.layouts import PathLayout, RayLayout
from ...._geometry.layouts.layout import Array, span
from ...._geometry.layouts.paths import EARTH_RADIUS
from ..source import Source, Variable

_IMPOSSIBLE = 10  # times the travel time: no delay is so long
_NONLINEAR = 0.2  # of the travel time: beyond this, the rays are not the model's
_MANTLE_DELAY = 30  # s: more than the Earth's mantle gives any body wave


def as_delays(
    source: Source, layout: PathLayout, corrections: Array, geographic: bool | None
) -> tuple[Variable, PathLayout]:
    """Returns them in seconds, less the corrections. Whole travel times lose those of the model;
    and tell whether the layout's latitudes are `geographic`, if that is not known."""
    data, name, notes = source.data, source.name, source.notes
    if not (size := size_in(data.units or "s", "s")):
        raise InputError(f"{name} is in {data.units}, and a time is needed; see --variable")
    if size != 1:
        notes.append(f"{name} is converted from {data.units} to s; a number for --sigma is in s")
    delays, times = data.values * size - corrections, layout.times
    typical = float(np.median(np.abs(times)))
    if np.median(np.abs(delays)) > _IMPOSSIBLE * typical:
        raise InputError(
            f"{name} runs from {span(delays)} s, and the model's travel times from {span(times)} "
            "s, so it holds neither travel times nor delays; take the origin time off a clock's "
            f"times, or head the column with its units, as in '{name} (ms)'"
        )
    if np.median(np.abs(delays - times)) < np.median(np.abs(delays)):
        layout = _on_its_latitudes(delays, layout, notes) if geographic is None else layout
        delays = delays - layout.times
        notes.append(f"{name} holds whole travel times, so the model's are taken off")
    middle = float(np.nanmedian(np.abs(delays)))
    is_long = isinstance(layout, RayLayout) and middle > max(_MANTLE_DELAY, 0.03 * typical)
    if middle > _NONLINEAR * typical or is_long:
        notes.append(
            f"warning: {name} differs from the model's times by {middle:.3g} s in the median, or "
            f"{middle / typical:.0%}, so it does not fit this phase or model; check "
            + ("--rays and --model" if isinstance(layout, RayLayout) else "--speed")
            + ", and its units"
        )
    return data._replace(values=delays, units="s"), layout


def _on_its_latitudes(times: Array, layout: PathLayout, notes: list[str]) -> PathLayout:
    """Catalogues give geographic latitudes, and simulations on a sphere geocentric ones."""
    if isinstance(layout, RayLayout) and abs(layout.planet.sea_level - EARTH_RADIUS) > 10:
        return layout
    geographic, residuals = replace(layout, is_geographic=True), times - layout.times
    shifts = np.nan_to_num(geographic.times - layout.times)  # a ray may fall into a shadow
    before, after = (np.abs(x - np.median(x)) for x in (residuals, residuals - shifts))
    gains, most = before - after, f"up to {np.abs(shifts).max():.2g} s"
    if gains.mean() > 3 * gains.std() / np.sqrt(len(gains)):  # three standard errors
        notes.append(f"the times fit geographic latitudes, which change the model's by {most}")
        return geographic
    if np.abs(shifts).max() > np.median(before):
        notes.append(
            "the latitudes are taken as geocentric, as the times fit geographic ones no better; "
            f"--geographic would change the model's times by {most}"
        )
    return layout
