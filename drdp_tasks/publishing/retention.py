"""Removing what is large and old. Summaries and the price history stay."""

import shutil
import time
from itertools import islice
from pathlib import Path

from drdp_tasks.publishing import ledger
from drdp_tasks.warehouse import trials
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run, attempts, results

# Of use only for running a night's later stages again.
WORKING_TABLES = ("learning_sample", "booking_history", "sell_outs", "closed_days", "resources")
LARGE_TABLES = (
    "products", "prices", "available", "bid_prices", "first_bid_prices", "flight_capacity",
    "room_capacity", "flight_numbers", "room_numbers", "own_demand", "to_price",
    ledger.TESTED_CELLS,
)  # fmt: skip
WEEKLY_WORKING_TABLES = ("cell_bookings", ledger.TESTED_CELLS)
ABANDONED_AFTER_SECONDS = 2 * 24 * 3600


def remove_tables(run: Run, tables: tuple[str, ...]) -> None:
    for table in tables:
        _remove(run.path(table))


def prune(workspace: Workspace) -> None:
    keep = workspace.settings.retention
    for night in results(workspace, "nightly")[1:]:
        remove_tables(night, WORKING_TABLES)
    for night in results(workspace, "nightly")[keep.nights :]:
        remove_tables(night, LARGE_TABLES)
    for week in results(workspace, "weekly")[1:]:
        remove_tables(week, WEEKLY_WORKING_TABLES)

    kept = {run.name for run in results(workspace, "weekly") + results(workspace, "nightly")}
    for kind in ("weekly", "nightly"):
        for run in attempts(workspace, kind, "live") + attempts(workspace, kind, "dry-run"):
            if run.name not in kept and _is_abandoned(run.folder / "settings.json"):
                if run.finished or run.mode == "dry-run":
                    run.discard()
                else:  # keep what says why it failed
                    remove_tables(run, WORKING_TABLES + LARGE_TABLES)
    for spill in workspace.runs.glob(".spill-*"):
        if _is_abandoned(spill):
            _remove(spill)
    trials.remove_unused(workspace)

    with workspace.lock("publication", "retention"):
        if latest := ledger.current(workspace):
            # A day of many stop-sales must not push out the nights that a rollback goes back to.
            lists = [
                *islice(latest.lineage(), keep.publications),
                *islice(latest.steps(), keep.publications),
                # The next night steps from the first, and the latest, run again, from the second.
                ledger.last_accepted(workspace),
                ledger.last_accepted(workspace, before=latest.night),
            ]
            needed = {each.number for each in lists if each}
            for number in set(range(1, latest.number - 1)) - needed:
                _remove(ledger.entry(workspace, number) / "prices")
                _remove(workspace.published / ledger.entry(workspace, number).name)


def _is_abandoned(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > ABANDONED_AFTER_SECONDS


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
