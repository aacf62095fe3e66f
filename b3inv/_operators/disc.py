"""Finds a disc in integrals along sightlines."""

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.cells import unit_vectors
from .._geometry.envelope import Envelope

_MOST_STARS, _FEWEST_STARS = 3000, 100
_WORTH_A_TRIAL = 0.95  # of the misfit of a uniform field
_NODES = 24


def fitted_disc(
    distances: RealArray, thetas: RealArray, phis: RealArray, values: RealArray
) -> Envelope | None:
    """The envelope whose own integrals fit best, if they fit better than a uniform field's."""
    from scipy.optimize import least_squares

    few = slice(None, None, 1 + len(values) // _MOST_STARS)
    distances, directions, values = distances[few], unit_vectors(thetas, phis)[few], values[few]
    reach, size = float(np.quantile(distances, 0.9)), float(np.abs(values).mean())
    if len(values) < _FEWEST_STARS or not reach or values.mean() < size / 2:
        return None
    parts = (np.arange(_NODES) + 0.5) / _NODES
    radii, weights = distances[:, None] * parts**2, distances[:, None] * 2 * parts / _NODES

    def envelope(x: RealArray, frame: RealArray) -> Envelope:
        pole = np.array([1, x[2], x[3]]) @ frame
        pole /= np.linalg.norm(pole)
        return Envelope(pole.tolist(), float(reach * np.exp(x[0])), float(reach * x[1]))

    def misfit(shape: RealArray) -> RealArray:
        """Scatter grows with the integral, so roots are compared."""
        predicted = shape * values.sum() / shape.sum()
        return np.sqrt(np.maximum(values / size, 0)) - np.sqrt(predicted / size)

    def of_disc(x: RealArray, frame: RealArray) -> RealArray:
        trial = envelope(x, frame)
        return misfit((trial(radii, (directions @ trial.pole)[:, None]) * weights).sum(axis=1))

    # The pole is near the direction in which the largest values are rarest.
    frame = np.linalg.eigh((directions * values[:, None] ** 2).T @ directions)[1].T
    frame[0] *= np.copysign(1, frame[0, 2])
    bounds = [np.log(0.005), -0.5, -0.5, -0.5], [0, 0.5, 0.5, 0.5]
    fit = least_squares(of_disc, [np.log(0.1), 0, 0, 0], bounds=bounds, args=(frame,), ftol=1e-4)
    if not 2 * fit.cost < _WORTH_A_TRIAL * np.sum(misfit(distances) ** 2):
        return None
    return envelope(fit.x.round(4), frame)
