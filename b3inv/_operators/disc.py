"""Finds a disc in integrals along sightlines."""

import numpy as np

from flagpy._lowlevel import RealArray

from .._geometry.cells import unit_vectors
from .._geometry.envelope import Envelope

_MOST_STARS, _FEWEST_STARS = 3000, 100
_WORTH_A_TRIAL = 0.95  # of the misfit of a field that depends on the distance alone
_NODES = 24
_LEVEL = np.radians(15)


def fitted_disc(
    distances: RealArray, thetas: RealArray, phis: RealArray, values: RealArray
) -> Envelope | None:
    """The envelope whose own integrals fit best, if they fit better than those of shells."""
    from scipy.optimize import least_squares

    few = slice(None, None, 1 + len(values) // _MOST_STARS)
    distances, directions, values = distances[few], unit_vectors(thetas, phis)[few], values[few]
    reach, size = float(np.quantile(distances, 0.9)), float(np.abs(values).mean())
    if len(values) < _FEWEST_STARS or not reach or values.mean() < size / 2:
        return None
    parts = (np.arange(_NODES) + 0.5) / _NODES
    radii, weights = distances[:, None] * parts**2, distances[:, None] * 2 * parts / _NODES

    # The pole is the direction in which the largest values are rarest. If that is near the
    # coordinates' own pole, they are the disc's own. A fitted tilt would follow the nearest clouds.
    pole = np.linalg.eigh((directions * values[:, None] ** 2).T @ directions)[1][:, 0]
    pole = np.eye(3)[2] if abs(pole[2]) > np.cos(_LEVEL) else pole * np.copysign(1, pole[2])

    def envelope(x: RealArray) -> Envelope:
        return Envelope(pole.round(6).tolist(), float(reach * np.exp(x[0])), float(reach * x[1]))

    def misfit(shape: RealArray) -> RealArray:
        """Scatter grows with the integral, so roots are compared."""
        predicted = shape * values.sum() / shape.sum()
        return np.sqrt(np.maximum(values / size, 0)) - np.sqrt(predicted / size)

    def of_disc(x: RealArray) -> RealArray:
        return misfit((envelope(x)(radii, (directions @ pole)[:, None]) * weights).sum(axis=1))

    bounds = [np.log(0.005), -0.5], [0, 0.5]
    fit = least_squares(of_disc, [np.log(0.1), 0], bounds=bounds, ftol=1e-4)

    def of_shells(x: RealArray) -> RealArray:
        return misfit((np.exp(-x[0] * radii / reach) * weights).sum(axis=1))

    if (
        not fit.cost
        < _WORTH_A_TRIAL * least_squares(of_shells, [0.0], bounds=(-5, 50), ftol=1e-4).cost
    ):
        return None
    return envelope(fit.x.round(4))
