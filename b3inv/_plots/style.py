"""What all pictures share: colours, labels and new figures."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from flagpy._lowlevel import RealArray, Samples

PARTS: dict[str, Any] = {"real": np.real, "imaginary": np.imag, "modulus": np.abs}
# Names and units come from users' files, so a dollar sign in them is not mathematics.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def part_of(values: Samples, part: str) -> RealArray:
    if part not in PARTS:
        raise ValueError(f"part must be one of {', '.join(PARTS)}, not {part!r}")
    if part == "imaginary" and not np.iscomplexobj(values):
        raise ValueError("this field is real, and has no imaginary part to draw")
    return np.asarray(PARTS[part](values), float)


def colours(
    values: RealArray, style: dict[str, Any], centred: bool = False, spare: float = 0.2
) -> dict[str, Any]:
    """A map centred on zero for values of both signs, and otherwise a sequential one.

    The range leaves out `spare` percent at each end. The caller's `style` has the last word.
    """
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [spare, 100 - spare]) if finite.size else (0.0, 0.0)
    reach = max(-low, high) or np.abs(finite).max(initial=0) or 1.0
    if centred or low == high == 0 or min(-low, high) > 0.05 * reach:
        low, high, cmap = -reach, reach, "RdBu_r"
    else:
        cmap = "viridis"
    vmin, vmax = style.get("vmin"), style.get("vmax")
    if vmin is not None and vmax is not None and not vmin < vmax:
        raise ValueError(f"vmin must be below vmax, but they are {vmin} and {vmax}")
    return {"cmap": cmap} | ({} if "norm" in style else {"vmin": low, "vmax": high}) | style


def colour_bar(image: ScalarMappable, ax: Axes, label: str) -> None:
    shape: dict[str, Any] = {"shrink": 0.7, "aspect": 35, "pad": 0.04}
    bar = ax.figure.colorbar(image, ax=ax, location="bottom", extend="both", **shape)
    bar.set_label(label, **PLAIN)
    bar.ax.locator_params(nbins=5)
    if isinstance(bar.formatter, ScalarFormatter):
        bar.formatter.set_powerlimits((-2, 5))


def with_units(name: str, units: str) -> str:
    return f"{name} [{units}]" if units else name


def new_figure(width: float, height: float) -> Figure:
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")
