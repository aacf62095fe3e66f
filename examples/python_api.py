"""A problem put together by hand: operator, prior, estimate, test, file and picture."""

import numpy as np

import b3inv
import flagpy

ball = flagpy.Ball(L=16, P=12, alpha=0)
r, theta, phi = np.ix_(ball.radii, ball.thetas, ball.phis)
blob = np.exp(-(((r - 6) / 4) ** 2) - ((theta - 1.2) ** 2 + (phi - 2) ** 2) / 0.2)
truth = ball.synthesis(ball.analysis(blob), real=True)

rng = np.random.default_rng(0)
sensing = b3inv.Sensing(ball, b3inv.skewed_gaussian(ball), mask=rng.random(ball.shape) < 0.5)
sigma = 0.01
y = sensing.forward(truth) + sigma * rng.standard_normal(ball.shape)

prior = b3inv.WaveletL1(flagpy.Wavelets(ball))
result = b3inv.Problem(sensing, y, sigma, prior).solve()
print(f"direct: {b3inv.snr(truth, sensing.direct_inversion(y)):.1f} dB")
print(f"MAP: {b3inv.snr(truth, result.field):.1f} dB")

result.save("blob.nc", force=True)
credible = b3inv.CredibleSet(b3inv.load("blob.nc"), confidence=0.99)
print("blob:", credible.test(credible.peaks()[0].region))
b3inv.plot.cutaway(result, longitude=np.degrees(2) - 55).figure.savefig("blob.png")
