"""The feeds of contracts as people write them."""

import io

import openpyxl
import pandas as pd
import pytest

from tests.catalogue.operator import FILES, RATES, SETTINGS, TURKISH_WEEK, figures, sign
from tests.support import day, into_database, product

BY_ROOM_TYPE = """Contract 2026
Hotel;Board;Season;First night;Last night;double;Sea view;Remarks
Elia;HB;1;31-03-2026;15-04-2026;40,00;-;
Elia;HB;2;16-04-2026;30-05-2026;€ 50;65,50;no pets
"""
BY_SEASON = """accommodation,room_type,board,Low 31/03/2026 - 15/04/2026,2026-04-16 to 2026-05-30
Elia,double,HB,40,50
Elia,Sea view,HB,,65.5
"""


def as_workbook(text):
    pd.read_csv(io.StringIO(text)).to_excel(book := io.BytesIO(), index=False)
    return book.getvalue()


@pytest.mark.parametrize(
    ("name", "grid"),
    [("rates.csv", BY_ROOM_TYPE), ("rates.csv", BY_SEASON), ("rates.xlsx", as_workbook(BY_SEASON))],
    ids=["by room type", "by season", "workbook"],
)
def test_rates_as_a_grid(shop, name, grid):
    sign(shop, rates=None).write(name, grid)
    [read] = [file for file in shop.ingest().files if file["file"] == name]
    assert (read["loaded"], read["refused"]) == (3, 0) and figures(shop) == (625, 500)
    assert figures(shop, "Sun/Elia/Sea view/HB/toHER48/fromHER55")[1] == 7 * 65.5 + 200


@pytest.mark.parametrize("form", ["[$₺-41F]#,##0.00", '#,##0 "TL"', "[$TRY] 0"])
def test_a_currency_that_only_a_cells_format_shows(shop, form):
    sign(shop, rates=RATES[:2])
    book = openpyxl.Workbook()
    book.active.append(["hotel", "board", "first_night", "last_night", "double"])
    book.active.append(["Liman", "AI", day(30), day(90), 2000])
    book.active["E2"].number_format = form
    book.save(shop.inbox / "rates_2.xlsx")
    shop.ingest()
    assert figures(shop, TURKISH_WEEK) == (600, 480)


def test_a_list_under_other_titles_is_not_taken_for_a_grid(shop):
    rows = (
        f"accommodation,Room,board,first_night,last_night,Price\nElia,2,HB,{day(30)},{day(90)},40\n"
    )
    assert "Did you mean rate by Price?" in " ".join(sign(shop, rates=rows).ingest().unreadable)


@pytest.mark.parametrize(
    "cells",
    [
        {"currency": "try"},
        {"currency": "TL"},
        {"currency": "", "rate": "₺2000"},
        {"currency": "", "rate": "2.000,00 TRY"},
        {"per": "Per room", "rate": 6000, "occupancy": 3},
    ],
)
def test_currencies_and_units(shop, cells):
    sign(shop, rates=[*RATES[:2], RATES[2] | cells]).ingest()
    assert figures(shop, TURKISH_WEEK) == (600, 480)


@pytest.mark.parametrize(
    ("feed", "rows", "reason"),
    [
        ("rates", [RATES[2] | {"rate": "€40"}], "rate is in EUR, not in TRY"),
        ("rates", [RATES[2] | {"per": "week"}], "per is none of person, room"),
        ("rates", [RATES[2] | {"last_night": day(1)}], "last_night is before first_night"),
        ("offers", "offer_id,accommodation,percent\no,Elia,-10\n", "10 is a tenth off"),
        ("offers", "offer_id,accommodation,percent\no,Elia,100\n", "the whole rate"),
        ("offers", "offer_id,accommodation,stay,pay\no,Elia,6,7\n", "less than stay"),
        ("offers", "offer_id,accommodation,stay,pay\no,Elia,7,0\n", "at least 1"),
        ("offers", "offer_id,accommodation,percent,stay,pay\no,Elia,5,7,6\n", "either percent"),
        ("markups", "markup_id,brand,percent\nm,Sun,2500\n", "20 adds a fifth"),
        ("party_rules", "rule_id,kind,percent\nr,baby,-50\n", "none of child, single"),
        ("exchange_rates", f"day,currency,rate\n{day(0)},lira,50\n", "three letters"),
    ],
)
def test_rows_that_are_refused(shop, feed, rows, reason):
    shop.write(f"{feed}.csv", rows)
    shop.ingest()
    assert reason in shop.table("rejects")["reason"].item()


def test_contracts_come_through_sources_and_mappings_too(shop):
    sign(
        shop,
        f'{SETTINGS}[sources.rates]\nurl = "sqlite:///all.db"\nquery = "SELECT * FROM rates"\n',
    )
    into_database(shop, "rates", f"sqlite:///{shop.root}/all.db")
    shop.write("markups.csv", "Label,Factor\nSun,1.25\n")
    (shop.root / "mappings").mkdir()
    (shop.root / "mappings/markups.sql").write_text(
        "SELECT Label AS markup_id, Label AS brand, 100 * as_number(Factor) - 100 AS percent "
        "FROM file"
    )
    shop.ingest()
    assert figures(shop) == (625, 500)


def test_other_files_of_those_names_stay_a_warning(shop):
    shop.contract([product("trip")])
    shop.write(
        "flights.csv",
        "flight_id,seats,day,currency,unit_cost\nout30,9,Sat,GBP,80\nhome37,9,Sat,GBP,80\n",
    )
    for feed in FILES.keys() - {"flights", "rooms"}:
        shop.write(f"{feed}.csv", "name,stars\nSol,4\n")
    assert shop.night().outcome == "published" and not shop.not_open()
    assert set(shop.table("flight_capacity")["unit_cost"]) == {80}
