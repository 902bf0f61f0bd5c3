"""Keeping up the copies from which publishing works, so that it never waits for the warehouse."""

from contextlib import suppress
from datetime import date
from functools import partial

from drdp_tasks.catalogue.contracts import Contracts, read_contracts
from drdp_tasks.catalogue.products import define_products, names_digest
from drdp_tasks.errors import Busy
from drdp_tasks.overrides import register
from drdp_tasks.warehouse import availability, export
from drdp_tasks.warehouse.connection import open_warehouse, revision
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.runs import Run, latest_night


def ensure_register(workspace: Workspace) -> None:
    """A workspace of an earlier version lacks today's copy, until its next ingest."""
    if not register.copied(workspace):
        with open_warehouse(workspace, "copying the overrides") as db:
            update_register(db, workspace)


def update_register(warehouse: Database, workspace: Workspace) -> Contracts:
    """Gives the contracts as of the last ingest, or of a later night that has been run."""
    day = warehouse.value("FROM last_ingest") or workspace.day_before()
    day = max(day, latest_night(workspace, date.max) or day)
    contracts = read_contracts(warehouse, workspace.settings, day)
    built = names_digest(warehouse, contracts)
    define = partial(define_products, warehouse, contracts)
    register.update_copy(warehouse, workspace, revision(warehouse), built, define)
    return contracts


def update_availability(workspace: Workspace, day: date, night: Run | None = None) -> None:
    """Copy out what is full on that day. A night that has seen the same data has found it.

    It waits for the warehouse only where there is no copy at all.
    """
    ensure_register(workspace)
    wanted = availability.Found(revision=register.read(workspace).copied.revision, day=day)
    if night and _has_seen(night, wanted):
        resources = night.read("resources")
        if "release_day" in resources.column_names:  # the first formats knew no releases
            availability.save(night.workspace, resources, wanted)
            return
    copy = availability.read(workspace)
    if copy and copy.found == wanted:
        return
    impatient = workspace.without_waiting() if copy else workspace
    with suppress(Busy), open_warehouse(impatient, "finding what is full") as db:
        # They differ while a file waits to be read again, and its rows are missing.
        if not copy or revision(db) == wanted.revision:
            _save_availability(db, workspace, wanted)


def after_a_withdrawal(warehouse: Database, workspace: Workspace) -> None:
    """What only the withdrawn file had made full is free again."""
    update_register(warehouse, workspace)
    if found := availability.found(workspace):
        now = availability.Found(revision=revision(warehouse), day=found.day)
        _save_availability(warehouse, workspace, now)
        availability.forget_earlier(workspace)


def _has_seen(night: Run, wanted: availability.Found) -> bool:
    if not (Snapshot.is_in(night) and night.path("resources").exists()):
        return False
    return (Snapshot.read(night).revision, night.as_of) == (wanted.revision, wanted.day)


def _save_availability(db: Database, workspace: Workspace, found: availability.Found) -> None:
    resources = export.find_resources(db, workspace.settings, found.day, workspace.day_before())
    availability.save(workspace, resources, found)
