"""Open MPI may bind a rank to fewer CPUs than it could use."""

import math
import os
import warnings

import pytest
from cluster_cases import B3INV, finish, open_mpiexec, start

from b3inv._ranks.launch import warn_of_binding
from flagpy import _core


@pytest.mark.parametrize(
    ("ranks", "own", "threads", "quota", "could_use"),
    [
        ("2", 2, "", math.inf, 8),
        ("2", 2, "4,1", math.inf, 4),
        ("2", 2, "", 6, 3),
        ("2", 2, "2", math.inf, None),
        ("2", 16, "", math.inf, None),
        ("8", 2, "", math.inf, None),
        ("", 1, "", math.inf, None),
    ],
)
def test_only_idle_cpus_draw_a_warning(monkeypatch, ranks, own, threads, quota, could_use):
    monkeypatch.setenv("OMPI_COMM_WORLD_LOCAL_SIZE", ranks)
    monkeypatch.setenv("OMP_NUM_THREADS", threads)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(16 if pid else own), False)
    monkeypatch.setattr(_core, "cpu_quota", lambda: (quota, 0))
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_of_binding()
    told = [f"{own} of the {could_use} CPUs" in str(each.message) for each in caught]
    assert told == ([] if could_use is None else [True])


def test_the_warning_and_its_remedy_under_the_real_launcher(tmp_path):
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 0
    if min(cpus, _core.cpu_quota()[0]) < 2:
        pytest.skip("there are no two CPUs to bind to")
    (path := tmp_path / "jobs.toml").write_text("L = 4\nrealisations = 1")
    for binding, count in ("hwthread", 1), ("none", 0):
        words = *open_mpiexec(1, "--bind-to", binding), *B3INV, "batch", path, "--dry-run"
        status, _, errors = finish(start(*words, OMP_NUM_THREADS="2"))
        assert (status, errors.count("--bind-to none")) == (0, count), errors
