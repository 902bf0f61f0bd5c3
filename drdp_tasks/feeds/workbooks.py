"""Excel workbooks: the one sheet that holds the feed."""

import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook

from drdp_tasks.common.names import fold
from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds import unreadable_cells
from drdp_tasks.feeds.cells import check_unpacked_size, store_cells
from drdp_tasks.feeds.header import ROWS_SEARCHED, Header, Reading, find_header
from drdp_tasks.feeds.schema import Feed
from drdp_tasks.feeds.unreadable_cells import Place, column_number
from drdp_tasks.workspace.database import Database

MOST_CELLS = 50_000_000
LAST_ROW_OF_A_SHEET = 1_048_576
FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>')

Grid = list[list[Any]]


def read_workbook(db: Database, path: Path, feed: Feed, own_names: Mapping[str, str]) -> Reading:
    try:
        reading, rows = _read_sheet(path, feed, own_names)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, ParseError) as error:
        raise UnreadableFile(f"is not a whole workbook ({error}). Save it again.") from None
    except BaseException as error:
        # The reader is written in Rust, whose panics are of no class that can be imported.
        if not isinstance(error, OverflowError) and type(error).__name__ != "PanicException":
            raise
        raise UnreadableFile(
            f"has a cell that overflows: a number far too large for its date or time format "
            f"({error}). Mend the cell, which shows as ####, or save the sheet as CSV."
        ) from None
    if len(rows) >= LAST_ROW_OF_A_SHEET:
        raise UnreadableFile(
            f"overflows: it fills all {LAST_ROW_OF_A_SHEET:,} rows of a sheet, so further rows "
            "were probably cut off. Export it as CSV or Parquet."
        )
    positions = reading.header.positions(feed)
    numbers = {column.name for column in feed.columns if column.kind in ("number", "count")}
    cells = (
        (line, None, [_text(row[at], name in numbers) for name, at in positions.items()])
        for line, row in enumerate(rows, 1)
        if line > reading.header.row + 1
    )
    store_cells(db, list(positions), cells)
    return reading


def _read_sheet(path: Path, feed: Feed, own_names: Mapping[str, str]) -> tuple[Reading, Grid]:
    """The cells as a person sees them."""
    _check_size(path)
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        headers = {}
        for name in book.sheet_names:
            top = book.get_sheet_by_name(name).to_python(False, ROWS_SEARCHED)
            headers[name] = find_header([[*map(str, row)] for row in top], feed, own_names)
        name = _choose_sheet(headers, feed)
        sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
        merged = sheet.merged_cell_ranges or []
    with zipfile.ZipFile(path) as archive:
        _put_cells(rows, unreadable_cells.find_in_sheet(archive, name))
    _fill_merged_cells(rows, merged, headers[name])
    # An export that outgrows its sheet goes on in the next.
    notes = [
        f"has the columns of {feed.name} in the sheet {other} too, which is not read"
        for other, header in headers.items()
        if other != name and not header.missing
    ]
    return Reading(headers[name], notes), rows


def _choose_sheet(headers: Mapping[str, Header], feed: Feed) -> str:
    fitting = [name for name, header in headers.items() if not header.missing]
    fitting = [name for name in fitting if fold(name) == feed.name] or fitting
    if len(fitting) > 1:
        raise UnreadableFile(
            f"has several sheets with the columns of {feed.name}: {', '.join(fitting)}. "
            f"Name the right one {feed.name}, or save each as its own file."
        )
    return max(fitting or headers, key=lambda name: headers[name].fit)


def _put_cells(rows: Grid, cells: Mapping[Place, str]) -> None:
    """The grid ends at the last cell with a value, so these may lie beyond it."""
    width = len(rows[0]) if rows else 0
    for (row, column), text in cells.items():
        if column < width:
            rows.extend([""] * width for _ in range(len(rows), row + 1))
            rows[row][column] = text


def _fill_merged_cells(rows: Grid, merged: Sequence[tuple[Place, Place]], header: Header) -> None:
    """A cell that spans several rows counts for each, though only the first holds its value."""
    for (first, column), (last, _) in merged:
        if header.row < first < len(rows) and column < len(rows[first]):
            for row in rows[first + 1 : last + 1]:
                if any(cell != "" for cell in row):
                    row[column] = rows[first][column]


def _text(cell: object, is_number: bool) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # With an exponent, a true number cannot be taken for one with a thousands separator.
        return f"{cell:.17e}" if is_number else repr(cell)
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def _check_size(path: Path) -> None:
    """A sheet is read as a full grid, so one stray cell far away could take all memory."""
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(sum(part.file_size for part in archive.infolist()), path.stat().st_size)
        for name in archive.namelist():
            rows = columns = 0
            with archive.open(name) as part:
                tail = b""
                while "worksheets/" in name and (chunk := part.read(2**22)):
                    found = FILLED_CELL.findall(tail + chunk)
                    rows = max([rows, *(int(row) for _, row in found)])
                    letters = {at.decode() for at, _ in found}
                    columns = max([columns, *map(column_number, letters)])
                    tail = chunk[-200:]
            if rows * columns > MOST_CELLS:
                raise UnreadableFile(
                    f"has a sheet of {rows:,} rows by {columns:,} columns, over the limit of "
                    f"{MOST_CELLS:,} cells. Clear the stray cells, or save it as CSV."
                )
