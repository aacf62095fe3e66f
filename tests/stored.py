"""The outputs of the original FLAG and FLAGLET."""

from pathlib import Path

import numpy as np

STORED = np.load(Path(__file__).parent / "reference" / "transforms.npz")
LEGACY = np.load(Path(__file__).parent / "reference" / "legacy.npz")


def cases(prefix):
    return sorted({key.split("/")[0] for key in STORED if key.startswith(prefix)})


def case(name):
    return {key.split("/")[1]: STORED[key] for key in STORED if key.startswith(name + "/")}


def pattern(size):
    """The input of the stored wavelet syntheses."""
    k = np.arange(size)
    return (k**2 % 17 - 8) / 8 + 1j * (k**3 % 13 - 6) / 6
