"""Refuses work that cannot fit, before the system kills the process for it."""

import contextlib
import ctypes
import math
import mmap
import os
import resource
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

_WORTH_CHECKING = 256 << 20
_WORTH_HUGE_PAGES = 32 << 20  # from here on, glibc maps fresh pages for every allocation

# The root of each cgroup version, its limits, its use, and the parts of that use which the kernel
# can reclaim. Past memory.high a process is not killed, but it is slowed to a standstill.
_CGROUP_V2 = (
    "/sys/fs/cgroup",
    ("memory.max", "memory.high"),
    "memory.current",
    ("inactive_file", "active_file", "slab_reclaimable"),
)
_CGROUP_V1 = (
    "/sys/fs/cgroup/memory",
    ("memory.limit_in_bytes",),
    "memory.usage_in_bytes",
    ("total_inactive_file", "total_active_file"),
)


class Claim(NamedTuple):
    """What a process is about to take, and the room under each limit that others may share."""

    needed: float
    rooms: dict[str, float]


def _field(path: Path, key: str) -> int:
    """The number after `key` in a file of the kernel's."""
    words = path.read_text().split()
    return int(words[words.index(key) + 1])


def _cgroup_rooms(membership: Path = Path("/proc/self/cgroup")) -> Iterator[tuple[str, int]]:
    """A batch scheduler may set its limit on any ancestor of the process's group."""
    for line in membership.read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        root, names, use, reclaimable = _CGROUP_V1 if controllers else _CGROUP_V2
        relative = Path(group.lstrip("/"))
        for folder in (Path(root) / each for each in (relative, *relative.parents)):
            limits = []
            for name in names:
                with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                    limits.append(int((folder / name).read_text()))
            with contextlib.suppress(OSError, ValueError):
                room = min(limits) - int((folder / use).read_text())
                for key in reclaimable:
                    with contextlib.suppress(OSError, ValueError):
                        room += _field(folder / "memory.stat", key)
                # Containers see their own groups under the same path.
                yield f"cgroup {folder.stat().st_ino}", room


def _shared_rooms() -> dict[str, float]:
    rooms: dict[str, float] = {}
    with contextlib.suppress(OSError, ValueError):
        rooms["machine"] = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        rooms["machine"] = 1024 * _field(Path("/proc/meminfo"), "MemAvailable:")
    with contextlib.suppress(OSError, ValueError):
        rooms.update(_cgroup_rooms())
    return rooms


def available_memory() -> float:
    """Bytes that this process can still take: the least of the machine, cgroup and ulimit -v."""
    rooms = [math.inf, *_shared_rooms().values()]
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit != resource.RLIM_INFINITY:
        with contextlib.suppress(OSError, ValueError):
            limit -= 1024 * _field(Path("/proc/self/status"), "VmSize:")
        rooms.append(limit)
    return min(rooms)


def require_memory(needed: float, purpose: str, remedy: str = "lower L, P or N") -> None:
    if needed >= _WORTH_CHECKING and needed > (room := available_memory()):
        raise _refusal(purpose, needed, room, remedy)


def prefer_huge_pages(address: int, size: int) -> None:
    """Asks for another library's buffer what NumPy asks for its own, where the system has them."""
    if size >= _WORTH_HUGE_PAGES and hasattr(mmap, "MADV_HUGEPAGE"):
        skipped = -address % mmap.PAGESIZE
        span = ctypes.c_void_p(address + skipped), ctypes.c_size_t(size - skipped)
        ctypes.CDLL(None).madvise(*span, mmap.MADV_HUGEPAGE)


def memory_claim(needed: float) -> Claim:
    return Claim(needed, _shared_rooms())


def require_shared_memory(claims: Sequence[Claim], purpose: str, remedy: str) -> None:
    """For the ranks of one node, none of which has yet taken what it claims."""
    for limit in dict.fromkeys(limit for claim in claims for limit in claim.rooms):
        sharing = [claim for claim in claims if limit in claim.rooms]
        needed = sum(claim.needed for claim in sharing)
        room = min(claim.rooms[limit] for claim in sharing)
        if len(sharing) > 1 and needed >= _WORTH_CHECKING and needed > room:
            remedy = f"run fewer ranks on each node, with more threads; or {remedy}"
            raise _refusal(f"{purpose}, on {len(sharing)} ranks of a node,", needed, room, remedy)


def _refusal(purpose: str, needed: float, room: float, remedy: str) -> MemoryError:
    return MemoryError(
        f"{purpose} needs about {needed / 1e9:.3g} GB of memory, "
        f"but {max(room, 0) / 1e9:.3g} GB is available: {remedy}"
    )
