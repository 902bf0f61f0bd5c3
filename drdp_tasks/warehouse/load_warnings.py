"""What a user must hear of a load that is being stored."""

from collections.abc import Iterator
from datetime import date

from drdp_tasks.feeds.header import Reading
from drdp_tasks.feeds.inbox import InboxFile
from drdp_tasks.feeds.layouts import EXAMPLES, listed
from drdp_tasks.feeds.reader import how_to_ignore
from drdp_tasks.feeds.recipes import Recipe
from drdp_tasks.feeds.schema import CONTRACT_TERMS
from drdp_tasks.warehouse import versions
from drdp_tasks.workspace.database import Database, sql

MAY_ADD_UP = ("bookings", "rooms", "flights")
# A row that loses one of these is sold without its limit, flight or nights.
SAFEGUARDS = {
    "products": (
        "min_price", "max_price", "outbound_flight", "inbound_flight", "accommodation", "check_in",
    ),
    "rates": ("max_occupancy", "min_nights"),
}  # fmt: skip


def refused_rows(
    db: Database, file: InboxFile, load_id: int, refused: int, read: int
) -> Iterator[str]:
    if not refused:
        return
    first = db.run(
        f"SELECT line, reason FROM rejects WHERE load_id = {load_id} ORDER BY line LIMIT {EXAMPLES}"
    )
    examples = "; ".join(f"line {line}: {reason}" for line, reason in first)
    yield f"{file.name}: {refused:,} refused ({examples}). `drdp show rejects` lists all."
    for column in file.feed.columns:
        may_be_other = column.shares_its_name or column.stands_in_for
        is_cause = refused > read / 2 and all(why.startswith(column.name) for _, why in first)
        if may_be_other and is_cause:
            yield (
                f"{file.name} has rows that are refused for their {column.name}. "
                f"{how_to_ignore(file.feed, column.name)}"
            )


def on_changes(
    db: Database, file: InboxFile, reading: Reading, is_read_again: bool
) -> Iterator[str]:
    if file.feed.name == "overrides":  # these have been screened
        return
    yield from repeated_keys(db, file)
    yield from rows_of_an_earlier_query(db, file) if file.recipe.source else ()
    if db.has_rows("compared"):
        yield from outranked_rows(db, file)
        yield from dropped_terms(db, file)
        yield from dropped_columns(db, file, reading)
        yield from reopened_products(db, file) if file.feed.name == "products" else ()
        if not is_read_again:
            yield from undone_rows(db, file)
            yield from replaced_bookings(db, file)


def outranked_rows(db: Database, file: InboxFile) -> Iterator[str]:
    [(lines, winner)] = db.run(
        "SELECT count(DISTINCT line), min(lost_to) FROM accepted JOIN no_news USING (entry) "
        "WHERE lost_to IS NOT NULL"
    )
    if lines:
        yield (
            f"{file.name}: {lines:,} changed rows lose to {winner}, which was loaded before "
            "but has a later name. To make them count, save them under a name that comes last."
        )


def dropped_terms(db: Database, file: InboxFile) -> Iterator[str]:
    """A row replaces the whole of an earlier one, also what it leaves empty."""
    for name in (column.name for column in file.feed.columns if column in CONTRACT_TERMS):
        is_dropped = f"old.{name} > 0 AND accepted.{name} IS NULL"
        if (file.feed.name, name) == ("flights", "unit_cost"):  # one with a route keeps its cost
            is_dropped += " AND old.day IS NULL"
        if dropped := _changed_rows(db, file, is_dropped):
            yield (
                f"{file.name} gives no {name} in {dropped:,} rows whose flights or nights had "
                "one, which ends it. Give the figure again to keep it, or 0 to end it unwarned."
            )


def dropped_columns(db: Database, file: InboxFile, reading: Reading) -> Iterator[str]:
    feed, found = file.feed.name, dict(reading.header.found)
    for name in (name for name in SAFEGUARDS.get(feed, ()) if name not in found):
        if dropped := _changed_rows(db, file, f"old.{name} IS NOT NULL"):
            yield (
                f"{file.name} has no column {name}, so {dropped:,} {feed} lose theirs. A row "
                "replaces the whole of an earlier one."
            )


def reopened_products(db: Database, file: InboxFile) -> Iterator[str]:
    is_reopened = "leaves_on_sale_empty AND NOT old.on_sale AND old.ending IS NULL"
    if reopened := _changed_rows(db, file, is_reopened):
        yield (
            f"{file.name} reopens {reopened:,} products, since an empty on_sale is a yes. To keep "
            "one off sale, give it a no."
        )


def _changed_rows(db: Database, file: InboxFile, condition: str) -> int:
    """`condition` compares the `old` version with the `accepted` one."""
    return int(
        db.value(
            "SELECT count(DISTINCT line) FROM compared ANTI JOIN no_news USING (entry) "
            f"JOIN accepted USING (entry) JOIN {file.feed.name} AS old "
            f"ON old.rowid = latest_version WHERE {condition}"
        )
    )


