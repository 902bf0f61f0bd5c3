"""Guarantees and release dates."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.reporting.dashboard import render_page
from tests.builders import Programme
from tests.forecasting.resort import Resort
from tests.support import allotment, day, holds, pinned, sweep, warnings, weekly_trips

FREE_TO_MOVE = ("guardrails.max_step=1", "checks.max_average_move=1", *pinned(-4))


def hotels(shop, **terms):
    """Each trip takes six rooms for its seven nights. At an elasticity of −4 base price is best."""
    rooms = [allotment("Greece Inn", 100, **terms), allotment("Spain Inn", 100)]
    shop.write("rooms.csv", rooms)
    return shop


@pytest.mark.parametrize("solver", ["highs", "glpk", "bid-price"])
@pytest.mark.parametrize("policy", ["drdp", "irdp", "drdp-classic"])
def test_rooms_that_are_paid_for_are_sold_as_if_they_were_free(solver, policy):
    """Seven nights at 200/7 are 100 off each of two passengers' cost, so 50 off the best price."""
    programme = Programme(weekly_trips([9])).contract(
        "Greece Inn", guaranteed=50, unit_cost=200 / 7
    )
    priced = programme.price(*FREE_TO_MOVE, f"pricing.solver={solver}", f"pricing.policy={policy}")
    assert priced.price.to_dict() == {"G9": 450, "S9": 500}
    assert priced.prices.loc["G9", "reason_code"] == "guarantee"


def test_the_credit_falls_with_the_chance_that_the_guarantee_fills():
    def bid_price(guaranteed):
        programme = Programme().contract("Greece Inn", guaranteed=guaranteed, unit_cost=10)
        nights = programme.price(*FREE_TO_MOVE).resources.loc["Greece Inn"]
        return nights.set_index("night")["bid_price"][day(71)]

    assert bid_price(1) == approx(-10 * np.exp(-6), abs=0.01) and bid_price(30) == approx(
        -10, abs=0.01
    )
    assert -7 < bid_price(7) < -3


def test_what_is_at_risk_is_shown_charged_and_explained(drdp, stocked, monkeypatch):
    def expected_profit():
        return stocked.night(0, "pricing.policy=base").load("summary")["expected_profit"]["base"]

    hotels(stocked)
    without = expected_profit()
    stocked.write(
        "rooms_2.csv", [allotment("Greece Inn", 100, 71, 71, guaranteed=50, unit_cost=20)]
    )
    assert without - expected_profit() == approx((50 - 6) * 20, 0.03)

    # No product uses the second, nor the flight.
    stocked.write("rooms_3.csv", [allotment("Greece Inn", 9, 300, 300, guaranteed=5, unit_cost=10)])
    stocked.write("flights_2.csv", "flight_id,seats,guaranteed,unit_cost\nforgotten,9,3,100\n")
    stocked.write("rooms_4.csv", [allotment("Spain Inn", 100, 15, 21, release_days=7)])
    stocked.write("flights_3.csv", "flight_id,seats\nSpain out 9,6\n")
    stocked.night(0, *FREE_TO_MOVE)
    rows = stocked.table("commitments")
    assert rows["money_at_risk"][:3].tolist() == approx([880, 300, 50], 0.03)
    assert rows.query("name == 'Spain Inn'")["next_release"].tolist() == [day(8)]
    assert rows.set_index("name")["one_more_earns"].idxmax() == "Spain out 9"
    at_risk = stocked.table("exceptions").query("kind == 'guarantee at risk'")
    assert at_risk["money"].tolist() == rows["money_at_risk"][:3].tolist()
    assert "is paid for" in " ".join(drdp("explain", "G9", "-w", stocked.root).out.split())

    monkeypatch.setenv("DRDP_HOME", str(stocked.root))
    greece, spain = (render_page("", "capacity", "", name, "") for name in ("Greece", "Spain"))
    assert "Guarantees at risk" in greece and "Releases in the next" not in greece
    assert "Releases in the next" in spain and "Spain out 9" in spain


def test_unit_costs_beyond_a_products_cost_are_named_and_move_no_price(stocked):
    hotels(stocked, guaranteed=50, unit_cost=1200)
    night = stocked.night(
        0, *FREE_TO_MOVE, "guardrails.min_margin=-1", "guardrails.max_discount=0.9"
    )
    assert "adds up to more than the cost of 16 products" in warnings(night)
    assert set(stocked.published()["price"]) == {500}


@pytest.mark.parametrize(
    ("terms", "gone"),
    sweep(
        [
            ({"release_days": 18}, {"G0", "G1"}),  # G2 starts in 20 days
            ({"release_days": 19}, {"G0", "G1", "G2"}),
            (
                {"release_days": 19, "guaranteed": 6, "unit_cost": 1},
                {"G0", "G1"},
            ),  # G2 has sold five
            ({"release_days": 0}, set()),
        ],
        quick=3,
    ),
)
def test_what_is_released_is_off_sale_and_holds_no_night(live, terms, gone):
    checks = ("checks.min_count=1", "checks.max_sold_out=0.01", "capacity.overbooking=0.1")
    hotels(live, **terms)
    assert not holds(live.night(0, *checks))
    assert live.not_open() == gone
    assert live.published().loc[sorted(gone), "reason_code"].tolist() == ["released"] * len(gone)


