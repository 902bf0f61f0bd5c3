"""Loading the inbox: one transaction a file, and safe to repeat."""

import logging
import shutil
import tempfile
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pyarrow as pa

from drdp_tasks.database import Database
from drdp_tasks.errors import UnreadableFile, UsageError
from drdp_tasks.feeds.inbox import InboxFile, list_inbox, series
from drdp_tasks.feeds.reader import read_file
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.files import Record, read_json, sha256
from drdp_tasks.warehouse import versions
from drdp_tasks.warehouse.connection import open_warehouse
from drdp_tasks.workspace import Workspace

log = logging.getLogger(__name__)

REJECTS_SHOWN = 5


@dataclass
class IngestReport:
    files: list[Record] = field(default_factory=list)  # with rows read, loaded, unchanged, refused
    unreadable: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def ingest(workspace: Workspace, as_of: date, replay: bool = False) -> IngestReport:
    with open_warehouse(workspace, f"ingest as of {as_of}") as db:
        report = _Ingest(db, workspace, as_of).run()
        if not replay:
            db.run("UPDATE last_ingest SET as_of = $day", day=as_of)
        return report


def check_inbox(workspace: Workspace, as_of: date) -> IngestReport:
    """What `ingest` would report, found by doing it to a copy of the warehouse."""
    with workspace.lock("warehouse", "a check of the inbox"), _scratch(workspace) as folder:
        for file in workspace.root.glob(f"{workspace.warehouse.name}*"):
            shutil.copy(file, folder)
        with open_warehouse(Workspace(Path(folder), workspace.settings), "check") as db:
            return _Ingest(db, workspace, as_of).run()


def _scratch(workspace: Workspace) -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix=".spill-", dir=workspace.runs)


def withdraw(workspace: Workspace, file: str, load_again: bool, by: str) -> int:
    """Undo all loads of a file, and count their rows. It stays out until its content changes."""
    with open_warehouse(workspace, f"withdrawing {file}") as db:
        loads = db.records("FROM loads WHERE file = $file AND NOT withdrawn", file=file)
        if not loads:
            raise UsageError(f"No file {file} is loaded. `drdp show loads` lists those that are.")
        with db.transaction():
            versions.withdraw_loads(db, FEEDS[loads[0]["feed"]], file)
            if load_again:
                db.run("UPDATE loads SET sha256 = NULL WHERE file = $file", file=file)
    workspace.record("withdraw", by, loads[-1]["as_of"], file)
    return sum(load["loaded"] for load in loads)


