from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from input_files import healpix_map, write_healpix
from small_results import error_of, noisy_grid, reconstructed, write_points

import b3inv
import flagpy
from b3inv._files.results import load_extra

pytestmark = pytest.mark.filterwarnings("ignore:the (model|data|learned):b3inv.FitWarning")


@pytest.fixture(scope="module")
def result():
    return reconstructed(noisy_grid(100), sigma=0.05, P=5)


@pytest.fixture
def reloaded(tmp_path, monkeypatch):
    def through_a_file(result):
        result.save(tmp_path / "result.nc")
        monkeypatch.setattr("b3inv._inference.learn.Learner", None)
        loaded = b3inv.load(tmp_path / "result.nc")
        assert loaded.problem.objective(loaded.coefficients) == pytest.approx(
            result.objective, 1e-9
        )
        elsewhere = 0.7 * result.coefficients
        assert loaded.problem.objective(elsewhere) == result.problem.objective(elsewhere)
        for name in vars(result).keys() - {"problem", "_solution"} | {"field", "strength"}:
            np.testing.assert_equal(getattr(loaded, name), getattr(result, name))
        seen = ~np.isnan(result.problem.y)
        np.testing.assert_array_equal(seen * loaded.sigma, seen * result.sigma)
        xr.testing.assert_identical(loaded.to_xarray(), result.to_xarray())
        assert b3inv.CredibleSet(loaded).threshold == b3inv.CredibleSet(result).threshold
        return loaded, xr.load_dataset(tmp_path / "result.nc")

    return through_a_file


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"prior": "l1", "sigma": 0.05, "N": 2, "B_l": 3, "kernel": "l=30"},
        {"prior": "l1", "sigma": 0.05, "strength": 0.1, "positive": True},
        {"prior": "auto", "sigma": 0.05 + 0 * noisy_grid() + noisy_grid().depth / 1e3},
    ],
)
def test_a_grid_comes_back_on_its_own_coordinates(reloaded, options):
    data = noisy_grid(100)
    _, file = reloaded(reconstructed(data, **options))
    assert file.field.dims == data.dims
    assert all(np.array_equal(file[dim], data[dim]) for dim in data.dims)
    assert file.field.units == "m/s"
    assert error_of(file.field, 100) < 0.1
    inner = {"longitude": slice(1, -1)}  # the two copies of 180° are averaged
    np.testing.assert_array_equal(file.data[inner], data[inner])


def test_a_table_also_has_a_regular_grid(reloaded, tmp_path):
    pytest.importorskip("ducc0")
    _, file = reloaded(reconstructed(write_points(tmp_path / "points.csv")))
    assert file.field.dims == ("point",)
    assert error_of(file.field) < 0.1
    grid = file.field_grid.rename({dim: dim.removeprefix("grid_") for dim in file.field_grid.dims})
    assert error_of(grid) < 0.15


@pytest.mark.parametrize("lensing", [False, True])
def test_a_pair_is_stored_as_two_parts(reloaded, tmp_path, lensing):
    path = write_healpix(tmp_path / "map.fits", {"Q": healpix_map(1, 4), "U": healpix_map(9, 4)})
    pair = {"variable": "Q", "imaginary": "U", "radii": 1, "P": 1, "L": 6, "sigma": 0.1}
    loaded, file = reloaded(reconstructed(path, lensing=lensing, **pair))
    np.testing.assert_array_equal(file.data_imaginary[0], healpix_map(9, 4))
    assert ("field_imaginary" in file) != lensing
    stored = file.field + 1j * file.get("field_imaginary", 0)
    np.testing.assert_allclose(stored, loaded.field, rtol=2**-23)  # as it is stored


