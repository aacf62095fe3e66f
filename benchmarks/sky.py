"""Dust along sightlines and mass from lensing, each beside what is used today.

Usage: python benchmarks/sky.py [clouds | clusters | lenses | survey | des ...]
All but the first need the files in ../shared.
"""

import itertools
import sys
import tempfile
import time
import warnings
from typing import NamedTuple

import healpy as hp
import numpy as np
import pandas as pd
from astropy.cosmology import Planck18
from astropy.io import fits
from scipy.spatial import cKDTree
from scipy.special import erf
from speed.measuring import describe_machine, table
from thinned import SHARED

import b3inv
from b3inv._geometry.cells import unit_vectors
from b3inv._inference.solution import solution_of
from b3inv._operators.efficiency import efficiency

REDSHIFTS = SHARED / "data/DES_1YR_final_nz_source.dat"
NSIDE = 32
EAST, NORTH = hp.pix2ang(NSIDE, np.arange(12 * NSIDE**2), lonlat=True)
LENSES = (-25, 15), (-50, 55)


def snr(truth, estimate):
    return 10 * np.log10(np.sum(truth**2) / np.sum((truth - estimate) ** 2))


def directions(north, east):
    return unit_vectors(np.radians(90 - np.asarray(north)), np.radians(east))


def from_table(frame, **options):
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(f"{folder}/table.csv", index=False)
        return b3inv.reconstruct(f"{folder}/table.csv", **options)


def clouds() -> None:
    def row(seed):
        rng = np.random.default_rng(seed)
        centres, sizes = rng.normal(0, [350, 350, 150], (30, 3)), rng.uniform(50, 120, 30)
        peaks = rng.uniform(0.5, 2, 30) * 1e-3

        def scattered(count):
            angles = np.degrees(np.arcsin(rng.uniform(-1, 1, count))), rng.uniform(0, 360, count)
            return 1000 * rng.random(count) ** (1 / 3), *angles

        distance, north, east = scattered(20_000)
        towards = directions(north, east)
        along = towards @ centres.T
        through = peaks * np.exp((along**2 - (centres**2).sum(1)) / (2 * sizes**2)) * sizes
        part = erf((distance[:, None] - along) / sizes / 2**0.5) + erf(along / sizes / 2**0.5)
        av = (np.pi / 2) ** 0.5 * (through * part).sum(1) + 0.05 * rng.standard_normal(len(north))
        frame = pd.DataFrame({"glon": east, "glat": north, "distance": distance, "av": av})
        r, *angles = scattered(5000)
        r, seen = 0.95 * r, directions(*angles)
        offsets = (r[:, None] * seen)[:, None] - centres
        truth = (peaks * np.exp(-(offsets**2).sum(2) / (2 * sizes**2))).sum(1)
        began = time.perf_counter()
        result = from_table(frame, sightlines=True, sigma=0.05)
        taken, found = time.perf_counter() - began, result.predict(r, *angles)

        def differences(map_at):
            return max(
                snr(
                    truth,
                    (map_at(r + h) - map_at(np.maximum(r - h, 0))) / (r + h - np.maximum(r - h, 0)),
                )
                for h in (10, 25, 50, 100)
            )

        tree, plain = (
            cKDTree(distance[:, None] * towards),
            from_table(frame, sigma=0.05, errors=False),
        )
        neighbours = max(
            differences(lambda x, k=k: av[tree.query(x[:, None] * seen, k)[1]].mean(1))
            for k in (10, 30, 100)
        )
        own = differences(lambda x: plain.predict(x, *angles).value)
        inside = 100 * np.mean(np.abs(found.value - truth) < 1.96 * found.std)
        return [seed, snr(truth, found.value), own, neighbours, inside, taken]

    header = [
        "seed",
        "sightlines",
        "difference of our own map",
        "of nearest neighbours",
        "% inside 95% bars",
        "seconds",
    ]
    table("Thirty clouds behind 20,000 stars: the density's SNR in dB.", header, map(row, range(2)))


def nearest_neighbours(stars, out):
    """The rms error at the clusters that are `out`, with the settings that make it least."""
    seen, distance, av = directions(stars.GLAT, stars.GLON), stars.dist50.values, stars.AV50.values

    def error(k, height, depth, power):
        """Weighted by distance, with the height and the depth stretched."""
        places = np.c_[seen * [1, 1, height], depth * np.log(distance)]
        apart, near = cKDTree(places[~out]).query(places[out], k)
        scaled = av[~out][near] * (distance[out, None] / distance[~out][near]) ** power
        return np.sqrt(np.mean((np.average(scaled, 1, 1 / (apart + 1e-3)) - av[out]) ** 2))

    tried = itertools.product((5, 10, 20, 40), (1, 2, 4), (0.03, 0.1, 0.3, 1), (0, 0.5))
    return min(itertools.starmap(error, tried))


