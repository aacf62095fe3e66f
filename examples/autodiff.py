"""Fits a nonlinear model with JAX: Poisson counts of a blurred, log-normal density.

    counts ~ Poisson(exposure Φ exp(g)),    g = B⁻¹ (deviations z),    z ~ N(0, 1)

It needs the extra: pip install ".[jax]".
"""

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import minimize

import b3inv
import flagpy
from flagpy.jax import forward, synthesis

jax.config.update("jax_enable_x64", True)

ball, exposure = flagpy.Ball(16, 8, alpha=0), 5
blur = b3inv.Sensing(ball, b3inv.gaussian_kernel(ball, l=20))
degrees = np.repeat(np.arange(ball.L), 2 * np.arange(ball.L) + 1)
deviations = 0.6 * np.exp(-((degrees / 4) ** 2) - (np.arange(ball.P)[:, None] / 4) ** 2)


def density(z):
    real, imaginary = z.reshape(2, *ball.coefficient_shape)
    return jnp.exp(synthesis(ball, deviations * (real + 1j * imaginary), real=True))


def objective(z, counts):
    """The negative logarithm of the posterior."""
    rate = exposure * forward(blur, density(z))
    return jnp.sum(rate - counts * jnp.log(rate)) + z @ z / 2


rng, size = np.random.default_rng(0), 2 * deviations.size
truth = np.asarray(density(rng.standard_normal(size)))
counts = rng.poisson(exposure * blur.forward(truth))

value_and_gradient = jax.jit(jax.value_and_grad(objective))
fit = minimize(value_and_gradient, np.zeros(size), (counts,), method="L-BFGS-B", jac=True)
estimate, raw = np.asarray(density(fit.x)), counts / exposure
print(f"the counts alone: {b3inv.snr(truth, raw):.1f} dB")
print(f"the fit: {b3inv.snr(truth, estimate):.1f} dB, after {fit.nit} iterations")
