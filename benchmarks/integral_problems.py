"""Random small problems of rays, sightlines and shear, each with its truth and an exact answer.

The field is a mean plus thousands of plane waves with Gaussian heights. So the data and the
truth are linear in those heights, by sums that share no code with b3inv but the lensing efficiency.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from astropy.cosmology import Planck18
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.transform import Rotation

from b3inv._operators.efficiency import efficiency

WAVES, ASKED, NODES = 3000, 600, 24
FIELDS = "smooth", "rough", "fading"  # or "none", if it is asked for
EARTH, SPEED = 6371.0, 6.0
MODEL = f"depth,vp\n0,{SPEED}\n{EARTH},{SPEED}\n"  # uniform, so that rays are straight


class Problem(NamedTuple):
    name: str
    table: pd.DataFrame
    options: dict  # of `reconstruct`; "model" holds a file's text
    places: tuple  # the vertical values, latitudes and longitudes at which it is scored
    truth: np.ndarray
    is_null: bool  # whether the truth depends on depth alone, so that no feature is real
    oracle: Callable  # returns the mean and deviation of the exact posterior at the places


class Setting(NamedTuple):
    """A survey. Its matrices take the waves' heights to the data, and to the scored field."""

    name: str
    columns: dict
    options: dict
    places: tuple
    to_data: np.ndarray
    to_field: np.ndarray
    mean_data: np.ndarray | float = 0.0
    mean_field: np.ndarray | float = 0.0


def log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def degrees_of(directions):
    x, y, z = directions.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


class Patch:
    """A square of the sphere that lies anywhere, or with a width of 360° all of it."""

    def __init__(self, rng, width):
        self.rng, self.width, self.turn = rng, width, Rotation.random(random_state=rng)
        self.halves = np.array([np.radians(width / 2), np.sin(np.radians(min(width / 2, 90)))])
        self.area = 4 * self.halves.prod()

    def directions(self, count, clustered=False):
        flat = self.rng.uniform(-1, 1, (count, 2))
        if clustered:
            flat = flat[self.rng.integers(10, size=count)] + self.rng.normal(0, 0.2, (count, 2))
        east, z = ((1 - abs((flat + 1) % 4 - 2)) * self.halves).T
        across = np.sqrt(1 - z**2)
        return self.turn.apply(np.c_[across * np.cos(east), across * np.sin(east), z])

    def length(self, count):
        """A correlation length in radians, with 10 to 80 of these data for each square of it."""
        return np.sqrt(self.area / max(count / log_uniform(self.rng, 10, 80), 4))


class Waves:
    """Of a Matérn field of unit variance, with these correlation lengths along its coordinates."""

    def __init__(self, rng, field, lengths):
        freedom = 2 if field == "rough" else 7
        scales = np.sqrt(rng.chisquare(freedom, (WAVES, 1)) / freedom)
        self.k = rng.normal(size=(WAVES, len(lengths))) / scales / lengths
        self.phases, self.fades = rng.uniform(0, 2 * np.pi, WAVES), field == "fading"

    def size(self, depth):
        """The field's deviation, at depths that run from 0 to 1."""
        return 2 * np.exp(-2 * depth) if self.fades else np.ones(np.shape(depth))

    def at(self, coordinates, depth):
        """[place, wave]"""
        angles = (coordinates @ self.k.T + self.phases).astype(np.float32)
        return np.cos(angles) * self.size(depth)[:, None]


def random_profile(rng):
    """A mean, as a function of depths that run from 0 to 1."""
    size, decay = rng.choice([0, 1, 4]), rng.choice([0, 2.5])
    return lambda depth: size * np.exp(-decay * depth)


def paths(rng, patch, count, shortest, longest):
    """Pairs from a set of events and one of stations, which lie so many radians apart."""
    sites, clustered = round(2.5 * count**0.5), rng.random() < 0.4
    events, stations = (patch.directions(sites, clustered) for _ in range(2))
    apart = np.arccos(np.clip(events @ stations.T, -1, 1))
    pairs = rng.permutation(np.argwhere((apart > shortest) & (apart < longest)))[:count]
    return events[pairs[:, 0]], stations[pairs[:, 1]], pairs[:, 0]


