"""Every ordinary form of a file gives what the clean file gives."""

import csv
import gzip
import io
import random
import unicodedata
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pyarrow as pa
import pytest

from drdp_tasks.errors import UnreadableFile
from tests.feeds.files import old_workbook, open_document, parquet, workbook, zipped

HEADER = "booking_id,product_id,booked_on,price,passengers\n"
CLEAN = HEADER + "007,Türkiye €,2026-12-31,1299.5,2\n1E5,41_10_1,2026-01-02,80,1\n"
ROWS = [
    ("007", "Türkiye €", date(2026, 12, 31), 1299.5, 2, None),
    ("1E5", "41_10_1", date(2026, 1, 2), 80, 1, None),
]


def line(booked_on="2026-12-31", price="1", passengers="1"):
    return f'b,p,"{booked_on}","{price}","{passengers}"\n'


FORMS = {
    **{e: CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r")},
    **{f"delimiter {sign!r}": CLEAN.replace(",", sign) for sign in ";\t|"},
    "no last line end": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode()),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Bookings, week 51\n\n,,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "empty columns": "".join(f",{row},,\n" for row in CLEAN.splitlines()),
    "totals": CLEAN + "Total,,,1379.5,3\n",
    "short totals": CLEAN + "Totaal,2",
    "header spelling": CLEAN.replace(
        HEADER, "Booking ID,PRODUCT-ID, Booked on ,Price,PASSENGERS\n"
    ),
    "column order": "".join(",".join(row.split(",")[::-1]) + "\n" for row in CLEAN.splitlines()),
    "quoted line break": "".join(f'"a\nb",{row}\n' for row in CLEAN.splitlines()),
    "stray spaces": CLEAN.replace(",", " , "),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "protected zeros": CLEAN.replace("007", '="007"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_form(read, form):
    assert read(FORMS[form]) == ROWS


TYPED = [["Export"], HEADER.strip().split(","), *(list(row[:-1]) for row in ROWS)]
KINDS = {
    "xls": old_workbook(TYPED),
    "ods": open_document(TYPED),
    "text.xls": CLEAN.replace(",", "\t"),
    "zip": zipped({"../export.csv": CLEAN, "README.txt": "", "__MACOSX/._export.csv": ""}),
    "several.zip": zipped({"products.csv": "", "out/Bookings.xlsx": workbook(a=TYPED)}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_kind_of_file(read, kind):
    assert read(KINDS[kind], name=f"bookings.{kind}") == ROWS


@pytest.mark.parametrize(("kind", "write"), [("xls", old_workbook), ("ods", open_document)])
def test_an_error_cell_is_not_an_empty_one(read, kind, write):
    rows = read(
        write([*TYPED, ["b", "p", date(2026, 1, 2), 1.299, "#NUM!"]]),
        "price, fault",
        f"bookings.{kind}",
    )
    assert rows[-1] == (1.299, "passengers is not a number: #NUM!")


def test_temporary_copies_stay_in_the_workspace(shop, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(shop.root / "no such folder"))
    shop.write("bookings.zip", KINDS["zip"])
    assert shop.ingest().files[0]["loaded"] == 2


def test_own_column_names_win_over_ours(read):
    text = "Nr,product_id,Boekdatum,price,Netto\n1,p,2026-01-02,999,80\n"
    names = {"bookings": {"booking_id": "nr", "booked_on": "Boekdatum", "price": "Netto"}}
    assert read(text, "booking_id, price", columns=names) == [("1", 80)]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1.299,50", 1299.5), ("1,299.50", 1299.5), ("1 299,50", 1299.5), ("€ 1299,-", 1299),
        ("1\xa0299,50 €", 1299.5), ("1'299.50", 1299.5), ("1.299.000", 1299000), ("0,125", 0.125),
    ],
)  # fmt: skip
def test_number(read, text, number):
    assert read(HEADER + line(price=text, passengers="2.0"), "price, passengers") == [(number, 2)]


@pytest.mark.parametrize(
    "text",
    [
        "2026-12-31 23:59:59", "2026-12-31T08:00", "2026-12-30T23:30:00Z", "2027-01-01T05:00+09:00",
        "31-12-2026", "31.12.2026", "12/31/2026", "20261231", "31 Dec 2026", "December 31, 2026",
        "31-dec-26", "31/12/26", "46387", "12/31/2026 11:15 PM",
    ],
)  # fmt: skip
def test_date(read, text):
    assert read(HEADER + line(text), "booked_on") == [(date(2026, 12, 31),)]


@pytest.mark.parametrize("text", ["2026-W53", "2026-12-28", "2027-01-03"])
def test_week(read, text):
    rows = read(f"week,region,passengers,price\n{text},a,1,1\n", "week", "market.csv")
    assert rows == [(date(2026, 12, 28),)]


@pytest.mark.parametrize("text", ["NULL", "NA", "-", ""])
def test_empty_in_number_and_date_columns_but_text_in_identifiers(read, text):
    content = f"{HEADER.strip()},cancelled_on\nNA,-,2026-01-02,1,{text},{text}\n"
    columns = "booking_id, product_id, passengers, cancelled_on, fault"
    assert read(content, columns) == [("NA", "-", 1, None, None)]


@pytest.mark.parametrize("pair", ["yes no", "Ja Nee", "TRUE false", "1 0"])
def test_flags(read, pair):
    text = "override_id,closed\n" + "".join(f"x,{word}\n" for word in pair.split())
    assert read(text, "closed", "overrides.csv") == [(True,), (False,)]


def test_one_date_decides_the_order_for_the_file(read):
    for proof, expected in (("13-02-2026", date(2026, 2, 1)), ("02-13-2026", date(2026, 1, 2))):
        assert read(HEADER + line("01-02-2026") + line(proof), "booked_on")[0] == (expected,)


@pytest.mark.parametrize(
    ("rows", "column", "setting", "value", "expected"),
    [
        (line("01-02-2026"), "booked_on", "date_order", "month-first", date(2026, 1, 2)),
        (line("13-02-2026") + line("02-13-2026"), "booked_on", "date_order", "day-first",
         date(2026, 2, 13)),
        (line(price="1.299"), "price", "decimal_mark", ",", 1299),
    ],
)  # fmt: skip
def test_what_is_ambiguous_waits_for_its_setting(read, rows, column, setting, value, expected):
    with pytest.raises(UnreadableFile, match=f"column {column}.*input.{setting}"):
        read(HEADER + rows)
    assert read(HEADER + rows, column, **{setting: value})[0] == (expected,)


def test_spellings_of_a_name_become_one(read):
    names = ["Türkiye", " TÜRKIYE ", unicodedata.normalize("NFD", "türkiye")]
    text = "week,region,passengers,price\n" + "".join(f"2026-W01,{n},1,1\n" for n in names)
    assert read(text, "region", "market.csv") == [("Türkiye",)] * 3


def test_workbook_with_cover_sheet_date_cells_and_numbers_as_identifiers(read):
    rows = [
        ["Export"],
        [],
        HEADER.strip().split(","),
        [7, 41101, datetime(2026, 1, 2, 9), 1.299, 2],
    ]
    content = workbook(cover=[["Bookings of 2026"]], data=rows)
    assert read(content, name="bookings.xlsx") == [("7", "41101", date(2026, 1, 2), 1.299, 2, None)]


@pytest.mark.parametrize("price", [pa.array([499.99], "float32"), [Decimal("499.99")], ["499,99"]])
@pytest.mark.parametrize("when", [[datetime(2026, 1, 1, 23, 30, tzinfo=UTC)], [20260102]])
def test_parquet_of_other_types(read, price, when):
    content = parquet(booking_id=[7], product_id=[8.0], booked_on=when, price=price)
    assert read(content, name="bookings.parquet") == [("7", "8", date(2026, 1, 2), 499.99, 1, None)]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (line(price="-5"), "price is negative"),
        (line(price="inf"), "price is infinite"),
        (line(price="nan"), "price is not a number"),
        (line(price=""), "price is empty"),
        (line(passengers="0"), "no passengers"),
        (line(passengers="2.5"), "passengers is not whole"),
        (line("2026-02-30"), "booked_on is not a date"),
        (line("9999-12-31"), "outside the limits"),
        ("b,p\n", "broken line"),
        ("b,p,2026-01-02,1,299,2\n", "broken line"),
        ('b,"p,2026-01-02,1,2\n', "broken line"),
    ],
)
def test_a_bad_row_is_refused_alone_with_its_line(read, row, fault):
    rows = read(HEADER + line() + row + line() + line(), "line, fault")
    assert [number for number, why in rows if not why] == [2, 4, 5]
    assert rows[1][0] == 3 and fault in rows[1][1]


