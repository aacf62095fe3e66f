"""The runs of benchmarks/real_files.py, at small band-limits."""

import runpy
from pathlib import Path

import pytest
from shared_files import shared_file

# L, P, the prior, and the least skill that counts as having found the field at that resolution.
SMALL = {
    "s362ani": (20, 12, "gaussian", 0.9),
    "sglobe": (16, 10, "l1", 0.6),
    "era": (16, 3, "gaussian", 0.95),
    "ocean": (16, 8, "gaussian", 0.95),
    "wmap": (24, 1, "auto", 0.3),
    "des": (16, 2, "gaussian", 0.01),
    "ngc": (12, 8, "gaussian", 0.3),
}


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.exhaustive
def test_withheld_data_are_predicted_and_a_planted_feature_is_in_its_place(name, tmp_path):
    shared_file("data")
    pytest.importorskip("astropy")
    pytest.importorskip("ducc0")
    benchmark = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "real_files.py")
    trial = benchmark["CASES"][name](tmp_path, **({"stride": 4} if name == "ocean" else {}))
    L, P, prior, least = SMALL[name]
    result, _, skill, miss = benchmark["run"](trial, tmp_path, ["-L", L, "-P", P, "--prior", prior])
    assert result.converged
    assert skill > least
    assert miss < 10  # degrees: the feature's width
