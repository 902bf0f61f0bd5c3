import math
import os

import pytest

from drdp_tasks.common import machine
from drdp_tasks.workspace.database import connect

ALL = len(os.sched_getaffinity(0))


@pytest.fixture
def lean():
    """In place of the one for all tests, which would give DuckDB one thread whatever the limit."""


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, (ALL, math.inf)),
        ("0::/", {"cpu.max": "50000 100000", "memory.max": "2000000000"}, (1, 2)),
        (
            "0::/pod/box",
            {"pod/cpu.max": "100000 100000", "pod/box/memory.max": "3000000000"},
            (1, 3),
        ),
        (
            "4:cpu,cpuacct:/docker/x\n3:memory:/docker/x",
            {
                "cpu/cpu.cfs_quota_us": "1",
                "cpu/cpu.cfs_period_us": "1",
                "memory/memory.limit_in_bytes": "1000000000",
            },
            (1, 1),
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1"}, (ALL, math.inf)),
    ],
)
def test_limits_of_a_container(tmp_path, groups, files, expected):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (machine.cores(tmp_path), machine.memory_gb(tmp_path)) == expected


def test_duckdb_keeps_within_them(monkeypatch):
    monkeypatch.setattr(machine, "cores", lambda: 1)
    monkeypatch.setattr(machine, "memory_gb", lambda: 2 * 2**30 / 1e9)
    with connect() as db:
        [(threads, memory)] = db.run(
            "SELECT current_setting('threads'), current_setting('memory_limit')"
        )
    assert threads == 1 and memory in ("1.0 GiB", "1023.9 MiB")