WHOLE = parquet(booking_id=["b"], product_id=["p"], booked_on=["2026-01-02"], price=[1])
SHEET = [HEADER.strip().split(",")]
UNREADABLE = {
    "lacks the column price.*input.columns.bookings": ("csv", CLEAN.replace("price", "fare")),
    "price twice": ("csv", CLEAN.replace("passengers", "Price")),
    "is empty": ("csv", b""),
    "breaks off in line 3": ("csv", CLEAN[:-9]),
    "not text": ("csv", CLEAN + "\0" * 99),
    "mix of encodings": ("csv", CLEAN.encode() + "é\n".encode("cp1252")),
    "longer than the limit": ("csv", CLEAN + "x" * 200_000),
    "half-written.*Copy it again": ("csv.gz", gzip.compress(CLEAN.encode())[:-12]),
    "unpacks to more": ("csv.gz", gzip.compress(b"\n" * 2**22) * 40),
    "damaged or half-written": ("parquet", WHOLE[:-20]),
    "not a whole workbook": ("xlsx", workbook(a=SHEET)[:-50]),
    "lacks the column.*the sheet b, the best fit of .*a, b": (
        "xlsx",
        workbook(a=[["x"]], b=[["price"]]),
    ),
    "several sheets": ("xlsx", workbook(a=SHEET, b=SHEET)),
    "over the limit": ("xlsx", workbook(a=[*SHEET, *[[]] * 9000, {"XFD": 1}])),
    "is not CSV": ("pdf", CLEAN),
    "is a web page": ("xls", "<html><table><tr><td>booking_id</td></tr></table></html>\n"),
    "whole workbook": ("xls", old_workbook(SHEET)[:700]),
    "a whole workbook": ("ods", open_document(SHEET)[:-50]),
    "100,000,000 rows by": ("ods", open_document(SHEET, repeats=10**8)),
    "more than 200 times": ("ods", open_document([*SHEET, ["x" * 9000]], repeats=10**5)),
    "200 times its size": ("zip", zipped({"a.csv": b"\n" * (2**27 + 1)})),
    "packed twice": ("zip", zipped({"a.csv.gz": gzip.compress(CLEAN.encode())})),
    "one table of bookings, but has: a.csv, b.csv": (
        "zip",
        zipped({"a.csv": CLEAN, "b.csv": CLEAN}),
    ),
    "is damaged or half": ("zip", zipped({"a.csv": CLEAN})[:-9]),
}


