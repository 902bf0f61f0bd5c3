"""Promotions from files and commands, on the list that goes out."""

import io
import re

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text
from pytest import approx

from drdp_tasks.errors import UsageError
from drdp_tasks.publishing import overruling
from tests.support import booking, day, holds, pinned, prepared, sweep, warnings

BASE = "pricing.policy=base"


def prices(shop, *products):
    return shop.published()["price"][list(products)].tolist()


def test_it_begins_and_ends_without_a_step_and_holds_no_night(live):
    live.write(
        "overrides.csv",
        f"override_id,region,percent,valid_from,expires_on\nsale,Greece,-22%,{day(3)},{day(4)}\n",
    )
    seen = []
    for on in (1, 2, 3, 4):
        assert holds(live.night(on, BASE)) == ""
        seen.append(tuple(live.published().loc["G9", ["previous_price", "price", "reason_code"]]))
    assert seen == [
        (500, 500, "base"), (500, 390, "promotion"), (390, 390, "promotion"), (390, 500, "base"),
    ]  # fmt: skip


def test_ending_it_gives_back_the_very_list_from_before(live):
    before = live.published()
    sale = live.override(region="Spain", amount=-49.5, reason="Week of sun")
    row = live.published().loc["S9"]
    assert row["price"] == 450.5
    assert row["reason"].endswith("; 49.50 off by override command-1 (Week of sun)")
    live.night(0)  # so that the plan itself has it
    overruling.end(live.workspace(), sale, "tester")
    assert live.published().drop(columns="reason").equals(before.drop(columns="reason"))
    assert "49.50" not in live.published().loc["S9", "reason"]


def test_zero_exempts_from_a_wider_one_only_where_it_is_all_that_the_row_says(live):
    live.write(
        "overrides.csv",
        "override_id,region,product_id,percent,amount,min_price\n"
        "sale,Greece,,-10,0,\nexempt,,G8,0,,\nfloor,,G9,0,0,460\n",
    )
    live.night(1, BASE)
    assert prices(live, "G7", "G8", "G9") == [450, 500, 460]


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"region": "Greece", "percent": -51}, "more than half off"),
        ({"region": "Greece", "amount": -251}, "more than half off"),
        ({"region": "Greece", "amount": 501}, "more than doubles"),
        ({"percent": -5}, "has no scope"),
        ({"amount": -5, "first_night": day(-3)}, "has no scope"),
    ],
)
def test_a_slip_waits_for_approval(live, terms, cause):
    live.override(**terms)
    [slip] = overruling.awaiting(live.workspace())
    assert cause in slip.text and prices(live, "G9") == [500]
    assert cause in holds(live.night(1, BASE))
    overruling.approve(live.workspace(), [slip], "tester")
    assert prices(live, "G9") != [500]
    assert holds(live.night(1, BASE)) == ""


def test_an_edit_that_looks_like_a_slip_leaves_the_version_before(drdp, live):
    live.override(product_id="G9", percent=-10)
    drdp("override", "edit", "command-1", "--percent", "-90%", "-w", live.root)
    assert prices(live, "G9") == [450]
    done = drdp("override", "edit", "command-1", "--amount", "-200", "-w", live.root)
    assert prices(live, "G9") == [375] and "clipped by the minimum margin" in done.err


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"percent": -100}, "the whole price"),
        ({"percent": -10, "amount": -10}, "both given"),
        ({"percent": -10, "price": 400}, "would do nothing"),
        ({"percent": float("nan")}, "not a price"),
        ({"percent": -10, "first_night": day(9), "last_night": day(8)}, "before first_night"),
    ],
)
def test_terms_that_make_no_sense_are_refused(live, terms, cause):
    with pytest.raises(UsageError, match=cause):
        live.override(region="Greece", **terms)


def test_a_mark_for_thousands_is_not_read_as_a_point(drdp, live):
    words = ("override", "add", "--region", "Greece", "--amount", "-1.000", "-w", live.root)
    assert "is not an amount" in drdp(*words).err


def in_xlsx(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for *cells, code in rows:
        book.active.append(cells)
        book.active.cell(book.active.max_row, 3).number_format = code
    book.save(file)
    return file.getvalue()


def in_xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for row, (*cells, code) in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str=code))
    book.save(file)
    return file.getvalue()


