from itertools import pairwise

import pandas as pd
import pytest

from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.reporting.dashboard import render_page
from drdp_tasks.workspace import Workspace
from tests.support import day, product

ON = "price_tests.size=0.04"


def test_a_week_of_departure_draws_once_a_week_and_the_plan_does_not_follow(shop):
    shop.stock()
    twins = [each | {"product_id": f"twin {each['product_id']}"} for each in shop.products]
    shop.contract(shop.products + twins)
    prices = {}
    for on in (0, 3, 7, 14):  # Sundays, and a Wednesday
        assert shop.night(on, ON).outcome == "published"
        prices[on] = shop.published()["price"].filter(regex=r"^(twin )?[GS]([3-9]|1\d)$")
        assert set(prices[on]) == {480, 520}
        assert (
            prices[on].filter(regex="^twin").tolist() == prices[on].filter(regex="^[GS]").tolist()
        )
    assert prices[0].equals(prices[3])
    assert not any(a.equals(b) for a, b in pairwise([prices[0], prices[7], prices[14]]))

    replayed = shop.night(7, ON, mode="replay").frame("prices").set_index("product_id")
    assert replayed["price"][prices[7].index].equals(prices[7])
    shop.night(21)
    assert set(shop.published()["price"]) == {500}


def test_a_test_yields_to_every_limit_and_spares_what_is_overridden_or_switched_off(shop):
    shop.stock(min_price=490, max_price=530)
    shop.contract([*shop.products, product("C", region="Crete", accommodation="Greece Inn")])
    shop.ingest()
    shop.override(product_id="G5", min_price=400)
    shop.night(0, ON, "guardrails.max_step=0.03", "regions.Spain.price_tests=false")
    prices = shop.prices()
    assert set(prices.filter(regex="^S", axis=0)["price"]) == {500} == {prices.loc["G5", "price"]}
    tested = prices.filter(regex="^G", axis=0).drop("G5")
    assert dict(zip(tested["price"], tested["reason_code"], strict=True)) == {
        490: "min_price",
        515: "max_step",
    }
    assert tested["reason"].str.contains("price test").all()
    assert "price test" not in prices.loc["G5", "reason"]


@pytest.mark.parametrize("policy", ["base", "drdp-classic"])
def test_only_drdp_tests_prices(shop, policy):
    shop.stock().night(0, ON, f"pricing.policy={policy}")
    assert set(shop.published()["price"]) == {500}


def test_a_new_workspace_tests_and_an_old_one_does_not(drdp, shop, tmp_path):
    drdp("init", tmp_path / "new")
    assert Workspace.open(tmp_path / "new").settings.price_tests.size == 0.04
    assert shop.workspace().settings.price_tests.size == 0


def test_explain_shows_the_test_and_why_the_plan_beats_its_neighbours(drdp, shop):
    shop.stock().night(0, ON)
    text = " ".join(drdp("explain", "G8", "-w", shop.root).out.split())
    assert f"{shop.prices().loc['G8', 'price'] - 500:+.2f}, from 500.00" in text
    assert "planned 500.00, a lower price of 475.00" in text and "a higher price of 525.00" in text
    assert "more, were it not" not in text


def test_the_estimate_counts_only_tests_that_stood_and_notices_that_nobody_paid_them(shop):
    """Every booking here is at base price, whatever was published."""
    shop.stock().night(0, ON)
    shop.night(7, ON, mode="dry-run")
    shop.night(7, ON)
    roll_back(shop.workspace(), "tester")
    shop.night(14, ON)
    week = shop.week(21, ON)

    stood = week.frame("tested_cells").groupby("drawn_in")["days"].first().to_dict()
    assert stood == {pd.Timestamp(day(1)): 14, pd.Timestamp(day(15)): 7}
    assert "Only 0% of the price tests of Spain" in " ".join(week.load("summary")["warnings"])
    assert set(shop.table("price_elasticities")["source"]) == {"margin"}
    assert shop.table("price_tests")["weeks"].tolist() == [0, 0]


def test_tests_that_rounding_swallows_are_named(shop):
    shop.stock().night(0, ON, "regions.Spain.round_to=100")
    warnings = " ".join(shop.week(7, ON).load("summary")["warnings"])
    assert "hold back most of the price tests of Spain" in warnings
    assert "hold back most of the price tests of Greece" not in warnings


def test_a_price_that_max_step_keeps_near_an_earlier_test_says_so(shop):
    shop.stock().night(0, ON)
    shop.night(1, "guardrails.max_step=0.01")
    prices = shop.prices()
    assert set(prices["price"]) == {485, 515}
    assert prices["reason"].str.contains("price test").all()


def test_the_dashboard_tells_what_the_tests_have_taught_and_cost(shop, monkeypatch):
    shop.stock().night(0, ON)
    price = shop.published()["price"]
    paid = [each | {"price": price.get(each["product_id"], 500)} for each in shop.bookings]
    shop.write("bookings_2.csv", [each for each in paid if each["booked_on"] > day(0)])
    shop.week(7, ON)
    tests = shop.table("price_tests")
    assert tests["bookings"].tolist() == [6, 6] and (tests["cost"] > 0).all()

    monkeypatch.setenv("DRDP_HOME", str(shop.root))
    page = render_page("", "elasticities", "", "", "")
    assert f"given up about {tests['cost'].sum():,.0f}" in page and "in the peak" in page
