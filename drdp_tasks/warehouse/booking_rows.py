"""Making whole bookings of an export's rows."""

from datetime import date

from drdp_tasks.feeds.schema import BOOKINGS, HAS_PARTS, NO_END
from drdp_tasks.warehouse import endings
from drdp_tasks.workspace.database import Database, sql

PART_MARK = " (part "  # the second product of the booking B17 is stored as "B17 (part 2)"


def find_trips(db: Database) -> None:
    """Give a product_id to the rows that have its parts, and make the view `booked_trips`."""
    by_parts = f"product_id IS NULL AND {HAS_PARTS}"
    if db.value(f"SELECT EXISTS (FROM incoming WHERE {by_parts})"):
        db.run(sql("ingest/name_products").format(by_parts=by_parts))
    db.run(
        "CREATE OR REPLACE TEMP VIEW booked_ids AS "
        "SELECT product_id FROM incoming UNION ALL SELECT product_id FROM bookings; "
        "CREATE OR REPLACE TEMP VIEW booked_trips AS FROM trips_of('booked_ids')"
    )


def add_up(db: Database) -> list[str]:
    """Gives the bookings that are cancelled in part."""
    db.set(part_mark=PART_MARK)
    db.run(sql("ingest/add_up_bookings"))
    rows = db.run("SELECT DISTINCT booking_id FROM parts WHERE NOT counts ORDER BY 1")
    return [booking_id for (booking_id,) in rows]


def drop_never_sold(db: Database) -> int:
    return int(db.value(sql("ingest/drop_never_sold")))


def drop_rebooked_stays(db: Database, is_full_list: bool) -> list[str]:
    """Gives their bookings."""
    db.set(no_end=date.fromisoformat(NO_END), is_full_list=is_full_list)
    return sorted({booking_id for (booking_id,) in db.run(sql("ingest/drop_rebooked_stays"))})


def cancel_lost_parts(db: Database, holds_from: date) -> None:
    db.set(part_mark=PART_MARK)
    db.run(f"CREATE OR REPLACE TEMP TABLE ending AS {sql('ingest/lost_parts')}")
    endings.end_rows(db, BOOKINGS, endings.ENDINGS["bookings"].changes, holds_from)


def end_parts_too(db: Database) -> None:
    """Add to the table `ending` the other parts of its bookings."""
    db.run(
        "INSERT INTO ending SELECT DISTINCT booking_id FROM bookings WHERE "
        "contains(booking_id, $mark) AND split_part(booking_id, $mark, 1) IN (FROM ending)",
        mark=PART_MARK,
    )


def excuse_refused_cancellations(db: Database, load_id: int) -> None:
    """A first export has many of bookings that we never knew. They hold no night."""
    db.run(
        f"UPDATE rejects SET kind = 'cancellation' WHERE load_id = {load_id} AND line IN "
        "(SELECT line FROM incoming WHERE is_cancelled AND fault = 'no passengers')"
    )


def fill_cancellations(db: Database, is_read_again: bool, latest_day: date) -> None:
    # A cancellation that has happened cannot lie ahead: that date is of something else.
    db.run(
        "UPDATE incoming SET cancelled_on = NULL WHERE says_cancelled AND cancelled_on > $day",
        day=latest_day,
    )
    is_incomplete = f"is_void OR (is_cancelled AND coalesce(cancelled_on >= '{NO_END}', true))"
    if db.value(f"SELECT EXISTS (FROM incoming WHERE {is_incomplete})"):
        db.set(no_end=date.fromisoformat(NO_END), is_read_again=is_read_again)
        db.run(sql("ingest/fill_cancellations"))
