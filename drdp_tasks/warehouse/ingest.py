"""Loading the inbox: for real, or into a copy of the warehouse for those who only look."""

import logging
import tempfile
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import date, timedelta
from itertools import takewhile
from pathlib import Path

from drdp_tasks.catalogue import findings
from drdp_tasks.catalogue.contracts import Contracts, read_contracts
from drdp_tasks.errors import UnreadableFile, UsageError
from drdp_tasks.feeds.inbox import Inbox, list_inbox, source_name
from drdp_tasks.feeds.reader import read_file
from drdp_tasks.feeds.recipes import name_stray_mappings
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.files import read_json, write_json
from drdp_tasks.overrides import journal
from drdp_tasks.warehouse import (
    copies,
    feed_doubts,
    override_files,
    rereading,
    trials,
    used_files,
    versions,
)
from drdp_tasks.warehouse.connection import open_file, open_warehouse, revision, trial_folder
from drdp_tasks.warehouse.loader import IngestReport, LoadDays, Loader
from drdp_tasks.warehouse.override_files import OverrideFiles
from drdp_tasks.warehouse.pulls import Pulls, last_pulls, pulled
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.connections import Connections, connection_in_environment
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.runs import Run, latest_night

log = logging.getLogger(__name__)

LOADED_BY_OLDER_VERSION = (
    "An older drdp loaded it, and may have used fewer: `drdp withdraw FILE --again` reads it anew."
)


def ingest(
    workspace: Workspace,
    as_of: date,
    replay: bool = False,
    connections: Connections = connection_in_environment,
    judges_contracts: bool = True,
) -> IngestReport:
    """Safe to repeat. A replay leaves the warehouse as it is, and asks no source."""
    if replay:
        return _load_into_trial(workspace, _days_of_a_replay(workspace), last_pulls(workspace))
    days = _days(workspace, as_of)
    with (
        pulled(workspace, as_of, connections, keep=True) as pulls,
        open_warehouse(workspace, f"ingest as of {as_of}") as db,
    ):
        report = _load(db, workspace, list_inbox(workspace, pulls.files), days, pulls)
        db.run("UPDATE last_ingest SET as_of = $day", day=as_of)
        contracts = copies.update_register(db, workspace)
        if judges_contracts:
            _judge_contracts(db, contracts, report)
    journal.date_new_entries(workspace, days.known_from)
    for action, detail in report.stop_sales:
        workspace.record(action, "inbox", as_of, detail)
    return report


def load_inbox(run: Run, connections: Connections = connection_in_environment) -> None:
    """The first stage of a weekly or nightly run."""
    workspace, as_of = run.workspace, run.as_of
    with run.stage("ingest") as warnings:
        if run.mode in ("dry-run", "ahead"):
            with pulled(workspace, as_of, connections, keep=False) as pulls:
                report = _load_into_trial(workspace, _days(workspace, as_of), pulls)
        else:
            # A night's snapshot judges the contracts.
            is_replay = run.mode == "replay"
            report = ingest(workspace, as_of, is_replay, connections, judges_contracts=False)
        for layout in report.layouts:
            log.info(layout)
        warnings += report.warnings + report.unreadable + report.doubts
        report.write(run)


def require_products(db: Database, run: Run) -> None:
    """Or contracts that give some."""
    if db.has_rows("products"):
        return
    loaded, contracts = IngestReport.read(run), read_contracts(db, run.settings, run.as_of)
    if contracts.give_products and contracts.count:
        return
    causes = [*loaded.unreadable, *(each for each in loaded.warnings if " is ignored: it " in each)]
    if contracts.exist and not contracts.refusal:
        causes = [
            "The contracts give no product.",
            *causes,
            *findings.warnings(db, contracts, True),
        ]
    raise UsageError(
        contracts.refusal
        or " ".join(causes)
        or f"There are no products to price. Put them, or contracts, in {run.workspace.inbox}."
    )


def _judge_contracts(db: Database, contracts: Contracts, report: IngestReport) -> None:
    report.on_contracts = findings.warnings(db, contracts, are_new=bool(report.files))
    report.refusal = contracts.refusal


def copy_for_replays(workspace: Workspace) -> IngestReport:
    """As the ingest of a replay, but with a copy of the warehouse even if nothing is new."""
    return _load_into_trial(workspace, _days_of_a_replay(workspace), last_pulls(workspace), True)


def check_inbox(workspace: Workspace, as_of: date) -> IngestReport:
    """What `ingest` would report, found by doing it to a copy of the warehouse, and all layouts."""
    workspace.runs.mkdir(exist_ok=True)
    with (
        pulled(workspace, as_of, connection_in_environment, keep=False) as pulls,
        tempfile.TemporaryDirectory(prefix=".spill-", dir=workspace.runs) as folder,
    ):
        with workspace.lock("warehouse", "a check of the inbox"):
            trials.copy_warehouse(workspace, Path(folder))
        with open_file(workspace, Path(folder) / workspace.warehouse.name) as db:
            inbox = list_inbox(workspace, pulls.files)
            report = _load(db, workspace, inbox, _days(workspace, as_of), pulls)
            report.layouts += _other_layouts(db, workspace, inbox, report)
            _judge_contracts(db, read_contracts(db, workspace.settings, as_of), report)
            return report


