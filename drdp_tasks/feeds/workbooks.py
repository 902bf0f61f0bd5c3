"""Excel workbooks: the one sheet that holds the feed."""

import re
import zipfile
import zlib
from collections.abc import Mapping
from datetime import date
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from drdp_tasks.database import Database
from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.cells import check_unpacked_size, store_cells
from drdp_tasks.feeds.header import ROWS_SEARCHED, find_header
from drdp_tasks.feeds.schema import Feed
from drdp_tasks.names import fold

MOST_CELLS = 50_000_000
FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>')


def read_workbook(db: Database, path: Path, feed: Feed, own_names: Mapping[str, str]) -> None:
    try:
        _check_size(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            headers = {}
            for name in book.sheet_names:
                top = book.get_sheet_by_name(name).to_python(False, ROWS_SEARCHED)
                headers[name] = find_header([[*map(str, row)] for row in top], feed, own_names)
            fitting = [name for name, header in headers.items() if not header.missing]
            fitting = [name for name in fitting if fold(name) == feed.name] or fitting
            if len(fitting) > 1:
                raise UnreadableFile(
                    f"has several sheets with the columns of {feed.name}: {', '.join(fitting)}. "
                    f"Name the right one {feed.name}, or save each as its own file."
                )
            sheet = max(fitting or headers, key=lambda name: headers[name].fit)
            positions = headers[sheet].positions(feed)
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise UnreadableFile(f"is not a whole workbook ({error}). Save it again.") from None
    numbers = {column.name for column in feed.columns if column.kind in ("number", "count")}
    cells = (
        (line, None, [_text(row[at], name in numbers) for name, at in positions.items()])
        for line, row in enumerate(rows, 1)
        if line > headers[sheet].row + 1
    )
    store_cells(db, list(positions), cells)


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
                    columns = max([columns, *map(_column_number, {at for at, _ in found})])
                    tail = chunk[-200:]
            if rows * columns > MOST_CELLS:
                raise UnreadableFile(
                    f"has a sheet of {rows:,} rows by {columns:,} columns, over the limit of "
                    f"{MOST_CELLS:,} cells. Clear the stray cells, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
