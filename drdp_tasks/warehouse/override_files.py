"""Loading the overrides files.

Together they are a full list: an override that none of them has any more has ended. So a damaged
file could lift a stop-sale. Whatever looks like damage is a doubt, which keeps the stop-sale and
holds the night. Each run reads the files again until no doubt is left.
"""

import logging
from dataclasses import dataclass
from datetime import date

import pyarrow as pa

from drdp_tasks.catalogue.contracts import read_contracts
from drdp_tasks.catalogue.products import define_products
from drdp_tasks.feeds import override_slips
from drdp_tasks.feeds.file_names import series
from drdp_tasks.feeds.header import Reading
from drdp_tasks.feeds.inbox import Inbox, InboxFile, checksum
from drdp_tasks.feeds.schema import OVERRIDES
from drdp_tasks.files import Record
from drdp_tasks.overrides import journal, register
from drdp_tasks.overrides.terms import EFFECTS, IN_SQL
from drdp_tasks.warehouse import versions
from drdp_tasks.warehouse.loader import Loader
from drdp_tasks.workspace.database import Database, sql
from drdp_tasks.workspace.runs import latest_night

log = logging.getLogger(__name__)

DOUBTS_SHOWN = 5  # of one kind
UNSETTLED = "unsettled"  # in place of a listing
SCOPE = f"to_json(({IN_SQL['scope']}))"
# They are read as any number, and stored whole.
COUNTS = ", ".join(
    f"try_cast({each.name} AS INTEGER) AS {each.name}"
    for each in OVERRIDES.columns
    if each.kind == "count"
)
TERMS = f"to_json(({', '.join(EFFECTS)}, expires_on, reason))"
FILES = pa.schema({"file": pa.string(), "place": pa.int32(), "whole": pa.bool_()})


def have_changed(db: Database, inbox: Inbox) -> bool:
    last = db.value("SELECT arg_max(sha256, load_id) FROM loads WHERE file IS NULL")
    return _listing(inbox) != (last or "")


def unsettle(db: Database) -> None:
    """Make the next run read the files again."""
    db.run("UPDATE loads SET sha256 = $mark WHERE file IS NULL", mark=UNSETTLED)


def _listing(inbox: Inbox) -> str:
    files = inbox.of("overrides")
    mappings = {file.recipe.mapping for file in files if file.recipe.mapping is not None}
    ignored = sorted({f"ignoring {name}" for file in files for name in file.recipe.ignore})
    return "\n".join([*(f"{file.content} {file.name}" for file in files), *mappings, *ignored])


@dataclass
class _File:
    file: InboxFile
    place: int
    withdrawn: bool
    reading: Reading | None = None
    rows: int = 0
    whole: bool = False  # so that what it leaves out has ended


