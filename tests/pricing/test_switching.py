"""A night's prices against a recount of the customers whom they were planned for."""

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx

from drdp_tasks.weekly.lessons import Lessons
from tests.support import allotment, booking, product

WEEKS, COSTS, BASE = range(-10, 16), (340, 375, 400), 500
ELASTICITY, EXACT = -4.0, ("guardrails.max_step=1", "pricing.steadiness=0")


def night(shop, sensitivity=((1, 1), (1, 1)), seats=1000, more=()):
    """One region with three hotels, priced on a planted estimate."""
    products = [
        product(f"{week} {cost}", 7 * week + 6, cost=cost, accommodation=f"Inn {cost}")
        for week in WEEKS
        for cost in COSTS
    ]
    shop.contract([*products, *more], seats, rooms=1000)
    shop.write("bookings.csv", [
        booking(f"{week} {cost} {lead}", f"{week} {cost}", 7 * (week - lead))
        for week in WEEKS for cost in COSTS for lead in range(1, 10)
    ])  # fmt: skip
    week = shop.week()
    own = {"region": ["Greece"], "elasticity": [ELASTICITY], "source": ["estimated"]}
    week.write("price_elasticities", pa.table(own))
    unseen = dict.fromkeys(("other_region", "lowest_seen", "highest_seen"), (None,))
    week.write("responses", pa.table(own | unseen))
    Lessons(sensitivity=sensitivity).write(week)
    return shop.night(0, *EXACT).frame("prices").set_index("product_id")


def test_no_nudge_of_a_weeks_prices_earns_more_from_customers_who_switch_rooms(shop):
    rows = night(shop).loc[[f"8 {cost}" for cost in COSTS]]
    price, share = rows["price"].to_numpy(), (rows["demand"] / rows["demand"].sum()).to_numpy()

    def profit(price):
        draw = share * np.exp(1.25 * ELASTICITY * (price / BASE - 1))
        return draw.sum() ** (1 / 1.25) * (draw / draw.sum()) @ (price - COSTS)

    for nudge in (*np.eye(3), np.ones(3)):
        assert profit(price) > max(profit(price + nudge), profit(price - nudge))
    assert (price % 25 != 0).any()


@pytest.mark.parametrize("late", [0.8, 1.25])
def test_the_late_price_begins_six_weeks_before_the_week_of_departure(shop, late):
    prices = night(shop, sensitivity=((1, late), (1, late)))["price"]
    assert prices["7 375"] - 375 == approx(BASE / -ELASTICITY, abs=0.5)
    assert prices["6 375"] - 375 == approx(BASE / -ELASTICITY / late, abs=0.5)


def test_the_early_price_leaves_seats_for_late_customers_who_mind_price_less(shop):
    alike = night(shop.copy(shop.root.with_name("alike")), seats=40)
    keen = night(shop, sensitivity=((1, 0.1), (1, 0.1)), seats=40)
    assert keen.loc["12 375", "price"] > alike.loc["12 375", "price"] + 5
    assert shop.table("bid_prices").eval("planned <= available + 1e-6").all()


def test_a_short_stay_is_not_priced_as_if_its_customers_would_book_a_week_instead(shop):
    short = product("short", 62, nights=1, base_price=50, cost=37.5, accommodation="Inn 375")
    # Of the 12.5 that it should earn, a fifth is recapture, and that at most doubles.
    assert night(shop, more=[short]).loc["short", "price"] == approx(52.5, abs=0.6)


def test_on_margins_a_price_passes_on_its_whole_bid_price_and_the_others_stay_at_base(shop):
    shop.stock().write("flights_cut.csv", [{"flight_id": "Greece out 9", "seats": 10}])
    shop.night(0, *EXACT)
    prices, bid_prices = shop.published()["price"], shop.table("bid_prices")["bid_price"]
    assert prices["G9"] > 520 and set(prices.drop("G9")) == {500}
    assert prices["G9"] == approx(500 + bid_prices.max(), abs=1)


def test_a_cut_is_not_called_a_rise_and_the_plan_is_worth_what_its_prices_are(shop):
    shop.stock(seats=16).week().write(
        "price_elasticities",
        pa.table({"region": ["Greece"], "source": ["margin"], "margin_kept": [0.7]}),
    )
    run = shop.night(0, *EXACT)
    cut = shop.prices().query("price < 500")
    assert cut["price"].max() > 466 and set(cut["reason_code"]) == {"demand"}
    profit, levels = run.load("summary")["expected_profit"], shop.table("region_prices")
    assert profit["plan"] == approx(profit["tonight"])
    assert levels["achieved"].tolist() == approx(levels["tonight"])


def test_a_deep_cut_of_a_thin_margin_sells_no_more_than_on_the_straight_line(shop):
    shop.stock(seats=5000, cost=470).ingest()
    shop.write("rooms_2.csv", [allotment("Greece Inn", 5000)])
    shop.override(product_id="G9", price=350)
    row = shop.night().frame("prices").set_index("product_id").loc["G9"]
    assert row["planned_sales"] == approx(row["demand"] * (1 + 150 / 30))
