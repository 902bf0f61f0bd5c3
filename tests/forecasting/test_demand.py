"""The forecast, against planted and simulated demand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.evaluation.customers import Tastes
from drdp_tasks.evaluation.managed_market import Variant
from drdp_tasks.evaluation.market import Market
from drdp_tasks.evaluation.scenarios import with_a_managed_past
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from tests.builders import forecast, history
from tests.support import (
    TODAY,
    allotment,
    booking,
    day,
    pinned,
    product,
    sweep,
    weekly_bookings,
    weekly_trips,
)


def nights_forecast(shop, *changes, on=0):
    shop.night(on, "pricing.policy=base", *changes)
    return shop.table("forecast").set_index("product_id")["demand"]


def test_a_steady_trade_goes_on():
    demand = forecast(history(weekly_trips(), weekly_bookings())).demand
    assert demand[["G2", "G9", "S12"]].tolist() == approx([4, 12, 12], abs=1)


@pytest.mark.slow
def test_the_months_before_a_summer_goes_on_sale_are_no_lull(shop):
    market = with_a_managed_past(Variant(market_feed=False), seed=0)
    market.write_contracts(shop.inbox)
    market.write_news(shop.inbox)
    eve = (market.date_of(market.day - 1) - TODAY).days
    truth = market.true_demand(market.day - 1)[market.of_weeks(market.weeks_on_sale())]
    assert nights_forecast(shop, "estimation.draws=0", on=eve).sum() == approx(truth.sum(), 0.2)


@pytest.mark.parametrize(("opens", "strays"), [(-60, 0), (-5, 0), (-18, 0), (-130, 0), (-5, 5)])
def test_an_opening_rush_on_another_date_is_no_trend(opens, strays):
    """Each trip sells twelve parties in the first fortnight, and from then on one a week."""
    starts = [62 + 7 * week - 364 * year for year in range(3) for week in range(20)]
    products = [product(str(start), start) for start in starts]
    rows = [booking(f"stray {n}", "97", -200 - n) for n in range(strays)]
    for start in starts:
        first = opens if start > 0 else -60 - 364 * ((364 - start) // 364)
        days = [*range(first, first + 12), *range(first, start, 7)]
        rows += [booking(f"{start} {n}", str(start), on) for n, on in enumerate(days)]
    after_the_rush = 2 * sum(start // 7 for start in starts if start > 0)
    assert forecast(history(products, rows)).demand.sum() == approx(after_the_rush, 0.2)


def test_sales_at_a_discount_are_brought_back_to_base_price(shop):
    cheap = [row | {"price": 450} for row in weekly_bookings()]
    shop.stock().write("bookings.csv", cheap)
    assert nights_forecast(shop, *pinned(-3))["G9"] == approx(12 / 1.3, 0.1)
    assert forecast(history(weekly_trips(), cheap), elasticity=-30).demand["G9"] == approx(6, 0.1)


@pytest.mark.slow
def test_cutting_an_allotment_does_not_raise_the_forecast(stocked):
    before = nights_forecast(stocked)
    stocked.write("rooms_2.csv", [allotment("Greece Inn", 1)])
    assert (nights_forecast(stocked) <= before + 1e-9).all()


def test_a_new_hotel_and_a_new_region_sell_like_the_others():
    hotel = product("hotel", 69, accommodation="New", outbound_flight=None, inbound_flight=None)
    products = [*weekly_trips(), hotel, hotel | {"product_id": "region", "region": "Malta"}]
    demand = forecast(history(products, weekly_bookings())).demand
    assert demand["hotel"] == approx(demand["G9"], 0.2) and 5 < demand["region"] < 15


@pytest.mark.slow
def test_a_correction_multiplies_its_scope(stocked):
    before = nights_forecast(stocked)
    stocked.settings(
        f'[[forecast.corrections]]\nfactor = 3\naccommodation = "greece inn"\n'
        f"first_start = {day(69)}\nlast_start = {day(76)}"
    )
    factor = (nights_forecast(stocked) / before).dropna().round(9)
    assert factor[factor != 1].to_dict() == {"G9": 3, "G10": 3}


def test_cancellations_come_back_but_nothing_gone_is_on_sale(shop):
    gone = [
        booking(f"x{week}-{n}", f"G{week}", 7 * week - 30, cancelled_on=day(7 * week + 3))
        for week in range(-10, 0)
        for n in range(6)
    ]
    shop.stock(seats=200).write("bookings_2.csv", gone)
    shop.write("flights_2.csv", [{"flight_id": "Greece out 1", "seats": 12}])
    shop.night()
    flight = shop.table("bid_prices").set_index("flight_id").loc["Greece out 1"]
    assert flight["remaining"] == 0 and 3 < flight["coming_back"] == flight["available"] < 7
    assert shop.published().loc["G1", "status"] == "sold_out"
    shop.night(0, "capacity.overbooking=0.2")
    assert shop.published().loc["G1", "status"] == "open"


def test_pace_sets_bookings_beside_last_year(stocked):
    stocked.write("products_2.csv", [product("old", 13 - 364)])
    stocked.write(
        "bookings_2.csv",
        [booking("early", "old", -370, passengers=3), booking("late", "old", -360)],
    )
    stocked.night()
    week = stocked.table("pace").set_index(["region", "week"]).loc["Greece", day(8)]
    assert week[["booked", "booked_last_year", "capacity"]].tolist() == [12, 3, 100]


def simulated(shop, market, last_day):
    market.sell_through(last_day)
    market.write_contracts(shop.inbox)
    market.write_news(shop.inbox)
    demand = nights_forecast(shop, on=(last_day - TODAY).days)
    products = demand.index.str.removeprefix("SYN-").astype(int)
    truth = market.true_demand(market.day - 1)[products]
    return pd.DataFrame({"forecast": demand.values, "truth": truth}, products)


@pytest.mark.parametrize("seed", sweep(range(2)))
def test_demand_is_found_where_last_year_sold_out_and_where_it_did_not(shop, seed):
    market = Market(operator := Operator(Design(TODAY, seed, capacity=1.15)))
    rows = simulated(shop, market, TODAY)
    full = (operator.usage.least(market.remaining, 99.0) < 1) * operator.liking
    by_week = full.reshape(*operator.appeal.shape, -1).sum(axis=2)
    region, week = np.unravel_index(rows.index, operator.shape)[:2]
    sums = rows.groupby(by_week[region, week - 52] > 0.5).sum()
    assert (sums["forecast"] / sums["truth"]).tolist() == approx([1, 1], abs=0.1)


@pytest.mark.slow
def test_a_market_shock_shows_within_weeks(shop):
    sums = simulated(shop, Market(Operator(Design(TODAY)), Tastes(shock=0.6)), day(21)).sum()
    assert sums["forecast"] == approx(sums["truth"], 0.15)
