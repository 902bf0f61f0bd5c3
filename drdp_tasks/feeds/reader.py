"""One reader for every feed: a file becomes the table `incoming`.

`incoming` has each row's `line`, the feed's columns in their types, the `fault` for which the row
is refused, if any, and whether it `may_stop` a sale. Plain values are cast by DuckDB; only the
distinct others go to Python.
"""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import duckdb
import pyarrow as pa

from drdp_tasks.common.names import fold
from drdp_tasks.errors import NotOfItsFeed, UnreadableFile, UsageError
from drdp_tasks.feeds import conventions, values
from drdp_tasks.feeds.cells import is_total
from drdp_tasks.feeds.conventions import Convention, Written
from drdp_tasks.feeds.header import Header, Reading, find_header, title_key
from drdp_tasks.feeds.schema import Column, Feed
from drdp_tasks.feeds.spellings import respell
from drdp_tasks.feeds.text_files import read_text
from drdp_tasks.feeds.unreadable_cells import is_error_value, is_error_value_sql
from drdp_tasks.feeds.workbooks import read_workbook
from drdp_tasks.workspace.database import Database, literal
from drdp_tasks.workspace.settings import Settings

TYPES = {"date": "DATE", "week": "DATE", "number": "DOUBLE", "count": "DOUBLE", "flag": "BOOLEAN"}
PLAIN = {
    "DATE": r"[12]\d{3}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?",
    # Not 1.299, which may be a thousand and more.
    "DOUBLE": r"\d+(\.(\d\d?|\d{4,}))?|0\.\d+|\d{4,}\.\d+|\d(\.\d+)?e[+-]\d+",
    "BOOLEAN": "true|false",
}
NUMERIC = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT", "FLOAT", "DOUBLE", "DECIMAL")
NEAR_MISS = 0.75  # how alike two titles must be
LARGEST = {"number": 1e12, "count": 1e6}


def read_file(db: Database, path: Path, feed: Feed, settings: Settings) -> Reading:
    """Fill `incoming`. The table `spellings` tells how names are spelt so far."""
    try:
        reading = _read_cells(db, path, _without_ignored(feed, settings), settings)
    except UnreadableFile as error:
        raise NotOfItsFeed(str(error)) from None
    types = {name: kind for name, kind, *_ in db.run("DESCRIBE cells")[2:]}
    _drop_blank_and_total_rows(db, types)
    set_aside = _holding_something_else(db, feed, types)
    types = {name: kind for name, kind in types.items() if name not in set_aside}
    columns = [column for column in feed.columns if column.name in types]
    as_text = [c for c in columns if c.kind in TYPES and types[c.name] == "VARCHAR"]
    unusual, notes = _read_unusual_values(db, as_text, settings)
    joins = [f"LEFT JOIN unusual_{name} ON cells.{name} = unusual_{name}.text" for name in unusual]
    typed, final, faults = [], [], []
    for column in feed.columns:
        value, empty = _typed(column, types.get(column.name), column.name in unusual, settings)
        cell = f"cells.{column.name}::VARCHAR" if column.name in types else "''"
        typed.append(f"{value} AS {column.name}, {empty} AS no_{column.name}")
        typed.append(f"{cell} AS raw_{column.name}")
        final.append(_final(column))
        faults += _faults(column) if column.name in types else []
    for other in reading.header.others.keys() & types.keys():
        typed.append(f"nullif(trim({other}), '') AS {other}")
        final.append(other)
    faults += [f"WHEN {condition} THEN {literal(reason)}" for condition, reason in feed.faults]
    db.run(f"""
        CREATE OR REPLACE TEMP TABLE incoming AS
        SELECT line, {", ".join(final)}, {_may_stop(feed)} AS may_stop,
               CASE WHEN broken IS NOT NULL THEN broken {" ".join(faults)} END AS fault
        FROM (SELECT line, broken, {", ".join(typed)} FROM cells {" ".join(joins)})
    """)
    db.run("DROP TABLE cells")
    respell(db, [column.name for column in columns if column.kind == "name"])
    notes += [
        f"has no numbers in its column {name}, which is not read. {how_to_ignore(feed, name)}"
        for name in set_aside
    ]
    notes += _near_misses(reading.header, _without_ignored(feed, settings))
    return Reading(reading.header, reading.notes + notes)


def _near_misses(header: Header, feed: Feed) -> Iterator[str]:
    """Other columns are ignored, but a misspelt term of a contract would cost money."""
    others = {title_key(header.titles[at]): header.titles[at] for at in header.others.values()}
    for column in feed.columns:
        if column.shares_its_name and column.name not in dict(header.found):
            for key in difflib.get_close_matches(title_key(column.name), others, 1, NEAR_MISS):
                yield f"has a column {others[key]}, which is not read. Did you mean {column.name}?"


def how_to_ignore(feed: Feed, column: str) -> str:
    return f'If it means something else, set input.ignore.{feed.name} = ["{column}"].'


