"""An unreadable cell is not an empty one."""

import io
import zipfile

import openpyxl
import pytest

from tests.support import allotment, booking, day, product

# For each feed a sound row, and a column that may be empty.
ROWS = {
    "products": (product("p"), "max_price"),
    "flights": ({"flight_id": "f", "seats": 1}, "valid_from"),
    "rooms": (allotment("Sol", 1), "last_night"),
    "bookings": (booking("b", "p"), "cancelled_on"),
    "market": ({"week": day(-9), "region": "Greece", "passengers": 0}, "price"),
    "sales": ({"week": day(-9), "region": "Greece", "passengers": 0}, "price"),
    "overrides": ({"override_id": "o", "price": 400}, "product_id"),
}


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    return book


def saved(book, old=b"", new=b""):
    """With a change to its XML, for what only a spreadsheet would write."""
    plain, changed = io.BytesIO(), io.BytesIO()
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return changed.getvalue()


@pytest.mark.parametrize("feed", ROWS)
@pytest.mark.parametrize(
    ("cell", "form"), [("#N/A", "xlsx"), ("=A1", "xlsx"), ("#N/A", "csv"), ("#VERW!", "csv")]
)
def test_it_refuses_its_row_in_every_feed(shop, feed, cell, form):
    row, column = ROWS[feed]
    sound, spoilt = row | {column: None}, row | {column: cell}
    if form == "csv":
        shop.write(f"{feed}.csv", [sound, spoilt])
    else:
        shop.write(f"{feed}.xlsx", saved(book_of(sound, sound.values(), spoilt.values())))
    [file] = shop.ingest().files
    assert (file["loaded"], file["refused"]) == (1, 1)
    [[_, line, reason]] = shop.table("rejects").values
    assert line == 3 and reason.startswith(column)


def test_a_formula_with_its_result_is_read(shop):
    book = book_of(["flight_id", "seats"], ["f", "=6*7"])
    shop.write("flights.xlsx", saved(book, b"</f><v />", b"</f><v>42</v>"))
    shop.ingest()
    assert shop.table("flight_capacity")["seats"].item() == 42


def test_a_merged_scope_counts_for_each_of_its_rows(shop):
    book = book_of(["override_id", "region", "price"], ["a", "Greece", 400], ["b", None, 410])
    book.active.merge_cells("B2:B3")
    shop.write("overrides.xlsx", saved(book))
    shop.ingest()
    assert shop.table("overrides")["region"].tolist() == ["Greece"] * 2


def test_a_workbook_with_a_date_that_overflows_is_named(shop):
    book = book_of(["flight_id", "seats", "valid_from"], ["f", 1, 1e300])
    book.active["C2"].number_format = "[h]:mm:ss"
    shop.write("flights.xlsx", saved(book))
    assert shop.ingest().unreadable[0].startswith("flights.xlsx has a cell that overflows")


def test_a_workbook_that_fills_its_sheet_is_named(shop):
    book = book_of(["flight_id", "seats"])
    book.active["A1048576"] = "f"
    shop.write("flights.xlsx", saved(book))
    assert shop.ingest().unreadable[0].startswith("flights.xlsx overflows")
