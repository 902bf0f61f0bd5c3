"""drdp beside the operator's own prices, and going live region by region."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.errors import UsageError
from drdp_tasks.evaluation.market import open_for_business
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from drdp_tasks.files import read_json
from drdp_tasks.nightly import approve
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.pricing.products import Arm
from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.reporting.dashboard import render_page
from drdp_tasks.weekly.lessons import Lessons
from tests.builders.programme import Programme
from tests.support import (
    TODAY,
    Shop,
    booking,
    day,
    holds,
    pinned,
    prepared,
    product,
    warnings,
    weekly_trips,
)

EAGER = "[regions.Spain]\nelasticity = -2.0\n[regions.Greece]\nelasticity = -2.0\n"
TESTS = "[price_tests]\nsize = 0.04\n"
SHADOW = '[rollout]\nmode = "shadow"\n'
GREECE_LIVE = f'{SHADOW}{EAGER}mode = "live"\n'
WEBSITE = '[publishing]\ndeliver_to = "website"\n'


@prepared
def shadowed(shop):
    """One night in shadow. Own prices are 470 for G9, and 333.33 for G10, which is below cost."""
    shop.stock().settings(SHADOW + TESTS + WEBSITE + EAGER)
    shop.write("own_prices.csv", "product_id,price\nG9,470\nG10,333.33\n")
    shop.night()


def in_arm(arm, region, **more):
    trips = weekly_trips(range(8))
    return [trip | {"arm": arm, **more} if trip["region"] == region else trip for trip in trips]


def test_the_list_keeps_own_prices_whatever_the_limits_and_recommends_the_live_plan(shadowed):
    listed, shown = shadowed.published(), shadowed.prices()
    assert listed["price"].drop(["G9", "G10"]).eq(500).all()
    assert listed.loc[["G9", "G10"], "price"].tolist() == [470, 333.33]
    assert set(listed["reason"]) == {
        f"kept at {price}: own price, since its region is in shadow"
        for price in ("its base price", "the previous price")
    }
    assert set(listed["reason_code"]) == set(shown["arm"]) == {"shadow"}
    assert not (shadowed.root / "website").exists()

    shadowed.settings(EAGER)
    planned = shadowed.night(mode="dry-run").frame("prices").set_index("product_id")
    assert shown["recommended"].equals(planned["planned_price"].sort_index())
    assert shown["recommended"].min() > 550


def test_nothing_is_closed_as_outbid_in_shadow():
    trips = [product("dear", base_price=2000, demand=60), product("cheap", cost=480, demand=1)]
    assert Programme(trips, seats=10).price(*pinned(-4)).not_open() == {"cheap"}
    for arm in (Arm.SHADOW, Arm.HOLDOUT):
        kept = Programme([trips[0], trips[1] | {"arm": arm}], seats=10)
        assert not kept.price(*pinned(-4)).not_open()
    both = Programme([trip | {"arm": Arm.SHADOW} for trip in trips], seats=10)
    assert not both.price(*pinned(-4)).not_open()


def test_a_live_region_plans_around_the_own_prices_of_the_other():
    plain = Estimate.of_matrix(["Greece", "Spain"], np.array([[-4, 1.5], [1.5, -4]]))
    estimate = Estimate(plain.price_elasticities, plain.responses, Lessons())

    def greece(own_price):
        priced = Programme(
            in_arm(Arm.SHADOW, "Spain", own_price=own_price), estimate=estimate
        ).price()
        assert priced.price.filter(like="S").eq(own_price).all()
        return priced.prices["planned_price"].filter(like="G").mean()

    # A customer who switches to a Spain without any margin is lost to us.
    assert greece(375) < greece(550) - 10


def test_overrides_and_sell_outs_apply_as_ever_and_let_go_of_the_own_price(shadowed, drdp):
    floor = shadowed.override(product_id="G9", min_price=490, reason="parity")
    shadowed.override(product_id="G10", max_price=400, reason="brochure")
    shadowed.override(product_id="G11", closed=True, reason="storm")
    shadowed.write("bookings_2.csv", [booking("all", "G12", 1, passengers=100)])
    for _ in ("at once", "after a night"):
        listed = shadowed.published().loc[["G9", "G10", "G11"]]
        assert listed["price"].tolist() == [490, 333.33, 500]
        assert listed["reason_code"].tolist() == ["override_floor", "shadow", "stop_sale"]
        shadowed.night(1)
    assert shadowed.published().loc["G12", "status"] == "sold_out"

    assert drdp("override", "end", floor, "-w", shadowed.root).status == 0
    assert shadowed.published().loc["G9", ["price", "reason_code"]].tolist() == [470, "shadow"]
    assert not (shadowed.root / "website").exists()


def test_an_own_price_that_is_a_slip_closes_its_product(shadowed):
    shadowed.write("own_prices.csv", "product_id,price\nG9,4.70\nnone,500\n")
    night = shadowed.night(1)
    listed = shadowed.published()
    assert listed.loc["G9", ["price", "reason_code"]].tolist() == [470, "own_price_unlike"]
    assert listed.loc["G10", "price"] == 500  # its row has left the file
    assert "1 own prices are of unknown products, such as none" in warnings(night)


def test_own_prices_below_cost_or_gone_from_their_feed_are_told(shadowed):
    night = shadowed.night(1)
    assert "1 products keep an own price that is below cost" in warnings(night)
    exceptions = night.frame("exceptions").set_index("kind")
    assert exceptions.loc["own price below cost", "subject"] == "G10"
    shadowed.write("own_prices.csv", "product_id,price\n")
    assert "2 of the 2 own prices have left their feed" in warnings(shadowed.night(2))


def test_a_stop_sale_in_shadow_says_that_it_reaches_no_website(shadowed, drdp):
    told = drdp("override", "add", "--region", "Spain", "--closed", "-w", shadowed.root)
    assert "NOT delivered" in told.out + told.err


def test_a_held_night_in_shadow_does_not_claim_that_own_prices_are_back(stocked, drdp):
    stocked.night()
    stocked.settings(SHADOW + "[publishing]\nalways_approve = true\n")
    told = " ".join(drdp("nightly", "--as-of", day(1), "-w", stocked.root).err.split())
    assert "The list on sale stays. It has drdp's prices for Greece, Spain" in told


def test_the_first_live_price_steps_from_the_own_price_of_that_day(shadowed):
    shadowed.night(1)
    shadowed.write("own_prices.csv", "product_id,price\nG9,450\nS9,480\n")
    shadowed.settings(WEBSITE + GREECE_LIVE)
    assert shadowed.night(2).outcome == "published"
    price = shadowed.published(folder=shadowed.root / "website")["price"]
    assert price[["G8", "G9", "S8", "S9"]].tolist() == [550, 500, 500, 480]


def test_going_back_hands_the_website_its_own_prices_once(stocked, drdp):
    def on_the_website():
        return read_json(stocked.root / "website/manifest.json")["as_of"]

    stocked.settings(WEBSITE + EAGER)
    for on in range(3):
        stocked.night(on)
    held = stocked.night(3, "publishing.always_approve=true")
    stocked.settings(SHADOW + WEBSITE + EAGER)
    assert "`drdp nightly` takes them off" in drdp("status", "-w", stocked.root).out
    with pytest.raises(UsageError, match="drdp's prices for Greece, Spain, now in shadow"):
        approve(held, "tester")
    stocked.override(product_id="G11", closed=True, reason="storm")
    assert drdp("deliver", "-w", stocked.root).status == 0
    assert stocked.published(folder=stocked.root / "website").loc["G11", "status"] == "closed"

    assert stocked.night(3).outcome == "published"  # though all prices fall by a fifth
    assert stocked.published(folder=stocked.root / "website")["price"].eq(500).all()
    stocked.night(4)
    assert on_the_website() == str(day(3))
    assert "not delivered" not in drdp("status", "-w", stocked.root).out
    with pytest.raises(UsageError, match="now in shadow"):
        roll_back(stocked.workspace(), "tester", str(day(2)))


def test_own_prices_that_move_far_hold_only_a_night_that_customers_see(shadowed):
    def halve(initial):
        rows = [{"product_id": f"{initial}{week}", "price": 250} for week in range(16)]
        shadowed.write("own_prices.csv", rows)

    halve("G")
    assert shadowed.night(1).outcome == "published"
    halve("S")
    shadowed.settings(GREECE_LIVE)
    assert "The average price of Spain moves by -50.0%" in holds(shadowed.night(2))


def test_a_misspelt_region_does_not_stay_live_without_a_word(stocked):
    assert 'Grece"] has mode = "shadow"' in holds(stocked.night(0, "regions.Grece.mode=shadow"))


def test_the_report_compares_prices_and_sales_and_doubts_what_was_paid(shadowed, drdp, monkeypatch):
    paid = [booking(f"g{n}", "G9", 1 + n % 3, price=470) for n in range(20)]
    paid += [booking(f"s{n}", "S9", 1 + n % 3, price=420) for n in range(20)]
    shadowed.write("bookings_2.csv", paid)
    night = shadowed.night(3)
    assert "In Spain" in warnings(night) and "In Greece" not in warnings(night)

    told = drdp("shadow", "-w", shadowed.root, "--format", "json")
    greece = json.loads(told.out)[0]
    made = pd.DataFrame([*shadowed.bookings, *paid])
    made = made[made["product_id"].str.startswith("G") & made["booked_on"].between(day(1), day(3))]
    assert greece["sold"] == made["passengers"].sum()
    assert greece["expected"] == approx(3 / 7 * 12, rel=0.3)  # six couples a week
    assert greece["recommended"] > 550 and greece["expected gain"] > 0

    monkeypatch.setenv("DRDP_HOME", str(shadowed.root))
    for page in (drdp("shadow", "-w", shadowed.root).out, render_page("", "earnings", "", "", "")):
        assert "match neither your own prices" in page and "The products that differ most" in page
    assert "Recommended" in drdp("explain", "G9", "-w", shadowed.root).out
    assert "recommended" in render_page("", "products", "", "", "")


def test_only_the_live_region_has_weeks_that_count_as_drdps(stocked):
    stocked.settings(TESTS + GREECE_LIVE)
    stocked.night()
    week = stocked.week(7)
    cells = week.frame("cell_bookings")
    assert set(cells.loc[cells["by_drdp"], "region"]) == {"Greece"}
    weeks = week.frame("diagnostics").query("test == 'own_prices'").set_index("region")
    assert weeks["statistic"].to_dict() == {"Greece": 1, "Spain": 0}
    drawn = week.frame("tested_cells").groupby("region")["drawn"].any()
    assert drawn.to_dict() == {"Greece": True, "Spain": False}


@pytest.mark.parametrize("bookings", [1, 2, 40])
def test_tests_that_no_customer_saw_teach_nothing(shop, bookings):
    shop.stock().settings(TESTS)
    shop.write("bookings.csv", [each for each in shop.bookings if each["booked_on"] <= TODAY])
    assert shop.night().outcome == "published"
    shop.write("bookings_2.csv", [booking(f"n{n}", f"G{2 + n % 4}", 3) for n in range(bookings)])
    week = shop.week(7)
    assert np.isnan(
        week.frame("price_elasticities").set_index("region").loc["Greece", "from_tests"]
    )
    assert "so they teach nothing" in warnings(week)


def test_init_starts_in_shadow_and_does_not_leave_a_live_workspace_as_if_it_had(tmp_path, drdp):
    assert drdp("init", tmp_path / "new", "--shadow").status == 0
    assert Shop(tmp_path / "new").workspace().settings.rollout.mode == "shadow"
    assert drdp("init", tmp_path / "old").status == 0
    assert Shop(tmp_path / "old").workspace().settings.rollout.mode == "live"
    again = drdp("init", tmp_path / "old", "--shadow")
    assert again.status and "is live" in again.err


@pytest.mark.slow
def test_a_month_in_shadow_teaches_just_what_loading_the_files_does(tmp_path):
    shadow, loaded = Shop(tmp_path / "shadow"), Shop(tmp_path / "loaded")
    design = Design(TODAY, room_types=4, past_weeks=110, future_weeks=30, capacity=1.1)
    market = open_for_business(Operator(design), shadow.inbox)
    shadow.settings(SHADOW + TESTS)
    loaded.settings(TESTS)

    def bring_news():
        for file in shadow.inbox.iterdir():
            loaded.write(file.name, file.read_bytes())

    for on in range(0, 35, 7):
        bring_news()
        loaded.ingest(on)
        assert shadow.night(on).outcome == "published"
        if not on:
            shadow.override(region=market.operator.regions[0], closed=True, reason="a try")
        market.sell_through(day(on + 7))
        market.write_news(shadow.inbox)
    bring_news()
    nights = [each.night(35) for each in (shadow, loaded)]
    for table in ("price_elasticities", "responses"):
        pd.testing.assert_frame_equal(*(night.frame(table) for night in nights))
    pd.testing.assert_frame_equal(shadow.table("forecast"), loaded.table("forecast"))
