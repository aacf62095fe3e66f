"""Fourier-Bessel coefficients, against those of Gaussians."""

import numpy as np
import pytest
import xarray as xr

import b3inv
import flagpy

K = np.linspace(0, 5, 11)


def test_a_gaussian_and_its_dipole():
    ball = flagpy.Ball(3, 90, tau=0.1)
    r, theta, _ = np.meshgrid(ball.radii, ball.thetas, ball.phis, indexing="ij")
    field = np.exp(-(r**2) / 2) * (1 + r * np.cos(theta))
    found = b3inv.fourier_bessel(field, K, ball=ball)
    exact = np.zeros((len(K), 9))
    exact[:, 0], exact[:, 2] = np.sqrt(4 * np.pi) * np.exp(-(K**2) / 2) * [K**0, K / 3**0.5]
    np.testing.assert_allclose(found.coefficients, exact, atol=1e-8)
    np.testing.assert_allclose(found.angular_power[:, 1], exact[:, 2] ** 2 / 3, atol=1e-8)
    np.testing.assert_allclose(
        found.power, (2 * np.pi) ** 3 * np.exp(-(K**2)) * (1 + K**2 / 3), atol=1e-6
    )
    again = b3inv.fourier_bessel(ball.analysis(field), K, ball=ball, L=2)
    np.testing.assert_allclose(again.coefficients, found.coefficients[:, :4], atol=1e-12)


@pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
def test_a_result_counts_at_its_true_distances():
    """It is given by depth in an Earth of radius 6371 km."""
    coords = [("depth", np.linspace(0, 6371, 25), {"units": "km"})]
    coords += [("latitude", np.arange(-75.0, 90, 30)), ("longitude", np.arange(0.0, 360, 45))]
    data = xr.DataArray(np.zeros((25, 6, 8)), coords)
    r = (6371 - data.depth) / 1400
    data = data + r * np.exp(-(r**2) / 2) * np.sin(np.radians(data.latitude))
    result = b3inv.reconstruct(data.rename("v"), sigma=1e-3, L=3, prior="gaussian", errors=False)
    found = b3inv.fourier_bessel(result, K / 1400).coefficients[:, 2] / 1400**3
    np.testing.assert_allclose(found, np.sqrt(4 * np.pi / 3) * K * np.exp(-(K**2) / 2), atol=0.02)


def test_mistakes_are_named():
    ball = flagpy.Ball(3, 3)
    with pytest.raises(TypeError, match="pass ball="):
        b3inv.fourier_bessel(np.ones(ball.shape), K)
    with pytest.raises(ValueError, match="not negative"):
        b3inv.fourier_bessel(np.ones(ball.shape), [-1], ball=ball)
