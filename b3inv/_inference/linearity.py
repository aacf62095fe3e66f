"""Whether the anomalies are small enough for travel times to be linear in them."""

from collections.abc import Iterator

import numpy as np

from flagpy._lowlevel import ComplexArray

from .._geometry.layouts import RayLayout
from .._geometry.paths.curves import Fineness
from .._operators.travel_times import TravelTimes
from .model import Model

# In percent. The second term of 1 / (1 + f) is then a fifth of the first, and rays bend as much.
_LARGEST = 20
_PART = 0.01  # of the rays' time, that may be spent in larger anomalies
_RAYS = 1000  # that are looked at


def linearity_warnings(model: Model, flmp: ComplexArray) -> Iterator[str]:
    for dataset in model.datasets:
        phi = dataset.phi
        if not (isinstance(phi, TravelTimes) and isinstance(phi.layout, RayLayout)):
            continue
        origin, rows = phi.origin, np.flatnonzero(dataset.seen)
        stretch = 1.0 if origin.to_sphere is None else origin.to_sphere.stretch[0]
        fineness = Fineness(np.pi / (model.ball.L * stretch), model.ball.P + 8)
        _, *places, weights = phi.layout.curves.steps(rows[:: 1 + len(rows) // _RAYS], fineness)
        at = origin.at_points(model.ball, phi.radii_of(places[0]), *places[1:])
        sizes = np.abs(origin.mean_at(*places) + at.synthesis(flmp, True))
        if (part := np.average(sizes > _LARGEST, weights=np.abs(weights))) > _PART:
            yield (
                f"the rays spend {part:.0%} of their time in anomalies of over {_LARGEST}%, and up "
                f"to {sizes.max():.0f}%. Such anomalies would bend them away from the layered "
                "model's rays, so their sizes, shapes and errors are unsure: check --model, or "
                "give one that is nearer to the mean speeds"
            )
