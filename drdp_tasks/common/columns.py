"""Tables as typed arrays. A class declares each column once, as a field of the same name."""

from dataclasses import MISSING, dataclass, field, fields
from enum import IntEnum
from typing import Any, Self, TypeAlias

import numpy as np
import pyarrow as pa

from drdp_tasks.common.arrays import Flags, Floats, Ints, array_of
from drdp_tasks.errors import UsageError

# Text stays in Arrow, which needs no Python object for a row. `.to_pylist()` gives those.
Texts: TypeAlias = pa.ChunkedArray


@dataclass(frozen=True)
class Columns:
    @classmethod
    def names(cls) -> list[str]:
        return [each.name for each in fields(cls)]

    @classmethod
    def from_table(cls, table: pa.Table, **given: Any) -> Self:
        """Each field from the column of its name, unless it is given."""
        columns = dict(given)
        for each in fields(cls):
            if each.name in given:
                continue
            if each.name not in table.column_names and each.default is not MISSING:
                columns[each.name] = np.full(len(table), each.default)
            else:
                column = table[each.name]
                columns[each.name] = column if column.type == pa.string() else array_of(column)
        return cls(**columns)

    def take(self, rows: Ints) -> Self:
        columns = {name: getattr(self, name) for name in self.names()}
        return type(self)(**{
            name: column[rows] if isinstance(column, np.ndarray) else column.take(rows)
            for name, column in columns.items()
        })  # fmt: skip


def for_old_runs(value: float) -> Any:
    """Declares a new column, with the value of all rows in a table that was stored without it."""
    return field(default=value)


def in_row_order(values: Any) -> Floats:
    """As a new array. A pandas object that was sorted or grouped would land on the wrong rows."""
    if hasattr(values, "iloc") and not np.array_equal(values.index, np.arange(len(values))):
        raise UsageError(
            "Its result has an index other than 0, 1, 2 and so on. Put its rows in the order of "
            "the products that it was given, such as with sort_index(), and give its to_numpy()."
        )
    return np.array(values, float)


def is_one_of(column: pa.ChunkedArray, *words: str) -> Flags:
    """For a column of few distinct texts, each of which is looked at once."""
    coded = column.dictionary_encode().combine_chunks()
    fits = np.array([word in words for word in coded.dictionary.to_pylist()] + [False])
    is_one: Flags = fits[coded.indices.fill_null(-1).to_numpy()]
    return is_one


def days_of(dates: pa.ChunkedArray) -> Ints:
    """Since 1970, and 0 where there is none."""
    return array_of(dates.cast(pa.int32()).fill_null(0))


def texts_differ(ours: pa.ChunkedArray, theirs: pa.ChunkedArray) -> Flags:
    """For columns of few distinct texts."""
    both = pa.chunked_array(
        [chunk for each in (ours, theirs) for chunk in each.cast(ours.type).chunks]
    )
    codes = both.combine_chunks().indices.to_numpy()
    return np.array(codes[: len(ours)] != codes[len(ours) :])


def with_texts(
    column: pa.ChunkedArray, rows: Ints, texts: list[str], which: Ints
) -> pa.ChunkedArray:
    """A column of few distinct texts, in which each of those rows has `texts[which]`."""
    coded = column.combine_chunks()
    known = {text: code for code, text in enumerate(coded.dictionary.to_pylist())}
    codes = np.array(coded.indices, np.int32)
    codes[rows] = np.array([known.setdefault(text, len(known)) for text in texts], np.int32)[which]
    return pa.chunked_array([pa.DictionaryArray.from_arrays(codes, list(known))])


def as_names(values: Ints, members: type[IntEnum]) -> pa.DictionaryArray:
    """The lower-case names of those members, which count from 0."""
    names = [member.name.lower() for member in members]
    return pa.DictionaryArray.from_arrays(values.astype(np.int8), names)


def as_members(names: pa.ChunkedArray, unknown: IntEnum) -> Ints:
    """The reverse of `as_names`. A list that an earlier version stored may have other words."""
    coded, members = names.dictionary_encode().combine_chunks(), type(unknown).__members__
    values = [members.get(name.upper(), unknown) for name in coded.dictionary.to_pylist()]
    return np.take(np.array(values, np.int8), array_of(coded.indices))


def some_rows(table: pa.Table, places: Ints) -> pa.Table:
    """Those in these places, which are in order. All of them need no copy."""
    return table if len(places) == len(table) else table.take(places)


def with_rows(table: pa.Table, places: Ints, rows: pa.Table) -> pa.Table:
    """The table with those rows in these places, which are in order."""
    if len(rows) == len(table):
        return rows.cast(table.schema)
    order = np.arange(len(table))
    order[places] = len(table) + np.arange(len(rows))
    return pa.concat_tables([table, rows.cast(table.schema)]).take(order)


def with_columns(table: pa.Table, columns: dict[str, Any]) -> pa.Table:
    """The table with these columns added or replaced."""
    return pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)
