"""Surface waves' phase speeds and depth kernels, from a layered model.

The sphere is flattened (Biswas and Knopoff 1970; Biswas 1972), and disba finds the fundamental
mode. A kernel is the change of its speed when one layer's S speed changes, and with it the P speed
and the density.
"""

import numpy as np

from ...._base.errors import InputError
from ...._base.optional import require
from ...._geometry.layouts.layout import Array
from ...._geometry.paths.planet import core_radius
from .kernels import Kernels
from .speeds import SpeedModel

# δln vp and δln ρ over δln vs, as temperature changes them in the mantle.
P_RATIO, DENSITY_RATIO = 0.55, 0.3
_DENSITY_POWERS = {"R": 2.275, "L": 5.0}  # of r / R, in the flattened model
_WAVES = {"R": "rayleigh", "L": "love"}
_THINNEST, _DEEPEST = 0.02, 2.5  # of a wavelength: the first layer, and the half-space's top
_GROWTH = 1.1  # of the depth, from layer to layer
_JUMP = 0.02  # of the speed, from which a jump is given a boundary of its own
_STEP = 0.01  # in a layer's S speed; disba finds a phase speed to 1e-6
_NEGLIGIBLE = 0.003  # of a kernel: the part that lies below the last depth
_POINTS_IN_A_LAYER = 8


def computed_kernels(model: SpeedModel, periods: Array, waves: Array) -> tuple[Kernels, Array]:
    """Returns the kernel and the phase speed, in km/s, of each period and wave, R or L."""
    edges = _edges(model, periods)
    layers, thicknesses = _layers(model, edges), np.diff(edges)
    speeds, values = np.empty(len(periods)), np.empty((len(periods), len(thicknesses)))
    powers = np.array([P_RATIO, 1, DENSITY_RATIO])[:, None]
    for wave in set(waves):
        own = np.flatnonzero(waves == wave)
        own = own[np.argsort(periods[own])]
        speeds[own] = _phase_speeds(model, edges, layers, periods[own], wave)
        for i, is_changed in enumerate(np.eye(len(thicknesses))):
            faster, slower = (
                _phase_speeds(model, edges, changed, periods[own], wave)
                for changed in (layers * np.exp(s * powers * is_changed) for s in (_STEP, -_STEP))
            )
            values[own, i] = np.log(faster / slower) / (2 * _STEP)
    parts = np.abs(values).cumsum(axis=1) / np.abs(values).sum(axis=1, keepdims=True)
    count = int((parts.min(axis=0) < 1 - _NEGLIGIBLE).sum()) + 1
    # Each is constant within a layer, so every depth between two layers is given twice.
    depths = np.repeat(edges[: count + 1], 2)[1:-1]
    values = np.repeat((values / thicknesses)[:, :count], 2, axis=1)
    return Kernels(periods, depths, values, waves), speeds


def _edges(model: SpeedModel, periods: Array) -> Array:
    """Returns the depths of the layers' boundaries. The last layer stands for a half-space."""
    planet = model.planet
    depths, shear = planet.sea_level - planet.rows[0], planet.rows[2]
    solid = planet.sea_level - max(core_radius(planet.rows), 0.5 * planet.sea_level)
    # A wave is no faster than the S waves of the depths that it reaches.
    reach = _DEEPEST * periods.max() * shear[depths <= solid].max()
    reach = min(_DEEPEST * periods.max() * shear[depths <= min(reach, solid)].max(), solid)
    first = _THINNEST * periods.min() * np.interp(0, depths, shear)
    even = np.geomspace(first, reach, max(int(np.log(reach / first) / np.log(_GROWTH)), 2))
    jumps = depths[1:][np.abs(np.diff(shear)) > _JUMP * shear[1:]]
    jumps = jumps[(jumps > 0) & (jumps < reach)]
    # Finite differences cannot resolve a sliver.
    is_apart = (np.abs(np.log(even[:, None] / jumps)) > np.log(_GROWTH) / 3).all(axis=1)
    return np.unique(np.r_[0, even[is_apart], jumps, reach])


def _layers(model: SpeedModel, edges: Array) -> Array:
    """Returns [P speed or S speed or density, layer]. Usual rock has what the model lacks."""
    parts = (np.arange(_POINTS_IN_A_LAYER) + 0.5) / _POINTS_IN_A_LAYER
    points = edges[:-1, None] + np.diff(edges)[:, None] * parts
    depths = model.planet.sea_level - model.planet.rows[0]
    p, s, density = (
        np.interp(points, depths, each).mean(axis=1)
        for each in (*model.planet.rows[1:], model.densities)
    )
    p = p if np.isfinite(p).all() else 3**0.5 * s  # a Poisson solid
    density = density if (density > 0).all() else 0.77 + 0.32 * p  # Birch's law
    return np.array([p, s, density / density[0]])


def _phase_speeds(
    model: SpeedModel, edges: Array, layers: Array, periods: Array, wave: str
) -> Array:
    """`periods` ascend."""
    disba = require("disba", extra="dispersion", purpose="--model with --surface-waves")
    radii = 1 - edges / model.planet.sea_level
    middles, thicknesses = (radii[1:] + radii[:-1]) / 2, -np.diff(np.log(radii))
    flat = layers * middles ** np.array([-1, -1, _DENSITY_POWERS[wave]])[:, None]
    try:
        solver = disba.PhaseDispersion(thicknesses * model.planet.sea_level, *flat)
        speeds: Array = solver(periods, 0, _WAVES[wave]).velocity
    except disba.DispersionError:
        speeds = np.zeros(0)
    if len(speeds) < len(periods):
        raise InputError(
            f"--model: found no {_WAVES[wave].title()} wave at some of the periods from "
            f"{periods[0]:g} to {periods[-1]:g} s; check the periods and the model's S speeds, "
            "which must rise with depth, or give --depth-kernels"
        )
    return speeds
