"""What databases and spreadsheets make of dates, flags, ids and sheets."""

import io
from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import openpyxl
import pytest
import xlwt

from drdp_tasks.errors import UnreadableFile
from tests.feeds.files import parquet, workbook

HEADER = "booking_id,product_id,booked_on,price"
ROOMS = {"accommodation": ["Sol"], "room_type": ["double"], "rooms": [1]}


def test_no_date_is_no_cancellation(read):
    spellings = (
        "0000-00-00", "0000-00-00 00:00:00", "00.00.0000", "00000000", "0", "1900-01-01",
        "1900-01-01 00:00:00.000", "1753-01-01", "1/1/0001 12:00:00 AM", "0001-01-01T00:00:00Z",
        "30.12.1899", "1970-01-01", "00:00:00", "1900-01-01T00:00:00+14:00",
    )  # fmt: skip
    rows = "".join(f"b,p,2026-01-02,1,{text}\n" for text in spellings)
    found = read(f"{HEADER},cancelled_on\n{rows}", "cancelled_on, is_cancelled, fault")
    assert found == [(None, False, None)] * len(spellings)


def test_an_early_valid_from_stays_a_date(read):
    assert read(f"{HEADER},valid_from\nb,p,2026-01-02,1,1900-01-01\n", "valid_from") == [
        (date(1900, 1, 1),)
    ]


def test_bits(read):
    columns = dict(
        zip(HEADER.split(","), [["a", "b"], ["p"] * 2, ["2026-01-02"] * 2, [1, 1]], strict=True)
    )
    for flags in ([b"\x01", b"\x00"], ["b'\\x01'", "b'\\x00'"], [-1, 0], ["\x01", "0"]):
        content = parquet(**columns, cancelled=flags)
        assert read(content, "is_cancelled", "bookings.parquet") == [(True,), (False,)]


@pytest.mark.parametrize(
    "night",
    [
        "2026-05-09T00:00:00+09:00",
        "2026-05-09 19:00 -05:00",
        "2026-05-09T23:30:00Z",
        datetime(2026, 5, 9, tzinfo=ZoneInfo("Asia/Tokyo")),
        datetime(2026, 5, 9, 19, tzinfo=timezone(-timedelta(hours=5))),
        datetime(2026, 5, 9, 23, 30, tzinfo=UTC),
        datetime(2026, 5, 8, 22, tzinfo=UTC),  # midnight here, from a program that keeps no zone
    ],
    ids=str,
)
def test_a_night_is_the_day_that_is_written(read, night):
    content = parquet(**ROOMS, night=[night])
    assert read(content, "night", "rooms.parquet") == [(date(2026, 5, 9),)]


def test_midnight_here_that_is_written_in_utc_is_named(shop):
    shop.write(
        "rooms.csv", "accommodation,room_type,night,rooms\nSol,a,2026-05-08T22:00:00.000Z,1\n"
    )
    assert "is the start of the next day" in shop.ingest().warnings[0]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("bookings.csv", f"{HEADER}\n1.23457E+11,p,2026-01-02,1\n"),
        ("bookings.csv", f'{HEADER}\nb,"1,2E+11",2026-01-02,1\n'),
        ("flights.csv", "flight_id,seats\n2.02605e+11,1\n"),
        ("flights.xlsx", workbook(a=[["flight_id", "seats"], [1.23456789012345e17, 1]])),
    ],
    ids=range(4),
)
def test_ids_that_have_lost_their_last_digits_stop_the_file(read, name, content):
    with pytest.raises(UnreadableFile, match="scientific notation"):
        read(content, "1", name)


def with_a_hidden_sheet(kind, visible_title):
    file, sheets = io.BytesIO(), {"flights": ("seats", 180), "now": (visible_title, 40)}
    book = xlwt.Workbook() if kind == "xls" else openpyxl.Workbook()
    for name, (title, seats) in sheets.items():
        rows = [("flight_id", title), ("out", seats)]
        if kind == "xls":
            (sheet := book.add_sheet(name)).visibility = int(name == "flights")
            for at in range(4):
                sheet.write(at // 2, at % 2, rows[at // 2][at % 2])
        else:
            sheet = book.create_sheet(name)
            sheet.sheet_state = "veryHidden" if name == "flights" else "visible"
            list(map(sheet.append, rows))
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_hidden_sheet_is_passed_over(read, kind):
    assert read(with_a_hidden_sheet(kind, "seats"), "seats", f"flights.{kind}") == [(40,)]
    with pytest.raises(UnreadableFile, match="only in the hidden sheet flights"):
        read(with_a_hidden_sheet(kind, "other"), "seats", f"flights.{kind}")
