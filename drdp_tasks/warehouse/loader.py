"""Loading one file of the inbox, whole or not at all, and reporting on it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Self

import pyarrow as pa

from drdp_tasks.errors import NotOfItsFeed, UnreadableFile
from drdp_tasks.feeds.file_names import in_order, series
from drdp_tasks.feeds.header import Header
from drdp_tasks.feeds.inbox import InboxFile, checksum
from drdp_tasks.feeds.reader import how_to_ignore, read_file
from drdp_tasks.files import Record
from drdp_tasks.warehouse import versions
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.runs import Run

log = logging.getLogger(__name__)

REJECTS_SHOWN = 5
LATER_LOADS = pa.schema({"load_id": pa.int32(), "file": pa.string(), "same_series": pa.bool_()})


@dataclass
class IngestReport:
    files: list[Record] = field(default_factory=list)  # with rows read, loaded, unchanged, refused
    unreadable: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # about overrides; each holds the night
    warnings: list[str] = field(default_factory=list)
    stop_sales: list[tuple[str, str]] = field(default_factory=list)  # what was done, and to which
    trial: str | None = None  # the copy of the warehouse that got the rows, if not the real one

    @classmethod
    def read(cls, run: Run) -> Self:
        return cls(**run.load("ingest"))

    def write(self, run: Run) -> None:
        run.save("ingest", asdict(self))


@dataclass(frozen=True)
class LoadDays:
    as_of: date
    holds_from: date  # for a new or changed row without a date of its own
    known_from: date  # the first as-of day whose replay may see a new or changed override


@dataclass(frozen=True)
class Loader:
    db: Database
    workspace: Workspace
    days: LoadDays
    report: IngestReport = field(default_factory=IngestReport)

    def load(self, file: InboxFile) -> None:
        with self.unless_unreadable(file):
            self.read(file)
            self.store(file, self.later_loads(file))
            self.warn_of_dropped_terms(file)

    @contextmanager
    def unless_unreadable(self, file: InboxFile) -> Iterator[None]:
        try:
            yield
        except UnreadableFile as error:
            if isinstance(error, NotOfItsFeed) and self.may_be_something_else(file):
                self.report.warnings.append(f"{file.name} is ignored: it {error}")
            else:
                self.report.unreadable.append(f"{file.name} {error}")

    def may_be_something_else(self, file: InboxFile) -> bool:
        """Unless a file like it has been loaded, in which case this one is broken."""
        if not file.feed.shares_its_name:
            return False
        loaded = self.db.run("SELECT file FROM loads WHERE feed = $feed", feed=file.feed.name)
        return all(series(name) != series(file.name) for (name,) in loaded)

    def read(self, file: InboxFile) -> Header:
        """Fill the table `incoming`."""
        log.info("Loading %s", file.name)
        content = file.content
        reading = read_file(self.db, file.path, file.feed, self.workspace.settings)
        if checksum(file.path) != content:
            raise UnreadableFile("changed while it was read. The next run will load it.")
        self.db.run("INSERT INTO spellings FROM new_spellings")
        self.report.warnings.extend(f"{file.name} {note}" for note in reading.notes)
        return reading.header

    def store(self, file: InboxFile, later_loads: list[Record]) -> int:
        """Store `incoming`, and give the number of the load."""
        db = self.db
        db.attach("later_loads", pa.Table.from_pylist(later_loads, LATER_LOADS))
        versions.name_file(db, file.name)
        with db.transaction():
            load_id = self.next_load_id()
            loaded = versions.store_incoming(db, file.feed, load_id, self.days.holds_from)
            refused = db.value(
                f"INSERT INTO rejects SELECT {load_id}, * FROM ({sql('ingest/refusals')})"
            )
            read = db.value("SELECT count(*) FROM incoming")
            counts = {"read": read, "loaded": loaded}
            counts |= {"unchanged": read - loaded - refused, "refused": refused}
            self.note_load(load_id, file.feed.name, file.name, file.content, counts)
        self.report.files.append({"file": file.name} | counts)
        self.warn_of_losses(file, load_id, refused)
        return load_id

    def next_load_id(self) -> int:
        return int(self.db.value("SELECT coalesce(max(load_id), 0) + 1 FROM loads"))

    def note_load(
        self, load_id: int, feed: str, file: str | None, content: str | None, counts: Record
    ) -> None:
        numbers = [counts.get(name, 0) for name in ("read", "loaded", "unchanged", "refused")]
        row = [load_id, feed, file, content, self.days.as_of, *numbers]
        self.db.connection.execute(f"INSERT INTO loads VALUES ({'?, ' * len(row)}false)", row)
        if feed == "overrides":
            self.db.run(
                "UPDATE overrides SET known_from = $day WHERE load_id = $load_id",
                day=self.days.known_from,
                load_id=load_id,
            )

    def later_loads(self, file: InboxFile) -> list[Record]:
        """The loads of the feed's files whose names come after this one's."""
        loads = self.db.records(
            "SELECT load_id, file FROM loads WHERE feed = $feed AND NOT withdrawn",
            feed=file.feed.name,
        )
        names = {file.name, *(load["file"] for load in loads), *file.companions}
        ordered = in_order(names, self.workspace.settings.input.date_order)
        later = set(ordered[ordered.index(file.name) + 1 :])
        return [
            load | {"same_series": series(load["file"]) == series(file.name)}
            for load in loads
            if load["file"] in later
        ]

    def warn_of_dropped_terms(self, file: InboxFile) -> None:
        """A row replaces the whole of an earlier one, also what it leaves empty."""
        for name in (column.name for column in file.feed.columns if column.shares_its_name):
            dropped = self.db.value(
                "SELECT count(*) FROM compared ANTI JOIN no_news USING (entry) "
                f"JOIN accepted USING (entry) JOIN {file.feed.name} AS old "
                f"ON old.rowid = latest_version WHERE old.{name} > 0 AND accepted.{name} IS NULL"
            )
            if dropped:
                self.report.warnings.append(
                    f"{file.name} gives no {name} for {dropped:,} flights or room nights that had "
                    "one, which ends it. Give the figure again to keep it, or 0 to end it unwarned."
                )

    def warn_of_losses(self, file: InboxFile, load_id: int, refused: int) -> None:
        if refused:
            first = self.db.run(
                f"SELECT line, reason FROM rejects WHERE load_id = {load_id} "
                f"ORDER BY line LIMIT {REJECTS_SHOWN}"
            )
            examples = "; ".join(f"line {line}: {reason}" for line, reason in first)
            self.report.warnings.append(
                f"{file.name}: {refused:,} refused ({examples}). `drdp show rejects` lists all."
            )
            is_most = refused > self.report.files[-1]["read"] / 2
            for name in (column.name for column in file.feed.columns if column.shares_its_name):
                if is_most and all(reason.startswith(name) for _, reason in first):
                    self.report.warnings.append(
                        f"{file.name} has rows that are refused for their {name}. "
                        f"{how_to_ignore(file.feed, name)} "
                        f"Then run `drdp withdraw {file.name} --again`."
                    )
        [(lines, winner)] = self.db.run(
            "SELECT count(DISTINCT line), min(lost_to) FROM accepted JOIN no_news USING (entry) "
            "WHERE lost_to IS NOT NULL"
        )
        if lines:
            self.report.warnings.append(
                f"{file.name}: {lines:,} changed rows lose to {winner}, which was loaded before "
                "but has a later name. To make them count, save them under a name that comes last."
            )
