"""Many vectors in one pass through the paths' kernel, against one at a time."""

import numpy as np
import pytest

import b3inv
import flagpy
from b3inv._operators import nodes
from b3inv._operators.pairing import paired_order

SINGLE = 2.0**-24


def chords(count, unit=1.0, threads=None):
    """An odd count of them, enough for a grid of nodes, and some over the poles."""
    rng = np.random.default_rng(0)
    radii, cosines = rng.uniform(1, 5, (count, 2)) * unit, rng.uniform(-1, 1, (count, 2))
    ends = np.stack([radii, np.arccos(cosines), rng.uniform(0, 2 * np.pi, (count, 2))], axis=2)
    ball = flagpy.Ball(5, 3, tau=unit, threads=threads)
    phi = b3inv.PathSensing(ball, ends)
    assert phi.batch_size > 1
    return phi, ends


def fields_of(ball, count, real):
    rng = np.random.default_rng(1)
    parts = rng.standard_normal((count, 2, *ball.shape))
    return [ball.analysis(a if real else a + 1j * b) for a, b in parts]


@pytest.fixture(scope="module")
def phi():
    return chords(4101)[0]


@pytest.mark.parametrize("real", [True, False])
def test_the_kernel_is_that_of_exact_steps_and_has_an_exact_adjoint(real):
    phi, ends = chords(601)
    few, (x,) = b3inv.PathSensing(phi.ball, ends[:20]), fields_of(phi.ball, 1, real)
    assert few.batch_size == 1
    y = phi.predict(x, real)
    # Linear interpolation errs by (k h)² / 8, with six steps to half a wave.
    assert np.abs(y[:20] - few.predict(x, real)).max() < (np.pi / 6) ** 2 / 8 * np.abs(y).max()
    assert np.vdot(phi.pull(y), x).real == pytest.approx(np.vdot(y, y).real, rel=1e-12)


@pytest.mark.parametrize("count", [1, 3, 8, 11])
@pytest.mark.parametrize("real", [True, False])
def test_a_batch_is_right_to_single_precision_with_the_same_bits_in_any_company(phi, count, real):
    sizes = 10.0 ** np.linspace(-60, 60, count)
    fields = [size * x for size, x in zip(sizes, fields_of(phi.ball, count, real), strict=True)]
    data = [phi.predict(x, real) for x in fields]
    for batch, one, given in (
        (lambda some: phi.predict_batch(some, real), lambda x: phi.predict(x, real), fields),
        (phi.pull_batch, phi.pull, data),
    ):
        for each, found in zip(given, batch(given), strict=True):
            # Rounding grows as the root of a sum's length, which is at most the count of paths.
            exact = one(each)
            assert np.abs(found - exact).max() < SINGLE * phi.shape[0] ** 0.5 * np.abs(exact).max()
            assert np.array_equal(found, batch([each])[0])


def test_the_bits_depend_on_neither_threads_nor_memory(phi, monkeypatch):
    monkeypatch.setattr(nodes, "available_memory", lambda: 1000)
    short = chords(4101, threads=1 if phi.ball.threads > 1 else 3)[0]
    assert short.batch_size < phi.batch_size
    fields = fields_of(phi.ball, 5, True)
    data = phi.predict_batch(fields, True)
    assert np.array_equal(data, short.predict_batch(fields, True))
    assert np.array_equal(phi.pull_batch(data), short.pull_batch(data))


def test_lengths_in_any_units_fit_single_precision():
    phi = chords(601, unit=1e30)[0]
    (x,) = fields_of(phi.ball, 1, True)
    y, pulled = phi.predict(x, True), phi.pull(phi.predict(x, True))
    assert np.abs(phi.predict_batch([x], True)[0] - y).max() < 25 * SINGLE * np.abs(y).max()
    assert np.abs(phi.pull_batch([y])[0] - pulled).max() < 25 * SINGLE * np.abs(pulled).max()


@pytest.mark.parametrize(("noise", "is_exact"), [(1e-1, False), (1e-6, True)])
def test_precise_data_keep_double_precision(phi, noise, is_exact):
    from b3inv._operators.likelihood import Likelihood
    from b3inv._ranks.space import Space

    space = Space(phi.ball, True)
    y = phi.predict(x := fields_of(phi.ball, 1, True)[0], True)
    likelihood = Likelihood.of(phi, y, np.full(y.shape, (noise * y.std()) ** -2), space)
    x = space.pack(x)
    assert np.array_equal(likelihood.curvatures([x])[0], likelihood.curvature(x)) == is_exact


@pytest.mark.parametrize("count", [1, 2, 7, 400])
def test_twins_are_paired_and_no_row_is_lost(count):
    rng = np.random.default_rng(count)
    twin = rng.permutation(count) // 2
    order = paired_order(rng.random((count, 6))[twin], np.zeros(count, int))
    assert sorted(order) == list(range(count))
    assert np.array_equal(*twin[order[: count // 2 * 2]].reshape(-1, 2).T)