@pytest.mark.parametrize("operator", [b3inv.Sensing, b3inv.Shear])
@pytest.mark.parametrize("on_own_grid", [True, False])
@pytest.mark.parametrize("sparse", [True, False])
def test_problems_made_by_hand(reloaded, operator, on_own_grid, sparse):
    ball, rng = flagpy.Ball(5, 3, tau=0.5), np.random.default_rng(2)
    at = None if on_own_grid else ball.at([2, 0.3, 1, 2], [3, 0.5, 1, 2], np.arange(-3, 5.0))
    shape = (at or ball).shape
    phi = operator(ball, b3inv.skewed_gaussian(ball), rng.random(shape) < 0.8, at)
    y = phi.forward(rng.standard_normal(ball.shape))
    prior = b3inv.WaveletL1(flagpy.Wavelets(ball), 0.3) if sparse else b3inv.Gaussian(ball, 2.0)
    loaded, file = reloaded(b3inv.Problem(phi, y, rng.uniform(0.1, 0.2, shape), prior).solve())
    np.testing.assert_array_equal(file.radius, phi.at.radii)
    np.testing.assert_array_equal(loaded.problem.phi.mask, phi.mask)


def by_hand(prior=None, **options):
    ball = flagpy.Ball(4, 3)
    y = np.random.default_rng(3).standard_normal(ball.shape)
    prior = prior(ball) if prior else b3inv.Gaussian(ball, 1.0)
    return b3inv.Problem(b3inv.Sensing(ball), y, 1.0, prior, **options).solve()


def test_a_radial_background_made_by_hand_is_put_back(reloaded):
    loaded, _ = reloaded(
        by_hand(background=np.array([1.0, 2, 4])[:, None, None], volume_weighted=True)
    )
    own = loaded.to_xarray()
    np.testing.assert_allclose(loaded.to_xarray(own.radius, own.latitude, own.longitude), own)


def test_any_other_background_stays_on_its_grid(reloaded):
    loaded, _ = reloaded(by_hand(background=np.arange(7.0)))
    with pytest.raises(ValueError, match="own grid"):
        loaded.to_xarray(1.0)


def test_a_users_prior_is_refused(tmp_path):
    class Ridge(b3inv.Prior):
        def penalty(self, flmp):
            return np.vdot(flmp, flmp).real / 2

        def prox(self, flmp, step):
            return flmp / (1 + step)

    with pytest.raises(TypeError, match="Ridge cannot be saved"):
        by_hand(Ridge).save(tmp_path / "result.nc")
    assert not list(tmp_path.iterdir())


def test_other_grids_have_the_background(result):
    estimate = result.to_xarray([20, 48], [-33, 12, 57], [-100, 7, 200])
    assert estimate.shape == (2, 3, 3)
    assert error_of(estimate, 100) < 0.1
    assert error_of(result.to_xarray(37), 100) < 0.1
    with pytest.raises(ValueError, match="latitude"):
        result.to_xarray(30, 91)
    with pytest.raises(ValueError, match="outside the ball"):
        result.to_xarray(-500)


def test_solving_again_keeps_the_coordinates(result, reloaded):
    loaded, _ = reloaded(result)
    again = loaded.problem.solve(1e-6, start=loaded).to_xarray()
    xr.testing.assert_allclose(again, result.to_xarray(), atol=0.01)


def test_extra_variables(result, tmp_path):
    extra = {"upper": result.field + 1, "count": xr.DataArray([1, 2], dims="region")}
    result.save(tmp_path / "result.nc", extra=extra)
    stored = load_extra(tmp_path / "result.nc")
    xr.testing.assert_allclose(stored["upper"], result.to_xarray() + 1)
    assert stored["count"].values.tolist() == [1, 2]
    with pytest.raises(ValueError, match="'field' is taken"):
        result.save(tmp_path / "other.nc", extra={"field": result.field})


