"""A quick part of the batteries of random problems. The benchmarks hold them whole."""

import importlib
import sys
from pathlib import Path

import numpy as np
import pytest
from shared_files import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
SEEDS = range(4)
# The batteries allow 3% of the problems to have under 80% of the truth inside the 95% bars.
LEAST_INSIDE = 0.8


@pytest.mark.parametrize("kind", ["rays", "sightlines", "shear"])
def test_integrals_have_bars_that_hold_and_no_false_verdicts(kind, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    battery = importlib.import_module("integral_battery")
    inside = [battery.scores(battery.problem(kind, seed, count=150))["inside"] for seed in SEEDS]
    assert np.median(inside) > LEAST_INSIDE
    assert not any(battery.scores(battery.problem(kind, s, "none", 150))["false"] for s in (0, 1))


def test_samples_are_estimated_as_well_as_by_a_gaussian_process(monkeypatch):
    monkeypatch.syspath_prepend(shared_file("battery/run.py").parent)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    # It has a module of the same name as one of ours, which is put back afterwards.
    monkeypatch.setitem(sys.modules, "problems", None)
    del sys.modules["problems"]
    battery = importlib.import_module("run")
    small = (each for each in map(battery.problem, range(40)) if len(each.table) < 200)
    scores = [battery.ours(each) | battery.rival(each) for each in small if not each.is_null]
    leads = [20 * np.log10(each["rival_rms"] / each["rms"]) for each in scores]
    assert np.median(leads) > -1
    assert min(leads) > -4
    assert np.median([each["inside"] for each in scores]) > LEAST_INSIDE
