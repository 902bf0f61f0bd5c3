"""The terms in which a feed is declared. `schema.py` and `contract_feeds.py` have the feeds."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Literal

# A `name` is text whose spellings are made one; an `id` is only trimmed.
Kind = Literal["id", "name", "date", "week", "number", "percent", "count", "flag"]
TYPES = {
    "date": "DATE", "week": "DATE", "number": "DOUBLE", "percent": "DOUBLE", "count": "DOUBLE",
    "flag": "BOOLEAN",
}  # fmt: skip

NAMES_OF_RESOURCES = ("accommodation", "room_type", "outbound_flight", "inbound_flight")


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = True  # in the header
    may_be_empty: bool = False
    default: str = "NULL"  # as SQL
    signed: bool = False
    is_whole: bool = True  # of a count
    open_ended: bool = False  # a date that may be 9999-12-31
    is_moment: bool = False  # a date that belongs in the workspace's zone. Others are as written
    # Older files may have a column of that name, which holds something else.
    shares_its_name: bool = False
    if_absent: str | None = None  # its default as the user is told it, where that matters
    is_stored: bool = True  # else it only helps to fill other columns
    stands_in_for: str | None = None  # in the rows that leave that column empty
    only_adds: bool = False  # of a stand-in that may be left out, and is nothing without the others
    spelt_as: str | None = None  # the kind of name that it holds, if not its own
    words: tuple[str, ...] = ()  # all that it may hold. Each begins with ours, then its synonyms
    excused_if: str = "false"  # SQL for the rows in which it may be empty or negative


def optional(name: str, kind: Kind, default: str = "NULL", **more: Any) -> Column:
    return Column(name, kind, False, True, default, **more)


def helper(name: str, kind: Kind, **more: Any) -> Column:
    return optional(name, kind, is_stored=False, **more)


@dataclass(frozen=True)
class Grid:
    """A wide form of a feed, with a column for each room type, season or currency."""

    title: str  # a pattern for the titles of those columns. Its groups are named after ours
    value: str  # the column of ours that their cells hold

    @property
    def columns(self) -> set[str]:
        return {*re.compile(self.title).groupindex, self.value}


@dataclass(frozen=True)
class Feed:
    name: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    faults: tuple[tuple[str, str], ...] = ()  # an SQL condition, and the reason to refuse for it
    # More flags of a row, as SQL. Beside each column there are no_<name> and has_<name>, for an
    # empty cell and for the column in the header.
    flags: tuple[tuple[str, str], ...] = ()
    counts_from_own_dates: bool = False
    stop_flag: tuple[str, bool] | None = None  # the column and the value that stop a sale
    reads_other_columns: bool = False
    # A row that leaves its file ends, by a last version in which this column is empty.
    ends_by_emptying: str | None = None
    # Inboxes may hold other files of that name, from before there was such a feed.
    shares_its_name: bool = False
    other_names: tuple[str, ...] = ()  # with which its files may begin
    grids: tuple[Grid, ...] = ()
    amount: str = ""  # the column that is in the row's `currency`, where that may be any
    derived: tuple[str, ...] = ()  # stored columns that the reader makes, and no file has

    @property
    def stored(self) -> list[str]:
        """The columns of its table, besides those of the version."""
        given = [c.name for c in self.columns if c.is_stored and c.name != "valid_from"]
        return [*given, *self.derived]

    @property
    def identifiers(self) -> list[Column]:
        """The columns by which rows of the feeds find each other."""
        return [c for c in self.columns if c.name.endswith("_id") or c.name in NAMES_OF_RESOURCES]

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def given_by(self, present: Collection[str]) -> set[str]:
        """Those columns, and the ones that they stand in for."""
        needed = [c for c in self.columns if c.stands_in_for and not c.only_adds]
        lacking = {column.stands_in_for for column in needed if column.name not in present}
        return {*present, *filter(None, {column.stands_in_for for column in needed} - lacking)}

    def converts(self, present: Collection[str]) -> bool:
        """Whether a file of those columns may have any currency. Flat catalogues have only ours."""
        is_flat = self.name == "flights" and not {"day", "currency"} & {*present}
        return bool(self.amount) and not is_flat

    def dated(self) -> "Feed":
        return replace(
            self, columns=(*self.columns, optional("valid_from", "date", is_moment=True))
        )