def in_ods(rows):
    book, sheet, file = opendocument.OpenDocumentSpreadsheet(), table.Table(name="a"), io.BytesIO()
    for *cells, code in rows:
        sheet.addElement(row := table.TableRow())
        for value in cells:
            kind = "percentage" if code.endswith("%") else "float"
            figure = {"valuetype": kind, "value": value}
            cell = table.TableCell(**{"valuetype": "string"} if isinstance(value, str) else figure)
            cell.addElement(text.P(text=str(value)))
            row.addElement(cell)
    book.spreadsheet.addElement(sheet)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_per_cent_cell_means_what_it_shows(live, kind):
    rows = [
        ("override_id", "product_id", "percent", "General"),
        ("a", "G1", -0.07, "0%"),
        ("b", "G2", -0.125, "0.0%"),
        ("c", "G3", -7, "General"),
        ("d", "G4", -7, '0"%"'),
        ("e", "G5", "-7,5 %", "General"),
        ("f", "G6", -0.1, "General"),
    ]
    live.write(f"overrides.{kind}", {"xlsx": in_xlsx, "xls": in_xls, "ods": in_ods}[kind](rows))
    night = live.night(1, BASE)
    assert live.table("overrides")["percent"].tolist() == [-7, -12.5, -7, -7, -7.5, -0.1]
    assert "f moves prices by only -0.1%" in warnings(night)


def test_a_forgotten_minus_is_named(live):
    live.write("overrides.csv", "override_id,region,percent\nsale,Greece,10\n")
    assert "sale is a supplement, and raises 16 prices" in warnings(live.night(1, BASE))


def test_bookings_at_a_deep_promotion_are_not_taken_for_another_unit(shop):
    shop.stock(cost=100).night(0, BASE)
    shop.override(region="Greece", percent=-45)
    shop.write("bookings_2.csv", [booking(f"n{n}", "G9", 1, price=275) for n in range(11)])
    assert holds(shop.night(1, BASE)) == ""
    shop.write("bookings_3.csv", [booking(f"m{n}", "S9", 2, price=275) for n in range(11)])
    assert "max_paid_factor" in holds(shop.night(2, BASE))


@prepared
def nearly_full(shop):
    """Base prices stand, and twelve passengers would book each late trip. G12 has six seats."""
    shop.stock(cost=250)
    shop.write("flights_2.csv", "flight_id,seats\nGreece out 12,6\n")
    shop.night(0, BASE, *pinned(-4))


def expected(drdp, shop, *words):
    out = drdp("override", *words, "--dry-run", "-w", shop.root).out
    facts = dict(re.findall(r"^  (\S.*?)  +([-+]?[\d,.]+)$", out, re.MULTILINE))
    return {name: float(figure.replace(",", "")) for name, figure in facts.items()}


def test_the_preview_expects_what_can_be_worked_out_by_hand(drdp, nearly_full):
    demand = nearly_full.table("forecast").set_index("product_id")["demand"]["G11"]
    roomy = expected(drdp, nearly_full, "add", "--product-id", "G11", "--percent", -10)
    assert roomy["Passengers in all"] == approx(0.4 * demand, abs=0.06)
    assert roomy["Margin"] == approx((1.4 * 200 - 250) * demand, abs=1)
    full = expected(drdp, nearly_full, "add", "--product-id", "G12", "--percent", -10)
    assert full["Passengers in all"] < 0.4 and -300 < full["Margin"] < -200

    nearly_full.override(product_id="G11", percent=-10)
    assert expected(drdp, nearly_full, "end", "command-1")["Margin"] == -roomy["Margin"]


@pytest.mark.parametrize("wider", sweep([False, True]))
def test_a_preview_counts_only_the_days_of_the_promotion(drdp, nearly_full, wider):
    """G8 leaves on day 62, and is booked in its last six weeks."""
    if wider:
        nearly_full.override(region="Greece", percent=-5)
    sale = ("add", "--product-id", "G8", "--percent", -20)
    whole, early, late = (
        expected(drdp, nearly_full, *sale, *days)["Passengers in all"]
        for days in ((), ("--expires-on", day(40)), ("--valid-from", day(41)))
    )
    assert early + late == approx(whole, abs=0.15) and 0.3 < early / whole < 0.7


def test_the_preview_tells_where_a_floor_clips_it(drdp, live):
    live.override(product_id="G3", min_price=470)
    live.override(product_id="G4", price=520)
    facts = expected(drdp, live, "add", "--region", "Greece", "--percent", -10)
    assert (facts["Applies to"], facts["Clipped on"]) == (15, 1)
