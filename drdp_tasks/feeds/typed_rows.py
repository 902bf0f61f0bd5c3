"""From `cells` to `incoming`: each value in its type, and each row with its fault, if any."""

from collections.abc import Mapping

from drdp_tasks.feeds.columns import TYPES, Column, Feed
from drdp_tasks.feeds.titles import title_key
from drdp_tasks.feeds.unreadable_cells import is_error_value_sql
from drdp_tasks.feeds.values import NO_DATES
from drdp_tasks.workspace.database import Database, literal
from drdp_tasks.workspace.settings import Settings

LARGEST = {"number": 1e12, "percent": 1e6, "count": 1e6}
FIRST_YEAR = 1900


def type_rows(
    db: Database, feed: Feed, types: Mapping[str, str], unusual: list[str], settings: Settings
) -> None:
    """`types` are those of the cells that are read. `unusual` have a table of unusual values."""
    joins = [f"LEFT JOIN unusual_{name} ON cells.{name} = unusual_{name}.text" for name in unusual]
    typed, final, faults = [], [], []
    for column in feed.columns:
        name = column.name
        value, empty = _typed(column, types.get(name), name in unusual, settings)
        if name in unusual and column.kind == "number" and feed.name == "bookings":
            # A booking in another currency takes its seats, and like a free one has no price.
            value = f"if(unusual_{name}.is_foreign, 0, {value})"
        elif name in unusual:
            typed.append(f"unusual_{name}.is_foreign AS foreign_{name}")
            faults.append(f"WHEN foreign_{name} THEN '{name} is in another currency'")
        cell = f"cells.{name}::VARCHAR" if name in types else "''"
        typed.append(f"{value} AS {name}, {empty} AS no_{name}")
        typed.append(f"{cell} AS raw_{name}, {name in types} AS has_{name}")
        final += [_final(column)] if column.is_stored or column.kind == "name" else []
        faults += _faults(column) if name in types else []
    for other in types.keys() - {column.name for column in feed.columns}:
        typed.append(f"nullif(trim({other}), '') AS {other}")
        final.append(other)
    faults += [f"WHEN {condition} THEN {literal(reason)}" for condition, reason in feed.faults]

    rows = f"SELECT line, broken, {', '.join(typed)} FROM cells {' '.join(joins)}"
    for name, condition in feed.flags:
        rows = f"SELECT *, {condition} AS {name} FROM ({rows})"
        final.append(name)
    db.run(f"""
        CREATE OR REPLACE TEMP TABLE incoming AS
        SELECT line, {", ".join(final)}, {_may_stop(feed)} AS may_stop,
               CASE WHEN broken IS NOT NULL THEN broken {" ".join(faults)} END AS fault
        FROM ({rows})
    """)
    if feed.name == "bookings" and "currency" in types:
        db.run("UPDATE incoming SET price = 0 WHERE is_foreign")


def _typed(column: Column, has: str | None, unusual: bool, settings: Settings) -> tuple[str, str]:
    """SQL for a cell's value, and for whether it is empty."""
    cell, kind = f"cells.{column.name}", TYPES.get(column.kind, "VARCHAR")
    if has is None:
        return f"NULL::{kind}", "true"
    if kind == "VARCHAR":
        # Excel keeps leading zeros as ="007".
        bare = f"""if(starts_with({cell}, '="') AND ends_with({cell}, '"'), {cell}[3:-2], {cell})"""
        value = f"nullif(nfc_normalize(trim(replace({bare}, chr(9), ' '))), '')"
        return _in_our_words(value, column.words), f"{value} IS NULL"
    if has == "TIMESTAMP WITH TIME ZONE":
        cell = f"timezone({literal(settings.timezone)}, {cell})"
    value = f"try_cast({cell} AS {kind})"
    empty = f"coalesce({cell}, '') = ''" if has == "VARCHAR" else f"{cell} IS NULL"
    if unusual:
        found = f"unusual_{column.name}"
        value = f"if({found}.text IS NULL, {value}, {found}.value::{kind})"
        empty = f"coalesce({found}.empty, {empty})"
    if kind == "DATE" and column.may_be_empty:
        # People write an early valid_from on purpose, for always.
        nothing = [day for day in NO_DATES if column.name != "valid_from" or day.year < FIRST_YEAR]
        is_no_date = f"coalesce({value} IN ({', '.join(map(literal, nothing))}), false)"
        value, empty = f"if({is_no_date}, NULL, {value})", f"({empty} OR {is_no_date})"
    return value, empty


def _in_our_words(value: str, words: tuple[str, ...]) -> str:
    cases = [
        f"WHEN '{title_key(word)}' THEN '{synonyms[0]}'"
        for synonyms in map(str.split, words)
        for word in synonyms
    ]
    letters = f"regexp_replace(lower({value}), '[^a-z]', '', 'g')"
    return f"CASE {letters} {' '.join(cases)} ELSE {value} END" if words else value


def _faults(column: Column) -> list[str]:
    name = column.name
    faults = []
    if column.kind in TYPES:
        noun = {"DATE": "a date", "DOUBLE": "a number", "BOOLEAN": "yes or no"}[TYPES[column.kind]]
        faults.append((f"{name} IS NULL AND NOT no_{name}", f"is not {noun}"))
    else:
        faults.append((is_error_value_sql(name), "is an error value"))
    if ours := tuple(synonyms.split()[0] for synonyms in column.words):
        faults.append((f"{name} NOT IN {ours}", f"is none of {', '.join(ours)}"))
    if column.kind in LARGEST:
        faults.append((f"abs({name}) > {LARGEST[column.kind]}", "is infinite or far too large"))
        if not column.signed:
            faults.append((f"{name} < 0 AND NOT {column.excused_if}", "is negative"))
        if column.kind == "count" and column.is_whole:
            faults.append((f"{name} != round({name})", "is not whole"))
    if column.kind in ("date", "week"):
        last = 9999 if column.open_ended else 2099
        outside = f"{name} NOT BETWEEN '{FIRST_YEAR}-01-01' AND '{last}-12-31'"
        faults.append((outside, f"is outside the limits of {FIRST_YEAR} to {last}"))
    cases = [f"WHEN {when} THEN '{name} {why}: ' || left(raw_{name}, 60)" for when, why in faults]
    empty = f"WHEN no_{name} AND NOT {column.excused_if} THEN '{name} is empty'"
    return cases if column.may_be_empty else [empty, *cases]


def _may_stop(feed: Feed) -> str:
    """SQL for whether a row asks for a stop-sale, or has something unreadable in that cell."""
    if not feed.stop_flag:
        return "false"
    flag, stopping = feed.stop_flag
    return f"coalesce({flag} = {stopping}, NOT no_{flag})"


def _final(column: Column) -> str:
    value = (
        f"try(date_trunc('week', {column.name})::DATE)" if column.kind == "week" else column.name
    )
    return f"coalesce({value}, {column.default}) AS {column.name}"
