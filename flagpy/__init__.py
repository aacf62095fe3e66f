"""Exact Fourier-Laguerre transforms and directional wavelets on the ball, with true adjoints."""

from flagpy._ball import Ball, Grid
from flagpy._wavelets import WaveletCoefficients, Wavelets

__all__ = ["Ball", "Grid", "WaveletCoefficients", "Wavelets"]
