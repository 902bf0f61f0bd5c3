"""Telling which of a file's columns were used, which were ignored and which got a default."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from drdp_tasks.feeds.header import FeedColumns, Reading
from drdp_tasks.feeds.titles import title_key

MOST_LISTED = 60
EXAMPLES = 5  # of rows, in a warning


def describe(
    reading: Reading, wanted: FeedColumns, used: Collection[str], ignored: Collection[str]
) -> Reading:
    """`used` are the feed's columns that were read, and the settings have named the `ignored`."""
    header, feed = reading.header, wanted.feed
    header = replace(header, found=[(name, at) for name, at in header.found if name in used])
    titles = {name: header.titles[at].strip() for name, at in header.found}
    uses = [n if title_key(n) == title_key(t) else f"{t} as {n}" for n, t in titles.items()]
    given = feed.given_by(used)
    defaults = [
        f"{column.name} ({column.if_absent})"
        for column in feed.columns
        if column.if_absent and column.name not in given
    ]

    text = f"{reading.layout}has its columns read so. Used: {listed(uses)}."
    if header.other_titles:
        text += f" Ignored: {listed(header.other_titles)}."
    if defaults:
        text += f" Absent, and so given a default: {listed(defaults)}."
    # The overrides' other columns get warnings of their own.
    set_aside = {title_key(name) for name in ignored}
    may_mislead = (
        any(title_key(title) not in set_aside for title in header.other_titles)
        and not feed.reads_other_columns
    )
    may_mislead |= feed.name == "bookings" and "passengers" not in given
    return replace(reading, layout=text + wanted.suggestions(header), may_mislead=may_mislead)


def listed(names: Sequence[object], most: int = MOST_LISTED) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(str(name)[:60] for name in names[:most]) + more
