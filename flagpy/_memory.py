"""Refuses work that cannot fit, before the system kills the process for it."""

import contextlib
import math
import os
import resource
from collections.abc import Iterator
from pathlib import Path

_WORTH_CHECKING = 256 << 20

# The root of each cgroup version, its limit, its use, and the part of that use it can drop.
_CGROUP_V2 = ("/sys/fs/cgroup", "memory.max", "memory.current", "inactive_file")
_CGROUP_V1 = (
    "/sys/fs/cgroup/memory",
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    "total_inactive_file",
)


def _field(path: Path, key: str) -> int:
    """The number after `key` in a file of the kernel's."""
    words = path.read_text().split()
    return int(words[words.index(key) + 1])


def _cgroup_room(membership: Path = Path("/proc/self/cgroup")) -> Iterator[int]:
    """A batch scheduler may set its limit on any ancestor of the process's group."""
    for line in membership.read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        root, limit, use, droppable = _CGROUP_V1 if controllers else _CGROUP_V2
        relative = Path(group.lstrip("/"))
        for folder in (Path(root) / each for each in (relative, *relative.parents)):
            with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                room = int((folder / limit).read_text()) - int((folder / use).read_text())
                yield room + _field(folder / "memory.stat", droppable)


def available_memory() -> float:
    """Bytes that this process can still take: the least of the machine, cgroup and ulimit -v."""
    rooms: list[float] = [math.inf]
    with contextlib.suppress(OSError, ValueError):
        rooms.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        rooms.append(1024 * _field(Path("/proc/meminfo"), "MemAvailable:"))
    with contextlib.suppress(OSError, ValueError):
        rooms.extend(_cgroup_room())
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit != resource.RLIM_INFINITY:
        with contextlib.suppress(OSError, ValueError):
            limit -= 1024 * _field(Path("/proc/self/status"), "VmSize:")
        rooms.append(limit)
    return min(rooms)


def require_memory(needed: float, purpose: str, remedy: str = "lower L, P or N") -> None:
    if needed >= _WORTH_CHECKING and needed > (room := available_memory()):
        raise MemoryError(
            f"{purpose} needs about {needed / 1e9:.3g} GB of memory, "
            f"but {max(room, 0) / 1e9:.3g} GB is available: {remedy}"
        )
