"""Finds the bearing along which a region's field is stretched, from some of its many samples."""

import numpy as np

from flagpy._lowlevel import RealArray

from .._base.threads import single_threaded_blas
from .._dense.samples import Data, NoiseForm, Scales, Sites
from .._geometry.origin import Origin
from .dense_solving import MOST_DATA

_FEW = 300  # samples from all over, which show the long scales; and as many in a patch
_LEAST_RATIO = 2.0  # of the lengths: a milder stretch is not worth turning the region


def grain_of(origin: Origin) -> RealArray | None:
    """Returns the direction of the longest correlation, if the samples are real and have one. Few
    samples are left to the dense solver, which finds its own."""
    samples = origin.samples
    if samples is None or np.iscomplexobj(samples.values) or samples.observed.sum() <= MOST_DATA:
        return None
    from .._dense.covariance import DenseCovariance
    from .._dense.learner import plain_fit

    layout, seen = samples.layout, samples.observed
    places = layout.verticals, layout.colatitudes, layout.longitudes
    verticals, thetas, phis = (np.broadcast_to(each, seen.shape)[seen] for each in places)
    sites = Sites.at(origin.to_radius(verticals), thetas, phis)
    rng = np.random.default_rng(0)
    spread = rng.choice(len(verticals), _FEW, replace=False)
    # The patch holds a tenth of the samples, however densely they lie.
    nearness = sites.directions @ sites.directions[spread[0]]
    patch = np.argsort(-nearness, kind="stable")[: max(len(verticals) // 10, _FEW)]
    rows = np.union1d(spread, rng.choice(patch, _FEW, replace=False))
    values = samples.values[seen][rows] - origin.mean_at(verticals[rows], thetas[rows], phis[rows])
    data = Data(sites.take(rows), values, (NoiseForm(slice(None), np.ones(len(rows)), False),))
    with single_threaded_blas():
        parameters = plain_fit(data, scales := Scales.of(data), lambda gain: False).parameters
    along, long, short = DenseCovariance(data, scales, parameters).fields[0].axes()
    # Rounded, so that machines that round differently choose the same map.
    return along.round(2) if long >= _LEAST_RATIO * short else None
