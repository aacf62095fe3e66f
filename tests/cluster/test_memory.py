"""What the memory check counts."""

import sys
from types import SimpleNamespace

import pytest

from b3inv._ranks.team import Team
from flagpy import _memory
from flagpy._memory import Claim, require_shared_memory

GB = 10**9


def rooms(root, monkeypatch, membership, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(str(text))
    (root / "cgroup").write_text(membership)
    for version in ("_CGROUP_V1", "_CGROUP_V2"):
        monkeypatch.setattr(_memory, version, (str(root), *getattr(_memory, version)[1:]))
    return list(dict(_memory._cgroup_rooms(root / "cgroup")).values())


@pytest.mark.parametrize(
    ("most", "high", "expected"),
    [(1000, "max", [650]), (1000, 800, [450]), ("max", 800, [450]), ("max", "max", [])],
)
def test_a_cgroups_limits_count_and_its_cache_does_not(tmp_path, monkeypatch, most, high, expected):
    stat = "anon 300\nfile 350\nshmem 50\ninactive_file 200\nactive_file 100\nslab_reclaimable 50\n"
    files = {"job/memory.max": most, "job/memory.high": high, "job/step/memory.max": "max"}
    for group in ("job", "job/step"):
        files |= {f"{group}/memory.current": 700, f"{group}/memory.stat": stat}
    assert rooms(tmp_path, monkeypatch, "0::/job/step\n", files) == expected


def test_cgroups_of_version_1(tmp_path, monkeypatch):
    files = {
        "job/memory.limit_in_bytes": 1000,
        "job/memory.usage_in_bytes": 700,
        "job/memory.stat": "active_file 1\ntotal_inactive_file 200\ntotal_active_file 100\n",
        "job/step/memory.limit_in_bytes": 900,  # with no figures of its cache
        "job/step/memory.usage_in_bytes": 100,
    }
    assert rooms(tmp_path, monkeypatch, "3:cpu:/other\n4:memory:/job/step\n", files) == [800, 600]


def test_ranks_add_up_under_each_limit_that_they_share():
    def claims(*groups):
        return [Claim(3 * GB, {"machine": 10 * GB, group: 4 * GB}) for group in groups]

    require_shared_memory(claims("a", "b", "c"), "this", "")
    with pytest.raises(MemoryError, match=r"on 2 ranks .* 6 GB of memory, but 4 GB .* fewer ranks"):
        require_shared_memory(claims("a", "b", "b"), "this", "")
    with pytest.raises(MemoryError, match=r"on 4 ranks .* 12 GB of memory, but 10 GB"):
        require_shared_memory(claims("a", "b", "c", "d"), "this", "")


def test_only_the_ranks_of_this_node_count(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpi4py.MPI", SimpleNamespace(COMM_TYPE_SHARED=0))
    monkeypatch.setattr(_memory, "_shared_rooms", lambda: {"machine": 10 * GB})
    monkeypatch.setattr(Team, "everyone", lambda _, value: [value] * 8)
    node = SimpleNamespace(allgather=lambda own: [own] * 2, Free=lambda: None)
    team = Team(SimpleNamespace(rank=0, size=8, Split_type=lambda _: node))
    team.require_memory(4 * GB, "this")
    with pytest.raises(MemoryError, match="on 2 ranks of a node"):
        team.require_memory(6 * GB, "this")