def repeated_keys(db: Database, file: InboxFile) -> Iterator[str]:
    if not db.value("SELECT EXISTS (FROM no_news WHERE last_line IS NOT NULL)"):
        return
    feed = file.feed.name
    db.run(
        "CREATE OR REPLACE TEMP TABLE repeats AS "
        + versions.sql_for(file.feed, "ingest/differing_repeats")
    )
    first = db.run(f"FROM repeats LIMIT {EXAMPLES}")
    examples = "; ".join(f"{key} in lines {line} and {last}" for line, last, key in first)
    mend = f' If they are parts of one whole, add "{feed}" to input.add_up.' * (feed in MAY_ADD_UP)
    if first:
        count = db.value("SELECT count(*) FROM repeats")
        yield (
            f"{file.name}: {count:,} rows share their key with a later row that differs "
            f"({examples}). The later one counts.{mend}"
        )
    elif feed == "bookings" and not file.recipe.adds_up:
        # Two like rooms of one booking give two like rows.
        twins = db.run(
            "SELECT DISTINCT booking_id FROM accepted JOIN no_news USING (entry) "
            "WHERE last_line IS NOT NULL ORDER BY 1"
        )
        names = listed([booking_id for (booking_id,) in twins], EXAMPLES)
        yield f"{file.name} has the same row more than once for {names}. It counts once.{mend}"


def undone_rows(db: Database, file: InboxFile) -> Iterator[str]:
    [(lines, loser)] = db.run(
        "SELECT count(DISTINCT line), min(later_file) FROM compared "
        "ANTI JOIN no_news USING (entry) JOIN accepted USING (entry) WHERE later_file IS NOT NULL"
    )
    if lines:
        yield (
            f"{file.name}: {lines:,} edited rows replace those of {loser}, although that has a "
            "later name. To undo that, save its rows again under a new name that comes last."
        )


def replaced_bookings(db: Database, file: InboxFile) -> Iterator[str]:
    if file.feed.name != "bookings":
        return
    rows = db.records(sql("ingest/replaced_bookings"))
    if ids := [row["booking_id"] for row in rows if row["news"] == "another"]:
        yield (
            f"{file.name} gives another day and product for {listed(ids, EXAMPLES)}, which "
            "replaces the booking of that id. If your system uses its ids again, join the "
            "year or the day of booking to them in mappings/bookings.sql."
        )
    if ids := [row["booking_id"] for row in rows if row["news"] == "sold again"]:
        yield f"{file.name} gives as sold what was cancelled: {listed(ids, EXAMPLES)}"
    if ids := [row["booking_id"] for row in rows if row["news"] == "cancelled"]:
        yield (
            f"{file.name} cancels {listed(ids, EXAMPLES)} under another product than was sold. "
            "The one that was sold is cancelled with it."
        )


def doubtful_bookings(db: Database, file: InboxFile, today: date) -> Iterator[str]:
    """`today` is the clock's. None holds a night, since a replay's files come from its future."""
    if both := db.run("SELECT booking_id FROM accepted WHERE says_both ORDER BY line"):
        yield (
            f"{file.name} has {len(both):,} bookings whose cells contradict each other, as sold "
            f"and as cancelled: {listed([name for (name,) in both], EXAMPLES)}. They count as "
            "cancelled. If one was reinstated, empty its cancelled_on."
        )
    misdated = db.run(sql("ingest/misdated_bookings"), today=today)
    for is_in_the_future, when in ((True, "after today"), (False, "after their trip has left")):
        if named := [booking for booking, its_kind in misdated if its_kind == is_in_the_future]:
            yield (
                f"{file.name} has {len(named):,} bookings that are dated {when}: "
                f"{listed(named, EXAMPLES)}. A booking takes its seats only from its booked_on."
            )


def rows_of_an_earlier_query(db: Database, file: InboxFile) -> Iterator[str]:
    """A new query may only look less far back, so nothing is dropped unasked."""
    recipes = db.run(
        "SELECT recipe FROM readings SEMI JOIN own_loads USING (load_id) ORDER BY load_id"
    )
    if len({Recipe.from_json(text).source for (text,) in recipes[-2:]}) < 2:
        return
    key = ", ".join(file.feed.key)
    rows = db.run(
        f"SELECT concat_ws(' ', {key}) FROM {file.feed.name} ANTI JOIN accepted USING ({key}) "
        "WHERE valid_to = '9999-12-31' AND ending IS NULL AND load_id IN (FROM own_loads) "
        "ORDER BY 1"
    )
    if rows:
        yield (
            f"{file.name} no longer gives {len(rows):,} rows since its query changed, and they "
            f"stay as they were: {listed([name for (name,) in rows], EXAMPLES)}. To end them, "
            "give them as cancelled, or pull once without :since and with input.full_lists."
        )
