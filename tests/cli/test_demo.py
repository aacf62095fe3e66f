import re
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from small_results import command, failure


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_demo_keeps_its_quality_and_can_be_run_again(capsys):
    pictures = []
    for flags, least in (([], 29.6), (["--seed", 1, "--strength", "marginal"], 17)):
        status, report, _ = command(capsys, "demo", *flags)
        direct, estimate = map(float, re.findall(r"SNR = (\S+) dB", report))
        assert status == 0
        assert -5 < direct < 0
        assert estimate > least
        assert "λ = " in report
        assert "brightest is significant" in report or flags
        pictures.append(matplotlib.image.imread("b3inv-demo.png"))
    assert not np.array_equal(*pictures)
    for picture in pictures:  # the region's outline is in the last panel alone
        green = np.flatnonzero(
            (np.abs(picture[..., :3] - [0, 0.63, 0]) < 0.05).all(axis=2).any(axis=0)
        )
        assert green.min() > 0.75 * picture.shape[1]


def test_the_demo_replaces_no_picture_but_its_own(capsys):
    Path("b3inv-demo.png").write_text("precious")
    assert "--force" in failure(capsys, "demo")
    assert "format" in failure(capsys, "demo", "-o", "figure.doc")
