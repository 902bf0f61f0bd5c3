"""Numbers, dates and flags as people write them.

A text is read in both conventions, point or comma and day or month first. Where only one reading
is possible, it is evidence for the whole file; where both are, the file's convention decides.
"""

import math
import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

Readings = dict[str, Any]  # by convention; none where the text is no such value
ANY = "any"

EMPTY = {"", "null", "na", "n/a", "-", "–", "—", "\\n", "none"}
# A database's bit comes as a byte, which each program writes in its own way. To Access, −1 is yes.
_YES = "yes y ja j true t waar wahr 1 1.0 -1 \x01 \\x01 b'\\x01' b'1' 0x01"
_NO = "no n nee nein false f onwaar falsch 0 0.0 \x00 \\x00 b'\\x00' b'0' 0x00"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
# What .NET, SQL Server, Access, Excel and Unix have where there is no date.
NO_DATES = (
    date(1, 1, 1), date(1753, 1, 1), date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1),
    date(1970, 1, 1),
)  # fmt: skip
ZERO_DATE = re.compile(r"0[-0./: t]*z?|1900-01-00|0?0[-./]0?1[-./]1900|1/0/1900")
MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan jän", "feb", "mar maa mrt mär mrz", "apr", "may mei mai", "jun",
            "jul", "aug", "sep", "oct okt", "nov", "dec dez",
        ),
        1,
    )
    for name in names.split()
}  # fmt: skip
CURRENCY = re.compile(r"[€$£]|eur(?:o)?|usd|gbp|chf")
CURRENCY_CODES = {"€": "EUR", "euro": "EUR", "$": "USD", "£": "GBP"}
LIKE_THOUSANDS = r"^-?[1-9]\d?\d?\.\d{3}$"  # such as 1.299. One more 0 settles it
EXCEL_EPOCH = date(1899, 12, 30)
TIME = re.compile(
    r"(?:,? +|t)(\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)


def as_text(value: object) -> str | None:
    """A typed value as a text that reads back in only one way."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float | Decimal):
        if not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        text = str(int(value)) if value == int(value) else str(value)
        return f"{text}0" if re.match(LIKE_THOUSANDS, text) else text
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bytes):
        return str(value[0]) if value in (b"\0", b"\1") else value.decode(errors="replace")
    return str(value)


def is_empty(text: str, is_date: bool) -> bool:
    return text in EMPTY or (is_date and bool(ZERO_DATE.fullmatch(text)))


def currency_of(text: str) -> str | None:
    sign = CURRENCY.search(text)
    return CURRENCY_CODES.get(sign[0], sign[0].upper()) if sign else None


def read_flag(text: str) -> Readings:
    return {ANY: FLAGS[text]} if text in FLAGS else {}


def read_number(text: str) -> Readings:
    text = CURRENCY.sub("", text).replace("−", "-").strip()
    sign = -1 if re.match(r"-|\(.*\)$", text) else 1
    text = re.sub(r"^[-+] *|^\((.*)\)$", r"\1", text).strip()
    if re.fullmatch(r"\d+([.,]\d+)?e[+-]?\d+|inf|infinity", text):
        return {ANY: sign * float(text.replace(",", "."))}
    readings = {}
    for mark, groups in ((".", ", '’"), (",", ". '’")):
        whole = rf"\d*|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+"
        parts = re.fullmatch(rf"({whole})(?:[{mark}](\d*|[-–=]{{1,2}}))?", text)
        if parts and re.search(r"\d", text):
            digits = (re.sub(r"\D", "", part or "") or "0" for part in parts.groups())
            readings[mark] = sign * float(".".join(digits))
    return readings


def read_percent(text: str) -> Readings:
    """With its sign or without. A sum of money is none."""
    return {} if CURRENCY.search(text) else read_number(re.sub(r"\s*%(\)?)$", r"\1", text))


def read_date(text: str, zone: ZoneInfo | None) -> Readings:
    """The day on which that moment falls in the `zone`, or else the day that is written."""
    time = TIME.search(text)
    readings = {}
    for order, (year, month, day) in _date_parts(text[: time.start()] if time else text).items():
        with suppress(ValueError, OverflowError):
            found = date(year, month, day)
            if zone and time and time[4] and found not in NO_DATES:
                found = _local_day(found, time, zone)
            readings[order] = found
    return readings


def read_week(text: str) -> Readings:
    if week := re.fullmatch(r"(\d{4})[- ]?w(\d{1,2})(?:-?[1-7])?", text):
        with suppress(ValueError):
            return {ANY: date.fromisocalendar(int(week[1]), int(week[2]), 1)}
    return read_date(text, None)


def _date_parts(text: str) -> dict[str, tuple[int, int, int]]:
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)(?:\.0)?", text
    ):
        return {ANY: (int(found[1]), int(found[2]), int(found[3]))}
    if found := re.fullmatch(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)", text):
        first, second, last = int(found[1]), int(found[2]), _year(found[3])
        return {"day-first": (last, second, first), "month-first": (last, first, second)}
    if found := re.fullmatch(r"([2-7]\d{4})(?:[.,]\d+)?", text):
        serial = EXCEL_EPOCH + timedelta(int(found[1]))
        return {ANY: (serial.year, serial.month, serial.day)}
    day, month = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]{3})[^\W\d]*"
    weekday, year = r"(?:[^\W\d]+\W+)?", r"(?P<year>\d{4}|\d\d)"
    for order in (
        rf"{weekday}{day}\W*{month}\W+{year}",
        rf"{weekday}{month}\W*{day}\W+{year}",
        rf"(?P<year>\d{{4}})\W*{month}\W*{day}",
    ):
        if (found := re.fullmatch(order, text)) and found["month"] in MONTHS:
            return {ANY: (_year(found["year"]), MONTHS[found["month"]], int(found["day"]))}
    return {}


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 70 else 1900)


def _local_day(day: date, time: re.Match[str], zone: ZoneInfo) -> date:
    hour = int(time[1]) % 12 + 12 * (time[3] == "pm") if time[3] else int(time[1])
    offset = time[4] if time[4][0] in "+-" else "Z"
    return datetime.fromisoformat(f"{day}T{hour:02}:{time[2]}{offset}").astimezone(zone).date()
