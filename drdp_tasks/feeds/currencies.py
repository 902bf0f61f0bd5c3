"""Amounts in several currencies, which must not be added up. Only contracts are converted."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

import pyarrow as pa

from drdp_tasks.common.names import fold
from drdp_tasks.errors import UnreadableFile
from drdp_tasks.feeds import values
from drdp_tasks.feeds.columns import Feed
from drdp_tasks.feeds.conventions import Written
from drdp_tasks.feeds.layouts import listed
from drdp_tasks.workspace.database import Database, sql

EURO = "EUR"  # the base of the ECB's rates, and ours unless something says otherwise
LEAST_OF_THE_ECB = 25  # currencies in one of its files
SIGNS = values.CURRENCY_CODES | {"₺": "TRY", "tl": "TRY"}
SIGN = r"[€$£₺]|TL|EURO|[A-Z]{3}"
SIGNED_AMOUNT = re.compile(rf"({SIGN})? ?([\d.,' -]*\d[.,-]*) ?({SIGN})?")


def usual_currency(db: Database, chosen: str | None, shown: Counter[str] | None) -> str | None:
    """Unless `chosen`, the commonest in the first file that has `shown` any."""
    usual = chosen or db.value("SELECT min(spelling) FROM spellings WHERE kind = 'currency'")
    if shown and not usual:
        [(usual, _)] = shown.most_common(1)
        db.run("INSERT INTO spellings VALUES ('currency', '', $code)", code=usual)
    return usual


def our_currency(db: Database, chosen: str | None) -> str:
    return usual_currency(db, chosen, None) or EURO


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


def read_codes(db: Database, feed: Feed, types: dict[str, str]) -> None:
    """For amounts in any currency: each row gets its code, also from a sign in the amount."""
    amount = feed.amount
    if "currency" not in types:
        db.run("ALTER TABLE cells ADD COLUMN currency VARCHAR")
        types["currency"] = "VARCHAR"
    for (text,) in db.run("SELECT DISTINCT currency FROM cells WHERE currency NOTNULL"):
        code = None if fold(text) in values.EMPTY else _standard(text)
        if code != text:
            db.run("UPDATE cells SET currency = $code WHERE currency = $text", code=code, text=text)
    if types.get(amount) != "VARCHAR":
        return
    texts = db.run(
        f"SELECT DISTINCT {amount} FROM cells WHERE regexp_matches({amount}, '[^0-9.,]')"
    )
    signed = [
        {"text": text, "figure": found[2], "code": _standard(found[1] or found[3])}
        for (text,) in texts
        if (found := SIGNED_AMOUNT.fullmatch(fold(text).upper())) and (found[1] or found[3])
    ]
    if signed:
        db.attach("signed", pa.Table.from_pylist(signed))
        db.run(f"""
            UPDATE cells SET {amount} = figure, currency = coalesce(currency, code), broken =
                if(currency != code, '{amount} is in ' || code || ', not in ' || currency, broken)
            FROM signed WHERE {amount} = text
        """)


def rebase(db: Database, chosen: str | None) -> Iterator[str]:
    """Exchange rates that list our currency are of another base: the euro, for the ECB's."""
    ours = our_currency(db, chosen)
    listed_codes = dict(db.run("SELECT currency, bool_or(rate != 1) FROM incoming GROUP BY 1"))
    lacks_both = ours != EURO and not listed_codes.keys() & {ours, EURO}
    if lacks_both and len(listed_codes) >= LEAST_OF_THE_ECB:
        raise UnreadableFile(
            f"looks like rates for one euro, and has none of {ours} to convert by."
        )
    if ours == EURO or not listed_codes.get(ours):
        return
    db.run(sql("ingest/rebase_exchange_rates"), ours=ours, has_euro=EURO in listed_codes)
    yield f"lists {ours}, so its rates are not for one {ours}. They are converted."


def _standard(code: str) -> str:
    code = fold(code)
    return SIGNS.get(code, code.upper())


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