class OverrideFiles:
    def __init__(self, loader: Loader, inbox: Inbox, withdrawn: set[str]) -> None:
        """`withdrawn` files are not read, and keep what their earlier loads gave."""
        self.loader, self.db, self.report, self.inbox = loader, loader.db, loader.report, inbox
        self.files = [
            _File(file, place, file.name in withdrawn)
            for place, file in enumerate(inbox.of("overrides"))
        ]

    def load(self) -> None:
        before = self.find_stop_sales()
        self.db.tables("ingest/givers")
        self.db.run("DROP TABLE IF EXISTS listed")
        self.db.run(f"CREATE TEMP TABLE listed AS {sql('ingest/no_listed_overrides')}")
        for each in self.files:
            if not each.withdrawn:
                with self.loader.unless_unreadable(each.file):
                    self.read(each)
        damaged = any(not (each.whole or each.withdrawn) for each in self.files)
        damaged |= self.doubt_vanished_stop_sales()
        self.screen()
        # Until the listing is noted, a crash must not leave the files looking loaded.
        unsettle(self.db)
        for each in self.files:
            if each.reading:
                self.store(each, each.reading)
        self.end_the_unlisted(damaged)
        self.report_changes(before, self.find_stop_sales())

    def find_stop_sales(self) -> dict[str, Record]:
        """Make the table `stop_sales`: those from files that are in force, or will be."""
        # A run for a later day must not take one for expired that tonight still needs.
        today = latest_night(self.loader.workspace, self.loader.days.as_of, ahead=0) or date.min
        self.db.views("overrides/file_overrides")
        register.define(self.db, journal.read(self.loader.workspace), today, today)
        self.db.run(
            f"CREATE OR REPLACE TEMP TABLE stop_sales AS SELECT *, {SCOPE} AS scope "
            "FROM open_overrides WHERE closed AND NOT by_command"
        )
        rows = self.db.records(
            f"SELECT override_id, source, {IN_SQL['scope']}, stated_from AS valid_from, "
            "expires_on, reason FROM stop_sales ORDER BY stated_from DESC NULLS LAST"
        )
        return {row["override_id"]: row for row in rows}

    def read(self, each: _File) -> None:
        """Add a file's rows to `listed`."""
        db, name = self.db, each.file.name
        reading, settings = self.loader.read(each.file), self.loader.workspace.settings
        slips = override_slips.find(db, each.file, reading.header, settings.input)
        self.report.doubts += [f"{name} {doubt}" for doubt in slips.doubts]
        self.report.warnings += [f"{name} {note}" for note in slips.notes]
        db.run(
            "INSERT INTO listed BY NAME SELECT COLUMNS(lambda c: c NOT LIKE 'other%'), "
            f"$file AS file, $series AS series, $place AS place, {SCOPE} AS scope, "
            f"{TERMS} AS terms FROM (SELECT * REPLACE ({COUNTS}) FROM incoming)",
            file=name,
            series=series(name),
            place=each.place,
        )
        each.reading, each.whole = reading, not slips.rows_lost
        each.rows = db.value("SELECT count(*) FROM incoming")

    def doubt_vanished_stop_sales(self) -> bool:
        """A stop-sale ends when its row or file is taken out, but not when a file is emptied."""
        empty = [each for each in self.files if each.whole and not each.rows]
        others = {each.file.name for each in self.files} - {each.file.name for each in empty}
        vanished = self.db.run(
            "SELECT DISTINCT override_id, source, sha256 FROM stop_sales "
            "ANTI JOIN listed USING (override_id) JOIN latest_loads ON file = source ORDER BY 1"
        )
        doubts = []
        for override_id, source, content in vanished:
            if source in others:
                continue
            renamed = [n for n, path in self.inbox.strangers.items() if checksum(path) == content]
            if empty:
                cause, mend = f"{empty[0].file.name} has no rows", "Put its row back"
            elif renamed:
                cause, mend = f"{source} is now {renamed[0]}, of no feed", "Give it its name back"
            else:
                continue
            doubts.append(
                f"{cause}, so the stop-sale {override_id} stays in force. "
                f"{mend}, or end it with `drdp override end {override_id}`."
            )
        for each in empty if doubts else ():
            each.whole = False
        self.report.doubts += doubts[:DOUBTS_SHOWN]
        return bool(doubts)

    def screen(self) -> None:
        db = self.db
        files = [{"file": f.file.name, "place": f.place, "whole": f.whole} for f in self.files]
        db.attach("override_files", pa.Table.from_pylist(files, FILES))
        db.run(
            "CREATE OR REPLACE TEMP TABLE doubtful AS "
            f"SELECT listed.* REPLACE ({IN_SQL['of_any_date']}) FROM listed "
            "JOIN stop_sales AS stored USING (override_id) "
            "WHERE listed.closed AND fault IS NULL AND listed.scope IS DISTINCT FROM stored.scope"
        )
        if db.has_rows("doubtful"):
            settings, as_of = self.loader.workspace.settings, self.loader.days.as_of
            define_products(db, read_contracts(db, settings, as_of))
            db.run(
                "UPDATE listed SET fault = 'it would move a stop-sale to names that no product "
                f"has' WHERE fault IS NULL AND closed "
                f"AND override_id IN ({sql('overrides/astray')})"
            )
        db.run(sql("ingest/screen_overrides"))

    def store(self, each: _File, reading: Reading) -> None:
        self.db.run(
            f"CREATE OR REPLACE TEMP TABLE incoming AS FROM listed WHERE place = {each.place} "
            "ORDER BY line"
        )
        load_id = self.loader.store(each.file, reading, later_loads=[])
        unread = self.db.run(
            f"SELECT line, reason FROM rejects WHERE load_id = {load_id} AND kind = 'stop-sale' "
            f"ORDER BY line LIMIT {DOUBTS_SHOWN}"
        )
        self.report.doubts += [
            f"Line {line} of {each.file.name} may be a stop-sale, and was refused: {reason}. "
            "Mend or remove the row; what was loaded before stays in force."
            for line, reason in unread
        ]
        expired = self.db.run(
            f"SELECT override_id FROM overrides WHERE load_id = {load_id} AND closed "
            f"AND expires_on <= $day ORDER BY override_id LIMIT {DOUBTS_SHOWN}",
            day=self.loader.days.as_of,
        )
        if expired:
            names = ", ".join(override_id for (override_id,) in expired)
            self.report.warnings.append(f"{each.file.name} has expired stop-sales: {names}")

    def end_the_unlisted(self, damaged: bool) -> None:
        db = self.db
        settled = not damaged and not self.report.doubts
        with db.transaction():
            load_id = self.loader.next_load_id()
            if not damaged:
                # A refused row counts as listed: a slip of the finger must not lift a stop-sale.
                db.run(
                    "CREATE OR REPLACE TEMP TABLE staying AS SELECT override_id FROM listed UNION "
                    "SELECT override_id FROM givers JOIN override_files USING (file) "
                    "WHERE NOT whole"
                )
                if ended := versions.end_overrides(db, load_id, self.loader.days.holds_from):
                    log.info("%d overrides are in no file any more, and have ended", ended)
            listing = _listing(self.inbox) if settled else UNSETTLED
            self.loader.note_load(load_id, "overrides", None, listing, {})

    def report_changes(self, before: dict[str, Record], after: dict[str, Record]) -> None:
        def terms(row: Record) -> str:
            given = [
                f"{k} = {v}" for k, v in row.items() if v and k not in ("override_id", "source")
            ]
            return ", ".join(["closed", *given])

        for override_id, row in after.items():
            if override_id not in before or terms(before[override_id]) != terms(row):
                detail = f"{override_id} in {row['source']}: {terms(row)}"
                self.report.stop_sales.append(("override add", detail))
        ended = [override_id for override_id in before if override_id not in after]
        for override_id in ended:
            detail = f"{override_id} in {before[override_id]['source']}"
            self.report.stop_sales.append(("override end", detail))
        if ended:
            self.report.warnings.append(
                f"The overrides files end {len(ended):,} stop-sales: {', '.join(ended[:20])}"
            )