def test_files_that_are_not_sound_results(result, tmp_path):
    path = tmp_path / "result.nc"
    noisy_grid().to_netcdf(path)
    with pytest.raises(b3inv.InputError, match="not a b3inv result"):
        b3inv.load(path)
    result.save(path, force=True)
    with netCDF4.Dataset(path, "a") as file:
        file["coefficients"][0, 0] += 10
    with pytest.warns(b3inv.FitWarning, match="edited or is damaged"):
        b3inv.load(path)
    with netCDF4.Dataset(path, "a") as file:
        file.b3inv_result_format += 1
    with pytest.raises(b3inv.InputError, match="upgrade"):
        b3inv.load(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(b3inv.InputError, match="damaged"):
        b3inv.load(path)


@pytest.mark.parametrize("prior", ["l1", "gaussian"])
def test_files_of_format_1_still_load(prior):
    """They hold reconstructed(noisy_grid(100), sigma=0.05, P=5, kernel="l=30", prior=prior)."""
    loaded = b3inv.load(Path(__file__).with_name(f"result_v1_{prior}.nc"))
    assert loaded.problem.objective(loaded.coefficients) == pytest.approx(loaded.objective, 1e-9)
    assert error_of(loaded.to_xarray(), 100) < 0.05


def test_files_of_format_2_still_load():
    """A spread region with terms and one wild datum; and means along great circles."""
    region, arcs = (
        b3inv.load(Path(__file__).with_name(f"result_v2_{name}.nc")) for name in ("region", "arcs")
    )
    assert region.problem.objective(region.coefficients) == pytest.approx(region.objective, 1e-4)
    assert region.predict(10, 35, 15) == pytest.approx((-0.34757, 0.15944), abs=1e-4)
    assert np.flatnonzero(region.doubted).tolist() == [7]
    np.testing.assert_allclose(region.terms["device"], [0.191, 0.31, -0.283, -0.208], atol=1e-3)
    assert arcs.problem.objective(arcs.coefficients) == pytest.approx(arcs.objective, 0.01)
    np.testing.assert_allclose(arcs.predict(0, [60, -60], 0).value, [0.6293, -0.6588], atol=1e-4)


@pytest.mark.parametrize("name", ["two_sets", "dense"])
def test_files_of_format_3_still_load(name):
    """They hold `two_sets(60, L=4, P=3)` and `two_sets(30)` of kinds_of_data.py."""
    loaded = b3inv.load(path := Path(__file__).with_name(f"result_v3_{name}.nc"))
    assert loaded.problem.objective(loaded.coefficients) == pytest.approx(loaded.objective, 1e-6)
    file = xr.load_dataset(path)
    np.testing.assert_allclose(loaded.field, file.field, rtol=1e-6)
    np.testing.assert_allclose(loaded.field_std, file.field_std, rtol=1e-5)
    np.testing.assert_allclose(loaded.terms["floats/age"], file.set_floats_term_age, rtol=1e-5)


def test_a_file_with_a_local_prior_still_loads():
    """It holds the `with_local_prior` of cluster_cases.py."""
    loaded = b3inv.load(Path(__file__).with_name("result_v2_local.nc"))
    assert loaded.problem.objective(loaded.coefficients) == pytest.approx(loaded.objective, 1e-9)
    assert loaded.problem.prior.variance.max() > 2
    assert loaded.predict(50, 21, 115) == pytest.approx((-1.22994, 0.39201), abs=1e-4)


def test_a_stored_kernel_of_the_wrong_size_is_refused(tmp_path):
    ball = flagpy.Ball(4, 3)
    phi, prior = b3inv.Sensing(ball, 0.5), b3inv.Gaussian(ball, 1)
    b3inv.Problem(phi, np.ones(ball.shape), 10, prior).solve().save(tmp_path / "whole.nc")
    edited = xr.load_dataset(tmp_path / "whole.nc").isel(operator_kernel_0=[0, 1, 2] * 2)
    edited.drop_encoding().to_netcdf(tmp_path / "edited.nc")
    with pytest.raises(b3inv.InputError, match="kernel has shape"):
        b3inv.load(tmp_path / "edited.nc")
