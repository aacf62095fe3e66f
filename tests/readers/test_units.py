"""Units: their conversion and their spelling, against UDUNITS."""

import itertools

import pytest

from b3inv._base import units
from b3inv._base.units import conversion, size_in, standard_spelling

WRITTEN = [
    *("km/s", "km / s", "m s**-1", "m s-1", "km.s^-1", "m**2 s**-2", "m²", "g/cm^3", "g/cc"),
    *("kg m-3", "µmol/kg", "W/(m2 sr)", "mm per day", "1e-3", "0.001", "1000 m", "1e-3 kg/kg"),
    *("%", "degree_Celsius", "degrees C", "°C", "deg_C", "degK", "kmps", "METERS", "KM", "mb"),
    *("millibars", "DBAR", "Mpc", "ly", "deg", "unitless", "kilometer ", "10-3", "m2s-2", "1/s"),
]


def test_every_spelling_is_one_that_udunits_takes_for_the_same():
    cf_units = pytest.importorskip("cf_units")
    symbols = [*units._BASES, *units._SYMBOLS]
    words = [*symbols, *units._UNPREFIXED, *units._RESPELLED, *WRITTEN]
    words += map("".join, itertools.product(units._PREFIXES, symbols))
    words += map("".join, itertools.product(units._NAMED_PREFIXES, units._NAMES, ["", "s"]))
    spelled = set(filter(None, map(standard_spelling, words)))
    assert len(spelled) > 400
    for text in spelled:
        powers = units._parse(text).powers
        base = " ".join(f"{name}{power}" for name, power in powers.items()) or "1"
        scale, offset = conversion(text, base)
        expected = cf_units.Unit(text).convert(3.0, base)
        assert 3 * scale + offset == pytest.approx(expected, rel=1e-5), text


@pytest.mark.parametrize("text", ["mag", "psu", "ITS-90", "Mpc/h70", "level", "K_CMB", "", "m/"])
def test_what_udunits_lacks_has_no_spelling(text):
    assert standard_spelling(text) is None


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("kmps", "m s-1", (1000, 0)),
        ("degC", "K", (1, 273.15)),
        ("degF", "°C", (5 / 9, -160 / 9)),
        ("uK_CMB", "K_CMB", (1e-6, 0)),
        ("kpc/h", "Mpc/h", (1e-3, 0)),
        ("KM/S", "m/s", (1000, 0)),
        ("psu", "PSU", (1, 0)),
        ("km/s", "km", None),
        ("K_RJ", "K_CMB", None),
        ("Mpc/h", "Mpc", None),
        ("dB", "dbar", None),
    ],
)
def test_conversion(source, target, expected):
    assert conversion(source, target) == (expected and pytest.approx(expected))


def test_a_coordinate_may_be_in_capitals():
    assert (size_in("M", "km"), size_in("DB", "Pa"), size_in("Mm", "km")) == (1e-3, 1e4, 1e3)
