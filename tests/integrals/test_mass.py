"""The density contrast in three dimensions, from lensing."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.cosmology import FlatLambdaCDM, Planck18
from astropy.table import Table
from small_results import command, failure

import b3inv
from b3inv._base.coefficients import draw, inner
from b3inv._geometry.cells import unit_vectors
from b3inv._inference.solution import solution_of
from b3inv._operators.efficiency import efficiency

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
Z = np.arange(0.01, 2, 0.02)
BINS = np.exp(-(((Z - np.array([[0.3], [0.5], [0.75], [1.0]])) / 0.15) ** 2) / 2)
LENSES = {0.2: (20, 60), 0.6: (-30, 240)}
WIDTH = 0.3


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt(
        "nz.dat",
        np.c_[Z - 0.01, Z, Z + 0.01, BINS.T],
        header="Z_LOW Z_MID Z_HIGH BIN1 BIN2 BIN3 BIN4",
    )


def lens(centre, north, east):
    """Convergence and shear of the potential exp((cos θ - 1) / WIDTH²), from its derivatives."""
    theta, phi = np.radians(90 - north), np.radians(east)
    towards = unit_vectors(np.radians(90 - centre[0]), np.radians(centre[1]))
    c = unit_vectors(theta, phi) @ towards
    offset = unit_vectors(theta + np.pi / 2, phi) @ towards
    offset = offset + 1j * (unit_vectors(np.pi / 2, phi + np.pi / 2) @ towards)
    potential = np.exp((c - 1) / WIDTH**2)
    kappa = potential * (c - (1 - c**2) / (2 * WIDTH**2))
    # Tangential: against the square of the direction to the lens.
    return kappa, -potential * offset**2 / (2 * WIDTH**2)


def maps():
    coords = [
        ("bin", [1.0, 2, 3, 4]),
        ("latitude", np.arange(-85.0, 90, 10)),
        ("longitude", np.arange(0.0, 360, 10)),
    ]
    sizes = BINS / BINS.sum(1, keepdims=True) @ efficiency(Planck18, np.array([*LENSES]), Z)
    both = [lens(centre, coords[1][1][:, None], coords[2][1]) for centre in LENSES.values()]
    kappa, shear = np.einsum("bk,kitp->ibtp", sizes, both)
    return xr.DataArray(kappa.real, coords, name="kappa"), xr.DataArray(shear, coords)


def without_a_dipole(kappa):
    axes = unit_vectors(
        np.radians(90 - kappa.latitude.values)[:, None], np.radians(kappa.longitude.values)
    )
    area = np.cos(np.radians(kappa.latitude.values))[:, None, None]
    dipoles = 3 * np.einsum("btp,tpi->bi", kappa, axes * area) / (area.sum() * axes.shape[1])
    return kappa - np.einsum("bi,tpi->btp", dipoles, axes)


def test_the_efficiency_has_its_closed_form_in_a_universe_of_matter():
    z, source = np.array([0.1, 0.4, 0.9, 1.2]), 1.0
    far, near = (2 * (1 - (1 + each) ** -0.5) for each in (source, z))
    exact = 1.5 * (1 + z) ** -0.5 * near * np.maximum(1 - near / far, 0)
    np.testing.assert_allclose(efficiency(FlatLambdaCDM(70, 1), z, np.array([source]))[0], exact)


def test_the_efficiency_is_pyccls():
    ccl = pytest.importorskip("pyccl")
    own = ccl.Cosmology(
        Omega_c=0.25, Omega_b=0.05, h=0.7, n_s=1, sigma8=0.8, transfer_function="bbks"
    )
    z = np.linspace(0, 2, 800)
    n = np.exp(-(((z - 0.8) / 0.2) ** 2) / 2)
    far, kernel = ccl.get_lensing_kernel(own, dndz=(z, n))
    lenses, cosmology = np.linspace(0.02, 1, 20), FlatLambdaCDM(70, 0.3)
    per_mpc = (
        n / n.sum() @ efficiency(cosmology, lenses, z) * cosmology.efunc(lenses) * 70 / 299792.458
    )
    expected = np.interp(ccl.comoving_radial_distance(own, 1 / (1 + lenses)), far, kernel)
    np.testing.assert_allclose(per_mpc, expected, rtol=5e-3)


def test_two_lenses_are_found_at_their_redshifts(capsys):
    (kappa, shear), rng = maps(), np.random.default_rng(0)
    sigma = 0.002 * kappa.max().item()
    parts = {"e1": shear.real, "e2": shear.imag}
    xr.Dataset({k: v + sigma * rng.standard_normal(v.shape) for k, v in parts.items()}).to_netcdf(
        "in.nc"
    )
    flags = [
        "in.nc",
        "--variable",
        "e1",
        "--imaginary",
        "e2",
        "--vertical",
        "bin",
        "--sigma",
        sigma,
    ]
    flags += ["--lensing", "--source-redshifts", "nz.dat", "-L", 15, "-o", "out.nc", "--force"]
    status, report, warnings = command(capsys, "reconstruct", *flags)
    assert status == 0
    assert "B modes have" in report
    assert "B modes" not in warnings
    file, result = xr.load_dataset("out.nc"), b3inv.load("out.nc")
    assert file.field.dims == ("redshift", "latitude", "longitude")
    for redshift, (north, east) in LENSES.items():
        along = file.field.sel(latitude=north, longitude=east)
        assert along.idxmax() == pytest.approx(redshift, abs=0.1)
    assert b3inv.snr(without_a_dipole(kappa).values, file.convergence.values) > 20
    kernel = b3inv.Resolution(result).kernel((0, 0, 0.4))
    assert kernel.thickness > 0.15  # depth is barely resolved

    phi = result.problem.phi
    x, y = draw(phi.ball, True, rng), rng.standard_normal((*phi.shape, 2)).view(complex)[..., 0]
    assert inner(phi.predict(x, False), y) == pytest.approx(inner(x, phi.pull(y)), 1e-12)
    assert (
        "check --convention"
        in command(capsys, "reconstruct", *flags, "--convention", "iau", "-P", 4)[2]
    )


def test_lenses_in_strong_noise_gain_from_a_local_prior():
    (kappa, shear), rng = maps(), np.random.default_rng(0)
    sigma, truth = 0.3 * kappa.max().item(), without_a_dipole(kappa).values
    shear = shear + sigma * rng.standard_normal((*shear.shape, 2)).view(complex)[..., 0]
    xr.Dataset({"e1": shear.real, "e2": shear.imag}).to_netcdf("in.nc")
    options = {"variable": "e1", "imaginary": "e2", "vertical": "bin", "sigma": sigma, "L": 18}

    def score(prior):
        result = b3inv.reconstruct(
            "in.nc", lensing=True, source_redshifts="nz.dat", prior=prior, errors=False, **options
        )
        return b3inv.snr(
            truth[:, ::-1], result.problem.phi.byproducts(result.coefficients)["convergence"][0]
        )

    assert score("auto") > score("gaussian") + 1.5


def test_a_catalogue_with_a_redshift_for_each_galaxy():
    rng = np.random.default_rng(0)
    z, east = rng.uniform(0.05, 1.2, 4000), rng.uniform(0, 360, 4000)
    north = np.degrees(np.arcsin(rng.uniform(-1, 1, 4000)))
    shear = efficiency(Planck18, np.array([0.4]), z)[:, 0] * lens((10, 100), north, east)[1]
    shear += 1e-4 * rng.standard_normal(8000).view(complex)
    pd.DataFrame({"ra": east, "dec": north, "zs": z, "g1": shear.real, "g2": shear.imag}).to_csv(
        "in.csv"
    )
    options = {"variable": "g1", "imaginary": "g2", "source_redshifts": "zs", "errors": False}
    result = b3inv.reconstruct("in.csv", L=13, **options)
    along = result.to_xarray().sel(latitude=10, longitude=100)
    assert along.idxmax() == pytest.approx(0.4, abs=0.1)
    assert along.integrate("redshift") == pytest.approx(1, 0.25)
    assert solution_of(result).model.origin.observations.sources is None


def test_distributions_are_read_as_surveys_publish_them(capsys):
    maps()[0][:2].to_netcdf("in.nc")
    columns = {"Z_LOW": Z - 0.01, "Z_MID": Z, "Z_HIGH": Z + 0.01}
    Table(columns | {f"BIN{i}": n for i, n in enumerate(BINS, 1)}).write("nz.fits")
    np.savetxt("bare.txt", np.c_[Z, BINS.T])
    for name in ("nz.dat", "nz.fits", "bare.txt"):
        found = b3inv.read("in.nc", vertical="bin", source_redshifts=name, bins="2,4")
        np.testing.assert_allclose(found.sources, [Z, *BINS[[1, 3]]])
    flags = ["reconstruct", "in.nc", "--vertical", "bin", "-o", "out.nc", "--source-redshifts"]
    assert "needs 2 number(s) from 1 to 4" in failure(capsys, *flags, "nz.dat", "--bins", 5)
    assert "--cosmology takes" in failure(capsys, *flags, "nz.dat", "--cosmology", "mine")
    assert "absent.dat" in failure(capsys, *flags, "absent.dat")
    assert not Path("out.nc").exists()
