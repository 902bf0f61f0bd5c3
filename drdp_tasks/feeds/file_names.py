"""The order that a person means by the names of files.

A name is read as words and stamps. A stamp is a number, such as the 10 of `flights_10.csv`, or a
date in any usual form. Files whose names differ only in their stamps are a series.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache

MONTH_NAMES = (
    "jan january januari januar jänner", "feb february februari februar",
    "mar march maart mrt märz maerz mär mrz", "apr april", "may mei mai", "jun june juni",
    "jul july juli", "aug august augustus", "sep sept september", "oct october okt oktober",
    "nov november", "dec december dez dezember",
)  # fmt: skip
MONTHS = {name: number for number, names in enumerate(MONTH_NAMES, 1) for name in names.split()}

GAP = r"[-_. /]"
YEAR = r"(?P<year>(?:19|20)\d\d)"
SHORT_YEAR = r"(?P<year>\d\d)"
MONTH_NAME = rf"(?<![^\W\d_])(?P<month>{'|'.join(MONTHS)})(?![^\W\d_])"
DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
# `a` and `b` are a day and a month, in an order that the series settles. The first fit counts.
DATE_FORMS = [
    re.compile(rf"{form}(?!\d)")
    for form in (
        rf"{YEAR}{GAP}(?P<month>\d\d?){GAP}{DAY}",
        rf"{YEAR}(?P<month>0\d|1[012])(?P<day>\d\d)",
        rf"(?P<a>\d\d?){GAP}(?P<b>\d\d?){GAP}{YEAR}",
        rf"(?P<a>\d\d)(?P<b>\d\d){YEAR}",
        rf"(?P<a>\d\d?){GAP}(?P<b>\d\d?){GAP}{SHORT_YEAR}",
        rf"(?P<a>\d\d)(?P<b>\d\d){SHORT_YEAR}",
        rf"{YEAR}{GAP}*{MONTH_NAME}(?:{GAP}*{DAY})?",
        rf"{DAY}{GAP}*{MONTH_NAME}(?:{GAP}*(?P<year>\d{{4}}|\d\d))?",
        rf"{MONTH_NAME}(?:{GAP}*{DAY})?(?:,?{GAP}*{YEAR})?",
        rf"(?P<a>\d\d){GAP}(?P<b>\d\d)",
    )
]
# A month, week or quarter before its year.
NUMBER = re.compile(rf"(?P<number>\d\d?){GAP}{YEAR}(?![-_. ]?\d)|(?P<alone>\d+)")
# Only right after a date, since 10.15 could itself be one.
TIME = re.compile(
    r"(?:[-_. t]|at|om|um)*(?P<hour>[01]?\d|2[0-3])(?=[-_.:hu]\d\d| ?[ap]m)"
    r"(?:[-_.:hu](?P<minute>[0-5]\d))?(?:[-_.:m](?P<second>[0-5]\d))?"
    r"(?:[-_ ]?(?P<half>[ap])m)?(?![-_.:]?\d)"
)
ENDING = re.compile(r"(\.(csv|tsv|txt|gz|parquet|xlsx|xlsm|xls|ods|zip))*$")
NO_YEAR = 4  # a leap year, before all real ones

Stamp = tuple[int, ...]


@dataclass(frozen=True)
class Name:
    words: list[str]  # before each stamp, and after the last
    stamps: list[re.Match[str]]
    ending: str

    @property
    def series(self) -> str:
        kinds = {NUMBER: "<number>", TIME: "<time>"}
        marks = [kinds.get(stamp.re, "<date>") for stamp in self.stamps]
        return "".join(map("".join, zip(self.words, [*marks, self.ending], strict=True)))


def series(name: str) -> str:
    """Equal for files whose names differ only in their dates or numbers."""
    return _parse(name).series


def in_order(names: Iterable[str], date_order: str | None) -> list[str]:
    """From the oldest to the newest. Where the names leave it open, days come before months."""
    parsed = {name: _parse(name) for name in names}
    stamps = _read_stamps(parsed, date_order or "day-first")

    def by_name(name: str) -> tuple[list[tuple[str, Stamp]], str]:
        words = [re.sub(r"[\W_]+", "", word) for word in parsed[name].words]
        return list(zip(words, [*stamps[name], ()], strict=True)), name

    ordered = sorted(parsed, key=by_name)
    # Files with a whole date go by that among themselves, whatever else their names say.
    days = {name: day for name in ordered for day in stamps[name][:1] if _is_whole_date(day)}
    by_day = iter(sorted(days, key=days.__getitem__))
    return [next(by_day) if name in days else name for name in ordered]


@cache
def _parse(name: str) -> Name:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    stem = ENDING.sub("", text)
    words, at = [""], 0
    stamps: list[re.Match[str]] = []
    while at < len(stem):
        after_date = stamps and stamps[-1].end() == at and stamps[-1].re in DATE_FORMS
        forms = [*([TIME] if after_date else []), *DATE_FORMS, NUMBER]
        matches = (form.match(stem, at) for form in forms)
        if stamp := next(filter(None, matches), None):
            stamps.append(stamp)
            words.append("")
            at = stamp.end()
        else:
            words[-1] += stem[at]
            at += 1
    return Name(words, stamps, text.removeprefix(stem))


def _read_stamps(parsed: dict[str, Name], date_order: str) -> dict[str, list[Stamp]]:
    """All names of a series are read in the same way."""
    members = defaultdict(list)
    for name, each in parsed.items():
        members[each.series].append(name)
    stamps: dict[str, list[Stamp]] = {name: [] for name in parsed}
    for names in members.values():
        for written in zip(*(parsed[name].stamps for name in names), strict=True):
            for name, stamp in zip(names, _read_alike(list(written), date_order), strict=True):
                stamps[name].append(stamp)
    return stamps


def _read_alike(written: list[re.Match[str]], date_order: str) -> list[Stamp]:
    """One stamp of each name in a series."""
    if written[0].re is NUMBER:
        return [_number(stamp) for stamp in written]
    if written[0].re is TIME:
        return [_time(stamp) for stamp in written]
    orders = (date_order, "day-first", "month-first")
    year_last = next(filter(None, (_dates(written, order) for order in orders)), None)
    # 26-12-31 may have its year at either end. Files are days apart, not years.
    readings = [days for days in (_dates(written, "year-first"), year_last) if days]
    if not readings:
        return [_lone_date(stamp, orders) for stamp in written]
    days = min(readings, key=lambda days: max(days) - min(days))
    first = _first_of_season([day for day in days if day.year == NO_YEAR])
    return [(day.year + (day < first), day.month, day.day) for day in days]


def _number(stamp: re.Match[str]) -> Stamp:
    if stamp["alone"]:
        return (int(stamp["alone"]),)
    return int(stamp["year"]), int(stamp["number"])


def _time(stamp: re.Match[str]) -> Stamp:
    hour = int(stamp["hour"])
    if stamp["half"]:
        hour = hour % 12 + (12 if stamp["half"] == "p" else 0)
    return hour, int(stamp["minute"] or 0), int(stamp["second"] or 0)


def _lone_date(stamp: re.Match[str], orders: Iterable[str]) -> Stamp:
    """In a series that has no one form. What only looks like a date counts as its numbers."""
    if stamp.groupdict().get("a") is None or len(stamp.groupdict().get("year") or "") == 4:
        for day in next(filter(None, (_dates([stamp], order) for order in orders)), []):
            return day.year, day.month, day.day
    return tuple(int(digits) for digits in re.findall(r"\d+", stamp[0]))


def _dates(written: list[re.Match[str]], order: str) -> list[date]:
    """None at all, unless each is a date in that order."""
    try:
        return [_date(stamp.groupdict(), order) for stamp in written]
    except ValueError:
        return []


def _date(parts: dict[str, str], order: str) -> date:
    year, month, day = parts.get("year"), parts.get("month", ""), parts.get("day")
    if "a" in parts and order == "year-first":
        if len(year or "") != 2:
            raise ValueError("its year is not in front")
        year, month, day = parts["a"], parts["b"], year
    elif "a" in parts:
        day, month = (parts["a"], parts["b"]) if order == "day-first" else (parts["b"], parts["a"])
    century = 2000 if len(year or "") == 2 else 0
    return date(century + int(year or NO_YEAR), MONTHS.get(month) or int(month), int(day or 1))


def _first_of_season(days: list[date]) -> date:
    """Dates without a year may run past New Year: they begin after their longest pause."""
    months = sorted({day.month for day in days})
    pauses = {month: (month - months[at - 1]) % 12 for at, month in enumerate(months)}
    return date(NO_YEAR, max(pauses, key=pauses.__getitem__, default=1), 1)


def _is_whole_date(stamp: Stamp) -> bool:
    return len(stamp) == 3 and stamp[0] > NO_YEAR + 1