def clusters() -> None:
    stars = pd.read_csv(SHARED / "data/clusters_extinction.csv").query("dist50 < 3000")
    distance, av = stars.dist50.values, stars.AV50.values

    def row(seed):
        out = np.random.default_rng(seed).random(len(stars)) < 0.2
        result = from_table(stars[~out], sightlines=True, tell=print)
        found = result.predict(distance[out], stars.GLAT[out], stars.GLON[out], integral=True)
        noise = (stars.AV84 - stars.AV16).values[out] / 2
        inside = np.mean(np.abs(found.value - av[out]) < 1.96 * np.hypot(found.std, noise))

        return [
            seed,
            f"{np.sqrt(np.mean((found.value - av[out]) ** 2)):.3f}",
            f"{nearest_neighbours(stars, out):.3f}",
            100 * inside,
        ]

    header = ["split", "b3inv", "nearest neighbours, tuned on the withheld", "% inside 95% bars"]
    table(
        "Open clusters within 3 kpc: rms error of a withheld fifth, in mag.",
        header,
        map(row, range(4)),
    )


def bin_kernels(lenses):
    """[bin, lens redshift]"""
    columns = np.loadtxt(REDSHIFTS).T
    return (
        columns[3:] / columns[3:].sum(1, keepdims=True) @ efficiency(Planck18, lenses, columns[1])
    )


def sheared(kappa):
    l = np.arange(3 * NSIDE)
    factors = -np.sqrt(np.maximum((l + 2) * (l - 1), 0) / np.maximum(l * (l + 1), 1))
    modes = [hp.almxfl(hp.map2alm(each), factors) for each in kappa]
    return np.array([hp.alm2map_spin([-e, 0 * e], NSIDE, 2, l[-1]) for e in modes])


def from_maps(shear, **options):
    """The result, and each bin's convergence."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{i}.fits" for i in range(len(shear))]
        for path, pair in zip(paths, shear, strict=True):
            hdu = fits.BinTableHDU(np.rec.fromarrays(pair, names="E1,E2"))
            hdu.header.update(PIXTYPE="HEALPIX", ORDERING="RING", NSIDE=NSIDE)
            hdu.writeto(path)
        result = b3inv.reconstruct(
            paths,
            variable="E1",
            imaginary="E2",
            lensing=True,
            source_redshifts=REDSHIFTS,
            tell=print,
            **options,
        )
    return result, result.problem.phi.byproducts(result.coefficients)["convergence"][0]


class Sky(NamedTuple):
    """A density contrast on [slab, pixel]."""

    z: np.ndarray
    delta: np.ndarray

    @property
    def kappa(self):
        """Shear has no mean and no dipole."""
        maps = (bin_kernels(self.z) * np.gradient(self.z)) @ self.delta
        return np.array([hp.remove_dipole(each) for each in maps])


def two_lenses(rng=None) -> Sky:
    z = np.linspace(0.005, 1.5, 150)
    blobs = [np.exp((directions(NORTH, EAST) @ directions(*at) - 1) / 0.08**2) for at in LENSES]
    depths = [np.exp(-(((z - at) / 0.04) ** 2) / 2) for at in (0.2, 0.6)]
    return Sky(z, 0.5 * np.transpose(depths) @ blobs)


def cosmic_web(rng) -> Sky:
    """Gaussian slabs with Limber's spectra, from a power spectrum in Mpc³ like the linear one."""
    z, l = np.arange(0.025, 1.6, 0.05), np.arange(3 * NSIDE)
    far, edges = (Planck18.comoving_distance(x).value for x in (z, z + 0.025))
    k = (l + 0.5) / far[:, None] / 0.011
    spectra = 8e4 * k / (0.55 + 0.45 * k**1.15) ** 2 * (l > 1)
    spectra *= hp.gauss_beam(0.68 * hp.nside2resol(NSIDE), l[-1]) ** 2  # a pixel's own blur
    spectra /= (far**2 * np.diff(edges, prepend=0) * (1 + z) ** 1.4)[:, None]
    whites = rng.standard_normal((len(z), len(NORTH))) / hp.nside2resol(NSIDE)
    modes = [hp.almxfl(hp.map2alm(w, iter=0), c**0.5) for w, c in zip(whites, spectra, strict=True)]
    return Sky(z, np.array([hp.alm2map(each, NSIDE) for each in modes]))


