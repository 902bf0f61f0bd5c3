"""Who is in a booking's party, so that its total can be brought to an adult's price.

The cell `party_ages` gets an age for each guest, such as `99 99 9 6`. It stays empty where the
booking gives a price a passenger.
"""

from collections.abc import Iterator

from drdp_tasks.feeds.cells import is_filled
from drdp_tasks.feeds.contract_feeds import OLDEST_CHILD
from drdp_tasks.feeds.layouts import EXAMPLES, listed
from drdp_tasks.workspace.database import Database

ADULT = 99  # stands for the age of any adult
USUAL_CHILD = 8  # assumed: the age of a child whose age is not given
FIRST_AGE_WITH_A_SEAT = 2
COUNTS = ("passengers", "adults", "children", "infants")
# These cells have not been typed yet. What is no small count is left for that step to judge.
AS_COUNT = r"try_cast(regexp_extract(cell::VARCHAR, '^ *(\d\d?)([.,]0+)? *$', 1) AS INTEGER)"


def read_parties(db: Database, types: dict[str, str]) -> Iterator[str]:
    """Adds to the table `cells`, and to their `types`. Gives notes."""

    def add_column(name: str) -> None:
        db.run(f"ALTER TABLE cells ADD COLUMN {name} VARCHAR")
        types[name] = "VARCHAR"

    add_column("party_ages")
    if not types.keys() & {"total_price", "child_ages"}:
        return
    fill = {name: name if name in types else "NULL" for name in (*COUNTS, "child_ages")}
    fill |= {
        "has_price": is_filled("price") if "price" in types else "false",
        "has_ages": is_filled(fill["child_ages"]),
    }
    db.set(adult=ADULT, usual_child=USUAL_CHILD, oldest_child=OLDEST_CHILD)
    db.set(seated_from=FIRST_AGE_WITH_A_SEAT)
    db.run(f"CREATE OR REPLACE TEMP MACRO as_count(cell) AS {AS_COUNT}")
    db.tables("ingest/read_parties", fill=fill)
    db.run("UPDATE cells SET party_ages = ages FROM read_parties AS p WHERE p.line = cells.line")
    if "child_ages" not in types:
        return
    if "adults" in types:
        if "children" not in types:
            add_column("children")
        db.run(
            "UPDATE cells SET children = seated FROM read_parties AS p "
            "WHERE p.line = cells.line AND goes_by_ages"
        )
    # Whatever it holds, the booking takes its seats.
    db.run("UPDATE cells SET child_ages = NULL")
    if rows := db.run("SELECT booking_id FROM read_parties WHERE has_odd_ages ORDER BY line"):
        yield (
            f"has {len(rows):,} bookings whose child_ages are not ages up to {OLDEST_CHILD}, as in "
            f"6 9: {listed([name for (name,) in rows], EXAMPLES)}. Their children count as "
            f"{USUAL_CHILD} years old."
        )
