"""Inverse problems on the ball: MAP estimates, and which of their features can be believed."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import plot as plot
    from ._api.problem import Problem as Problem
    from ._api.problem import Result as Result
    from ._api.problem import load as load
    from ._api.reconstruct import reconstruct as reconstruct
    from ._base.errors import FitWarning as FitWarning
    from ._base.errors import InputError as InputError
    from ._base.snr import snr as snr
    from ._files.readers import read as read
    from ._inference.bessel import fourier_bessel as fourier_bessel
    from ._operators.kernels import gaussian_kernel as gaussian_kernel
    from ._operators.kernels import skewed_gaussian as skewed_gaussian
    from ._operators.lensing import Shear as Shear
    from ._operators.paths import PathSensing as PathSensing
    from ._operators.sensing import Sensing as Sensing
    from ._operators.sightlines import Sightlines as Sightlines
    from ._operators.sparse import KernelSensing as KernelSensing
    from ._operators.user import OperatorSensing as OperatorSensing
    from ._priors.constrained import Constrained as Constrained
    from ._priors.gaussian import Gaussian as Gaussian
    from ._priors.prior import Prior as Prior
    from ._priors.reweighted_l1 import ReweightedL1 as ReweightedL1
    from ._priors.total_variation import TotalVariation as TotalVariation
    from ._priors.wavelet_l1 import WaveletL1 as WaveletL1
    from ._priors.wavelet_synthesis import WaveletSynthesis as WaveletSynthesis
    from ._uncertainty.credible import CredibleSet as CredibleSet
    from ._uncertainty.posterior import Posterior as Posterior
    from ._uncertainty.resolution import Resolution as Resolution
    from ._uncertainty.uncertainty import Uncertainty as Uncertainty

# Names load on first use, so that the command starts without NumPy.
_HOMES = {
    "Constrained": "_priors.constrained",
    "CredibleSet": "_uncertainty.credible",
    "FitWarning": "_base.errors",
    "Gaussian": "_priors.gaussian",
    "InputError": "_base.errors",
    "KernelSensing": "_operators.sparse",
    "OperatorSensing": "_operators.user",
    "PathSensing": "_operators.paths",
    "Posterior": "_uncertainty.posterior",
    "Prior": "_priors.prior",
    "Problem": "_api.problem",
    "Resolution": "_uncertainty.resolution",
    "Result": "_api.problem",
    "ReweightedL1": "_priors.reweighted_l1",
    "Sensing": "_operators.sensing",
    "Shear": "_operators.lensing",
    "Sightlines": "_operators.sightlines",
    "TotalVariation": "_priors.total_variation",
    "Uncertainty": "_uncertainty.uncertainty",
    "WaveletL1": "_priors.wavelet_l1",
    "WaveletSynthesis": "_priors.wavelet_synthesis",
    "fourier_bessel": "_inference.bessel",
    "gaussian_kernel": "_operators.kernels",
    "load": "_api.problem",
    "read": "_files.readers",
    "reconstruct": "_api.reconstruct",
    "skewed_gaussian": "_operators.kernels",
    "snr": "_base.snr",
}
__all__ = [*_HOMES, "plot"]


def __getattr__(name: str) -> Any:
    if name == "plot":
        return importlib.import_module("b3inv.plot")
    if name not in _HOMES:
        raise AttributeError(f"module 'b3inv' has no attribute {name!r}")
    return getattr(importlib.import_module(f"b3inv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
