"""Amounts in several currencies, which must not be added up."""

from collections import Counter
from collections.abc import Iterable, Iterator

from drdp_tasks.common.names import fold
from drdp_tasks.feeds import values
from drdp_tasks.feeds.conventions import Written
from drdp_tasks.feeds.layouts import listed
from drdp_tasks.workspace.database import Database

CODES = {"€": "EUR", "euro": "EUR", "$": "USD", "£": "GBP"}


def currency_of(text: str) -> str | None:
    sign = values.CURRENCY.search(fold(text))
    return CODES.get(sign[0], sign[0].upper()) if sign else None


def foreign_amounts(
    db: Database, written: Iterable[Written], chosen: str | None
) -> tuple[set[str], list[str]]:
    """The texts that are not in the workspace's currency, and a note on them.

    Unless `chosen`, that is the commonest in the first file that has shown any.
    """
    signed = {each: code for each in written if each.readings and (code := currency_of(each.text))}
    cells: Counter[str] = Counter()
    for each, code in signed.items():
        cells[code] += each.cells
    if not cells:
        return set(), []
    usual = chosen or db.value("SELECT min(spelling) FROM spellings WHERE kind = 'currency'")
    if not usual:
        [(usual, _)] = cells.most_common(1)
        db.run("INSERT INTO spellings VALUES ('currency', '', $code)", code=usual)
    foreign = [each for each, code in signed.items() if code != usual]
    columns = listed(sorted({each.column for each in foreign}))
    counts = ", ".join(f"{count:,} in {code}" for code, count in cells.most_common())
    note = (
        f"has {'several currencies' if len(cells) > 1 else 'another currency'} in {columns}: "
        f"{counts}. Only amounts in {usual} count (input.currency). Convert the others in the "
        "export, or in a mapping."
    )
    return {each.text for each in foreign}, [note] * bool(foreign)


def name_currency_column(db: Database) -> Iterator[str]:
    """It may only tell how the customer paid, so it changes nothing."""
    texts = db.run("SELECT DISTINCT currency FROM cells WHERE currency IS NOT NULL")
    codes = {currency_of(t) or t.strip().upper() for (t,) in texts if fold(t) not in values.EMPTY}
    if len(codes) > 1:
        yield (
            f"has several currencies in its column currency: {listed(sorted(codes), 10)}. All its "
            "amounts are taken for one currency. Convert them in the export, or in a mapping."
        )
