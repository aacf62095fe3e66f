"""Pictures of a `Result`, in the data's own coordinates and units.

Each function draws on the matplotlib axes that it is given, or else on a new figure, and returns
the axes. They share these keywords:

    part: Of a complex field: "real", "imaginary" or "modulus".
    variable: "field"; "std", its error; "significance", its departure from its level's mean over
        that error; or "constraint". The last three make the error map, if the result has none.
    fade: Veil in grey what the data do not constrain, and scale the colours to the rest. It is on.
    coastlines: Draw the Earth's. By default, where the vertical coordinate suggests the Earth.
    sky: Let longitude grow to the left, as astronomers do. By default, for the sky's data.
    extent: The west, east, south and north edges of a map, in degrees.
    arrows: Draw them on maps of a field of spin 1. It is on.
    slow_red: Draw low values red, as seismologists do.

Further keywords, such as `cmap`, `vmin` and `vmax`, go to matplotlib.
"""

from ._plots.convergence import convergence
from ._plots.coverage import coverage
from ._plots.cutaway import cutaway
from ._plots.fit import fit, residuals
from ._plots.maps import intervals, shell
from ._plots.observer import integral, plane
from ._plots.section import section
from ._plots.slices import slices

__all__ = [
    "convergence",
    "coverage",
    "cutaway",
    "fit",
    "integral",
    "intervals",
    "plane",
    "residuals",
    "section",
    "shell",
    "slices",
]
