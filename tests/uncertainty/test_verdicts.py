"""`Uncertainty.features` and `b3inv features`: what is found, and what must not be."""

import json

import numpy as np
import pytest
import xarray as xr
from fields import on_grid, thinned, waves
from shared_files import shared_file
from small_results import command, failure

import b3inv
import flagpy
from b3inv._geometry.cells import unit_vectors

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
BALL = flagpy.Ball(8, 8, alpha=0, threads=1)


def searched(height, seed):
    """The peak that is found in half of the samples of a blob in unit noise, and the blob."""
    rng = np.random.default_rng(seed)
    centre = unit_vectors(rng.uniform(0.8, 2.3), rng.uniform(0, 6))
    cosines = unit_vectors(BALL.thetas[:, None], BALL.phis) @ centre
    blob = np.exp((cosines - 1) / 0.4**2 - (np.arange(8)[:, None, None] - 4) ** 2 / 2)
    y = height * blob + rng.standard_normal(BALL.shape)
    phi = b3inv.Sensing(BALL, mask=rng.random(BALL.shape) < 0.5)
    result = b3inv.Problem(phi, y, 1, b3inv.Gaussian(BALL)).solve()
    return b3inv.Uncertainty(result, draws=16).features(2), blob


def test_noise_holds_no_feature():
    assert not any(any(searched(0, seed)[0]) for seed in range(12))


def test_a_blob_of_twelve_deviations_is_found():
    for seed in range(4):
        (peak, _), blob = searched(12, seed)
        assert peak.significant
        assert peak.region.flat[blob.argmax()]
        assert peak.spread_degrees < 20


@pytest.fixture(scope="module")
def continent(tmp_path_factory):
    """An ocean with land from 0° to 100° east, and a warm spot at 10° S, 200° E."""
    truth = 0.3 * on_grid(waves(), 10)
    truth += 3 * np.exp(-(((truth.longitude - 200) / 20) ** 2) - ((truth.latitude + 10) / 20) ** 2)
    path = tmp_path_factory.mktemp("continent") / "result.nc"
    data = thinned(truth, 0.7, 0.05).where((truth.longitude > 100) | (abs(truth.latitude) > 50))
    b3inv.reconstruct(data, sigma=0.05, L=14, P=7).save(path)
    return path


def test_the_command_lists_peaks_regions_and_cells(continent, capsys):
    def listed(*flags):
        return json.loads(command(capsys, "features", continent, *flags, "--json")[1])

    (peak,) = listed("--peaks", 1)
    assert peak["significant"]
    assert (peak["latitude"], peak["longitude"]) == pytest.approx((-10, -160), abs=11)
    spot, other = (
        listed("--at", at, "--size", "30,400")[0] for at in ("-10,200,350", "40,300,350")
    )
    (difference,) = listed("--at", "-10,200,350", "--size", "30,400", "--minus", "40,300,350")
    assert difference["value"] == pytest.approx(spot["value"] - other["value"])
    assert spot["lower"] < spot["value"] < spot["upper"] < spot["value"] + 0.2
    cells = listed("--cells", "90,1000")
    assert all({"value", "std", "significant"} <= cell.keys() for cell in cells)
    assert "significant" in command(capsys, "features", continent, "--peaks", 1)[1]
    assert "needs a first region" in failure(capsys, "features", continent, "--minus", "0,0,50")


@pytest.mark.parametrize("name", ["features", "test"])
def test_land_is_never_significant(continent, capsys, name):
    output = command(capsys, name, continent, "--at", "0,50,350", "--size", "30,400")[1]
    assert "the data do not constrain it" in output
    assert " significant" not in output.split("verdict:")[1].splitlines()[0].replace(
        "not significant", ""
    )


def test_the_reported_false_verdict():
    result = b3inv.reconstruct(shared_file("inputs/continent.nc"), L=20)
    for asked in (b3inv.CredibleSet(result), b3inv.Uncertainty(result)):
        assert not asked.test(asked.region((-2, 30, 0), (8, 200))).significant
    assert np.abs(result.field).max() < 1.3 * np.nanmax(np.abs(result.problem.y))


def test_the_mantles_peaks_and_province():
    result = b3inv.reconstruct(shared_file("reference/mantle_sparse.nc"))
    truth = b3inv.read(xr.load_dataset(shared_file("reference/mantle_truth.nc")).dvs).values
    errors = b3inv.Uncertainty(result)
    assert [peak.significant for peak in errors.features(8)] == [True] * 8
    province = errors.mean(region := errors.region((-20, 10, 2700), (50, 600)))
    assert province.lower < truth[region].mean() < province.upper < province.value + 0.25
    weights = errors._places.weights
    seen = ~np.isnan(truth)
    assert b3inv.snr((truth * weights**0.5)[seen], (result.field * weights**0.5)[seen]) > 15.5
