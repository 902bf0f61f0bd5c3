"""Ids that a spreadsheet or script has taken for numbers: 007 became 7, or 17 became 17.0.

An id that is new, and the same number as just one known id, is that id written another way.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from drdp_tasks.feeds.columns import Feed
from drdp_tasks.feeds.layouts import EXAMPLES, listed
from drdp_tasks.workspace.database import Database, sql

# For each kind of id, the tables and columns that have the known ones.
KNOWN_IN = {
    "booking_id": [("bookings", "booking_id")],
    "product_id": [("products", "product_id")],
    "flight_id": [
        ("flights", "flight_id"), ("products", "outbound_flight"), ("products", "inbound_flight"),
    ],
    "accommodation": [(feed, "accommodation") for feed in ("rooms", "products", "hotels", "rates")],
    "room_type": [(feed, "room_type") for feed in ("rooms", "products", "rates")],
}  # fmt: skip
# Two systems may number alike. A feed's own ids are surely the same if this day is, too.
SAME_DAY = {("bookings", "booking_id"): "booked_on", ("products", "product_id"): "start_date"}
CAUSE = "as when a spreadsheet drops the zeros in front or a script adds .0"


@dataclass(frozen=True)
class Change:
    column: str
    pairs: str  # examples, in words
    count: int
    file: str  # that gave a known id
    is_known_id_damaged: bool
    is_sure: bool  # else they are of other days, and may be of two systems that number alike

    @property
    def stops_the_file(self) -> bool:
        """The website knows a product by its id, so a damaged one must not become the rule."""
        return self.column == "product_id" and self.is_known_id_damaged and self.is_sure

    def __str__(self) -> str:
        text = f"writes {self.count:,} of its {self.column}s another way than {self.file}, {CAUSE}"
        if self.stops_the_file:
            return (
                f"{text}: {self.pairs}. Undo the file that is wrong with `drdp withdraw`, and "
                "export it with the ids as text."
            )
        if not self.is_sure:
            return (
                f"{text}: {self.pairs}. They are of other days, so both count. If they are the "
                "same, undo it with `drdp withdraw`, and export it with the ids as text."
            )
        return f"{text}: {self.pairs}. Each is read as the id that is known, and counts once."


def restore(db: Database, feed: Feed) -> Iterator[Change]:
    """Give the ids in `incoming` their known form, unless that `stops_the_file`."""
    db.run(sql("ingest/id_macros"))
    for column in feed.identifiers:
        name = column.name
        known_in = KNOWN_IN.get(column.spelt_as or name)
        if not known_in or not db.value(f"SELECT EXISTS (FROM incoming WHERE is_number({name}))"):
            continue
        day = SAME_DAY.get((feed.name, name), "NULL::DATE")
        known = " UNION ALL ".join(
            f"SELECT {its_column} AS id, {day} AS day, load_id FROM {table} "
            f"WHERE valid_to = '9999-12-31' AND is_number({its_column})"
            for table, its_column in known_in
        )
        given = f"SELECT {name} AS id, {day} AS day FROM incoming WHERE is_number({name})"
        # Two ids can only be one number if one of them is not plain. That spares most files a join.
        if not db.value(
            f"SELECT EXISTS (FROM ({given}) WHERE NOT is_plain(id)) "
            f"OR EXISTS (FROM ({known}) WHERE NOT is_plain(id))"
        ):
            continue
        only_refers = name == "product_id" and feed.name != "products"
        fill = {"known": known, "given": given, "only_refers": str(only_refers)}
        db.tables("ingest/same_numbers", fill=fill)
        for change in filter(None, [_change(db, name, is_sure) for is_sure in (True, False)]):
            if change.is_sure and not change.stops_the_file:
                db.run(
                    f"UPDATE incoming SET {name} = known FROM same_numbers "
                    f"WHERE {name} = given AND is_sure"
                )
            yield change


def _change(db: Database, column: str, is_sure: bool) -> Change | None:
    rows = f"same_numbers JOIN loads USING (load_id) WHERE is_sure = {is_sure}"
    first = db.run(
        "SELECT given || ' for ' || known, file, is_known_id_damaged "
        f"FROM {rows} ORDER BY is_known_id_damaged DESC, given LIMIT {EXAMPLES}"
    )
    if not first:
        return None
    _, file, is_known_id_damaged = first[0]
    count = db.value(f"SELECT count(*) FROM {rows}")
    return Change(
        column, listed([row[0] for row in first]), count, file, is_known_id_damaged, is_sure
    )
