"""The parts of a frame add up to the whole, also where some are empty."""

import numpy as np
import pytest
from slow import coefficients, error

import flagpy
from flagpy._frame import Frame


@pytest.mark.parametrize("parts", [2, 3, 11])
@pytest.mark.parametrize(("N", "spin", "real"), [(1, 0, True), (3, 0, True), (2, 2, False)])
def test_parts_add_up(parts, N, spin, real):
    ball, rng = flagpy.Ball(9, 5, spin=spin), np.random.default_rng(0)
    wavelets, x = flagpy.Wavelets(ball, N), coefficients(rng, ball, real)
    whole = Frame(wavelets, real)
    steps, bounds = rng.uniform(0.5, 1, (2, len(whole.weights)))

    def passes(frame):
        z, pulled = frame.zeros(), np.zeros_like(x)
        sums = frame.dual_step(x, z, steps, bounds / 30, 1.5, pulled)
        return frame.norms(x), sums, pulled, np.abs(z).sum(), frame.size

    parts = [passes(whole.part(part, parts)) for part in range(parts)]
    for expected, *found in zip(passes(whole), *parts, strict=True):
        assert error(sum(found), expected) < 1e-13


@pytest.mark.parametrize(("L", "P"), [(64, 64), (70, 32), (48, 96)])
@pytest.mark.parametrize("N", [1, 3])
def test_two_parts_hold_under_three_fifths_each(L, P, N):
    whole = Frame(flagpy.Wavelets(flagpy.Ball(L, P), N), True)
    assert max(whole.part(part, 2).size for part in (0, 1)) < 0.6 * whole.size
