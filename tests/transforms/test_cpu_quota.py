"""A cgroup's CPU quota, read from copies of the kernel's files."""

import math
import sys
from types import SimpleNamespace

import pytest

from b3inv._ranks import team
from flagpy import _core

V1 = "5:cpuset:/other\n4:cpu,cpuacct:/job/step\n0::/\n"
V2 = "0::/job/step\n"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


def quota_of(tmp_path, membership, files):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    return _core.cpu_quota(bytes(tmp_path / "membership"), bytes(tmp_path))


@pytest.mark.parametrize(
    ("membership", "files", "cpus"),
    [
        (V2, {"job/step/cpu.max": "150000 100000"}, 1.5),
        (V2, {"job/step/cpu.max": "max 100000"}, math.inf),
        (V2, {"job/step/cpu.max": "800000 100000", "job/cpu.max": "100000 50000"}, 2),
        (V2, {"cpu.max": "50000 100000"}, 0.5),
        (V2, {"job/cpu.max": "100000", "cpu.max": "5 0", "job/step/cpu.max": ""}, math.inf),
        (V1, v1("cpu/job/step", -1) | v1("cpu/job", 300_000), 3),
        (V1, v1("cpu", 200_000) | v1("cpu/other", 100_000), 2),
        (V1, v1("cpu", -1), math.inf),
        ("nonsense\n0::/" + "long/" * 2000, {}, math.inf),
    ],
    ids=range(9),
)
def test_the_tightest_quota_is_found(tmp_path, membership, files, cpus):
    assert quota_of(tmp_path, membership, files)[0] == cpus


def test_no_files_mean_no_quota(tmp_path):
    assert _core.cpu_quota(bytes(tmp_path / "absent"))[0] == math.inf


def test_steps_under_one_quota_share_its_group(tmp_path):
    files = {"job/cpu.max": "4 1", "job/c/cpu.max": "1 1"}
    a, b, c = (quota_of(tmp_path, f"0::/job/{step}", files)[1] for step in "abc")
    assert a == b != c


@pytest.mark.parametrize(("quota", "others", "cores"), [(8, 7, 2), (8, 9, 8), (math.inf, 7, 16)])
def test_ranks_divide_the_quota_that_they_share(quota, others, cores, monkeypatch):
    monkeypatch.setitem(sys.modules, "mpi4py.MPI", SimpleNamespace(COMM_TYPE_SHARED=0))
    monkeypatch.setattr(team.os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(team, "default_threads", lambda: min(64, quota))
    monkeypatch.setattr(_core, "cpu_quota", lambda: (quota, 7))
    node = SimpleNamespace(allgather=lambda own: [own] + 3 * [(own[0], others)], Free=lambda: None)
    assert team.Team(SimpleNamespace(rank=0, size=4, Split_type=lambda _: node)).cores() == cores
