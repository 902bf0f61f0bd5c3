"""One reader for every feed: a file becomes the table `cells`, and that the table `incoming`.

`incoming` has each row's `line`, the feed's columns in their types, the `fault` for which the row
is refused, if any, and whether it `may_stop` a sale.
"""

import difflib
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from drdp_tasks.common.names import fold
from drdp_tasks.errors import UsageError
from drdp_tasks.feeds import currencies, doubtful_cells, grids, layouts, parties, values
from drdp_tasks.feeds.cells import is_filled
from drdp_tasks.feeds.columns import TYPES, Column, Feed
from drdp_tasks.feeds.file_kinds import read_cells, types_of_cells
from drdp_tasks.feeds.header import FeedColumns, Header, Reading
from drdp_tasks.feeds.mappings import read_mapped
from drdp_tasks.feeds.recipes import Recipe
from drdp_tasks.feeds.spellings import respell
from drdp_tasks.feeds.statuses import read_statuses
from drdp_tasks.feeds.titles import spellings_of, title_key
from drdp_tasks.feeds.typed_rows import type_rows
from drdp_tasks.feeds.unreadable_cells import is_error_value
from drdp_tasks.feeds.unusual_values import read_unusual_values
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.settings import Settings

TIME_OF_DAY = r"\D*\d\d?([:.hu]\d\d(:\d\d)?)?\D*"


def read_file(
    db: Database, path: Path, feed: Feed, settings: Settings, recipe: Recipe | None = None
) -> Reading:
    """Fill `incoming`. The table `spellings` tells how names are spelt so far."""
    recipe = recipe or Recipe.of(feed.name, settings)
    wanted = wanted_columns(feed, recipe)
    if recipe.mapping is None:
        reading = read_cells(db, path, wanted, settings)
    else:
        reading = read_mapped(db, path, wanted, recipe.mapping, settings)

    if reading.header.grid:
        reading = grids.unfold(db, reading)

    types, notes = dict(types_of_cells(db)), list(reading.notes)
    for name in _holding_something_else(db, feed, reading.header, types):
        del types[name]
        figures = "dates" if feed.column(name).kind == "date" else "numbers"
        notes.append(
            f"has no {figures} in its column {name}, which is not read. {how_to_ignore(feed, name)}"
        )
    notes += doubtful_cells.midnights_in_utc(db, feed, types, settings)
    if feed.name == "bookings":
        notes += doubtful_cells.contradictions(db, types, settings)
        notes += parties.read_parties(db, types)
    for name in _needless_stand_ins(db, feed, types):
        del types[name]
    doubtful_cells.refuse_rounded_ids(db, feed, types)
    notes += read_statuses(db, types, settings.input)
    if feed.converts(types):
        currencies.read_codes(db, feed, types)
    elif "currency" in types:
        notes += currencies.read_currency_column(db, feed, settings.input.currency)

    columns = [column for column in feed.columns if column.name in types]
    as_text = [c for c in columns if c.kind in TYPES and types[c.name] == "VARCHAR"]
    unusual, on_values = read_unusual_values(db, as_text, settings)
    type_rows(db, feed, types, unusual, settings)
    db.run("DROP TABLE cells")
    if feed.name == "exchange_rates":
        notes += currencies.rebase(db, settings.input.currency)
    notes += doubtful_cells.odd_percentages(db, feed)
    if recipe.mapping is not None:
        _name_keys_in_faults(db, feed)
    respell(db, [column for column in columns if column.kind == "name"])
    return layouts.describe(replace(reading, notes=notes + on_values), wanted, types, recipe.ignore)


def how_to_ignore(feed: Feed, column: str) -> str:
    return f'If it means something else, set input.ignore.{feed.name} = ["{column}"].'


def wanted_columns(feed: Feed, recipe: Recipe) -> FeedColumns:
    known = [column.name for column in feed.columns]
    for name in recipe.columns.keys() - known:
        nearest = difflib.get_close_matches(name, known, 1, 0)[0]
        raise UsageError(
            f"unknown setting input.columns.{feed.name}.{name}; the nearest known one is "
            f'{nearest}. Write our name first: {nearest} = "your name".'
        )
    optional = [column.name for column in feed.columns if not column.required]
    for name in set(recipe.ignore) - set(optional):
        raise UsageError(
            f"input.ignore.{feed.name} names {name}, but can only name: {', '.join(optional)}."
        )
    columns = tuple(column for column in feed.columns if column.name not in recipe.ignore)
    return FeedColumns(replace(feed, columns=columns), recipe.columns)


def _holding_something_else(
    db: Database, feed: Feed, header: Header, types: Mapping[str, str]
) -> list[str]:
    """The columns that have only words where ours has figures, and whose title may be chance."""
    titles = {name: title_key(header.titles[at]) for name, at in header.found}
    names = []
    for column in feed.columns:
        if column.required or column.kind not in TYPES or types.get(column.name) != "VARCHAR":
            continue
        is_other_spelling = titles[column.name] in map(
            title_key, spellings_of(feed.name, column.name)
        )
        if column.shares_its_name or is_other_spelling:
            cells = db.run(f"SELECT DISTINCT {column.name} FROM cells WHERE {column.name} NOTNULL")
            texts = [text for (text,) in cells if fold(text) not in values.EMPTY]
            if texts and not any(_may_be(column, text) or is_error_value(text) for text in texts):
                names.append(column.name)
    return names


def _may_be(column: Column, text: str) -> bool:
    """A hotel's `check_in` is often a time of day."""
    is_a_time = column.kind == "date" and re.fullmatch(TIME_OF_DAY, fold(text))
    return bool(re.search(r"\d", text) and not is_a_time)


def _needless_stand_ins(db: Database, feed: Feed, types: Mapping[str, str]) -> list[str]:
    """A stand-in is read only in the rows that need it, so what it has elsewhere is no fault."""
    names = []
    for column in feed.columns:
        if column.name not in types or not (main := column.stands_in_for):
            continue
        if main not in feed.given_by(types.keys() - {main}):  # children alone are no party
            names.append(column.name)
        elif main in types:
            filled = db.value(f"UPDATE cells SET {column.name} = NULL WHERE {is_filled(main)}")
            names += [column.name] if filled == db.value("SELECT count(*) FROM cells") else []
    return names


def _name_keys_in_faults(db: Database, feed: Feed) -> None:
    """A row of a mapping's result is hard to find by its number."""
    key = f"concat_ws(' ', {', '.join(feed.key)})"
    db.run(
        f"UPDATE incoming SET fault = fault || ' (the mapped row of ' || {key} || ')' "
        f"WHERE fault IS NOT NULL AND {key} != ''"
    )