def test_only_those_who_book_before_the_release_compete_for_a_flight(stocked):
    """Twelve would book evenly over the last six weeks, and there are eight seats."""

    def night(**terms):
        stocked.write("flights_2.csv", [{"flight_id": "Greece out 9", "seats": 8} | terms])
        stocked.night(0, *FREE_TO_MOVE, "pricing.sell_out_risk=false")
        flight = stocked.table("bid_prices").set_index("flight_id").loc["Greece out 9"]
        return flight["demand"], stocked.prices().loc["G9", "price"]

    assert night() == (approx(12, abs=1), approx(540, abs=15))
    assert night(release_days=21) == (approx(6, abs=1), 500)
    assert stocked.table("forecast").set_index("product_id")["demand"]["G9"] == approx(12, abs=1)
    assert night(release_days=21, guaranteed=8, unit_cost=0)[0] >= 8


def test_sales_that_past_releases_cut_short_are_no_lack_of_demand(shop):
    """Until half a year ago rooms went back four weeks ahead, and now they do not."""
    resort = Resort(years=2)
    resort.bookings = [b for b in resort.bookings if b[0] > -182 or b[0] - b[1] > 28]
    rooms = [allotment("Sol", 999, -800, -177, release_days=28), allotment("Sol", 999, -176, 400)]
    resort.night(shop, rooms)
    assert resort.against_truth() == approx(1, abs=0.12)


def test_a_release_that_past_sales_ignored_raises_no_forecast(shop):
    resort = Resort(lambda start, booked: 8)
    resort.night(shop, [allotment("Sol", 999, -1200, 400, release_days=14)])
    assert resort.against_truth() == approx(1, abs=0.15)


def test_bad_contracts_are_refused_row_by_row(stocked):
    stocked.write(
        "flights_2.csv",
        "flight_id,seats,guaranteed,unit_cost,release_days\n"
        "a,10,11,5,\nb,10,5,,\nc,10,-1,5,\nd,10,5,-5,\ne,10,,,-1\nf,10,yes,5,\ngood,10,10,5,3\n",
    )
    stocked.ingest()
    assert stocked.table("rejects")["reason"].tolist() == [
        "guaranteed is more than the seats", "guaranteed needs a unit_cost",
        "guaranteed is negative: -1", "unit_cost is negative: -5", "release_days is negative: -1",
        "guaranteed is not a number: yes",
    ]  # fmt: skip
    stocked.write("flights_3.csv", "flight_id,seats\ngood,12\n")
    assert "gives no guaranteed in 1 rows" in " ".join(stocked.ingest().warnings)


@pytest.mark.parametrize(("cell", "loaded"), [("yes", 1), ("1", 0)])
def test_an_older_column_of_that_name_can_be_set_aside(shop, cell, loaded):
    shop.write("flights.csv", f"flight_id,seats,guaranteed\na,10,{cell}\n")
    report = shop.ingest()
    assert report.files[0]["loaded"] == loaded
    assert 'input.ignore.flights = ["guaranteed"]' in " ".join(report.warnings)
    shop.settings('input.ignore.flights = ["guaranteed"]')
    shop.write("flights.csv", f"flight_id,seats,guaranteed\nb,10,{cell}\n")
    report = shop.ingest()
    assert report.files[0]["loaded"] == 1 and not report.warnings


@pytest.mark.slow
def test_a_misspelt_term_is_named_and_a_refused_cancellation_of_a_flight_holds(stocked):
    stocked.write("flights_2.csv", "flight_id,seats,Release\nGreece out 9,100,21\n")
    assert "Did you mean release_days by Release?" in warnings(stocked.night())
    stocked.write("flights_3.csv", "flight_id,seats,guaranteed,unit_cost\nGreece out 9,0,100,50\n")
    assert stocked.night().outcome == "published" and stocked.not_open() == {"G9"}
    stocked.write("flights_4.csv", "flight_id,seats,guaranteed\nGreece out 8,0,100\n")
    assert "may take a product off sale" in holds(stocked.night())


@pytest.mark.slow
def test_a_released_product_comes_back_at_its_last_price(stocked):
    hotels(stocked, release_days=30)
    for night in range(2):
        stocked.night(night, *pinned(-4))
    assert stocked.published().loc["G3", ["status", "price"]].tolist() == ["sold_out", 500]


def test_solve_takes_guarantees(drdp, tmp_path):
    """At 400 it sells 12 and at 500 it sells 6. Up to ten seats are free, which is worth a cut."""
    tables = {
        "products": "product_id,region,cost,outbound_flight\nA,Greece,350,F\n",
        "candidates": "product_id,price,demand\nA,400,12\nA,500,6\n",
        "flights": "flight_id,seats,guaranteed,unit_cost\nF,20,10,100\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    drdp("solve", tmp_path, "--out", tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["profit"], summary["profit_less_guarantees"]) == approx((1700, 700))
    assert pd.read_parquet(tmp_path / "out/bid_prices.parquet")["bid_price"].item() == approx(-50)