@pytest.mark.parametrize("message", UNREADABLE)
def test_unreadable_file(read, message):
    ending, content = UNREADABLE[message]
    with pytest.raises(UnreadableFile, match=message):
        read(content, name=f"bookings.{ending}")


@pytest.mark.parametrize("seed", range(60))
def test_tables_in_random_dialects_read_back_equal(read, seed):
    rng = random.Random(seed)

    def name():
        return "0" + "".join(rng.choices("07Eé€ ,;|\"'\n_-", k=rng.randrange(6))) + "1"

    rows = [("b", "p", date(2026, 12, 31), 1299.5, 2)]  # settles both conventions
    for _ in range(rng.randrange(30)):
        booked_on = date(2020, 1, 1) + timedelta(rng.randrange(3000))
        rows.append((name(), name(), booked_on, rng.randrange(10**6) / 100, rng.randint(1, 9)))
    rng.shuffle(rows)
    dates = rng.choice(["%F", "%d-%m-%Y", "%d.%m.%y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y", "%FT10:00"])
    marks = str.maketrans(dict(zip(",.", rng.choice([",.", ".,", " ,", ("", ",")]), strict=True)))
    money, order = rng.choice(["{:,.2f}", "€ {:,.2f}"]), rng.sample(range(5), 5)
    titles = [rng.choice([t, t.upper(), t.replace("_", " ")]) for t in HEADER.strip().split(",")]
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n"]),
        quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    )
    writer.writerows(rng.choice([[], [["Export"], []]]))
    written = [
        (a, b, f"{c:{dates}}", money.format(d).translate(marks), e) for a, b, c, d, e in rows
    ]
    writer.writerows([row[at] for at in order] for row in [titles, *written])
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    assert read(content) == [(*row, None) for row in rows]
