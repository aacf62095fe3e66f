"""Maps the convergence in tomographic bins from noisy shear on part of the sky.

For HEALPix files, the command does the same:

    b3inv reconstruct e1_*.fits --imaginary e2_*.fits --radii 0.3,0.5,0.7 --lensing -o kappa.nc
"""

import numpy as np
import xarray as xr

import b3inv
import flagpy

# Two lenses, which every bin behind them sees.
ball = flagpy.Ball(24, 4, tau=0.2, alpha=0)
r, theta, phi = np.ix_(ball.radii, ball.thetas, ball.phis)
lenses = sum(
    np.exp(-((theta - south) ** 2 + (phi - east) ** 2) / 0.05) for south, east in [(2, 1), (1.5, 2)]
)
kappa = ball.analysis(0.1 * r * np.exp(-r / 2) * lenses)

redshift, dec, ra = np.array([0.3, 0.5, 0.7]), np.arange(-60.0, 31, 3), np.arange(10.0, 161, 3)
survey = ball.at(redshift, np.radians(90 - dec), np.radians(ra))
shear = b3inv.Shear(ball, at=survey).forward(kappa, harmonic=True)
sigma = 0.003
e1, e2 = np.random.default_rng(0).normal([shear.real, shear.imag], sigma)
coords = {"redshift": redshift, "latitude": dec, "longitude": ra}
maps = xr.Dataset({"e1": (list(coords), e1), "e2": (list(coords), e2)}, coords)

result = b3inv.reconstruct(
    maps, variable="e1", imaginary="e2", spin=2, sigma=sigma, lensing=True, L=24, P=3, tell=print
)
truth = survey.synthesis(kappa, real=True)
print(f"correlation: {np.corrcoef(truth.ravel(), result.to_xarray().values.ravel())[0, 1]:.2f}")
b3inv.plot.shell(result, 0.7).figure.savefig("lensing.png")
