"""Small made-up files that were once misread without a warning, or refused with wrong advice.

The tables of whole times hold no anomaly, so a model that is read rightly leaves nothing.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import noted, refused
from small_results import command, failure, reconstructed

from b3inv import read

TINY = ("-L", 4, "-P", 3, "--prior", "gaussian", "--no-errors")
SHEAR = {"variable": "e1", "imaginary": "e2"}
ARCS = {"surface_waves": True, "speed": 4}


@pytest.fixture(autouse=True)
def _among_the_files(monkeypatch):
    pytest.importorskip("astropy")
    monkeypatch.chdir(Path(__file__).with_name("misread"))


@pytest.mark.parametrize(
    ("name", "variable", "flag", "good"),
    [
        ("argo.nc", "TEMP", "TEMP_QC", (b"1", b"2")),
        ("casts_zero_is_good.nc", "Temperature", "Temperature_WODflag", (0,)),
    ],
)
def test_flags_count_by_their_meaning(name, variable, flag, good):
    raw = xr.load_dataset(name, decode_cf=False)
    accepted = raw[variable].values[np.isin(raw[flag].values, good)]
    for options in ({}, {"mask": flag}):
        found = read(name, variable=variable, **options)
        np.testing.assert_array_equal(found.values[found.observed], accepted)
        assert noted(found, "10 value(s) are left out by the quality flags")
    assert read(name, variable=variable, quality="all").observed.sum() == 80


def test_argo_asks_for_its_variable_and_pairs_adjusted_values():
    refused("--variable: .*TEMP", "argo.nc")
    assert read("argo.nc", variable="TEMP_ADJUSTED").layout.vertical.name == "PRES_ADJUSTED"
    assert read("argo.nc", variable="TEMP").layout.vertical.name == "PRES"


@pytest.mark.parametrize(
    ("name", "vertical"),
    [
        ("stars_xyz.csv", None),
        ("stars_modulus.csv", None),
        ("stars_modulus.csv", "distance_modulus"),
        ("stars_parallax_name.csv", None),
        ("stars_parallax_name.csv", "PX"),
    ],
)
def test_stars_lie_at_their_distances(name, vertical):
    levels = read(name, sightlines=True, vertical=vertical).layout.vertical
    assert levels.units == "pc"
    # A parallax of 0.5 mas is rounded to 1e-4 of itself.
    np.testing.assert_allclose(levels.values, pd.read_csv("stars_bounds.csv").Dist, rtol=1e-4)


def test_lower_and_upper_bounds_are_errors():
    found = read("stars_bounds.csv", sightlines=True)
    # The percentiles 16 and 84 are 0.994 deviations from the middle.
    np.testing.assert_allclose(found.sigma, 0.1, rtol=0.01)
    np.testing.assert_allclose(found.vertical_sigma, found.layout.vertical.values / 10, rtol=0.01)


def test_pulsars_are_galactic(tmp_path, capsys, monkeypatch):
    assert read("psrcat.csv", sightlines=True).values.size == 35
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    result = tmp_path / "p.nc"
    status, _, told = command(
        capsys, "reconstruct", "pulsars.csv", "--sightlines", *TINY, "-o", result
    )
    assert status == 0
    assert "4 processes were launched, and without --mpi" in told
    assert "Galactic" in failure(capsys, "predict", result, "places.csv")


def test_too_many_radial_orders_are_refused_at_once():
    with pytest.raises(ValueError, match="40 sightlines cannot fix P = 4000"):
        reconstructed("pulsars.csv", sightlines=True, L=4, P=4000)


@pytest.mark.parametrize(
    ("times", "phase", "model", "count"),
    [
        ("geographic.csv", "S", "uniform.csv", 30),
        ("named_core_times.csv", "ScS", "named_core.nd", 16),
        ("solid_body_times.csv", "S", "solid_body.tvel", 16),
        ("s_times.csv", "S", "block_comment.nd", 30),
        ("s_times.csv", "S", "depth_radius.csv", 30),
        ("s_times.csv", "S", "numeric_title.tvel", 30),
        ("s_times.csv", "S", "axisem.bm", 30),
        ("s_times.csv", "S", "ocean.nd", 30),
        ("p_times.csv", "P", "ocean.nd", 30),
    ],
)
def test_whole_times_leave_nothing(times, phase, model, count):
    found = read(times, rays=phase, model=model)
    np.testing.assert_allclose(found.values, np.zeros(count), atol=0.02)


@pytest.mark.parametrize(
    ("times", "phase", "count"),
    [
        ("phase_column.csv", "P", 15),
        ("unknown_depth.csv", "S", 27),
        ("regional_phases.csv", "phase", 24),
        ("diffracted.csv", "phase", 12),
    ],
)
def test_the_rows_that_are_traced(times, phase, count):
    assert read(times, rays=phase, model="uniform.csv").values.size == count


def test_columns_and_units_of_times():
    def of_p(name):
        return read(name, rays="P", model="uniform.csv")

    depths = pd.read_csv("sensor_depth.csv").evdp
    np.testing.assert_array_equal(of_p("sensor_depth.csv").layout.depths, depths)
    np.testing.assert_allclose(of_p("error_in_ms.csv").sigma, 0.05)
    residuals = pd.read_csv("suffix_ms.csv").residual_ms
    np.testing.assert_allclose(of_p("suffix_ms.csv").values, residuals / 1000)
    assert noted(of_p("s_times.csv"), "does not fit this phase or model")
    refused("neither travel times nor delays", "clock_times.csv", rays="S", model="uniform.csv")
    assert noted(read("buried_sea_times.csv", rays="S", model="buried_sea.nd"), "a fluid layer")


def test_kernels():
    for name in ("kernel_metres.csv", "kernel_radius.csv"):
        layout = read("surface.csv", depth_kernels=name, **ARCS).layout
        np.testing.assert_allclose(layout.kernel_depths, np.arange(0, 401, 20))
    refused("50 s.*150 s", "surface.csv", depth_kernels="kernel_other_period.csv", **ARCS)
    assert noted(read("surface.csv", depth_kernels="kernel_per_layer.csv", **ARCS), "∫ K dz = 20")


@pytest.mark.parametrize(
    "name", ["nz_left_edges.txt", "nz_row_numbers.csv", "nz_with_errors.csv", "nz.sacc"]
)
def test_redshifts(name):
    assert noted(read("shear.csv", source_redshifts=name, **SHEAR), "redshifts of 0.40, 0.90")


def test_one_tracer_is_chosen_by_its_whole_name():
    one = {"source_redshifts": "nz.sacc:tracer:NZ:source_1"}
    assert noted(read("shear_east_north.csv", **one, **SHEAR), "redshifts of 0.90")


def test_a_fill_in_the_second_part_draws_a_warning():
    found = read("shear_fill_in_e2.csv", spin=2, vertical="bin", **SHEAR)
    assert noted(found, "of the second part are exactly -9999")


def test_angles_from_east_through_north_give_a_mass():
    options = {"spin": 2, "lensing": True, "L": 6, "P": 1, "errors": False} | SHEAR
    void, mass = (
        reconstructed("shear_east_north.csv", convention=each, **options).to_xarray(1, 20, 100)
        for each in ("healpix", "east-north")
    )
    assert mass.item() > 0
    assert mass.item() == pytest.approx(-void.item(), rel=0.01)


def test_an_impossible_cosmology_is_refused():
    options = {"source_redshifts": "nz_left_edges.txt", "cosmology": "H0=0.7,Om0=30"} | SHEAR
    with pytest.raises(ValueError, match="fractions and not percentages"):
        reconstructed("shear.csv", **options)


def test_an_empty_zarr_store_is_named():
    pytest.importorskip("zarr")
    refused("a Zarr store without arrays", "store.zarr")
