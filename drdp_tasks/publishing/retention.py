"""Removing what is large and old. Summaries and the price history stay."""

import shutil
import time
from datetime import date
from itertools import islice
from pathlib import Path

from drdp_tasks.catalogue import build_up
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.warehouse import quote_export, trials
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.folder import PUBLICATION_LOCK
from drdp_tasks.workspace.runs import Mode, Run, attempts, results

# Of use only for running a night's later stages again.
WORKING_TABLES = (
    "learning_sample", "booking_history", "sell_outs", "closed_days", "promoted_days", "resources",
)  # fmt: skip
LARGE_TABLES = (
    "products", "prices", "available", "bid_prices", "first_bid_prices", "flight_capacity",
    "room_capacity", "flight_numbers", "room_numbers", "own_demand", "to_price",
    ledger.TESTED_CELLS, build_up.FOLDER, quote_export.FOLDER,
)  # fmt: skip
WEEKLY_WORKING_TABLES = ("cell_bookings", ledger.TESTED_CELLS)
PRUNED: tuple[Mode, ...] = ("live", "dry-run", "ahead")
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
        for run in (run for mode in PRUNED for run in attempts(workspace, kind, mode)):
            if run.name not in kept and _is_abandoned(run.folder / "settings.json"):
                if run.finished or run.mode != "live":
                    run.discard()
                else:  # keep what says why it failed
                    remove_tables(run, WORKING_TABLES + LARGE_TABLES)
    for spill in workspace.runs.glob(".spill-*"):
        if _is_abandoned(spill):
            _remove(spill)
    trials.remove_unused(workspace)

    with workspace.lock(PUBLICATION_LOCK, "retention"):
        _prune_publications(workspace, keep.publications)


def _prune_publications(workspace: Workspace, count: int) -> None:
    if not (latest := ledger.current(workspace)):
        return
    # A day of many overrides or reruns must not push out the nights that a rollback goes back to.
    last_of_day: dict[date, Publication] = {}
    for night in (each for each in ledger.newest_first(workspace) if each.is_night):
        if len(last_of_day) == count:
            break
        last_of_day.setdefault(night.as_of, night)
    kept = [
        *islice(ledger.newest_first(workspace), count),
        *islice(latest.nights(), count),
        *last_of_day.values(),
        ledger.last_seen(workspace, latest.as_of),  # the latest night, run again, steps from it
    ]
    for number in set(range(1, latest.number)) - {each.number for each in kept if each}:
        entry = ledger.entry(workspace, number)
        for name in ("prices", "plan", quote_export.FOLDER):
            _remove(entry / name)
        _remove(workspace.published / entry.name)
    in_use = {workspace.published / path for each in kept if each for path in each.files.values()}
    for file in set((workspace.published / ledger.QUOTE_FOLDER).glob("*")) - in_use:
        _remove(file)


def _is_abandoned(path: Path) -> bool:
    return time.time() - path.stat().st_mtime > ABANDONED_AFTER_SECONDS


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
