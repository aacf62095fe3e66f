"""Sources that move: three columns of Z for each event, which are integrated out.

Near the shift s at which the rays were traced, a delay against the catalogue's place gains

    T(s) - T(0) + J (b - s)

where J holds the time's derivatives. So b is the whole shift, and its prior stays centred on the
catalogue. One more event stands for what all the shifts share, as from a wrong model.
"""

from dataclasses import replace

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.layouts import RayLayout
from .effects import Effect

_KM_PER_SECOND = 5.0  # about a crust's speed: it makes the columns' entries about 1


def source_effects(layout: RayLayout) -> list[Effect]:
    """Returns the effect of the shifts east and north, and that of the shifts down. A catalogue
    knows epicentres better than depths, so each has its own variance."""
    from scipy.sparse import csr_array, hstack

    if layout.events is None:
        return []
    rows, count = np.flatnonzero(layout.events >= 0), layout.events.max() + 1
    at = np.r_[rows, rows], np.r_[layout.events[rows], np.full(len(rows), count)]
    east, north, down = (
        csr_array((np.tile(slopes[rows], 2) * _KM_PER_SECOND, at), (len(slopes), count + 1))
        for slopes in layout.curves.source_slopes
    )
    return [
        Effect(name, columns, [], scale=_KM_PER_SECOND, role="shifts")
        for name, columns in (("epicentre", csr_array(hstack([east, north]))), ("depth", down))
    ]


def shifts_of(coefficients: RealArray) -> RealArray:
    """Returns [east or north or down, event, ...] in km, from those effects' coefficients."""
    parts = coefficients.reshape(3, -1, *coefficients.shape[1:]) * _KM_PER_SECOND
    return parts[:, :-1] + parts[:, -1:]


def moved(layout: RayLayout, shifts: RealArray, top: float) -> RayLayout:
    """Returns it with its sources shifted, but none above the depth `top`."""
    assert layout.events is not None
    depths = np.zeros(shifts.shape[1] + 1)
    depths[layout.events] = layout.depths
    return replace(layout, shifts=np.array([*shifts[:2], np.maximum(shifts[2], top - depths[:-1])]))


def known_delays(layout: RayLayout, catalogue: RayLayout) -> RealArray:
    """Returns T(s) - T(0) - J s. It is 0 for a ray that the shift has put in a shadow."""
    linear = (layout.curves.source_slopes * layout.path_shifts).sum(axis=0)
    return np.nan_to_num(layout.times - catalogue.times - linear)