def lenses() -> None:
    z, kappa = two_lenses().z, two_lenses().kappa

    def row(level):
        sigma, shear = level * kappa.max(), sheared(kappa)
        shear += sigma * np.random.default_rng(0).standard_normal(shear.shape)
        result, found = from_maps(shear, sigma=sigma, errors=False)
        reach = z[z <= result.to_xarray().redshift.max().item()]
        peaks = [reach[result.to_xarray(reach, [a], [b]).values.argmax()] for a, b in LENSES]
        return [level, *peaks, 100 * 10 ** (-snr(kappa, found) / 20)]

    header = [
        "noise over the peak",
        "found for z = 0.2",
        "for z = 0.6",
        "error of the convergence, %",
    ]
    table("Two lenses behind the four bins of DES Y1.", header, map(row, (0.001, 0.01)))


def survey() -> None:
    l, patch = np.arange(3 * NSIDE), directions(NORTH, EAST) @ directions(-40, 30) > np.cos(0.7)
    sigma = 0.27 / np.sqrt(1.5 * hp.nside2pixarea(NSIDE, degrees=True) * 3600)

    def centred(maps):
        return maps[:, patch] - maps[:, patch].mean(1, keepdims=True)

    def kaiser_squires(shear, kappa):
        factors = np.sqrt(l * (l + 1) / np.maximum((l + 2) * (l - 1), 1)) * (l > 1)
        direct = [hp.almxfl(hp.map2alm_spin(each * patch, 2, l[-1])[0], factors) for each in shear]
        tried = np.array(
            [
                centred(np.array([hp.alm2map(each, NSIDE, fwhm=width) for each in direct]))
                for width in np.radians(np.arange(0, 16, 0.5))
            ]
        )
        return tried[((tried - centred(kappa)) ** 2).sum(2).argmin(0), np.arange(len(kappa))]

    def row(make, seed):
        rng = np.random.default_rng(seed)
        z, delta = sky = make(rng)
        kappa = sky.kappa
        shear = sheared(kappa) + sigma * rng.standard_normal((4, 2, len(NORTH)))
        result, found = from_maps(np.where(patch, shear, np.nan), sigma=sigma)
        within = z < result.to_xarray().redshift.max().item()
        field = result.predict(z[within, None], NORTH[patch], EAST[patch])
        inside = 100 * np.mean(np.abs(field.value - delta[within][:, patch]) < 1.96 * field.std, 1)
        return [
            f"{make.__name__.replace('_', ' ')}, seed {seed}",
            *(snr(centred(kappa), each) for each in (centred(found), kaiser_squires(shear, kappa))),
            f"{inside.mean():.1f}; {inside.min():.0f} to {inside.max():.0f}",
            "{:.2f} ± {:.2f}".format(*solution_of(result).b_modes),
        ]

    header = ["", "b3inv", "Kaiser-Squires at its best", "% inside 95% bars; by slab", "B modes"]
    rows = itertools.starmap(
        row, [(two_lenses, seed) for seed in range(6)] + [(cosmic_web, seed) for seed in range(2)]
    )
    table("4,800 square degrees at the noise of DES Y1: the convergence's SNR in dB.", header, rows)


def des() -> None:
    def files(name):
        return sorted((SHARED / "data/des_shear").glob(f"*{name}*"))

    e1, e2, weights = (
        np.array([hp.read_map(f) for f in files(n)]) for n in ("_e1_", "_e2_", "mask")
    )

    def row(signs):
        modes = [
            hp.map2alm_spin([signs[0] * a * w, signs[1] * b * w], 2, 3 * NSIDE - 1)
            for a, b, w in zip(e1, e2, weights / weights.max(), strict=True)
        ]
        # Noise does not correlate between the bins, and lensing does.
        count = 2 * np.arange(3 * NSIDE) + 1
        across = [count @ hp.alm2cl(modes[0][i], modes[1][i]) for i in (0, 1)]
        own = [sum(count @ hp.alm2cl(each[i]) for each in modes) for i in (0, 1)]
        return [
            "{:+} e1, {:+} e2".format(*signs).replace("1 e", "e"),
            own[0] / own[1],
            *np.multiply(across, 1e9),
        ]

    header = ["signs", "E over B", "E across the bins, 10⁻⁹", "B across the bins"]
    table("The DES Y1 maps.", header, map(row, itertools.product((1, -1), repeat=2)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", b3inv.FitWarning)
    parts = {part.__name__: part for part in (clouds, clusters, lenses, survey, des)}
    print(describe_machine())
    for name in sys.argv[1:] or parts:
        parts[name]()
