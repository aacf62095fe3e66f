""".npy and .npz files on the ball's own grid."""

import numpy as np
import pytest
from input_files import refused
from scipy.special import roots_genlaguerre

from b3inv._files.readers import read, read_array

SAMPLES = np.random.default_rng(0).standard_normal((4, 3, 5))


def test_the_keys_of_an_archive_describe_the_grid(tmp_path):
    path = tmp_path / "a.npz"
    np.savez(
        path, y=SAMPLES * 1j, mask=SAMPLES > 0, sigma=0.1, tau=0.5, alpha=0, spin=1, truth=SAMPLES
    )
    observations = read(path)
    assert (observations.sigma, observations.spin) == (0.1, 1)
    np.testing.assert_array_equal(observations.observed, SAMPLES > 0)
    layout = observations.layout
    np.testing.assert_allclose(layout.vertical.values, 0.5 * roots_genlaguerre(4, 0)[0])
    np.testing.assert_allclose(layout.colatitudes[:, 0], np.pi * np.array([1, 3, 5]) / 5)
    np.testing.assert_array_equal(layout.to_xarray(SAMPLES), SAMPLES)
    np.testing.assert_array_equal(read_array(path, "truth", flag="--kernel"), SAMPLES)


@pytest.mark.parametrize("form", [np.asfortranarray, lambda a: a.astype(">f8"), np.ravel])
def test_any_memory_layout(tmp_path, form):
    np.save(tmp_path / "a.npy", form(SAMPLES))
    np.save(tmp_path / "mask.npy", form(SAMPLES > 0))
    values = read(tmp_path / "a.npy", L=3, mask=tmp_path / "mask.npy").values
    assert values.flags.c_contiguous
    np.testing.assert_array_equal(values, np.where(SAMPLES > 0, SAMPLES, np.nan))


def test_what_is_not_one_ball_is_refused(tmp_path):
    np.save(tmp_path / "flat.npy", SAMPLES.ravel())
    refused("-L", tmp_path / "flat.npy")
    refused("--tau", tmp_path / "flat.npy", L=3, tau=-1)
    np.savez(tmp_path / "two.npz", a=SAMPLES, b=SAMPLES)
    refused("--variable: a, b", tmp_path / "two.npz")


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("an input was unpickled",)


def test_pickles_are_never_loaded(tmp_path):
    objects = np.full(SAMPLES.shape, Tripwire())
    np.save(tmp_path / "a.npy", objects)
    refused("pickled", tmp_path / "a.npy")
    np.savez(tmp_path / "a.npz", y=SAMPLES, notes=objects)
    np.testing.assert_array_equal(read(tmp_path / "a.npz").values, SAMPLES)
    refused("pickled", tmp_path / "a.npz", variable="notes")
