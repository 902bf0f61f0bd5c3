"""Finding the header among a file's first rows, whatever its spelling."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from drdp_tasks.common.names import fold
from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds.schema import Feed

ROWS_SEARCHED = 100


@dataclass(frozen=True)
class Header:
    row: int  # from 0
    titles: Sequence[str]
    found: list[tuple[str, int]]  # a column of the feed, and its position
    missing: list[str]
    above: Sequence[Sequence[str]]  # the rows before it

    @property
    def others(self) -> dict[str, int]:
        """The positions of the columns that are not the feed's, each under a name fit for SQL."""
        ours = {at for _, at in self.found}
        return {f"other_{at}": at for at in range(len(self.titles)) if at not in ours}

    @property
    def fit(self) -> tuple[bool, int]:
        return not self.missing, len(self.found)

    def positions(self, feed: Feed) -> dict[str, int]:
        """Where each column is. Fails unless every required one is there, and each only once."""
        if self.missing:
            seen = ", ".join(title for title in self.titles if title)[:300] or "nothing"
            raise UnreadableFile(
                f"lacks the column {', '.join(self.missing)} (the header has: {seen}). Add it, or "
                f"give your own name for it under [input.columns.{feed.name}] in the settings."
            )
        names = [name for name, _ in self.found]
        if doubled := sorted({name for name in names if names.count(name) > 1}):
            raise UnreadableFile(f"has the column {doubled[0]} twice. Remove or rename one.")
        return dict(self.found) | (self.others if feed.reads_other_columns else {})


@dataclass(frozen=True)
class Reading:
    """How a file was read."""

    header: Header
    notes: list[str]  # for the user; each goes after the file's name


def find_header(rows: Sequence[Sequence[str]], feed: Feed, own_names: Mapping[str, str]) -> Header:
    """The first row that names the most of the feed's columns."""

    def as_header(row: int, titles: Sequence[str]) -> Header:
        keys = [title_key(title) for title in titles]
        # The user's own name wins, and frees ours: their `price` may be something else.
        meaning = {title_key(c.name): c.name for c in feed.columns}
        present = {
            title_key(own): name for name, own in own_names.items() if title_key(own) in keys
        }
        meaning = {key: name for key, name in meaning.items() if name not in present.values()}
        meaning |= present
        found = [(meaning[key], at) for at, key in enumerate(keys) if key in meaning]
        missing = [c.name for c in feed.columns if c.required and c.name not in dict(found)]
        return Header(row, titles, found, missing, rows[:row])

    candidates = [as_header(*row) for row in enumerate(rows[:ROWS_SEARCHED] or [[]])]
    return max(candidates, key=lambda header: header.fit)


def title_key(title: str) -> str:
    """Equal for all spellings of a column's title."""
    return re.sub(r"[\W_]+", "", fold(title))
