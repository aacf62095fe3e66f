"""Rebuilds a mantle model from a twentieth of its cells, and draws it.

    python examples/mantle.py [MODEL.nc]

MODEL.nc is any tomographic model with one variable, as the IRIS Earth Model Collaboration gives
them. Without one, the mantle is synthetic: a fast slab and a slow plume.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import b3inv


def synthetic_mantle():
    depth = xr.Coordinates({"depth": ("depth", np.linspace(50, 2850, 15), {"units": "km"})})
    grid = depth.assign(latitude=np.arange(-88.0, 89, 4), longitude=np.arange(-180.0, 180, 4))
    depth, north, east = grid["depth"], grid["latitude"], grid["longitude"]
    slab = np.exp(-(((east - 100 + depth / 80) / 20) ** 2) - (north / 40) ** 2 - depth / 2000)
    plume = np.exp(-(((east - 10) / 25) ** 2) - ((north + 10) / 25) ** 2) * depth / 2850
    return (2 * slab - 2 * plume).rename("dvs").assign_attrs(units="percent")


model = b3inv.read(sys.argv[1]).to_xarray() if sys.argv[1:] else synthetic_mantle()
rng = np.random.default_rng(0)
spread = float((model - model.mean(["latitude", "longitude"])).std())
noisy = model.copy(data=model.values + 0.2 * spread * rng.standard_normal(model.shape))
sparse = noisy.where(rng.random(model.shape) < 0.05)

result = b3inv.reconstruct(sparse, sigma=0.2 * spread, L=16, P=10, tell=print)
result.save("mantle.nc", force=True)
error = float(np.sqrt(((result.to_xarray() - model) ** 2).mean()))
print(f"error: {error / spread:.0%} of the anomalies")

figure = plt.figure(figsize=(11, 4.5), layout="constrained")
b3inv.plot.shell(result, 1000, figure.add_subplot(121, projection="mollweide"))
b3inv.plot.section(result, (0, -30), (0, 130), figure.add_subplot(122))
figure.savefig("mantle.png")