def rays(rng, field, count):
    """Straight P rays under a local network or through the globe, or else surface waves."""
    is_flat, is_global = rng.random() < 0.4, rng.random() < 0.35
    patch = Patch(rng, 360 if is_global else log_uniform(rng, 0.5, 40 if is_flat else 5))
    longest = np.radians(min(patch.width, 90))
    start, end, event = paths(rng, patch, count, longest / 10, longest)
    deepest = 0 if is_flat else 600 if is_global else 40 * patch.width
    depths = rng.uniform(0, deepest, event.max() + 1)[event]
    sources, stations = (EARTH - depths)[:, None] * start, EARTH * end
    nodes = [sources + (stations - sources) * part for part in (np.arange(NODES) + 0.5) / NODES]
    bottom = 1.0 if is_flat else EARTH - np.linalg.norm(nodes, axis=2).min()
    across = patch.length(count if is_flat else count / 2)
    waves = Waves(rng, field, [across] * 3 + [rng.uniform(0.3, 1)])
    mean = (lambda depth: 30 + depth) if is_flat else random_profile(rng)
    times = np.linalg.norm(stations - sources, axis=1) / SPEED
    to_data = mean_data = total = 0
    for node in nodes:
        radii = np.linalg.norm(node, axis=1)
        # Even steps along a chord are uneven along its arc.
        weights, depth = (radii**-2, 0 * radii) if is_flat else (1 + 0 * radii, (EARTH - radii))
        depth = depth / bottom
        to_data += weights[:, None] * waves.at(np.c_[node / radii[:, None], depth], depth)
        mean_data, total = mean_data + weights * mean(depth), total + weights
    factors = (1 if is_flat else -times / 100) / total
    (evla, evlo), (stla, stlo) = degrees_of(start), degrees_of(end)
    columns = {"evla": evla, "evlo": evlo, "stla": stla, "stlo": stlo}
    asked, depth = patch.directions(ASKED), rng.uniform(0, 0 if is_flat else 0.95, ASKED)
    return Setting(
        f"{'surface waves' if is_flat else 'P rays'} over {patch.width:.3g}°",
        columns if is_flat else columns | {"evdp": depths},
        {"surface_waves": True} if is_flat else {"rays": "P", "model": MODEL},
        (depth * bottom, *degrees_of(asked)),
        factors[:, None] * to_data,
        waves.at(np.c_[asked, depth], depth),
        factors * mean_data,
        mean(depth),
    )


def sightlines(rng, field, count):
    """Stars within 1 kpc, behind a field that is isotropic in space."""
    patch = Patch(rng, 360 if rng.random() < 0.35 else log_uniform(rng, 5, 90))
    stars = patch.directions(count, rng.random() < 0.4)
    distances = rng.uniform(0.003, 1, count) ** rng.uniform(0.33, 1)
    length = (patch.area / 3 / max(count / log_uniform(rng, 20, 160), 2)) ** (1 / 3)
    waves, mean = Waves(rng, field, [length] * 3), random_profile(rng)
    steps = distances * (np.arange(NODES)[:, None] + 0.5) / NODES
    north, east = degrees_of(stars)
    asked, reach = patch.directions(ASKED), rng.uniform(0.02, 0.95, ASKED) * distances.max()
    return Setting(
        f"sightlines over {patch.width:.3g}°",
        {"l": east, "b": north, "distance": 1000 * distances},
        {"sightlines": True},
        (1000 * reach, *degrees_of(asked)),
        sum(waves.at(r[:, None] * stars, r) for r in steps) * distances[:, None] / NODES,
        waves.at(reach[:, None] * asked, reach) / 1000,
        mean(steps).mean(axis=0) * distances,
        mean(reach) / 1000,
    )


def lensed(waves, directions, length):
    """The convergence and the shear, on [place, wave], of the potential -exp(i (k·n + phase)).

    The real part of the first is a real potential's. Its shear takes the real part of the second,
    times the third. As in the sky, the spectrum turns over at scales wider than `length`.
    """
    k = waves.k[:, :3]
    east = np.cross([0, 0, 1], directions)
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    tangent, along = (np.cross(east, directions) + 1j * east) @ k.T, directions @ k.T
    squares = (k**2).sum(axis=1)
    wave = np.exp(1j * (along + waves.phases)) / np.sqrt(8 / 15 * squares**2 + 4 / 3 * squares)
    wave *= squares / (squares + length**-2)
    return wave * (abs(tangent) ** 2 + 2j * along), wave, tangent**2


