"""Cells that a spreadsheet could not work out. Such a cell is not an empty one."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

# Stands in for a formula that was saved without its result.
NO_RESULT = "#formula without a result"

# As Excel in English, Dutch and German, Google Sheets and LibreOffice write them, in lower case.
# A row of hashes is a number that was too wide for its column.
ERROR_VALUE = (
    r"#(n/a|n/b|nv|getting_data)|#(name|naam)\?|err: ?\d{3}|#{3,}"
    r"|#(null|div/0|value|ref|num|spill|calc|field|blocked|connect|busy|unknown|python|error"
    r"|leeg|deel/0|waarde|verw|getal|overloop|wert|bezug|zahl|überlauf)!"
    f"|{NO_RESULT}"
)
ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|<(\w+:)?f[ />]""")
CHUNK_BYTES = 2**22

Place = tuple[int, int]  # row and column, from 0


def is_error_value(text: str) -> bool:
    return bool(re.fullmatch(ERROR_VALUE, text.strip().lower()))


def is_error_value_sql(cell: str) -> str:
    # The cheap test first, since nearly no cell passes it.
    return (
        f"(contains({cell}, '#') OR contains({cell}, 'rr:')) "
        f"AND regexp_full_match(lower(trim({cell})), '{ERROR_VALUE}')"
    )


def find_in_sheet(archive: ZipFile, sheet: str) -> dict[Place, str]:
    """The workbook reader gives these cells as empty, so we look for them in the sheet's XML."""
    book, part = book_and_part(archive, sheet)
    if not _has_errors_or_formulas(archive, part):
        return {}
    # Some programs save 0 for every formula, and ask the spreadsheet to calculate on opening.
    calculation = book.find("{*}calcPr")
    uncalculated = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")

    found = {}
    for place, cell in cells_of(archive, part):
        value, kind = cell.findtext("{*}v") or "", cell.get("t")
        if kind == "e":
            found[place] = value if is_error_value(value) else "#ERROR!"
        elif cell.find("{*}f") is not None:
            gives_text = kind == "inlineStr" or (kind == "str" and cell.find("{*}v") is not None)
            if not gives_text and (not value or (value == "0" and uncalculated)):
                found[place] = NO_RESULT
    return found


def column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def book_and_part(archive: ZipFile, sheet: str) -> tuple[ElementTree.Element, str]:
    """The workbook's XML, and the name in the archive of a sheet's."""
    path = PurePosixPath(next(n for n in archive.namelist() if n.lower().endswith("workbook.xml")))
    book = ElementTree.fromstring(archive.read(str(path)))
    entry = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read(str(path.parent / "_rels" / f"{path.name}.rels")))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return book, str(path.parent / target).lstrip("/")


def _has_errors_or_formulas(archive: ZipFile, part: str) -> bool:
    """Far quicker than parsing, and most exports have neither."""
    with archive.open(part) as xml:
        tail = b""
        while chunk := xml.read(CHUNK_BYTES):
            if ERROR_OR_FORMULA.search(tail + chunk):
                return True
            tail = chunk[-20:]
    return False


def cells_of(archive: ZipFile, part: str) -> Iterator[tuple[Place, ElementTree.Element]]:
    """A row or cell that does not say where it is follows the one before."""
    row = 0
    with archive.open(part) as xml:
        for _, element in ElementTree.iterparse(xml):
            if element.tag.rpartition("}")[2] != "row":
                continue
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_number(letters) if letters else column + 1
                yield (row - 1, column - 1), cell
            element.clear()
