import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from shared_files import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::b3inv.FitWarning")


@pytest.fixture
def example(tmp_path, monkeypatch, capsys):
    def run(name, *words):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *map(str, words)])
        plt.switch_backend("agg")
        runpy.run_path(Path(__file__).parents[2] / "examples" / name)
        plt.close("all")
        assert list(tmp_path.glob("*.png"))
        return capsys.readouterr().out

    return run


def number(label, text):
    return float(re.search(rf"^{label}: (-?[\d.]+)", text, re.MULTILINE)[1])


def test_mantle(example):
    assert number("error", example("mantle.py")) < 20


def test_mantle_on_a_real_model(example):
    assert number("error", example("mantle.py", shared_file("data/S362ANI_vs.nc"))) < 50


def test_lensing(example):
    assert number("correlation", example("lensing.py")) > 0.9


def test_python_api(example):
    printed = example("python_api.py")
    assert number("MAP", printed) > number("direct", printed) + 15
    assert "blob: significant" in printed
