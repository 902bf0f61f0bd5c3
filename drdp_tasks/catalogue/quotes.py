"""What a party pays for a product, from a `published` folder alone."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from drdp_tasks.errors import UsageError
from drdp_tasks.feeds.contract_feeds import OLDEST_CHILD
from drdp_tasks.feeds.parties import ADULT
from drdp_tasks.files import Record, read_json
from drdp_tasks.workspace.database import FORMULA_START, Database, connect, exactly, literal, sql

MOST_GUESTS = 99
OUR_CSV = """header = true, all_varchar = true, delim = ',', quote = '"', escape = '"'"""
# The columns that a quote reads. A CSV file does not tell their types.
COLUMNS = {
    "prices": {"product_id": "TEXT", "price": "DOUBLE", "status": "TEXT"},
    "products": {
        "product_id": "TEXT", "accommodation": "TEXT", "room_type": "TEXT",
        "outbound_flight": "TEXT", "inbound_flight": "TEXT", "check_in": "DATE", "end_date": "DATE",
        "hotel_price": "DOUBLE", "occupancy": "INTEGER", "max_occupancy": "INTEGER",
    },
    "party_rules": {
        "precedence": "INTEGER", "rule_id": "TEXT", "accommodation": "TEXT", "room_type": "TEXT",
        "kind": "TEXT", "min_age": "INTEGER", "max_age": "INTEGER", "percent": "DOUBLE",
        "amount": "DOUBLE",
    },
    "seats": {"flight_id": "TEXT", "seats_left": "INTEGER"},
    "rooms": {
        "accommodation": "TEXT", "room_type": "TEXT", "night": "DATE", "rooms_left": "INTEGER",
    },
}  # fmt: skip


def quote(
    published: str | os.PathLike[str], product_id: str, adults: int, children: Iterable[int] = ()
) -> Record:
    """For one room. `children` are their ages.

    Gives `total`, `bookable`, `why_not` and `lines`, which has what each guest pays.
    """
    ages = _ages(adults, list(children))
    folder = Path(published)
    manifest = _manifest(folder)
    with connect() as db:
        for table in COLUMNS:
            attach_published(db, folder, manifest, table)
        db.run(sql("catalogue/quoted_product"), id=product_id)
        if not (found := db.records("FROM quoted_product")):
            raise UsageError(
                f"The list on sale has no product {product_id}. `drdp show prices` lists them."
            )
        db.run(
            "CREATE TEMP TABLE parties AS SELECT 1 AS party, accommodation, room_type, occupancy, "
            "1 AS rooms, $ages::INTEGER[] AS ages FROM quoted_product",
            ages=ages,
        )
        db.run("CREATE TEMP VIEW known_party_rules AS FROM party_rules")
        db.views("catalogue/guests")
        lines = db.records(sql("catalogue/quoted_lines"), adult=ADULT)
        [product], [left] = found, db.records(sql("catalogue/quoted_units"))
    why_not = _why_not(product, left, sum(line["takes_a_seat"] for line in lines))
    return {
        "product_id": product_id,
        "total": round(sum(line["price"] for line in lines), 2),
        "bookable": why_not is None,
        "why_not": why_not,
        "lines": lines,
    }


def read_ages(text: str) -> list[int]:
    """As people type them: 6,9 or 6 9."""
    words = re.findall(r"[^\s,;]+", text)
    if not all(word.isdecimal() for word in words):
        raise UsageError(f"{text} are not the children's ages. Write them as 6,9.")
    return [int(word) for word in words]


def attach_published(db: Database, folder: Path, manifest: Record, table: str) -> None:
    """A view of that name, of the file that the manifest names."""
    file = folder / manifest[table]["path"]
    if not file.exists():
        raise UsageError(f"{file} is missing, though the manifest names it. Run `drdp deliver`.")
    if file.suffix == ".csv":
        columns = [_from_csv(name, kind) for name, kind in COLUMNS[table].items()]
        rows = f"read_csv({literal(exactly(file))}, {OUR_CSV}, hive_partitioning = false)"
    else:
        columns, rows = list(COLUMNS[table]), f"{table}_as_stored"
        db.attach(rows, file)
    db.run(f"CREATE OR REPLACE TEMP VIEW {table} AS SELECT {', '.join(columns)} FROM {rows}")


def _from_csv(name: str, kind: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running a text."""
    guarded = FORMULA_START.replace("^", "^'", 1)
    text = f"regexp_replace({name}, {literal(guarded)}, '\\1')"
    return f"{text if kind == 'TEXT' else name}::{kind} AS {name}"


def _ages(adults: int, children: list[int]) -> list[int]:
    """Of all guests, the oldest first."""
    if adults not in range(1, MOST_GUESTS + 1) or len(children) > MOST_GUESTS:
        raise UsageError(
            f"A party has 1 to {MOST_GUESTS} adults, and up to {MOST_GUESTS} children."
        )
    if odd := [age for age in children if age not in range(OLDEST_CHILD + 1)]:
        raise UsageError(
            f"{odd[0]!r} is not a child's age: a whole number from 0 to {OLDEST_CHILD}."
        )
    return [ADULT] * int(adults) + sorted(map(int, children), reverse=True)


def _manifest(folder: Path) -> Record:
    if not (folder / "manifest.json").exists():
        raise UsageError(f"{folder} has no manifest.json, so nothing is published there yet.")
    manifest = read_json(folder / "manifest.json")
    if not COLUMNS.keys() <= manifest.keys():
        raise UsageError("The plan on sale is of an earlier drdp. The next night brings quotes.")
    return manifest


def _why_not(product: Record, left: Record, seats: int) -> str | None:
    if product["status"] != "open":
        return f"It is {product['status'].replace('_', ' ')}."
    if seats > (product["max_occupancy"] or seats):
        return f"The room takes at most {product['max_occupancy']}."
    if left["seats"] is not None and left["seats"] < seats:
        return f"The party needs {seats} seats, and a flight has {left['seats']} left."
    return "No room is left." if left["rooms"] == 0 else None
