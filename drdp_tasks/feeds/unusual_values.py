"""DuckDB casts plain numbers and dates. Only the distinct others are read in Python."""

from collections.abc import Callable
from functools import partial
from zoneinfo import ZoneInfo

import pyarrow as pa

from drdp_tasks.common.names import fold
from drdp_tasks.feeds import conventions, currencies, values
from drdp_tasks.feeds.columns import TYPES, Column
from drdp_tasks.feeds.conventions import Convention, Written
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.settings import Settings

PLAIN = {
    "DATE": r"[12]\d{3}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?",
    # Not 1.299, which may be a thousand and more.
    "DOUBLE": r"\d+(\.(\d\d?|\d{4,}))?|0\.\d+|\d{4,}\.\d+|\d(\.\d+)?e[+-]\d+",
    "BOOLEAN": "true|false",
}


def read_unusual_values(
    db: Database, columns: list[Column], settings: Settings
) -> tuple[list[str], list[str]]:
    """Make a table `unusual_<column>` (text, value, empty, is_foreign) where one is needed.

    Gives the names of those columns, and notes on how the file was read.
    """
    zone = ZoneInfo(settings.timezone)
    readers: dict[str, Callable[[str], values.Readings]] = {
        "date": partial(values.read_date, zone=None),
        "week": values.read_week,
        "number": values.read_number,
        "percent": values.read_percent,
        "count": values.read_number,
        "flag": values.read_flag,
    }
    written: dict[str, list[Written]] = {kind: [] for kind in PLAIN}
    for column in columns:
        kind, read = TYPES[column.kind], readers[column.kind]
        read = partial(values.read_date, zone=zone) if column.is_moment else read
        unusual = f"text != '' AND NOT regexp_full_match(text, '{PLAIN[kind]}')"
        written[kind] += _written(db, column, unusual, read)
    # Plain 499.50 shows a decimal point, which matters only where the file may have commas.
    if any(each.ambiguous or each.demands == "," for each in written["DOUBLE"]):
        plain = f"regexp_full_match(text, '{PLAIN['DOUBLE']}')"
        with_point = f"{plain} AND text LIKE '%.%' AND text NOT LIKE '%e%'"
        for column in columns:
            if TYPES[column.kind] == "DOUBLE":
                written["DOUBLE"] += _written(db, column, with_point, values.read_number)

    chosen = {
        "DATE": conventions.decide("date_order", settings.input.date_order, written["DATE"]),
        "DOUBLE": conventions.decide(
            "decimal_mark", settings.input.decimal_mark, written["DOUBLE"]
        ),
        "BOOLEAN": Convention(values.ANY, strict=True),
    }
    foreign, notes = currencies.foreign_amounts(db, written["DOUBLE"], settings.input.currency)
    names = []
    for column in columns:
        kind = TYPES[column.kind]
        if texts := [each for each in written[kind] if each.column == column.name]:
            table = {
                "text": [each.text for each in texts],
                "value": [chosen[kind].value_of(each) for each in texts],
                "empty": [values.is_empty(fold(each.text), kind == "DATE") for each in texts],
                "is_foreign": [each.text in foreign for each in texts],
            }
            db.attach(f"unusual_{column.name}", pa.table(table))
            names.append(column.name)
    return names, notes + [convention.note for convention in chosen.values() if convention.note]


def _written(
    db: Database, column: Column, condition: str, read: Callable[[str], values.Readings]
) -> list[Written]:
    """The column's distinct texts that meet the condition."""
    texts = f"SELECT {column.name} AS text, count(*) FROM cells WHERE broken IS NULL GROUP BY ALL"
    rows = db.run(f"FROM ({texts}) WHERE {condition} ORDER BY text")
    return [Written(column.name, text, cells, read(fold(text))) for text, cells in rows]
