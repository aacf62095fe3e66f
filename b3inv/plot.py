"""Pictures of a `Result`, in the data's own coordinates and units.

Each function draws on the matplotlib axes that it is given, or else on a new figure, and returns
the axes. Of a complex field, `part` picks "real", "imaginary" or "modulus". Further keywords, such
as `cmap`, `vmin` and `vmax`, go to matplotlib.
"""

from ._plots.convergence import convergence
from ._plots.cutaway import cutaway
from ._plots.maps import fit, intervals, shell
from ._plots.section import section

__all__ = ["convergence", "cutaway", "fit", "intervals", "section", "shell"]
