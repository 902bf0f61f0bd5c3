"""`mappings/FEED.sql`: the user's SELECT turns the cells of any layout into those of a feed."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

from drdp_tasks.common.workers import WorkerFailed, WorkerTimedOut, run_worker
from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.cells import ALWAYS_UNPACKED_BYTES, MOST_UNPACKING
from drdp_tasks.feeds.currencies import usual_currency
from drdp_tasks.feeds.file_kinds import read_cells
from drdp_tasks.feeds.header import AllColumns, FeedColumns, Header, Reading
from drdp_tasks.feeds.layouts import listed
from drdp_tasks.feeds.parquet_files import read_parquet
from drdp_tasks.feeds.titles import title_key
from drdp_tasks.workspace.database import Database, exactly
from drdp_tasks.workspace.settings import Settings

# The first group is a quoted name and the second a plain one. Texts and comments are passed over.
SQL_WORDS = re.compile(r"""'[^']*'|--[^\n]*|/\*.*?\*/|"((?:[^"]|"")*)"|(\w+)""", re.DOTALL)
LONGEST_CAUSE = 500  # characters
CELLS_ARE_TEXT = (
    " Cells are text, so convert those that you compute with: as_number(Rate), "
    "as_number(Nights)::INTEGER or as_date(Departure)."
)


def read_mapped(
    db: Database, path: Path, wanted: FeedColumns, query: str, settings: Settings
) -> Reading:
    """Fill `cells` with the mapping's result. Its `line` counts the rows of that result."""
    name = f"mappings/{wanted.feed.name}.sql"
    names = [quoted or plain for quoted, plain in SQL_WORDS.findall(query) if not plain.isdigit()]
    words = set(map(title_key, names)) - {""}
    everything = AllColumns(wanted.feed, {}, frozenset(words))
    of_file = read_cells(db, path, everything, settings)
    db.run(
        "CREATE OR REPLACE TEMP TABLE broken_lines AS "
        "SELECT line, broken FROM cells WHERE broken IS NOT NULL"
    )
    with tempfile.TemporaryDirectory(dir=db.scratch) as folder:
        cells, result = Path(folder) / "cells.parquet", Path(folder) / "result.parquet"
        rows = db.write(_under_own_titles(of_file.header), cells)
        try:
            _run(query, cells, result, settings, usual_currency(db, settings.input.currency, None))
        except WorkerTimedOut:
            raise UnreadableFile(
                f"takes {name} longer than the time limit of "
                f"{settings.input.mapping_seconds:g} s (input.mapping_seconds)."
            ) from None
        except WorkerFailed as error:
            cause = " ".join(str(error).split())[:LONGEST_CAUSE].rstrip(". ^")
            mend = CELLS_ARE_TEXT if "Conversion Error" in cause or "VARCHAR" in cause else ""
            raise UnreadableFile(f"fails in {name}: {cause}.{mend}") from None
        try:
            header = read_parquet(db, result, wanted, settings.timezone)
        except UnreadableFile as error:
            cause = str(error).partition(" Add it, ")[0]
            raise UnreadableFile(f"goes through {name}, whose result {cause}") from None
    notes = of_file.notes
    if rows and not db.value("SELECT count(*) FROM cells"):
        notes = [*notes, f"has {rows:,} rows, of which {name} keeps none"]
    db.run("INSERT INTO cells BY NAME FROM broken_lines")

    unnamed = of_file.header.other_titles
    layout = f"goes through {name}" + (f", which does not name {listed(unnamed)}" * bool(unnamed))
    return replace(of_file, header=header, notes=notes, layout=f"{layout}. The result ")


def _under_own_titles(header: Header) -> str:
    """A query for the table `file`. A title that is empty or comes again gets its number."""
    names: dict[str, str] = {}
    for number, title in enumerate(header.titles, 1):
        name = title.strip() or "column"
        while name.lower() in (*names, "column"):
            name = f"{name}_{number}"
        names[name.lower()] = name.replace('"', '""')
    columns = (
        f"""nullif(trim(cell_{at}), '') AS "{name}" """ for at, name in enumerate(names.values())
    )
    return f"SELECT {', '.join(columns)} FROM cells WHERE broken IS NULL"


def _run(query: str, cells: Path, result: Path, settings: Settings, currency: str | None) -> None:
    run_worker(
        "drdp_tasks.feeds.mapping_worker",
        query=query,
        cells=exactly(cells),
        out=result,
        zone=settings.timezone,
        forms=settings.input.model_dump(include={"date_order", "decimal_mark"}),
        currency=currency,
        seconds=settings.input.mapping_seconds,
        memory_gb=settings.runtime.database_gb,
        most_bytes=max(MOST_UNPACKING * cells.stat().st_size, 8 * ALWAYS_UNPACKED_BYTES),
    )
