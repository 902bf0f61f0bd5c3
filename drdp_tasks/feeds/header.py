"""Finding the header among a file's first rows, whatever its spelling."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.columns import TYPES, Feed, Grid
from drdp_tasks.feeds.titles import likely_title, spellings_of, title_key

ROWS_SEARCHED = 100


@dataclass(frozen=True)
class Header:
    row: int  # from 0
    titles: Sequence[str]
    found: list[tuple[str, int]]  # a column of the feed, and its position
    missing: list[str]
    above: Sequence[Sequence[str]]  # the rows before it
    grid: Grid | None = None  # if its other columns stand for those of the feed that it lacks

    @property
    def others(self) -> dict[str, int]:
        """The positions of the columns that are not the feed's, each under a name fit for SQL."""
        ours = {at for _, at in self.found}
        return {f"other_{at}": at for at in range(len(self.titles)) if at not in ours}

    @property
    def other_titles(self) -> list[str]:
        return [title for at in self.others.values() if (title := self.titles[at].strip())]

    @property
    def fit(self) -> tuple[bool, int]:
        # Without a known title, the fullest row is the best guess.
        return not self.missing, len(self.found) or len(self.other_titles) - 2**20


@dataclass(frozen=True)
class Reading:
    """How a file was read. Each text is for the user, and goes after the file's name."""

    header: Header
    notes: list[str] = field(default_factory=list)
    layout: str = ""  # which columns were used
    may_mislead: bool = False  # whether that layout deserves a warning


@dataclass(frozen=True)
class FeedColumns:
    """We want the columns of a feed."""

    feed: Feed
    own_names: Mapping[str, str]

    def find_header(self, rows: Sequence[Sequence[str]]) -> Header:
        """The first row that names the most of the wanted columns."""
        candidates = [
            self.as_grid(Header(row, titles, *self.match(titles), above=rows[:row]))
            for row, titles in enumerate(rows[:ROWS_SEARCHED] or [[]])
        ]
        return max(candidates, key=lambda header: header.fit)

    def as_grid(self, header: Header) -> Header:
        """Not if a title looks like another name for the value, as `price` does for `rate`."""
        titles = header.other_titles
        for grid in self.feed.grids:
            fits = set(header.missing) == grid.columns and not likely_title(grid.value, titles)
            if fits and any(re.fullmatch(grid.title, title) for title in titles):
                return replace(header, missing=[], grid=grid)
        return header

    def match(self, titles: Sequence[str]) -> tuple[list[tuple[str, int]], list[str]]:
        """The columns that are found, with their positions, and those that are missing."""
        keys = [title_key(title) for title in titles]
        meaning: dict[str, str] = {}
        for name, key in self.titles_by_rank:
            if key in keys and key not in meaning and name not in meaning.values():
                meaning[key] = name
        found = [(meaning[key], at) for at, key in enumerate(keys) if key in meaning]
        given = self.feed.given_by(meaning.values())
        return found, [c.name for c in self.feed.columns if c.required and c.name not in given]

    @cached_property
    def titles_by_rank(self) -> list[tuple[str, str]]:
        """The user's own name wins, and frees ours: their `price` may be something else."""
        names = [column.name for column in self.feed.columns]
        titles = [(name, own) for name, own in self.own_names.items() if name in names]
        titles += [(name, name) for name in names]
        titles += [(name, each) for name in names for each in spellings_of(self.feed.name, name)]
        return [(name, title_key(title)) for name, title in titles]

    def positions(self, header: Header) -> dict[str, int]:
        """Where each column is. Fails unless every required one is there, and each only once."""
        if header.missing:
            seen = ", ".join(title for title in header.titles if title)[:300] or "nothing"
            raise UnreadableFile(
                f"lacks the column {', '.join(header.missing)} (the header has: {seen}). Add it, "
                f"give your own name for it under [input.columns.{self.feed.name}] in the "
                f"settings, or write mappings/{self.feed.name}.sql.{self.suggestions(header)}"
                f"{self.stand_ins(header)}"
            )
        names = [name for name, _ in header.found]
        if doubled := sorted({name for name in names if names.count(name) > 1}):
            raise UnreadableFile(f"has the column {doubled[0]} twice. Remove or rename one.")
        reads_others = header.grid or self.feed.reads_other_columns
        return dict(header.found) | (header.others if reads_others else {})

    def stand_ins(self, header: Header) -> str:
        """What else would do, where the file has some of it."""
        found, text = dict(header.found), ""
        for main in header.missing:
            parts = [
                c.name for c in self.feed.columns if c.stands_in_for == main and not c.only_adds
            ]
            if any(part in found for part in parts):
                lacking = ", ".join(part for part in parts if part not in found)
                text += f" To do without {main}, it also needs {lacking}."
        return text

    def suggestions(self, header: Header) -> str:
        """The settings that would read ignored columns, where their titles suggest one of ours."""
        titles, text = header.other_titles, ""
        given = self.feed.given_by(dict(header.found))
        for column in self.feed.columns:
            is_needed = not given & {column.name, column.stands_in_for or column.name}
            if is_needed and (title := likely_title(column.name, titles)):
                titles.remove(title)
                quoted = json.dumps(title, ensure_ascii=False)
                setting = f"input.columns.{self.feed.name}.{column.name} = {quoted}"
                text += f" Did you mean {column.name} by {title}? Then set {setting}."
        return text

    def fitting(self, headers: Mapping[str, Header]) -> list[str]:
        """The sheets that could be the one."""
        return [name for name, header in headers.items() if not header.missing]

    def may_be_number(self, name: str) -> bool:
        if self.feed.grids and name.startswith("other_"):
            return True
        return any(c.name == name and TYPES.get(c.kind) == "DOUBLE" for c in self.feed.columns)

    def in_any_currency(self, header: Header) -> set[int]:
        """The positions of the amounts whose sign tells their row's currency."""
        found = dict(header.found)
        if not self.feed.converts(found):
            return set()
        return {*header.others.values()} if header.grid else {found.get(self.feed.amount, -1)}

    def is_percent(self, name: str) -> bool:
        return any(c.name == name and c.kind == "percent" for c in self.feed.columns)


@dataclass(frozen=True)
class AllColumns(FeedColumns):
    """We want every column, for a mapping. Its words tell which row is the header."""

    words: frozenset[str]  # as title keys

    def match(self, titles: Sequence[str]) -> tuple[list[tuple[str, int]], list[str]]:
        known = self.words | {key for _, key in self.titles_by_rank}
        # Each word counts once, or a row of data that repeats one could outdo the header.
        places = {key: at for at, title in enumerate(titles) if (key := title_key(title)) in known}
        return [(f"cell_{at}", at) for at in places.values()], []

    def positions(self, header: Header) -> dict[str, int]:
        if not any(header.titles):
            raise UnreadableFile("is empty, without even a header. Export it again, or remove it.")
        return {f"cell_{at}": at for at in range(len(header.titles))}

    def fitting(self, headers: Mapping[str, Header]) -> list[str]:
        most = max(len(header.found) for header in headers.values())
        return [name for name, header in headers.items() if 0 < len(header.found) == most]

    def may_be_number(self, name: str) -> bool:
        return True
