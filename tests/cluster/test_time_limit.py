"""The clock here is one that the tests move."""

import itertools
import math

import numpy as np
import pytest
from cluster_cases import problem, solved
from small_results import command, failure, noisy_grid, reconstructed

import b3inv
from b3inv._checkpoints import checkpoint, deadline


class Clock:
    def __init__(self):
        self.now = 0.0

    def monotonic(self):
        return self.now

    def taking(self, seconds, action=lambda *_: None):
        def slow(*arguments):
            self.now += seconds
            return action(*arguments)

        return slow


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(deadline, "monotonic", clock.monotonic)
    monkeypatch.setattr(checkpoint, "time", clock)
    return clock


@pytest.mark.parametrize(("step", "write"), [(30, 0), (4, 0), (3, 15)])
def test_a_solve_stops_in_good_time(clock, tmp_path, monkeypatch, step, write):
    monkeypatch.setattr(
        checkpoint, "write_checkpoint", clock.taking(write, checkpoint.write_checkpoint)
    )
    kept = {"checkpoint": tmp_path / "work", "resume": True}
    with pytest.raises(SystemExit, match="stopped by the time limit") as stop:
        solved("l1", time_limit=100, callback=clock.taking(step), **kept)
    assert stop.value.code == 124
    assert 100 - 2 * (step + write) <= clock.now <= 100
    found = solved("l1", **kept)
    np.testing.assert_array_equal(found.coefficients, solved("l1").coefficients)


def test_a_slow_start_is_not_taken_for_a_slow_step(clock, tmp_path, monkeypatch):
    slow = clock.taking(40, checkpoint.Checkpoint.claim)
    monkeypatch.setattr(checkpoint.Checkpoint, "claim", slow)
    options = {"checkpoint": tmp_path / "work", "callback": clock.taking(1)}
    assert solved("l1", time_limit="0:01:40", **options).iterations == 50


@pytest.mark.parametrize(
    ("limit", "seconds"), [(1.5, 1.5), ("90", 90), ("11:50:07", 42_607), ("2-01:00:00", 176_400)]
)
def test_ways_to_write_a_limit(limit, seconds):
    assert deadline.seconds_of(limit) == seconds


def test_bad_limits_are_refused(tmp_path):
    for limit in (0, -1, math.nan, "inf", "0:00:00", "12:00", "1:60:00", "2h", ""):
        with pytest.raises(ValueError, match="time_limit"):
            problem("l1").solve(checkpoint=tmp_path / "work", time_limit=limit)
    with pytest.raises(ValueError, match="time_limit needs a file"):
        problem("l1").solve(time_limit=60)


def test_the_command_gets_to_the_end_run_by_run(clock, tmp_path, capsys, monkeypatch):
    """The error map alone takes longer than the limit."""
    monkeypatch.setattr("b3inv._uncertainty.mapping._CHEAP_DRAWS", 44)
    monkeypatch.setattr("b3inv._cli.terminal.Meter.__call__", clock.taking(60))
    noisy_grid().to_netcdf(data := tmp_path / "data.nc")
    output = tmp_path / "result.nc"
    words = "reconstruct", data, "-L", 4, "-P", 7, "--prior", "gaussian", "-o", output
    status, _, errors = command(capsys, *words, "--time-limit", "0:30:00")
    assert (status, "stopped by the time limit" in errors) == (124, True)
    assert "H:MM:SS" in failure(capsys, *words, "--time-limit", "soon")
    runs = (command(capsys, *words, "--time-limit", 1800, "--resume")[0] for _ in range(9))
    assert next(itertools.dropwhile(lambda status: status == 124, runs), None) == 0
    found, expected = b3inv.load(output), reconstructed(data)
    np.testing.assert_array_equal(found.coefficients, expected.coefficients)
    np.testing.assert_array_equal(found.field_std, expected.field_std)
