"""Amounts in several currencies, which must not be added up."""

from collections import Counter
from collections.abc import Iterable, Iterator

import pyarrow as pa

from drdp_tasks.common.names import fold
from drdp_tasks.feeds import values
from drdp_tasks.feeds.conventions import Written
from drdp_tasks.feeds.layouts import listed
from drdp_tasks.feeds.schema import Feed
from drdp_tasks.workspace.database import Database


def usual_currency(db: Database, chosen: str | None, shown: Counter[str] | None) -> str | None:
    """Unless `chosen`, the commonest in the first file that has `shown` any."""
    usual = chosen or db.value("SELECT min(spelling) FROM spellings WHERE kind = 'currency'")
    if shown and not usual:
        [(usual, _)] = shown.most_common(1)
        db.run("INSERT INTO spellings VALUES ('currency', '', $code)", code=usual)
    return usual


def foreign_amounts(
    db: Database, written: Iterable[Written], chosen: str | None
) -> tuple[set[str], list[str]]:
    """The texts whose sign is not that of the workspace's currency, and a note on them."""
    signs = ((each, values.currency_of(fold(each.text))) for each in written if each.readings)
    signed = {each: code for each, code in signs if code}
    cells: Counter[str] = Counter()
    for each, code in signed.items():
        cells[code] += each.cells
    if not cells:
        return set(), []
    usual = usual_currency(db, chosen, cells)
    foreign = [each for each, code in signed.items() if code != usual]
    note = _note(cells, listed(sorted({each.column for each in foreign})), usual)
    return {each.text for each in foreign}, [note] * bool(foreign)


def read_currency_column(db: Database, feed: Feed, chosen: str | None) -> Iterator[str]:
    """Leave a text in those cells only where the row's amounts are not in our currency."""
    rows = dict(db.run("SELECT currency, count(*) FROM cells WHERE currency NOTNULL GROUP BY 1"))
    codes = {text: code for text in rows if (code := _code(text))}
    cells: Counter[str] = Counter()
    for text, code in codes.items():
        cells[code] += rows[text]
    # A booking's may only tell how the customer paid, so it says nothing of the workspace.
    is_of_payments = feed.name == "bookings"
    usual = usual_currency(db, chosen, None if is_of_payments else cells)
    foreign = [text for text, code in codes.items() if usual and code != usual]
    if is_of_payments and len(cells) > 1 and usual in (None, *cells):
        foreign = []
        yield (
            f"has several currencies in its column currency: {listed(sorted(cells), 10)}. All its "
            "amounts are taken for one currency. Convert them in the export, or in a mapping."
        )
    elif foreign:
        yield (
            f"{_note(cells, 'its column currency', usual)} If that column is not about these "
            f'amounts, set input.ignore.{feed.name} = ["currency"].'
        )
    db.attach("foreign_texts", pa.table({"text": pa.array(foreign, pa.string())}))
    db.run("UPDATE cells SET currency = NULL WHERE currency NOT IN (FROM foreign_texts)")


def _code(text: str) -> str | None:
    text = fold(text)
    if text in values.EMPTY or text.isdigit():  # a number may be a key of the exporting system
        return None
    return values.currency_of(text) or text.upper()


def _note(cells: Counter[str], columns: str, usual: str | None) -> str:
    counts = ", ".join(f"{count:,} in {code}" for code, count in cells.most_common())
    return (
        f"has {'several currencies' if len(cells) > 1 else 'another currency'} in {columns}: "
        f"{counts}. Only amounts in {usual} count (input.currency). Convert the others in the "
        "export, or in a mapping."
    )
