import pandas as pd
import pytest

from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.reporting.dashboard import render_page
from drdp_tasks.workspace import Workspace
from tests.builders import Programme
from tests.support import day, prepared, weekly_trips

ON = "price_tests.size=0.04"


@prepared
def testing(shop):
    shop.stock().night(0, ON)


def test_tests_move_few_prices_a_night_and_none_by_more_than_their_size():
    trips = weekly_trips(range(7, 49))
    twins = [each | {"product_id": f"twin {each['product_id']}"} for each in trips]
    (programme := Programme(trips + twins)).price(on=-1)
    prices = pd.DataFrame([programme.price(ON, on=on).price for on in range(32)], range(32))
    assert set(prices.stack()) == {480, 500, 520}
    assert (prices.filter(regex="^twin").values == prices.filter(regex="^[GS]").values).all()
    assert (prices.loc[0] != 500).mean() < 0.35

    moves = prices.diff().loc[4:] != 0
    assert prices.diff().abs().max().max() == 20 and (prices.loc[4:] != 500).mean().mean() > 0.8
    assert 0.03 < moves.mean().mean() < 0.07 and moves.mean(axis=1).max() < 0.2
    assert moves.rolling(3).sum().max().max() == 1
    assert set(programme.price(on=32).price) == {500}


@pytest.mark.slow
def test_a_replay_draws_as_its_night_did_and_no_test_lingers(testing):
    assert testing.night(7, ON).outcome == "published"
    price = testing.published()["price"]
    assert {480, 520} <= set(price)
    replayed = testing.night(7, ON, mode="replay").frame("prices").set_index("product_id")
    assert replayed["price"][price.index].equals(price)
    testing.night(8)
    assert set(testing.published()["price"]) == {500}


def test_a_test_yields_to_every_limit_and_spares_what_is_overridden_or_switched_off():
    programme = Programme(weekly_trips(range(16), min_price=490, max_price=530))
    programme.override("G5", min_price=400)
    prices = programme.price(
        ON, "guardrails.max_step=0.03", "regions.Spain.price_tests=false"
    ).prices
    assert set(prices.filter(regex="^S", axis=0)["price"]) == {500} == {prices.loc["G5", "price"]}
    tested = prices.filter(regex="^G", axis=0).drop("G5").query("price != 500")
    assert dict(zip(tested["price"], tested["reason_code"], strict=True)) == {
        490: "min_price",
        515: "max_step",
    }
    assert tested["reason"].str.contains("price test").all()
    assert "price test" not in prices.loc["G5", "reason"]


@pytest.mark.parametrize("policy", ["base", "drdp-classic"])
def test_only_drdp_tests_prices(policy):
    assert set(Programme().price(ON, f"pricing.policy={policy}").price) == {500}


def test_a_new_workspace_tests_and_an_old_one_does_not(drdp, shop, tmp_path):
    drdp("init", tmp_path / "new")
    assert Workspace.open(tmp_path / "new").settings.price_tests.size == 0.04
    assert shop.workspace().settings.price_tests.size == 0


def test_explain_shows_the_test_and_why_the_plan_beats_its_neighbours(drdp, testing):
    text = " ".join(drdp("explain", "G8", "-w", testing.root).out.split())
    assert "Planned price 500 Price test 20 520 Published price 520" in text
    assert "planned 500.00, a lower price of 475.00" in text and "a higher price of 525.00" in text
    assert "more, were it not" not in text


@pytest.mark.slow
def test_the_estimate_counts_only_tests_that_stood_and_notices_that_nobody_paid_them(testing):
    """Every booking here is at base price, whatever was published."""
    testing.night(7, ON, mode="dry-run")
    testing.night(7, ON)
    roll_back(testing.workspace(), "tester")
    testing.night(14, ON)
    week = testing.week(21, ON)

    stood = week.frame("tested_cells").groupby("drawn_in")["days"].first().to_dict()
    assert stood == {pd.Timestamp(day(1)): 14, pd.Timestamp(day(15)): 7}
    assert "Only 0% of the price tests of Spain" in " ".join(week.load("summary")["warnings"])
    assert set(testing.table("price_elasticities")["source"]) == {"margin"}
    assert testing.table("price_tests")["weeks"].tolist() == [0, 0]


def test_tests_that_rounding_swallows_are_named(stocked):
    stocked.night(0, ON, "regions.Spain.round_to=100")
    warnings = " ".join(stocked.week(7, ON).load("summary")["warnings"])
    assert "hold back most of the price tests of Spain" in warnings
    assert "hold back most of the price tests of Greece" not in warnings


def test_a_price_that_max_step_keeps_near_an_earlier_test_says_so():
    (programme := Programme()).price(ON)
    prices = programme.price("guardrails.max_step=0.01", on=1).prices.query("price != 500")
    assert set(prices["price"]) == {485, 515}
    assert prices["reason"].str.contains("price test").all()


def test_the_dashboard_tells_what_the_tests_have_taught_and_cost(testing, monkeypatch):
    price = testing.published()["price"]
    paid = [each | {"price": price.get(each["product_id"], 500)} for each in testing.bookings]
    testing.write("bookings_2.csv", [each for each in paid if each["booked_on"] > day(0)])
    testing.week(7, ON)
    tests = testing.table("price_tests")
    assert tests["bookings"].tolist() == [6, 6] and (tests["cost"] > 0).all()

    monkeypatch.setenv("DRDP_HOME", str(testing.root))
    page = render_page("", "elasticities", "", "", "")
    assert f"given up about {tests['cost'].sum():,.0f}" in page and "in the peak" in page


def test_all_regions_draw_alike_in_five_weeks_of_eight():
    """In a quarter of them by one lot, and in half of the others by chance."""
    price = Programme(weekly_trips(range(400))).price(ON).price
    greece, spain = (price.filter(like=initial).to_numpy() for initial in "GS")
    greece, spain = (each[(greece != 500) & (spain != 500)] for each in (greece, spain))
    assert 0.56 < (greece == spain).mean() < 0.69 and 0.42 < (greece > 500).mean() < 0.58
