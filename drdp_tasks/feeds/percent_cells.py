"""A per cent cell shows -10% and holds -0.1. Only its format tells, which calamine leaves out."""

import re
from xml.etree import ElementTree
from zipfile import ZipFile

from drdp_tasks.feeds.unreadable_cells import Place, book_and_part, cells_of

BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


def is_percent_format(code: str) -> bool:
    """A sign in quotes or after a backslash is only shown, and multiplies nothing."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)


def find_in_xlsx(archive: ZipFile, sheet: str) -> set[Place]:
    name = next((n for n in archive.namelist() if n.lower().endswith("styles.xml")), None)
    if not name:
        return set()
    styles = ElementTree.fromstring(archive.read(name))
    codes = BUILT_IN_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    in_percent = {
        str(number)
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if is_percent_format(codes.get(style.get("numFmtId", ""), ""))
    }
    _, part = book_and_part(archive, sheet)
    return {place for place, cell in cells_of(archive, part) if cell.get("s", "0") in in_percent}