class _Ingest:
    def __init__(self, db: Database, workspace: Workspace, as_of: date) -> None:
        self.db, self.workspace, self.as_of = db, workspace, as_of
        self.report = IngestReport()
        self.holds_from = versions.ALWAYS
        if (manifest := workspace.published / "manifest.json").exists():
            self.holds_from = max(as_of, date.fromisoformat(read_json(manifest)["as_of"]))

    def run(self) -> IngestReport:
        files, strangers = list_inbox(self.workspace.inbox)
        self.report.warnings += [
            f"{name} is ignored: its name starts with none of {', '.join(FEEDS)}"
            for name in strangers
        ]
        latest = {load["file"]: load for load in self.db.records("FROM latest_loads")}
        overrides = [file for file in files if file.feed.name == "overrides"]
        for file in files:
            if file not in overrides and _is_new(file, latest):
                self.load(file)
        self.load_overrides(overrides, latest)
        self.note_unknown_products()
        return self.report

    def load(self, file: InboxFile) -> bool:
        db = self.db
        log.info("Loading %s", file.name)
        try:
            content = _content(file)
            read_file(db, file.path, file.feed, self.workspace.settings)
            if _content(file) != content:
                raise UnreadableFile("changed while it was read. The next run will load it.")
            self.note_later_loads(file)
            with db.transaction():
                load_id = self.next_load_id()
                loaded = versions.store_incoming(db, file.feed, load_id, self.holds_from)
                [(read, refused)] = db.run("SELECT count(*), count(fault) FROM incoming")
                counts = [read, loaded, read - loaded - refused, refused]
                self.note_load(load_id, file.feed.name, file.name, content, counts)
                db.run("INSERT INTO spellings FROM new_spellings")
                db.run(
                    f"INSERT INTO rejects SELECT {load_id}, line, fault FROM incoming "
                    "WHERE fault IS NOT NULL"
                )
        except UnreadableFile as error:
            self.report.unreadable.append(f"{file.name} {error}")
            return False
        names = ("file", "read", "loaded", "unchanged", "refused")
        self.report.files.append(dict(zip(names, [file.name, *counts], strict=True)))
        if refused:
            first = db.run(
                f"FROM rejects WHERE load_id = {load_id} ORDER BY 2 LIMIT {REJECTS_SHOWN}"
            )
            examples = "; ".join(f"line {line}: {reason}" for _, line, reason in first)
            self.report.warnings.append(
                f"{file.name}: {refused:,} refused ({examples}). `drdp show rejects` lists all."
            )
        return True

    def load_overrides(self, files: list[InboxFile], latest: dict[str, Record]) -> None:
        """Overrides are a full list, so any change reads all their files again."""
        db = self.db
        files = [f for f in files if _is_new(f, latest) or not latest[f.name]["withdrawn"]]
        listing = "\n".join(f"{_content(file)} {file.name}" for file in files)
        last = "SELECT arg_max(sha256, load_id) FROM loads WHERE file IS NULL"
        if listing == (db.value(last) or "") and not any(_is_new(f, latest) for f in files):
            return
        db.run("CREATE OR REPLACE TEMP TABLE listed (override_id VARCHAR)")
        whole = True
        for file in files:
            if self.load(file):
                # A refused row counts as listed: a slip of the finger must not lift a stop-sale.
                db.run("INSERT INTO listed SELECT override_id FROM incoming")
            else:
                whole = False
        if whole:
            with db.transaction():
                load_id = self.next_load_id()
                if ended := versions.end_overrides(db, load_id, self.holds_from):
                    log.info("%d overrides are in no file any more, and have ended", ended)
                self.note_load(load_id, "overrides", None, listing, [0, 0, 0, 0])

    def next_load_id(self) -> int:
        return int(self.db.value("SELECT coalesce(max(load_id), 0) + 1 FROM loads"))

    def note_load(
        self, load_id: int, feed: str, file: str | None, content: str | None, counts: list[int]
    ) -> None:
        row = [load_id, feed, file, content, self.as_of, *counts]
        self.db.connection.execute(f"INSERT INTO loads VALUES ({'?, ' * len(row)}false)", row)

    def note_later_loads(self, file: InboxFile) -> None:
        loads = self.db.run(
            "SELECT load_id, file FROM loads WHERE feed = $feed AND file >= $file "
            "AND feed != 'overrides' AND NOT withdrawn",
            feed=file.feed.name,
            file=file.name,
        )
        later = [(load_id, name) for load_id, name in loads if name != file.name]
        same_series = [series(name) == series(file.name) for _, name in later]
        columns = [pa.array([n for n, _ in later], pa.int32()), pa.array(same_series, pa.bool_())]
        self.db.attach("later_loads", pa.table(columns, names=["load_id", "same_series"]))
        self.db.set(file=file.name)
        self.db.set(last_load=max((n for n, name in loads if name == file.name), default=0))

    def note_unknown_products(self) -> None:
        if not self.report.files:
            return
        self.db.views("unmatched_bookings")
        [(count, example)] = self.db.run("SELECT count(*), min(product_id) FROM unmatched_bookings")
        if count:
            self.report.warnings.append(
                f"{count:,} bookings are of unknown products, such as {example}. They are kept, "
                "and count once the product arrives. `drdp show unmatched_bookings` lists them."
            )


def _content(file: InboxFile) -> str | None:
    try:
        return sha256(file.path)
    except OSError:
        return None  # the reader says why


def _is_new(file: InboxFile, latest: dict[str, Record]) -> bool:
    known = latest.get(file.name, {}).get("sha256")
    return known is None or known != _content(file)
