"""The operators that result files and `--operator` can name."""

from .._base.registry import Registry

OPERATORS = Registry(
    "operator",
    __package__,
    sensing="sensing.Sensing",
    shear="lensing.Shear",
    paths="travel_times.TravelTimes",
    sightlines="sightlines.Stars",
    mass="mass.Mass",
)
