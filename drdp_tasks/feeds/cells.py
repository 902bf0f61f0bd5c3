"""The table `cells`: a file's rows as text, each with its line and, if it is broken, why."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice

import pyarrow as pa

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.values import EMPTY
from drdp_tasks.workspace.database import Database, literal

Row = tuple[int, str | None, Sequence[str | None]]  # line, what is broken, the wanted cells

MOST_UNPACKING = 200  # times the packed size; real exports reach about 30
ALWAYS_UNPACKED_BYTES = 128 * 2**20
MOST_CELLS = 50_000_000


def is_total(cell: str | None) -> bool:
    words = r"(grand |sub|eind)?tota+ls?|(gesamt)?(summe|ergebnis)|gesamt|sum|som"
    return bool(re.fullmatch(rf"({words})\W*", (cell or "").strip(), re.IGNORECASE))


def is_filled(column: str) -> str:
    """SQL for whether a cell has something in it."""
    empty = ", ".join(map(literal, sorted(EMPTY)))
    return f"lower(trim(coalesce({column}::VARCHAR, ''))) NOT IN ({empty})"


def check_unpacked_size(unpacked: int, packed: int) -> None:
    if unpacked > max(MOST_UNPACKING * packed, ALWAYS_UNPACKED_BYTES):
        raise UnreadableFile(
            f"unpacks to more than {MOST_UNPACKING} times its size, which is the limit. "
            "If that is right, save it as plain CSV."
        )


def check_sheet_size(rows: int, columns: int) -> None:
    """A sheet is read as a full grid, so one stray cell far away could take all memory."""
    if rows * columns > MOST_CELLS:
        raise UnreadableFile(
            f"has a sheet of {rows:,} rows by {columns:,} columns, over the limit of "
            f"{MOST_CELLS:,} cells. Clear the stray cells, or save it as CSV."
        )


def store_cells(db: Database, columns: Sequence[str], rows: Iterable[Row]) -> None:
    texts = ", ".join(f"{name} VARCHAR" for name in columns)
    db.run(f"CREATE OR REPLACE TEMP TABLE cells (line BIGINT, broken VARCHAR, {texts})")
    remaining = iter(rows)
    while batch := list(islice(remaining, 50_000)):
        lines, broken, cells = zip(*batch, strict=True)
        text = [pa.array(column, pa.string()) for column in (broken, *zip(*cells, strict=True))]
        db.attach("batch", pa.table([pa.array(lines), *text], names=["line", "broken", *columns]))
        db.run("INSERT INTO cells FROM batch")
