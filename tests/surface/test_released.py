"""A program written against any release keeps working."""

from pathlib import Path

import pytest
from released import surface


@pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("*.txt")), ids=lambda p: p.stem
)
def test_every_released_name_parameter_flag_and_symbol_remains(release):
    assert sorted(set(release.read_text(encoding="utf-8").splitlines()) - surface()) == []
