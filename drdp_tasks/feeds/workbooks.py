"""Workbooks: the one sheet that holds the feed."""

import struct
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError
from xlrd import XLRDError
from xlrd.compdoc import CompDocError

from drdp_tasks.common.names import fold
from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.cell_formats import PERCENT
from drdp_tasks.feeds.cells import store_cells
from drdp_tasks.feeds.header import ROWS_SEARCHED, FeedColumns, Header, Reading
from drdp_tasks.feeds.layouts import listed
from drdp_tasks.feeds.sheets import Grid, Merged, OldExcelBook, ZippedBook
from drdp_tasks.feeds.unreadable_cells import Place
from drdp_tasks.feeds.values import as_text
from drdp_tasks.workspace.database import Database

ZIP, OLD_EXCEL = b"PK", b"\xd0\xcf"  # how they begin
KEPT_DIGITS = 15  # of a number in a spreadsheet
DAMAGE = (
    CalamineError, zipfile.BadZipFile, zlib.error, EOFError, ParseError, XLRDError, CompDocError,
    struct.error, LookupError, ValueError, AssertionError,
)  # fmt: skip


def is_workbook(path: Path) -> bool:
    return _beginning(path) in (ZIP, OLD_EXCEL)


def read_workbook(db: Database, path: Path, wanted: FeedColumns) -> Reading:
    try:
        reading, rows = _read_sheet(path, wanted)
    except DAMAGE as error:
        raise UnreadableFile(f"is not a whole workbook ({error}). Save it again.") from None
    except BaseException as error:
        # The reader is written in Rust, whose panics are of no class that can be imported.
        if not isinstance(error, OverflowError) and type(error).__name__ != "PanicException":
            raise
        raise UnreadableFile(
            f"has a cell that overflows: a number far too large for its date or time format "
            f"({error}). Mend the cell, which shows as ####, or save the sheet as CSV."
        ) from None
    positions = wanted.positions(reading.header)
    numbers = set(filter(wanted.may_be_number, positions))
    cells = (
        (line, None, [_text(row[at], name in numbers) for name, at in positions.items()])
        for line, row in enumerate(rows, 1)
        if line > reading.header.row + 1
    )
    store_cells(db, list(positions), cells)
    return reading


def _beginning(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(2)


def _read_sheet(path: Path, wanted: FeedColumns) -> tuple[Reading, Grid]:
    book = OldExcelBook(path) if _beginning(path) == OLD_EXCEL else ZippedBook(path)
    headers = {}
    for name in book.names:
        top = book.top(name, ROWS_SEARCHED)
        headers[name] = wanted.find_header([[_text(c, False) for c in row] for row in top])
    visible = {name: header for name, header in headers.items() if name not in book.hidden}
    passed_over = [name for name in wanted.fitting(headers) if name in book.hidden]
    if passed_over and not (visible and wanted.fitting(visible)):
        raise UnreadableFile(
            f"has the columns of {wanted.feed.name} only in the hidden sheet {passed_over[0]}, "
            "and hidden sheets are passed over. Unhide it if it is the right one."
        )
    headers = visible or headers
    name = _choose_sheet(headers, wanted)
    rows, merged = book.read(name)
    if len(rows) >= book.last_row:
        raise UnreadableFile(
            f"overflows: it fills all {book.last_row:,} rows of a sheet, so further rows "
            "were probably cut off. Export it as CSV or Parquet."
        )
    in_percent = {at for column, at in headers[name].found if wanted.is_percent(column)}
    in_any_currency = wanted.in_any_currency(headers[name])
    if in_percent or in_any_currency:
        _show_units(rows, book.units(name), in_percent, in_any_currency)
    _fill_merged_cells(rows, merged, headers[name])
    # An export that outgrows its sheet goes on in the next.
    notes = [
        f"has the columns of {wanted.feed.name} in the sheet {other} too, which is not read"
        for other in wanted.fitting(headers)
        if other != name
    ]
    notes += [f"has a hidden sheet {other}, which is not read" for other in passed_over]
    return Reading(headers[name], notes), rows


def _choose_sheet(headers: Mapping[str, Header], wanted: FeedColumns) -> str:
    feed, fitting = wanted.feed.name, wanted.fitting(headers)
    fitting = [name for name in fitting if fold(name) == feed] or fitting
    if len(fitting) > 1:
        raise UnreadableFile(
            f"has several sheets with the columns of {feed}: {', '.join(fitting)}. "
            f"Name the right one {feed}, or save each as its own file."
        )
    best = max(fitting or headers, key=lambda name: headers[name].fit)
    if not fitting and len(headers) > 1:
        # The best of sheets that do not fit may be another feed's, so the error names it.
        try:
            wanted.positions(headers[best])
        except UnreadableFile as error:
            sheets = listed(list(headers))
            raise type(error)(
                f"{error} That is the sheet {best}, the best fit of {sheets}."
            ) from None
    return best


def _show_units(
    rows: Grid, units: Mapping[Place, str], in_percent: set[int], in_any_currency: set[int]
) -> None:
    """The two sets have the columns in which a unit means something."""
    for (row, column), unit in units.items():
        is_filled = row < len(rows) and column < len(rows[row])
        if not (is_filled and type(value := rows[row][column]) in (int, float)):
            continue
        if unit == PERCENT and column in in_percent:
            rows[row][column] = round(100.0 * value, 10)
        elif unit != PERCENT and column in in_any_currency:
            rows[row][column] = f"{unit} {as_text(value)}"


def _fill_merged_cells(rows: Grid, merged: Merged, header: Header) -> None:
    """A cell that spans several rows counts for each, though only the first holds its value."""
    for (first, column), (last, _) in merged:
        if header.row < first < len(rows) and column < len(rows[first]):
            for row in rows[first + 1 : last + 1]:
                if any(cell != "" for cell in row):
                    row[column] = rows[first][column]


def _text(cell: object, may_be_number: bool) -> str:
    if isinstance(cell, int | float) and not may_be_number and abs(cell) >= 10**KEPT_DIGITS:
        return f"{cell:.{KEPT_DIGITS - 1}E}"  # as a spreadsheet shows what it has rounded
    if isinstance(cell, float) and not may_be_number and not cell.is_integer():
        return repr(cell)  # an id keeps its digits
    return as_text(cell) or ""
