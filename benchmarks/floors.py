"""What each stage of a night would take if it only read and wrote its tables, and made its sweeps.

A floor is processor time, shared evenly among the cores.
"""

import tempfile
import time
from datetime import date
from pathlib import Path
from unittest.mock import patch

from drdp_tasks import Workspace, run_night
from drdp_tasks.common.machine import cores
from drdp_tasks.pricing import optimum
from drdp_tasks.publishing import ledger
from drdp_tasks.workspace import parquet
from drdp_tasks.workspace.runs import Run

NETWORK = ["to_price", "products", "available"]
# The large tables that a stage reads, and those that it writes.
TABLES = {
    "snapshot": (["published"], ["to_price"]),
    "forecast": (["to_price"], ["products", "available"]),
    "bid_prices": (NETWORK, ["first_bid_prices"]),
    "product_prices": (NETWORK, ["prices", "bid_prices"]),
    "checks": (["published"], []),
    "publish": (["published"], ["published", "changes"]),
}


def spans(night: Run) -> dict[str, tuple[float, float]]:
    """When each stage began and ended, over all networks."""
    ends: dict[str, list[float]] = {}
    for stage in night.stages():
        ends.setdefault(stage.stage, []).extend([stage.began, stage.began + stage.seconds])
    return {stage: (min(each), max(each)) for stage, each in ends.items()}


def stage_seconds(night: Run) -> dict[str, object]:
    return {stage: ended - began for stage, (began, ended) in spans(night).items()}


def floors(folder: Path, day: date) -> list[dict[str, object]]:
    workspace = Workspace.open(folder)
    night, sweeps = night_with_timed_sweeps(workspace, day)
    publication = ledger.current(workspace)
    assert publication
    paths = {"published": publication.prices, "changes": publication.folder / "changes.parquet"}
    names = {name for read, written in TABLES.values() for name in read + written}
    costs = {name: read_and_write(paths.get(name) or night.path(name)) for name in names}

    rows: list[dict[str, object]] = []
    for stage, (read, written) in TABLES.items():
        began, ended = spans(night)[stage]
        parts = {
            "read": sum(costs[name][0] for name in read),
            "write": sum(costs[name][1] for name in written),
            "sweeps": sum(seconds for at, seconds in sweeps if began <= at <= ended),
        }
        parts["floor"] = sum(parts.values())
        rows.append({"stage": stage} | {name: each / cores() for name, each in parts.items()})
    return rows


def night_with_timed_sweeps(
    workspace: Workspace, day: date
) -> tuple[Run, list[tuple[float, float]]]:
    """The night, and the moment and seconds of each pass of the iteration."""
    sweep, sweeps = optimum._newton_step, []

    def timed(*arguments: object) -> object:
        began = time.thread_time()
        answer = sweep(*arguments)
        sweeps.append((time.time(), time.thread_time() - began))
        return answer

    with patch.object(optimum, "_newton_step", timed):
        return run_night(workspace, day, "benchmark"), sweeps


def read_and_write(table: Path) -> tuple[float, float]:
    reading = writing = 0.0
    with tempfile.TemporaryDirectory() as scratch:
        for file in table.glob("*.parquet") if table.is_dir() else [table]:
            began = time.process_time()
            rows = parquet.read(file)
            between = time.process_time()
            parquet.write(rows, Path(scratch) / "copy.parquet")
            reading, writing = reading + between - began, writing + time.process_time() - between
    return reading, writing