def _without_ignored(feed: Feed, settings: Settings) -> Feed:
    ignored = next((names for of, names in settings.input.ignore.items() if of == feed.name), [])
    optional = [column.name for column in feed.columns if not column.required]
    for name in set(ignored) - set(optional):
        raise UsageError(
            f"input.ignore.{feed.name} names {name}, but can only name: {', '.join(optional)}."
        )
    return replace(feed, columns=tuple(each for each in feed.columns if each.name not in ignored))


def _holding_something_else(db: Database, feed: Feed, types: Mapping[str, str]) -> list[str]:
    """The columns that have only words, such as yes and no, where ours has numbers."""
    names = []
    for column in feed.columns:
        if column.shares_its_name and types.get(column.name) == "VARCHAR":
            cells = db.run(f"SELECT DISTINCT {column.name} FROM cells WHERE {column.name} NOTNULL")
            texts = [text for (text,) in cells if fold(text) not in values.EMPTY]
            if texts and not any(re.search(r"\d", text) or is_error_value(text) for text in texts):
                names.append(column.name)
    return names


def _read_cells(db: Database, path: Path, feed: Feed, settings: Settings) -> Reading:
    """Fill `cells`."""
    own_names = _own_names(feed, settings)
    suffix = path.suffix.lower()
    try:
        if suffix == ".parquet":
            return Reading(_read_parquet(db, path, feed, own_names), [])
        if suffix in (".xlsx", ".xlsm"):
            return read_workbook(db, path, feed, own_names)
        if suffix in (".csv", ".tsv", ".txt", ".gz"):
            return Reading(read_text(db, path, feed, own_names, settings.input.encoding), [])
    except (FileNotFoundError, PermissionError) as error:
        raise UnreadableFile(f"cannot be opened: {error.strerror}.") from None
    raise UnreadableFile("is not CSV, Parquet or xlsx. Save it as one, or remove it.")


def _own_names(feed: Feed, settings: Settings) -> Mapping[str, str]:
    own_names = next((own for of, own in settings.input.columns.items() if of == feed.name), {})
    known = [column.name for column in feed.columns]
    for name in own_names.keys() - known:
        nearest = difflib.get_close_matches(name, known, 1, 0)[0]
        raise UsageError(
            f"unknown setting input.columns.{feed.name}.{name}; the nearest known one is "
            f'{nearest}. Write our name first: {nearest} = "your name".'
        )
    return own_names


def _read_parquet(db: Database, path: Path, feed: Feed, own_names: Mapping[str, str]) -> Header:
    try:
        db.attach("parquet_rows", path)
        described = db.run("DESCRIBE parquet_rows")
        header = find_header([[row[0] for row in described]], feed, own_names)
        wanted = {column.name: TYPES.get(column.kind) for column in feed.columns}
        columns = ", ".join(
            f"{_kept(f'#{at + 1}', described[at][1], wanted.get(name))} AS {name}"
            for name, at in header.positions(feed).items()
        )
        db.run(
            "CREATE OR REPLACE TEMP TABLE cells AS SELECT row_number() OVER () AS line, "
            f"NULL::VARCHAR AS broken, {columns} FROM parquet_rows"
        )
    except duckdb.Error as error:
        if isinstance(error, duckdb.OutOfMemoryException):
            raise
        cause = str(error).splitlines()[0]
        raise UnreadableFile(f"is damaged or half-written ({cause}). Copy it again.") from None
    return header


def _kept(cell: str, has: str, wanted: str | None) -> str:
    """A Parquet value as it is where its type suits, else as the text that a person would type."""
    numeric = has.removeprefix("U").startswith(NUMERIC)
    if numeric and wanted == "DOUBLE":
        # By way of text, a 32-bit 499.99 stays 499.99. NaN is how pandas writes an empty cell.
        exact = f"{cell}::VARCHAR" if has == "FLOAT" else cell
        return f"nullif({exact}::DOUBLE, 'nan')"
    if wanted == "DATE" and has.startswith(("DATE", "TIMESTAMP")):
        return cell
    if numeric:
        return rf"nullif(regexp_replace({cell}::VARCHAR, '\.0+$', ''), 'nan')"
    return f"{cell}::VARCHAR"


def _drop_blank_and_total_rows(db: Database, types: Mapping[str, str]) -> None:
    texts = [f"trim({name}::VARCHAR)" for name in types]
    blank = " AND ".join(f"coalesce({text}, '') = ''" for text in texts)
    db.run(f"DELETE FROM cells WHERE broken IS NULL AND {blank}")
    last = "line = (SELECT max(line) FROM cells)"
    for row in db.run(f"SELECT {', '.join(texts)} FROM cells WHERE {last}"):
        filled = [cell for cell in row if cell and not is_error_value(cell)]
        # Beside its label a totals row has only sums, which sets it apart from a hotel "Total".
        labels = [cell for cell in filled if not values.read_number(fold(cell))]
        if len(labels) == 1 and is_total(labels[0]):
            db.run(f"DELETE FROM cells WHERE {last}")


