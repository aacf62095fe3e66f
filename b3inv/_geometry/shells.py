"""Fine spheres through the span of a field, on which functions of the true places are expanded."""

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .._base.plans import plan
from .origin import Origin

_RINGS_PER_DEGREE, _LEVELS_PER_ORDER = 1.5, 4
_FAINTEST = 1e-3  # of the radial functions that are fitted, within the span


def harmonics(sphere: Ball, maps: Samples) -> ComplexArray:
    """f_lm of each map on the angles of a ball with P = 1."""
    unit = sphere.radial_basis(sphere.radii)[0, 0]
    return unit * np.array([sphere.analysis(each[None])[0] for each in maps])


class Shells:
    """Arrays broadcast to [level, ring, longitude]. `thetas` and `phis` are the true angles of the
    ball's own rings, and `volumes` are under the ball's own measure."""

    def __init__(self, ball: Ball, origin: Origin) -> None:
        self._ball = ball
        self._sphere = plan(
            Ball, round(_RINGS_PER_DEGREE * ball.L) + 8, 1, spin=ball.spin, threads=ball.threads
        )
        ends = origin.to_radius(origin.layout.vertical.values)
        count = _LEVELS_PER_ORDER * ball.P + 8 if np.ptp(ends) else 1
        edges = np.linspace(ends.min() ** 0.5, ends.max() ** 0.5, count + 1) ** 2
        radii = (edges[1:] + edges[:-1]) / 2
        self.radii, self.verticals = (
            radii[:, None, None],
            origin.to_radius.inverse(radii)[:, None, None],
        )
        self.thetas, self.phis = np.broadcast_arrays(
            self._sphere.thetas[:, None], self._sphere.phis
        )
        self._phases: Samples | float = 1.0  # from the ball's frame to the true one
        if origin.to_sphere is not None:
            self.thetas, self.phis = origin.to_sphere.inverse(self.thetas, self.phis)
            if ball.spin:
                turn = origin.to_sphere(self.thetas, self.phis).turn
                self._phases = np.exp(1j * ball.spin * turn)
        areas = self._sphere.volumes[0] * 4 * np.pi / self._sphere.volumes.sum()
        widths = np.diff(edges) * radii**ball.alpha if count > 1 else np.ones(1)
        self.volumes = widths[:, None, None] * areas
        self.scale: RealArray | float = 1.0
        if (envelope := origin.envelope) is not None:
            self.scale = envelope(self.radii, envelope.sines(self.thetas, self.phis))

    def coefficients(self, values: Samples) -> ComplexArray:
        """Of the ball's field that is closest to these values of the true one."""
        maps = np.broadcast_to(values / (self.scale * self._phases), self.volumes.shape)
        flm = harmonics(self._sphere, maps.astype(complex) if self._ball.spin else maps)
        basis = self._ball.radial_basis(self.radii.ravel()) * self.radii[:, 0] ** (
            self._ball.alpha / 2
        )
        fit = np.linalg.pinv(basis, _FAINTEST) * self.radii.ravel() ** (self._ball.alpha / 2)
        return np.ascontiguousarray(fit @ flm[:, : self._ball.L**2])

    def values(self, flmp: ComplexArray, real: bool) -> Samples:
        """The ball's own field, without any envelope."""
        grid = self._ball.at(self.radii.ravel(), self._sphere.thetas, self._sphere.phis)
        return grid.synthesis(flmp, real)