def shear(rng, field, count):
    """Galaxies at one redshift, for the convergence; or each at its own, for the mass in depth."""
    patch = Patch(rng, 360 if rng.random() < 0.35 else log_uniform(rng, 40, 120))
    is_flat, galaxies = rng.random() < 0.5, patch.directions(count, rng.random() < 0.4)
    length = patch.length(4 * count)
    waves = Waves(rng, field, [length] * 3 + [log_uniform(rng, 0.015, 0.04)])
    (north, east), asked = degrees_of(galaxies), patch.directions(ASKED)
    _, wave, spin = lensed(waves, galaxies, length)
    convergence, options = (
        lensed(waves, asked, length)[0],
        {"lensing": True, "imaginary": "e2", "spin": 2},
    )
    if is_flat:
        redshifts, z, size = np.ones(count), np.ones(ASKED), 0.02
    else:
        redshifts, size = np.clip(rng.gamma(6, 0.12, count), 0.1, 1.6), 0.3
        lenses = (np.arange(200) + 0.5) / 200 * redshifts.max()
        kernels = efficiency(Planck18, lenses, redshifts) * np.gradient(lenses) * waves.size(lenses)
        wave = wave * (kernels @ np.exp(1j * np.outer(lenses, waves.k[:, 3])))
        z = rng.uniform(0.05, np.quantile(redshifts, 0.9), ASKED)
        convergence *= np.exp(1j * np.outer(z, waves.k[:, 3])) * waves.size(z)[:, None]
        options |= {"source_redshifts": "redshift"}
    return Setting(
        f"shear {'on one shell' if is_flat else 'in depth'} over {patch.width:.3g}°",
        {"ra": east % 360, "dec": north, "redshift": redshifts},
        options,
        (z, *degrees_of(asked)),
        size * wave.real * spin,
        size * convergence.real,
    )


KINDS = {kind.__name__: kind for kind in (rays, sightlines, shear)}


def problem(kind: str, seed: int, field: str | None = None, count: int | None = None) -> Problem:
    """The seed draws the kind of field and the count of data too, unless they are given."""
    rng = np.random.default_rng([seed, list(KINDS).index(kind)])
    drawn = rng.choice(FIELDS), int(log_uniform(rng, 150, 1200))
    field, count = field or drawn[0], count or drawn[1]
    made = KINDS[kind](rng, field, count)
    to_data, to_field = (each * (2 / WAVES) ** 0.5 for each in (made.to_data, made.to_field))
    if is_complex := np.iscomplexobj(to_data):
        to_data = np.r_[to_data.real, to_data.imag]
    noise = log_uniform(rng, *((0.3, 2) if is_complex else (0.05, 0.7)))
    sigma = noise * np.sqrt((to_data**2).sum(axis=1).mean())
    heights = rng.normal(size=WAVES) * (field != "none")
    y = to_data @ heights + sigma * rng.normal(size=len(to_data))

    def oracle():
        factor = cho_factor(to_data @ to_data.T + sigma**2 * np.eye(len(y)))
        cross = to_data @ to_field.T
        weights = cho_solve(factor, cross)
        variance = (to_field**2).sum(axis=1) - (weights * cross).sum(axis=0)
        return made.mean_field + y @ weights, np.sqrt(variance)

    names = ["e1", "e2"] if is_complex else ["value"]
    table = pd.DataFrame(
        made.columns
        | dict(zip(names, np.split(y, len(names)) + np.atleast_2d(made.mean_data), strict=True))
    )
    options = made.options | {"variable": names[0], "sigma": sigma if rng.random() < 0.5 else None}
    name = f"{len(table)} {made.name}; field {field}, noise {noise:.2f}"
    name += "" if options["sigma"] else " unstated"
    truth = made.mean_field + to_field @ heights
    return Problem(name, table, options, made.places, truth, field == "none", oracle)