def _read_unusual_values(
    db: Database, columns: list[Column], settings: Settings
) -> tuple[list[str], list[str]]:
    """Make a table `unusual_<column>` (text, value, empty) for each column that needs one.

    Gives the names of those columns, and notes on how the file was read.
    """
    zone = ZoneInfo(settings.timezone)
    readers: dict[str, Callable[[str], values.Readings]] = {
        "date": partial(values.read_date, zone=zone),
        "week": partial(values.read_week, zone=zone),
        "number": values.read_number,
        "count": values.read_number,
        "flag": values.read_flag,
    }
    written: dict[str, list[Written]] = {kind: [] for kind in PLAIN}
    for column in columns:
        kind, read = TYPES[column.kind], readers[column.kind]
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
    names = []
    for column in columns:
        kind = TYPES[column.kind]
        if texts := [each for each in written[kind] if each.column == column.name]:
            table = {
                "text": [each.text for each in texts],
                "value": [chosen[kind].value_of(each) for each in texts],
                "empty": [fold(each.text) in values.EMPTY for each in texts],
            }
            db.attach(f"unusual_{column.name}", pa.table(table))
            names.append(column.name)
    return names, [convention.note for convention in chosen.values() if convention.note]


def _written(
    db: Database, column: Column, condition: str, read: Callable[[str], values.Readings]
) -> list[Written]:
    """The column's distinct texts that meet the condition."""
    texts = f"SELECT {column.name} AS text, count(*) FROM cells WHERE broken IS NULL GROUP BY ALL"
    rows = db.run(f"FROM ({texts}) WHERE {condition} ORDER BY text")
    return [Written(column.name, text, cells, read(fold(text))) for text, cells in rows]


def _typed(column: Column, has: str | None, unusual: bool, settings: Settings) -> tuple[str, str]:
    """SQL for a cell's value, and for whether it is empty."""
    cell, kind = f"cells.{column.name}", TYPES.get(column.kind, "VARCHAR")
    if has is None:
        return f"NULL::{kind}", "true"
    if kind == "VARCHAR":
        # Excel keeps leading zeros as ="007".
        bare = f"""if(starts_with({cell}, '="') AND ends_with({cell}, '"'), {cell}[3:-2], {cell})"""
        value = f"nullif(nfc_normalize(trim(replace({bare}, chr(9), ' '))), '')"
        return value, f"{value} IS NULL"
    if has == "TIMESTAMP WITH TIME ZONE":
        return f"timezone({literal(settings.timezone)}, {cell})::DATE", f"{cell} IS NULL"
    value = f"try_cast({cell} AS {kind})"
    empty = f"coalesce({cell}, '') = ''" if has == "VARCHAR" else f"{cell} IS NULL"
    if unusual:
        found = f"unusual_{column.name}"
        value = f"if({found}.text IS NULL, {value}, {found}.value::{kind})"
        empty = f"coalesce({found}.empty, {empty})"
    return value, empty


def _faults(column: Column) -> list[str]:
    name = column.name
    faults = []
    if column.kind in TYPES:
        noun = {"DATE": "a date", "DOUBLE": "a number", "BOOLEAN": "yes or no"}[TYPES[column.kind]]
        faults.append((f"{name} IS NULL AND NOT no_{name}", f"is not {noun}"))
    else:
        faults.append((is_error_value_sql(name), "is an error value"))
    if column.kind in LARGEST:
        faults.append((f"abs({name}) > {LARGEST[column.kind]}", "is infinite or far too large"))
        faults += [] if column.signed else [(f"{name} < 0", "is negative")]
        faults += [(f"{name} != round({name})", "is not whole")] if column.kind == "count" else []
    if column.kind in ("date", "week"):
        last = 9999 if column.open_ended else 2099
        outside = f"{name} NOT BETWEEN '1900-01-01' AND '{last}-12-31'"
        faults.append((outside, f"is outside the limits of 1900 to {last}"))
    cases = [f"WHEN {when} THEN '{name} {why}: ' || left(raw_{name}, 60)" for when, why in faults]
    return cases if column.may_be_empty else [f"WHEN no_{name} THEN '{name} is empty'", *cases]


def _may_stop(feed: Feed) -> str:
    """SQL for whether a row asks for a stop-sale, or has something unreadable in that cell."""
    if not feed.stop_flag:
        return f"coalesce({feed.stops_if}, false)"
    flag, stopping = feed.stop_flag
    return f"coalesce({flag} = {stopping}, NOT no_{flag})"


def _final(column: Column) -> str:
    value = (
        f"try(date_trunc('week', {column.name})::DATE)" if column.kind == "week" else column.name
    )
    return f"coalesce({value}, {column.default}) AS {column.name}"
