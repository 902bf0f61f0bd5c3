"""Prices against a recount of the customers whom they were planned for."""

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx

from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.nightly.night import Given, price_night
from drdp_tasks.weekly.lessons import Lessons
from tests.builders import Programme, estimated
from tests.support import TODAY, booking, product, weekly_trips

WEEKS, COSTS, BASE = range(-10, 16), (340, 375, 400), 500
ELASTICITY, EXACT = -4.0, ("guardrails.max_step=1", "pricing.steadiness=0")


def three_hotels(weeks=WEEKS, **more):
    return [
        product(f"{week} {cost}", 7 * week + 6, cost=cost, accommodation=f"Inn {cost}", **more)
        for week in weeks
        for cost in COSTS
    ]


def priced(products, seats=1000, late=1.0):
    """One region, on a planted estimate. `late` is how much more late customers mind price."""
    estimate = estimated(ELASTICITY, ["Greece"], sensitivity=[[1, late], [1, late]])
    return Programme(products, seats, rooms=1000, estimate=estimate).price(*EXACT)


def test_no_nudge_of_a_weeks_prices_earns_more_from_customers_who_switch_rooms():
    rows = priced(three_hotels()).prices.loc[[f"8 {cost}" for cost in COSTS]]
    price, share = rows["price"].to_numpy(), (rows["demand"] / rows["demand"].sum()).to_numpy()

    def profit(price):
        draw = share * np.exp(1.25 * ELASTICITY * (price / BASE - 1))
        return draw.sum() ** (1 / 1.25) * (draw / draw.sum()) @ (price - COSTS)

    for nudge in (*np.eye(3), np.ones(3)):
        assert profit(price) > max(profit(price + nudge), profit(price - nudge))
    assert (price % 25 != 0).any()


@pytest.mark.parametrize("late", [0.8, 1.25])
def test_the_late_price_begins_six_weeks_before_the_week_of_departure(shop, late):
    shop.contract(three_hotels(), seats=1000, rooms=1000)
    shop.write("bookings.csv", [
        booking(f"{week} {cost} {lead}", f"{week} {cost}", 7 * (week - lead))
        for week in WEEKS for cost in COSTS for lead in range(1, 10)
    ])  # fmt: skip
    estimate = estimated(ELASTICITY, ["Greece"], sensitivity=[[1, late], [1, late]])
    night = price_night(shop.workspace(*EXACT), TODAY, given=Given(estimate))
    prices = night.frame("prices").set_index("product_id")["price"]
    assert prices["7 375"] - 375 == approx(BASE / -ELASTICITY, abs=0.5)
    assert prices["6 375"] - 375 == approx(BASE / -ELASTICITY / late, abs=0.5)


def test_the_early_price_leaves_seats_for_late_customers_who_mind_price_less():
    products = three_hotels(range(7, 16), demand=18, late_share=2 / 3)
    alike, keen = priced(products, seats=40), priced(products, seats=40, late=0.1)
    assert keen.price["12 375"] > alike.price["12 375"] + 5
    assert keen.resources.eval("planned <= available + 1e-6").all()


def test_a_short_stay_is_not_priced_as_if_its_customers_would_book_a_week_instead():
    short = product("short", 62, nights=1, base_price=50, cost=37.5, accommodation="Inn 375")
    # Of the 12.5 that it should earn, a fifth is recapture, and that at most doubles.
    assert priced([*three_hotels(), short | {"demand": 1}]).price["short"] == approx(52.5, abs=0.6)


def test_on_margins_a_price_passes_on_its_whole_bid_price_and_the_others_stay_at_base():
    found = Programme().contract("Greece out 9", size=10).price(*EXACT)
    assert found.price["G9"] > 520 and set(found.price.drop("G9")) == {500}
    assert found.price["G9"] == approx(500 + found.resources["bid_price"].max(), abs=1)


def test_a_cut_is_not_called_a_rise_and_the_plan_is_worth_what_its_prices_are():
    kept = pa.table({"region": ["Greece"], "source": ["margin"], "margin_kept": [0.7]})
    estimate = Estimate(kept, pa.table({}), Lessons())
    found = Programme(seats=24, estimate=estimate).price(*EXACT)
    cut, expected = found.prices.query("price < 500"), found.solution.expected
    assert cut["price"].max() > 466 and set(cut["reason_code"]) == {"demand"}
    assert expected.of_plan.margin == approx(expected.tonight.margin)
    assert found.regions["achieved"].tolist() == approx(found.regions["tonight"].tolist())


def test_a_deep_cut_of_a_thin_margin_sells_no_more_than_on_the_straight_line():
    programme = Programme(weekly_trips([9], cost=470), seats=5000, rooms=5000)
    row = programme.override("G9", price=350).price().prices.loc["G9"]
    assert row["planned_sales"] == approx(row["demand"] * (1 + 150 / 30))


def test_rooms_that_are_paid_for_and_stay_empty_price_as_a_lower_cost_does():
    """Seven nights at 10 are 35 off each of two passengers' cost."""
    trips = three_hotels(range(7, 16), max_price=490)  # so that margins depend on the cost
    guaranteed = Programme(trips, 1000, 1000, estimated(ELASTICITY, ["Greece"]))
    guaranteed.contract("Inn 375", guaranteed=500, unit_cost=10)
    cheaper = priced([p | {"cost": 340} if p["cost"] == 375 else p for p in trips])
    assert guaranteed.price(*EXACT).price.to_dict() == approx(cheaper.price.to_dict(), abs=0.5)
