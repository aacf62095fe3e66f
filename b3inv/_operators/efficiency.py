"""How strongly matter at each redshift lenses the sources behind it (Bartelmann & Schneider 2001).

κ = ∫ W(z) δ(z) dz, with W = (3/2) Ω_m (H₀/c)² (1 + z) D(z) (c / H(z)) <D(z, z_s) / D(z_s)>. D is
the transverse comoving distance, and the mean is over the sources, of which those in front give 0.
"""

import os
from typing import Any

import numpy as np

from flagpy._lowlevel import RealArray

from .._base.optional import require

_USAGE = (
    "--cosmology takes a name such as WMAP9, parameters such as H0=70,Om0=0.3, or astropy's file"
)
_ROUNDS = 30
_NOISE = 1e-4  # of the signal's power, for which the prior is balanced
# Of the redshifts. Every kernel vanishes at the observer, where the balance would grow without
# bound, and draw near lenses to z = 0. So it stays as it is from here inward.
_NEAREST = 0.08


def cosmology_of(given: Any) -> Any:
    """astropy's, from one of its own, a name, parameters or a file. By default, Planck18."""
    cosmology = _as_cosmology(given)
    if not (10 < cosmology.H0.value < 500 and cosmology.Om0 < 3 and cosmology.Ode0 < 3):
        raise ValueError(
            f"--cosmology has H0 = {cosmology.H0.value:g}, Om0 = {cosmology.Om0:g} and Ode0 = "
            f"{cosmology.Ode0:g}, which cannot be: H0 is 100 h, in km/s/Mpc, and the densities "
            "are fractions and not percentages, as in H0=70,Om0=0.3"
        )
    return cosmology


def _as_cosmology(given: Any) -> Any:
    cosmologies = require("astropy.cosmology", extra="sky", purpose="lensing in depth")
    if isinstance(given, cosmologies.FLRW):
        return given
    text = "Planck18" if given is None else str(given)
    for name in cosmologies.available:
        if name.lower() == text.lower():
            return getattr(cosmologies, name)
    try:
        if os.path.isfile(path := os.path.expanduser(text)):
            return cosmologies.Cosmology.read(path)
        pairs = (pair.split("=") for pair in text.replace(" ", "").split(","))
        values = {"H0": 70.0} | {name: float(value) for name, value in pairs}
        if not (values["H0"] > 0 and values["Om0"] > 0):
            raise ValueError
        return cosmologies.w0waCDM(**{"Ode0": 1 - values["Om0"]} | values)
    except Exception:  # astropy's readers raise errors of many kinds
        raise ValueError(f"{_USAGE}, not {text!r}") from None


def efficiency(cosmology: Any, lenses: RealArray, sources: RealArray) -> RealArray:
    """W at [source redshift, lens redshift]."""
    hubble, curvature = cosmology.hubble_distance, cosmology.Ok0
    near, far = ((cosmology.comoving_distance(z) / hubble).value for z in (lenses, sources))

    def transverse(distance: RealArray) -> RealArray:
        return distance * np.sinc(np.sqrt(-curvature + 0j) * distance / np.pi).real

    ratios = (
        transverse(np.maximum(far[:, None] - near, 0))
        / np.maximum(transverse(far), 1e-300)[:, None]
    )
    return 1.5 * cosmology.Om0 * (1 + lenses) * transverse(near) / cosmology.efunc(lenses) * ratios


def balanced_deviation(kernels: RealArray, redshifts: RealArray, widest: float) -> RealArray:
    """A prior deviation at each redshift under which a single lens is found at its own.

    An even prior would put every lens where the kernels peak. These are the weights of eLORETA
    (Pascual-Marqui 2007), from kernels [bin, redshift], kept within a ratio of `widest`.
    """
    variance = np.ones(len(redshifts))
    for _ in range(_ROUNDS):
        data = (kernels * variance * np.gradient(redshifts)) @ kernels.T
        data += _NOISE * np.trace(data) * np.eye(len(data))
        seen = np.sqrt((kernels * np.linalg.solve(data, kernels)).sum(axis=0))
        variance = 1 / np.maximum(seen / seen.max(), widest**-2)
    return np.sqrt(np.interp(np.maximum(redshifts, _NEAREST * redshifts[-1]), redshifts, variance))
