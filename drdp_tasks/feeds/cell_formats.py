"""A cell shows -10% and holds -0.1, or £40 and 40. Only its format tells, and calamine omits it."""

import re
from xml.etree import ElementTree
from zipfile import ZipFile

from drdp_tasks.feeds.unreadable_cells import Place, book_and_part, cells_of

BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
PERCENT = "%"
# As [$£-809], as "TL" or bare. [$-409] names only a language.
CURRENCY = re.compile(r"""\[\$([^-\]]+)|" ?([A-Z]{3}|TL) ?"|(?<!\[)([€$£₺])""")


def unit_of(code: str) -> str | None:
    """PERCENT, or a currency. A % in quotes or after a backslash multiplies nothing."""
    if PERCENT in re.sub(r'"[^"]*"|[\\_*].', "", code):
        return PERCENT
    sign = CURRENCY.search(re.sub(r"[_*].", "", code))
    return "".join(filter(None, sign.groups())) if sign else None


def find_in_xlsx(archive: ZipFile, sheet: str) -> dict[Place, str]:
    name = next((n for n in archive.namelist() if n.lower().endswith("styles.xml")), None)
    if not name:
        return {}
    styles = ElementTree.fromstring(archive.read(name))
    codes = BUILT_IN_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    units = {
        str(number): unit_of(codes.get(style.get("numFmtId", ""), ""))
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }
    _, part = book_and_part(archive, sheet)
    cells = cells_of(archive, part)
    return {place: unit for place, cell in cells if (unit := units.get(cell.get("s", "0")))}
