"""What all pictures share: options, colours, labels and new figures."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import BoundaryNorm, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter, StrMethodFormatter

from flagpy._lowlevel import RealArray, Samples

from .._geometry.origin import Origin
from .world import is_sky

PARTS: dict[str, Any] = {"real": np.real, "imaginary": np.imag, "modulus": np.abs}
# Names and units come from users' files, so a dollar sign in them is not mathematics.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
ERROR_COLOURS = "YlOrBr"
GREY = 0.8  # of all that is unknown. White would read as zero.
# In an anomaly, the rarer sign has this part of the values, and reaches this part of the other.
_RARER_SIGN, _WEAKER_SIGN = 0.1, 0.15


@dataclass(frozen=True)
class Look:
    """The keywords that `b3inv.plot` describes. `style` has the rest, which are matplotlib's."""

    fade: bool = True
    coastlines: bool | None = None
    sky: bool = False
    arrows: bool = True
    extent: Any = None
    slow_red: bool = False
    style: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, keywords: dict[str, Any], origin: Origin) -> Self:
        ours = {each.name for each in fields(cls)} - {"style"}
        own = {name: value for name, value in keywords.items() if name in ours}
        own = {name: value for name, value in own.items() if value is not None}
        for name, value in own.items():
            if name != "extent" and value not in (True, False):
                raise TypeError(f"{name} must be True or False, not {value!r}")
        own = {"sky": is_sky(origin) and not own.get("coastlines")} | own
        return cls(**own, style={k: v for k, v in keywords.items() if k not in ours})


def part_of(values: Samples, part: str) -> RealArray:
    if part not in PARTS:
        raise ValueError(f"part must be one of {', '.join(PARTS)}, not {part!r}")
    if part == "imaginary" and not np.iscomplexobj(values):
        raise ValueError("this field is real, and has no imaginary part to draw")
    return np.asarray(PARTS[part](values), float)


def is_anomaly(values: RealArray) -> bool:
    """Whether they scatter about zero. Sea temperatures from -2 to 30 °C do not."""
    finite = values[np.isfinite(values)]
    if not finite.any():
        return True
    low, high = np.percentile(finite, [0.5, 99.5])
    rarer = min(np.mean(finite < 0), np.mean(finite > 0))
    return bool(rarer >= _RARER_SIGN and min(-low, high) >= _WEAKER_SIGN * max(-low, high))


def colours(
    values: RealArray,
    style: dict[str, Any],
    centred: bool = False,
    spare: float = 0.2,
    slow_red: bool = False,
) -> dict[str, Any]:
    """The range leaves out `spare` percent at each end. The caller's `style` has the last word."""
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [spare, 100 - spare]) if finite.size else (0.0, 0.0)
    if centred:
        high = max(-low, high) or np.abs(finite).max(initial=0) or 1.0
        low, cmap = -high, "RdBu" if slow_red else "RdBu_r"
    else:
        cmap = "RdYlBu" if slow_red else "viridis"
    if "norm" in style:
        return {"cmap": cmap} | style
    vmin, vmax = style.get("vmin"), style.get("vmax")
    if vmin is not None and vmax is not None and not vmin < vmax:
        raise ValueError(f"vmin must be below vmax, but they are {vmin} and {vmax}")
    width = (high - low) or abs(high) / 10 or 1.0
    low, high = low if vmin is None else vmin, high if vmax is None else vmax
    if not low < high:  # the values are all alike, or all beyond the one end that was given
        low, high = (low, low + width) if vmax is None else (high - width, high)
    return {"cmap": cmap} | style | {"vmin": low, "vmax": high}


def log_colours(values: RealArray, style: dict[str, Any], spare: float = 0.2) -> dict[str, Any]:
    """Returns `colours` on a log scale. Values that are not positive take the lowest."""
    found = colours(values[values > 0], style, spare=spare)
    if "norm" not in found and found["vmin"] > 0:
        found["norm"] = LogNorm(found.pop("vmin"), found.pop("vmax"), clip=True)
    return found


def colour_bar(
    image: ScalarMappable, ax: Axes | list[Axes], label: str, note: str = "", extend: str = "both"
) -> Colorbar:
    shape: dict[str, Any] = {"shrink": 0.7, "aspect": 35, "pad": 0.04, "extend": extend}
    if isinstance(ax, list):
        shape["shrink"] = 0.35
    bar = (ax[0] if isinstance(ax, list) else ax).figure.colorbar(
        image, ax=ax, location="bottom", **shape
    )
    bar.set_label(label, **PLAIN)
    if bar.ax.get_xscale() == "linear" and not isinstance(image.norm, BoundaryNorm):
        bar.ax.locator_params(nbins=5)
    low, high = image.get_clim()
    if isinstance(image.norm, LogNorm) and high < 100 * low:
        # Within two decades, matplotlib would label every minor tick, one over another.
        bar.locator, bar.formatter = LogLocator(subs=(1, 2, 5)), StrMethodFormatter("{x:g}")
        bar.ax.xaxis.set_minor_formatter(NullFormatter())
    if isinstance(bar.formatter, ScalarFormatter):
        bar.formatter.set_powerlimits((-3, 5))
        bar.formatter.set_useOffset(False)
    if note:
        small: dict[str, Any] = {"size": "x-small", "color": "0.3", "ha": "center", "va": "top"}
        bar.ax.annotate(note, (0.5, 0), (0, -2), bar.ax.xaxis.label, "offset points", **small)
    return bar


def set_title(ax: Axes, title: str, **options: Any) -> None:
    ax.set_title(title, fontsize="medium", **PLAIN, **options)


def with_dataset(ax: Axes, origin: Origin, name: str) -> Axes:
    """Puts a data set's name above the title, if there are several."""
    if origin.further:
        set_title(ax, f"{name}\n{ax.get_title()}")
    return ax


def with_units(name: str, units: str) -> str:
    return f"{name} [{units}]" if units else name


def new_figure(width: float, height: float) -> Figure:
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")
