"""Loading one file of the inbox, whole or not at all, and reporting on it."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import date, timedelta
from typing import Self

import duckdb
import pyarrow as pa

from drdp_tasks.errors import NotOfItsFeed, UnreadableFile
from drdp_tasks.feeds.contract_feeds import CONTRACT_NAMES
from drdp_tasks.feeds.currencies import our_currency
from drdp_tasks.feeds.file_names import series
from drdp_tasks.feeds.header import Reading
from drdp_tasks.feeds.inbox import InboxFile, checksum, loading_order
from drdp_tasks.feeds.layouts import EXAMPLES, listed
from drdp_tasks.feeds.reader import read_file
from drdp_tasks.files import Record
from drdp_tasks.warehouse import (
    booking_rows,
    cautious_rows,
    changed_ids,
    endings,
    load_warnings,
    versions,
)
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.runs import Run

log = logging.getLogger(__name__)

LATER_LOADS = pa.schema({"load_id": pa.int32(), "file": pa.string(), "same_series": pa.bool_()})


@dataclass
class IngestReport:
    files: list[Record] = field(default_factory=list)  # with rows read, loaded, unchanged, refused
    unreadable: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # about overrides; each holds the night
    warnings: list[str] = field(default_factory=list)
    layouts: list[str] = field(default_factory=list)  # how files were read, if that is no warning
    on_contracts: list[str] = field(default_factory=list)  # warnings that a night finds for itself
    refusal: str | None = None  # of contracts that give too many products
    stop_sales: list[tuple[str, str]] = field(default_factory=list)  # what was done, and to which
    contents: dict[str, str] = field(default_factory=dict)  # a digest of each file, by its name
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
    pulled_on: Mapping[str, date] = field(default_factory=dict)  # what each fresh pull covers

    def load(
        self, file: InboxFile, is_read_again: bool = False, changes_no_row: bool = False
    ) -> None:
        with self.unless_unreadable(file):
            self.store(file, self.read(file), self.later_loads(file), is_read_again, changes_no_row)

    @contextmanager
    def unless_unreadable(self, file: InboxFile) -> Iterator[None]:
        try:
            yield
        except UnreadableFile as error:
            if not (isinstance(error, NotOfItsFeed) and self.may_be_something_else(file)):
                self.report.unreadable.append(f"{file.name} {error}")
            elif not file.is_given_to_another_feed:
                self.report.warnings.append(f"{file.name} is ignored: it {error}")
        except duckdb.OutOfMemoryException:
            self.report.unreadable.append(
                f"{file.name} needs more memory. Split it, or raise runtime.database_memory_gb."
            )

    def may_be_something_else(self, file: InboxFile) -> bool:
        """Unless a file like it has been loaded, in which case this one is broken."""
        if not file.feed.shares_its_name:
            return False
        is_a_contract = file.feed.name in CONTRACT_NAMES and not file.is_given_to_another_feed
        if is_a_contract and self.db.has_rows("hotels"):
            return False
        loaded = self.db.run("SELECT file FROM loads WHERE feed = $feed", feed=file.feed.name)
        return all(series(name) != series(file.name) for (name,) in loaded)

    def read(self, file: InboxFile) -> Reading:
        """Fill the table `incoming`."""
        log.info("Loading %s", file.name)
        content = file.content
        reading = read_file(self.db, file.path, file.feed, self.workspace.settings, file.recipe)
        if checksum(file.path) != content:
            raise UnreadableFile("changed while it was read. The next run will load it.")
        for change in changed_ids.restore(self.db, file.feed):
            if change.stops_the_file:
                raise UnreadableFile(str(change))
            reading.notes.append(str(change))
        self.db.run("INSERT INTO spellings FROM new_spellings")
        self.report.warnings.extend(f"{file.name} {note}" for note in reading.notes)
        seen = (
            "SELECT EXISTS (FROM readings JOIN loads USING (load_id) "
            "WHERE layout = $layout AND feed = $feed AND NOT withdrawn)"
        )
        if not self.db.value(seen, layout=reading.layout, feed=file.feed.name):
            told = self.report.warnings if reading.may_mislead else self.report.layouts
            told.append(f"{file.name} {reading.layout}")
        return reading

    def store(
        self,
        file: InboxFile,
        reading: Reading,
        later_loads: list[Record],
        is_read_again: bool = False,
        changes_no_row: bool = False,
    ) -> int:
        """Store `incoming`, and give the number of the load."""
        db, feed, adds_up = self.db, file.feed, file.recipe.adds_up
        db.attach("later_loads", pa.Table.from_pylist(later_loads, LATER_LOADS))
        db.set(today=self.days.as_of)
        versions.name_file(db, file.name)
        read = db.value("SELECT count(*) FROM incoming")
        if feed.name == "bookings":
            self.make_whole_bookings(file, is_read_again)
        ours = our_currency(db, self.workspace.settings.input.currency)
        cautious_rows.refuse_lost_units(db, file, reading, ours)
        self.report.warnings += cautious_rows.review_refusals(db, file)
        lacks_on_sale = cautious_rows.lacks_on_sale(file, reading)
        with db.transaction():
            load_id = self.next_load_id()
            versions.accept_incoming(db, feed, adds_up)
            versions.store_accepted(
                db, feed, load_id, self.days.holds_from, changes_no_row, lacks_on_sale
            )
            warnings = [*cautious_rows.keep_off_sale(db, file)] if lacks_on_sale else []
            if is_read_again:  # its rows have only lost what they had lost before
                db.run("UPDATE no_news SET lost_to = NULL")
            if feed.name == "bookings" and (adds_up or is_read_again):
                booking_rows.cancel_lost_parts(db, self.days.holds_from)
            if file.recipe.is_full_list and file.name == file.companions[-1]:
                self.end_left_out(file, later_loads)

            loaded = versions.count_news(db, feed, adds_up)
            refused = db.value(
                f"INSERT INTO rejects SELECT {load_id}, * FROM ({sql('ingest/refusals')})"
            )
            if refused and feed.name == "bookings":
                booking_rows.excuse_refused_cancellations(db, load_id)
            counts = {"read": read, "loaded": loaded}
            counts |= {"unchanged": read - loaded - refused, "refused": refused}
            self.note_load(load_id, feed.name, file.name, file.content, counts)
            how = [load_id, file.recipe.json, reading.layout, self.pulled_on.get(file.name)]
            db.connection.execute("INSERT INTO readings VALUES (?, ?, ?, ?)", how)
            # Before the commit, which renumbers the rows that these compare.
            warnings += load_warnings.refused_rows(db, file, load_id, refused, read)
            warnings += load_warnings.on_changes(db, file, reading, is_read_again)
            if feed.name == "bookings":
                today = self.workspace.day_before() + timedelta(1)
                warnings += load_warnings.doubtful_bookings(db, file, today)
        self.report.files.append({"file": file.name} | counts)
        self.report.warnings += warnings
        return load_id

    def make_whole_bookings(self, file: InboxFile, is_read_again: bool) -> None:
        booking_rows.find_trips(self.db)
        if unsold := booking_rows.drop_never_sold(self.db):
            self.report.layouts.append(
                f"{file.name} has {unsold:,} rows that were never sold, such as waiting lists and "
                "quotes. They take no seats, and count as unchanged."
            )
        is_full_list, adds_up = file.recipe.is_full_list, file.recipe.adds_up
        if not adds_up and (rebooked := booking_rows.drop_rebooked_stays(self.db, is_full_list)):
            self.report.warnings.append(
                f"{file.name} ends another stay of {listed(rebooked, EXAMPLES)}. The "
                "one that was last sold under that id stays sold."
            )
        if adds_up and (partly := booking_rows.add_up(self.db)):
            self.report.warnings.append(
                f"{file.name} has both cancelled and other rows for {listed(partly, EXAMPLES)}. "
                "Only the others count, since input.add_up takes each row for a part."
            )
        latest_day = max(self.days.as_of, self.workspace.day_before()) + timedelta(2)  # in any zone
        booking_rows.fill_cancellations(self.db, is_read_again, latest_day)

    def end_left_out(self, file: InboxFile, later_loads: list[Record]) -> None:
        db, feed = self.db, file.feed
        if feed.name not in endings.ENDINGS:  # the overrides are a full list anyway
            return
        if later_loads:
            self.report.warnings.append(
                f"{file.name} ends nothing, since {later_loads[-1]['file']} was loaded before and "
                "has a later name. Save a full list under a name that comes last."
            )
            return
        has_rows = db.has_rows("accepted")
        if (
            not has_rows
            and not feed.ends_by_emptying
            and db.value(f"SELECT count(*) FROM {feed.name}")
        ):
            raise UnreadableFile("has no rows to load, so as a full list it looks cut short.")
        if endings.lacks_keys(db, feed):
            self.report.warnings.append(
                f"{file.name} has lines without a readable key, so nothing that it leaves out ends."
            )
        elif ended := endings.end_left_out(db, feed, self.days.holds_from):
            self.report.warnings.append(
                f"{file.name} is a full list, and leaves out {len(ended):,} rows, which "
                f"{endings.ENDINGS[feed.name].outcome}: {listed(ended, EXAMPLES)}"
            )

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
            "SELECT load_id, file FROM loads WHERE feed = $feed AND NOT withdrawn "
            "AND sha256 IS NOT NULL",
            feed=file.feed.name,
        )
        names = {file.name, *(load["file"] for load in loads), *file.companions}
        ordered = loading_order(list(names), self.workspace.settings.input.date_order)
        later = set(ordered[ordered.index(file.name) + 1 :])
        return [
            load | {"same_series": series(load["file"]) == series(file.name)}
            for load in loads
            if load["file"] in later
        ]