def _other_layouts(
    db: Database, workspace: Workspace, inbox: Inbox, report: IngestReport
) -> list[str]:
    """Those of the inbox that the report does not tell, each with its latest file."""
    loads = "latest_loads JOIN readings USING (load_id) WHERE NOT withdrawn"
    stored = dict(db.run(f"SELECT file, layout FROM {loads}"))
    latest = {}
    for file in inbox.files:
        if layout := stored.get(file.name):
            latest[layout] = file.name
        elif file.name in stored:
            with suppress(UnreadableFile):
                reading = read_file(db, file.path, file.feed, workspace.settings, file.recipe)
                latest[f"{reading.layout} {LOADED_BY_OLDER_VERSION}"] = file.name
    told = "\n".join(report.warnings + report.layouts)
    return [f"{name} {layout}" for layout, name in latest.items() if layout not in told]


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
        # What is to be read again must not lift its stop-sales in the meantime.
        if not load_again:
            copies.after_a_withdrawal(db, workspace)
    workspace.record("withdraw", by, last["as_of"], file)
    return sum(load["loaded"] for load in undone)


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


def _load(
    db: Database, workspace: Workspace, inbox: Inbox, days: LoadDays, pulls: Pulls
) -> IngestReport:
    loader = Loader(db, workspace, days, _first_report(workspace, inbox, pulls), pulls.fresh)
    last_load = loader.next_load_id() - 1
    rereading.note_first_recipes(db, inbox.files)
    db.set(has_rates=bool(inbox.of("rates")) or db.has_rows("rates"))
    for feed in FEEDS:
        if feed != "overrides" and (files := pulls.without_stale(inbox.of(feed))):
            rereading.load_feed(loader, files)
    # Without the pull of their source, the overrides would all seem to have ended.
    lacks_pull = "overrides" in workspace.settings.sources.keys() - pulls.files.keys()
    if override_files.have_changed(db, inbox) and not lacks_pull:
        new = {due.file.name for due in rereading.due_files(db, inbox.of("overrides"))}
        withdrawn = {name for (name,) in db.run("SELECT file FROM latest_loads WHERE withdrawn")}
        OverrideFiles(loader, inbox, withdrawn - new).load()
    if loader.report.files:
        loader.report.warnings += _name_unknown_products(db)
        for name_reused in (feed_doubts.reused_products, feed_doubts.reused_flights):
            loader.report.warnings += name_reused(db, days.as_of, last_load)
    return loader.report


def _first_report(workspace: Workspace, inbox: Inbox, pulls: Pulls) -> IngestReport:
    """What there is to say before any file is read."""
    feeds = ", ".join(FEEDS)
    warnings = [
        f"{name} is ignored: its name starts with none of {feeds}. If it is one of those, rename "
        "it, or give its name in input.files."
        for name in inbox.strangers
    ]
    never_pulled = [
        f"{source_name(feed)} has never been pulled. Run `drdp ingest` first."
        for feed in workspace.settings.sources.keys() - pulls.files.keys()
    ]
    return IngestReport(
        unreadable=[*pulls.failures] or never_pulled,
        warnings=[*warnings, *name_stray_mappings(workspace)],
        contents=used_files.contents(inbox),
    )


def _name_unknown_products(db: Database) -> list[str]:
    db.views("unmatched_bookings")
    [(count, example)] = db.run("SELECT count(*), min(product_id) FROM unmatched_bookings")
    if not count:
        return []
    return [
        f"{count:,} bookings are of unknown products, such as {example}. They are kept, "
        "and count once the product arrives, or its hotel and flights. "
        "`drdp show unmatched_bookings` lists them."
    ]


def _load_into_trial(
    workspace: Workspace, days: LoadDays, pulls: Pulls, always: bool = False
) -> IngestReport:
    """Runs that see the same warehouse, inbox and settings share one copy."""
    inbox = list_inbox(workspace, pulls.files)
    files = [(f.name, f.content, f.recipe) for f in inbox.files], list(inbox.strangers)
    with workspace.lock("warehouse", "a replay or dry run"):
        with open_file(workspace, workspace.warehouse) as db:
            due = rereading.due_files(db, pulls.without_stale(inbox.files))
            if not (always or due or override_files.have_changed(db, inbox)):
                return _first_report(workspace, inbox, pulls)
            loaded = revision(db)
        settings = workspace.settings.input, workspace.settings.timezone
        inputs = (loaded, files, pulls.failures, settings, days, journal.read(workspace))
        trial = trials.make(workspace, inputs)
    report = trial_folder(workspace, trial) / "report.json"
    with open_warehouse(workspace, "loading the inbox", trial) as db:
        if not report.exists():
            write_json(report, asdict(_load(db, workspace, inbox, days, pulls)))
    return replace(IngestReport(**read_json(report)), trial=trial)
