"""The reconstruction whose checkpoints are kept in tests/cluster. To record a new format:

python tests/stored_checkpoints.py tests/cluster/reconstruction_vN.npz
"""

import signal
import sys

import numpy as np
from input_files import grid
from small_results import reconstructed


def reconstruction(**options):
    """Its data have no random numbers, so a stored checkpoint belongs to them for good."""
    data = grid(np.array([10.0, 20, 35, 50]), np.arange(-75.0, 76, 30), np.arange(0.0, 360, 40))
    k = np.arange(data.size).reshape(data.shape)
    data = (data + (k**3 % 101 - 50) / 300).where(k**2 % 7 < 3)
    return reconstructed(data, L=4, P=4, prior="auto", tol=1e-6, **options)


def stop_in_the_last_solve(progress):
    if progress[:2] == ("solving", 3):
        signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    reconstruction(checkpoint=sys.argv[1], callback=stop_in_the_last_solve)
