"""Loading the inbox: for real, or into a copy of the warehouse for those who only look."""

import tempfile
from dataclasses import asdict, replace
from datetime import date, timedelta
from itertools import takewhile
from pathlib import Path

from drdp_tasks.errors import UsageError
from drdp_tasks.feeds.inbox import Inbox, InboxFile, list_inbox
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.files import read_json, write_json
from drdp_tasks.overrides import journal, register
from drdp_tasks.warehouse import override_files, trials, versions
from drdp_tasks.warehouse.connection import open_file, open_warehouse, revision, trial_folder
from drdp_tasks.warehouse.loader import IngestReport, LoadDays, Loader
from drdp_tasks.warehouse.override_files import OverrideFiles
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.runs import Run, latest_night


def ingest(workspace: Workspace, as_of: date, replay: bool = False) -> IngestReport:
    """Safe to repeat. A replay leaves the warehouse as it is."""
    if replay:
        return _load_into_trial(workspace, _days_of_a_replay(workspace))
    days = _days(workspace, as_of)
    with open_warehouse(workspace, f"ingest as of {as_of}") as db:
        report = _load(db, workspace, _inbox(workspace), days)
        db.run("UPDATE last_ingest SET as_of = $day", day=as_of)
        register.update_copy(db, workspace)
    journal.date_new_entries(workspace, days.known_from)
    for action, detail in report.stop_sales:
        workspace.record(action, "inbox", as_of, detail)
    return report


def load_inbox(run: Run) -> None:
    """The first stage of a weekly or nightly run."""
    with run.stage("ingest") as warnings:
        if run.mode == "dry-run":
            report = _load_into_trial(run.workspace, _days(run.workspace, run.as_of))
        else:
            report = ingest(run.workspace, run.as_of, replay=run.mode == "replay")
        warnings += report.warnings + report.unreadable + report.doubts
        report.write(run)


def check_inbox(workspace: Workspace, as_of: date) -> IngestReport:
    """What `ingest` would report, found by doing it to a copy of the warehouse."""
    workspace.runs.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".spill-", dir=workspace.runs) as folder:
        with workspace.lock("warehouse", "a check of the inbox"):
            trials.copy_warehouse(workspace, Path(folder))
        with open_file(workspace, Path(folder) / workspace.warehouse.name) as db:
            return _load(db, workspace, _inbox(workspace), _days(workspace, as_of))


def withdraw(workspace: Workspace, file: str, load_again: bool, by: str) -> int:
    """Undo the last load of a file, and count its rows. It stays out until its content changes."""
    with open_warehouse(workspace, f"withdrawing {file}") as db:
        loads = db.records(
            "FROM loads WHERE file = $file AND NOT withdrawn ORDER BY load_id DESC", file=file
        )
        if not loads:
            raise UsageError(f"No file {file} is loaded. `drdp show loads` lists those that are.")
        # An overrides file is read again when another one changes, which is no load of its own.
        last = loads[0]
        undone = list(takewhile(lambda load: load["sha256"] == last["sha256"], loads))
        with db.transaction():
            versions.withdraw_loads(db, FEEDS[last["feed"]], file, undone[-1]["load_id"])
            if last["feed"] == "overrides":
                override_files.unsettle(db)
            if load_again:
                db.run("UPDATE loads SET sha256 = NULL WHERE file = $file AND withdrawn", file=file)
        register.update_copy(db, workspace)
    workspace.record("withdraw", by, last["as_of"], file)
    return sum(load["loaded"] for load in undone)


def ensure_register(workspace: Workspace) -> None:
    """A workspace of format 1 lacks the copy that publishing works from, until its next ingest."""
    if not register.copied(workspace):
        with open_warehouse(workspace, "copying the overrides") as db:
            register.update_copy(db, workspace)


def _inbox(workspace: Workspace) -> Inbox:
    return list_inbox(workspace.inbox, workspace.settings.input.date_order)


def _published_day(workspace: Workspace) -> date | None:
    manifest = workspace.published / "manifest.json"
    return date.fromisoformat(read_json(manifest)["as_of"]) if manifest.exists() else None


def _days(workspace: Workspace, as_of: date) -> LoadDays:
    published, last_night = _published_day(workspace), latest_night(workspace, as_of)
    return LoadDays(
        as_of,
        holds_from=max(as_of, published) if published else versions.ALWAYS,
        # A night is run once its day is over, so what comes after it is of a later day.
        known_from=max(as_of, last_night + timedelta(1)) if last_night else as_of,
    )


def _days_of_a_replay(workspace: Workspace) -> LoadDays:
    """What no live run has loaded yet is newer than every past night."""
    published = _published_day(workspace)
    holds_from = published + timedelta(1) if published else versions.ALWAYS
    return LoadDays(holds_from, holds_from, known_from=date.max)


def _load(db: Database, workspace: Workspace, inbox: Inbox, days: LoadDays) -> IngestReport:
    loader = Loader(db, workspace, days, IngestReport(warnings=_name_strangers(inbox)))
    new = _new_files(db, inbox)
    for file in new:
        if file.feed.name != "overrides":
            loader.load(file)
    if override_files.have_changed(db, inbox):
        withdrawn = {name for (name,) in db.run("SELECT file FROM latest_loads WHERE withdrawn")}
        OverrideFiles(loader, inbox, withdrawn - {file.name for file in new}).load()
    if loader.report.files:
        loader.report.warnings += _name_unknown_products(db)
    return loader.report


def _new_files(db: Database, inbox: Inbox) -> list[InboxFile]:
    loaded = dict(db.run("SELECT file, sha256 FROM latest_loads WHERE sha256 IS NOT NULL"))
    return [f for f in inbox.files if f.name not in loaded or loaded[f.name] != f.content]


def _name_strangers(inbox: Inbox) -> list[str]:
    feeds = ", ".join(FEEDS)
    return [f"{name} is ignored: its name starts with none of {feeds}" for name in inbox.strangers]


def _name_unknown_products(db: Database) -> list[str]:
    db.views("unmatched_bookings")
    [(count, example)] = db.run("SELECT count(*), min(product_id) FROM unmatched_bookings")
    if not count:
        return []
    return [
        f"{count:,} bookings are of unknown products, such as {example}. They are kept, "
        "and count once the product arrives. `drdp show unmatched_bookings` lists them."
    ]


def _load_into_trial(workspace: Workspace, days: LoadDays) -> IngestReport:
    """Runs that see the same warehouse, inbox and settings share one copy."""
    inbox = _inbox(workspace)
    with workspace.lock("warehouse", "a replay or dry run"):
        with open_file(workspace, workspace.warehouse) as db:
            if not _new_files(db, inbox) and not override_files.have_changed(db, inbox):
                return IngestReport(warnings=_name_strangers(inbox))
            loaded = revision(db)
        files = [(file.name, file.content) for file in inbox.files], list(inbox.strangers)
        settings = workspace.settings.input, workspace.settings.timezone
        trial = trials.make(workspace, (loaded, files, settings, days, journal.read(workspace)))
    report = trial_folder(workspace, trial) / "report.json"
    with open_warehouse(workspace, "loading the inbox", trial) as db:
        if not report.exists():
            write_json(report, asdict(_load(db, workspace, inbox, days)))
    return replace(IngestReport(**read_json(report)), trial=trial)
