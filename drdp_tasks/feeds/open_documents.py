"""What calamine does not tell of an ods file: its size, errors, units and merged cells."""

from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from drdp_tasks.feeds.cell_formats import PERCENT
from drdp_tasks.feeds.cells import check_sheet_size, check_unpacked_size
from drdp_tasks.feeds.unreadable_cells import NO_RESULT, Place, is_error_value

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
BYTES_A_CELL = 32  # in memory, besides its text


@dataclass
class Survey:
    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    units: list[tuple[range, range, str]] = field(default_factory=list)  # with rows and columns
    rows: int = 0  # so far, empty ones included
    columns: int = 0  # up to the last with a value


def survey_sheets(archive: ZipFile) -> dict[str, Survey]:
    """A row or cell can say that it repeats, so a tiny file can stand for a huge one."""
    packed = sum(part.compress_size for part in archive.infolist())
    surveys, survey, size = {}, Survey(), 0
    with archive.open("content.xml") as xml:
        for _, element in ElementTree.iterparse(xml):
            if element.tag == f"{TABLE}table":
                surveys[element.get(f"{TABLE}name", "")], survey = survey, Survey()
            elif element.tag == f"{TABLE}table-row":
                size += _survey_row(element, survey)
                check_unpacked_size(size, packed)
                element.clear()
    return surveys


def _survey_row(row: ElementTree.Element, survey: Survey) -> int:
    """Gives the bytes that its cells will take."""
    rows = range(survey.rows, survey.rows + _count(row, "rows-repeated"))
    survey.rows, columns, size = rows.stop, range(0), 0
    for cell in row:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        text = "".join(cell.itertext())
        kind, formula = cell.get(f"{OFFICE}value-type"), cell.get(f"{TABLE}formula")
        if not (text or kind or formula):
            continue
        survey.columns = max(survey.columns, columns.stop)
        check_sheet_size(rows.stop, survey.columns)
        size += len(rows) * len(columns) * (len(text) + BYTES_A_CELL)
        if cell.get(f"{LIBREOFFICE}value-type") == "error" or is_error_value(text):
            shown = text if is_error_value(text) else "#ERROR!"
            survey.errors |= dict.fromkeys(product(rows, columns), shown)
        elif formula and not kind and not len(cell):
            survey.errors |= dict.fromkeys(product(rows, columns), NO_RESULT)
        if unit := PERCENT if kind == "percentage" else cell.get(f"{OFFICE}currency"):
            survey.units.append((rows, columns, unit))
        if (spanned := _count(cell, "rows-spanned")) > 1:
            survey.merged.append(((rows[0], columns[0]), (rows[0] + spanned - 1, columns[0])))
    return size


def _count(element: ElementTree.Element, what: str) -> int:
    return max(int(element.get(f"{TABLE}number-{what}", 1)), 1)
