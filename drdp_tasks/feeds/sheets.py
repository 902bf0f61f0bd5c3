"""The sheets of xlsx, xls and ods workbooks, with their cells as a person sees them."""

import re
import zipfile
from collections.abc import Mapping, Sequence
from datetime import datetime
from io import StringIO
from itertools import product
from pathlib import Path
from typing import Any

import xlrd
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from drdp_tasks.feeds import cell_formats, unreadable_cells
from drdp_tasks.feeds.cells import check_sheet_size, check_unpacked_size
from drdp_tasks.feeds.open_documents import survey_sheets
from drdp_tasks.feeds.unreadable_cells import Place, column_number

FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>')
FIRST_OWN_FORMAT = 164

Grid = list[list[Any]]
Merged = Sequence[tuple[Place, Place]]  # the first and last cell of each block


class ZippedBook:
    """An xlsx or ods file. Calamine gives error cells as empty, so those come from the XML."""

    last_row = 1_048_576

    def __init__(self, path: Path) -> None:
        self.path = path
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            check_unpacked_size(unpacked, path.stat().st_size)
            is_ods = "content.xml" in archive.namelist()
            self.surveys = survey_sheets(archive) if is_ods else {}
            _check_xlsx_sheets(archive)
        with path.open("rb") as file:
            self.book = CalamineWorkbook.from_filelike(file)
        self.names = self.book.sheet_names
        sheets = self.book.sheets_metadata
        self.hidden = [each.name for each in sheets if each.visible != SheetVisibleEnum.Visible]

    def top(self, name: str, rows: int) -> Grid:
        return self.book.get_sheet_by_name(name).to_python(False, rows)

    def read(self, name: str) -> tuple[Grid, Merged]:
        sheet = self.book.get_sheet_by_name(name)
        rows: Grid = sheet.to_python(skip_empty_area=False)
        if survey := self.surveys.get(name):
            _put_cells(rows, survey.errors)
            return rows, survey.merged
        with zipfile.ZipFile(self.path) as archive:
            _put_cells(rows, unreadable_cells.find_in_sheet(archive, name))
        return rows, sheet.merged_cell_ranges or []

    def units(self, name: str) -> dict[Place, str]:
        if survey := self.surveys.get(name):
            return {place: unit for rows, at, unit in survey.units for place in product(rows, at)}
        with zipfile.ZipFile(self.path) as archive:
            return cell_formats.find_in_xlsx(archive, name)


class OldExcelBook:
    """An xls file, through xlrd, which unlike calamine tells an error from an empty cell."""

    last_row = 65_536

    def __init__(self, path: Path) -> None:
        self.book = xlrd.open_workbook(path, StringIO(), formatting_info=True, on_demand=True)
        self.names: list[str] = self.book.sheet_names()
        # Each sheet tells it too, but only once it is loaded.
        states = zip(self.names, self.book._sheet_visibility, strict=True)
        self.hidden = [name for name, is_hidden in states if is_hidden]

    def top(self, name: str, rows: int) -> Grid:
        sheet = self.book.sheet_by_name(name)
        top = [[*map(self._value, sheet.row(at))] for at in range(min(rows, sheet.nrows))]
        self.book.unload_sheet(name)
        return top

    def read(self, name: str) -> tuple[Grid, Merged]:
        blocks = self.book.sheet_by_name(name).merged_cells
        merged = [((top, left), (below - 1, right - 1)) for top, below, left, right in blocks]
        rows = self.top(name, self.last_row)
        # Formats reach further than values do.
        while rows and all(cell == "" for cell in rows[-1]):
            rows.pop()
        return rows, merged

    def units(self, name: str) -> dict[Place, str]:
        book, sheet = self.book, self.book.sheet_by_name(name)
        formats = [book.format_map.get(style.format_key) for style in book.xf_list]
        units = [each and cell_formats.unit_of(each.format_str or "") for each in formats]
        # The built-in formats of money show the reader's own sign, which xlrd gives as $.
        units = [
            None if unit == "$" and each.format_key < FIRST_OWN_FORMAT else unit
            for each, unit in zip(formats, units, strict=True)
        ]
        places = product(range(sheet.nrows), range(sheet.ncols))
        return {place: unit for place in places if (unit := units[sheet.cell_xf_index(*place)])}

    def _value(self, cell: Any) -> str | float | bool | datetime:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment: datetime = xlrd.xldate_as_datetime(cell.value, self.book.datemode)
            return moment
        value: str | float = cell.value
        return bool(value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else value


def _put_cells(rows: Grid, cells: Mapping[Place, str]) -> None:
    """The grid ends at the last cell with a value, so these may lie beyond it."""
    width = len(rows[0]) if rows else 0
    for (row, column), text in cells.items():
        if column < width:
            rows.extend([""] * width for _ in range(len(rows), row + 1))
            rows[row][column] = text


def _check_xlsx_sheets(archive: zipfile.ZipFile) -> None:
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
        check_sheet_size(rows, columns)
