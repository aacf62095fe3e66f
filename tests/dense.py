"""The parts of h as matrices, for an independent convex solver."""

import numpy as np

import flagpy


def dense_data(case, basis):
    """The weighted system |Az - b|² / 2 in the basis's real coordinates."""
    seen = case.phi.mask
    A = np.array([case.phi.forward(x, harmonic=True)[seen] for x in basis]).T / case.sigma
    b = case.y[seen] / case.sigma
    return np.r_[A.real, A.imag], np.r_[b.real, b.imag]


def dense_wavelets(wavelets, basis):
    """v, from the definition, and Ψ."""
    ball, volumes = wavelets.ball, []
    w = [wavelets.analysis(x, harmonic=True) for x in basis]
    for scale in wavelets.scales:
        P, G, L, _ = shape = w[0][scale].shape
        own = flagpy.Ball(L, P, tau=ball.tau, alpha=ball.alpha).volumes[:, None] * 2 * np.pi / G
        volumes.append(np.broadcast_to(own, shape).ravel())
    v = np.concatenate([*volumes, ball.volumes.ravel()])
    return v, np.array([np.r_[each.flat, each.scaling.ravel()] for each in w]).T


def dense_gradient(ball, basis, along, across):
    """The samples' volumes, and the gradient's components there, by central differences.

    In the frame of θ and φ, the covariant derivative of a field of spin s has the components
    ∂f/∂θ and (∂f/∂φ + i s cos θ f) / sin θ.
    """
    cosines, weights = np.polynomial.legendre.leggauss(ball.L)
    thetas, step = np.arccos(cosines), 1e-5

    def at(south=0, east=0):
        grid = ball.at(ball.radii, thetas + south, ball.phis + east)
        return np.array([grid.synthesis(x) for x in basis])

    f, radial = at(), np.zeros((len(basis), *ball.shape), complex)
    radial[:, :-1] = np.diff(f, axis=1) / np.diff(ball.radii)[:, None, None]
    south = (at(step) - at(-step)) / (2 * step)
    east = (at(0, step) - at(0, -step)) / (2 * step) + 1j * ball.spin * cosines[:, None] * f
    along, across = (np.broadcast_to(each, ball.P)[:, None, None] for each in (along, across))
    parts = along * radial, across * south, across * east / np.sin(thetas)[:, None]
    volumes = np.outer(ball.volumes.sum(axis=(1, 2)), weights / 2 / len(ball.phis))
    return np.repeat(volumes, len(ball.phis)), [part.reshape(len(basis), -1).T for part in parts]
