"""A grid has a column for each room type, season or currency. Each of its cells becomes a row."""

import re
from dataclasses import replace

from drdp_tasks.errors import NotOfItsFeed
from drdp_tasks.feeds.cells import is_filled
from drdp_tasks.feeds.file_kinds import types_of_cells
from drdp_tasks.feeds.header import Reading
from drdp_tasks.feeds.layouts import listed
from drdp_tasks.workspace.database import Database, literal

TITLES_NAMED = 12
# It begins with a figure, perhaps after the sign or code of a currency.
AN_AMOUNT = r"[^\d\s]{0,4}\s*\d.*"


def unfold(db: Database, reading: Reading) -> Reading:
    """Give the table `cells` the feed's own columns. An empty cell of the grid gives no row."""
    header, grid = reading.header, reading.header.grid
    assert grid
    kept = ", ".join(name for name in types_of_cells(db) if name not in header.others)
    unfolded, rows = {}, []
    for column, at in header.others.items():
        title = re.fullmatch(grid.title, header.titles[at].strip())
        if title and not _holds_notes(db, column):
            unfolded[at] = title[0]
            named = ", ".join(f"{literal(t)} AS {name}" for name, t in title.groupdict().items())
            rows.append(
                f"SELECT line, broken, {kept}, {named}, trim({column}) AS {grid.value} FROM cells "
                f"WHERE broken IS NULL AND {is_filled(column)}"
            )
    if not rows:
        raise NotOfItsFeed(
            f"lacks the column {', '.join(sorted(grid.columns))}, and as a grid it has no amounts."
        )
    rows.append(f"SELECT line, broken, {kept} FROM cells WHERE broken NOTNULL")
    db.run(f"CREATE OR REPLACE TEMP TABLE cells AS {' UNION ALL BY NAME '.join(rows)}")
    titles = ["" if at in unfolded else title for at, title in enumerate(header.titles)]
    told = f"is a grid, with a {grid.value} under {listed([*unfolded.values()], TITLES_NAMED)}. It "
    return replace(reading, header=replace(header, titles=titles), layout=reading.layout + told)


def _holds_notes(db: Database, column: str) -> bool:
    is_amount = f"regexp_full_match(trim({column}), $amount)"
    query = (
        f"SELECT NOT bool_or({is_amount}) FROM cells WHERE broken IS NULL AND {is_filled(column)}"
    )
    return bool(db.value(query, amount=AN_AMOUNT))
