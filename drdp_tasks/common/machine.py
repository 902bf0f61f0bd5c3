"""The cores and memory that this process may use. A container gets less than its host has."""

import ctypes
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

ROOT = Path("/")
# By their numbers in malloc.h: never trim the heap, map nothing apart from it, and have only one.
MALLOC_OPTIONS = {-1: 2**31 - 1, -4: 0, -8: 1}


@cache
def cores(root: Path = ROOT) -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    shares = [float(allowed or 1)]
    for group in _control_groups(root, "cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            if len(figures := _figures(group, files)) == 2:
                quota, period = figures
                shares.append(quota / period)
    return math.ceil(min(shares))


@cache
def memory_gb(root: Path = ROOT) -> float:
    """The container's limit, or infinity."""
    limits = [
        limit / 1e9
        for group in _control_groups(root, "memory")
        for file in ("memory.max", "memory.limit_in_bytes")
        for limit in _figures(group, [file])
    ]
    return min(limits, default=math.inf)


def limit_library_threads() -> None:
    """NumPy and Arrow count the host's cores when they are imported, unless this has run."""
    if cores() < (os.cpu_count() or 1):
        os.environ.setdefault("OMP_NUM_THREADS", str(cores()))


def reuse_freed_memory() -> None:
    """Have glibc keep what large arrays leave behind. Fetching it anew is slow."""
    with suppress(AttributeError, OSError):  # other C libraries have no such settings
        for option, value in MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, value)


def return_freed_memory() -> None:
    """Before DuckDB's turn, which has a heap of its own."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, in version 2 or 1."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top = root / "sys/fs/cgroup" / (controller if controllers else "")
                own = Path(name.lstrip("/"))
                yield from (top / each for each in (own, *own.parents))


def _figures(group: Path, files: list[str]) -> list[int]:
    """No limit is written as `max` or as -1, and gives no figure."""
    try:
        words = [word for file in files for word in (group / file).read_text().split()]
    except OSError:
        return []
    return [int(word) for word in words if word.isdigit()]
