"""What the builders make in memory is what a real night makes of the same rows in files."""

import numpy as np
import pytest
from pytest import approx

from drdp_tasks.forecasting.history import Days, Events
from tests.builders import Programme, forecast, history
from tests.forecasting.resort import Resort
from tests.support import allotment, booking, day, pinned, sweep, weekly_trips


@pytest.mark.parametrize("elasticities", sweep([pinned(-3), []]), ids=["pinned", "on margins"])
def test_a_programme_gets_the_prices_of_real_nights(shop, elasticities):
    products = weekly_trips(range(7, 16), min_price=470, occupancy=2)
    past = weekly_trips([-1])
    shop.contract(past + products, seats=18)
    shop.write("bookings.csv", [booking(n, "G-1", -n) for n in range(2, 7)])
    shop.write("demand.csv", [{"product_id": p["product_id"], "demand": 12} for p in products])
    shop.write("flights_2.csv", "flight_id,seats\nGreece out 9,8\nSpain home 8,0\n")
    shop.write("rooms_2.csv", [allotment("Spain Inn", 9, guaranteed=8, unit_cost=10)])
    shop.write("overrides.csv", "override_id,product_id,price,closed\nG7,G7,480,\nS7,S7,,yes\n")

    programme = Programme(products, seats=18).contract("Greece out 9", size=8)
    programme.contract("Spain home 8", size=0).contract(
        "Spain Inn", size=9, guaranteed=8, unit_cost=10
    )
    programme.override("G7", price=480).override("S7", closed=True)

    for on in (0, 1):
        changes = (*elasticities, "price_tests.size=0.04", "guardrails.max_step=0.05")
        shop.night(on, *changes)
        real, built = shop.prices(), programme.price(*changes, on=on).prices
        assert real["price"].nunique() > 3
        for column in ("price", "status", "reason"):
            assert built[column].tolist() == real[column].tolist()


def test_a_history_gets_the_forecast_of_a_real_night(shop):
    resort = Resort(lambda start, booked: 30 + 20 * np.sin(start / 58), years=2)
    resort.book(188, -2, passengers=12, rooms=4, price=400)
    resort.book(195, -30, cancelled_on=day(-3))
    shop.write("events.csv", f"name,kind,first_day,last_day\nAsh,unusual,{day(-90)},{day(-80)}\n")
    real = resort.night(shop).demand

    events = Events(unusual=[Days(-90, -80)])
    built = forecast(history(resort.products, resort.rows(), events)).demand
    assert len(built) == 40 and built.to_dict() == approx(real.to_dict(), 1e-5)


@pytest.mark.parametrize(
    "slip",
    [
        lambda: Programme().contract("Greece out9", size=8),
        lambda: Programme().contract("Greece out 9", seats=8),
        lambda: Programme().edit("G99", base_price=600),
        lambda: Programme().edit("G9", baseprice=600).network(),
        lambda: Programme().override("G9", stop_sale=True),
        lambda: Programme().network("regions.Grece.elasticity=-2"),
        lambda: history(weekly_trips(), [booking("a", "g9")]),
        lambda: history(weekly_trips(), [booking("a", "G9", canceled_on=day(0))]),
    ],
)
def test_a_misspelt_name_fails_the_test(slip):
    with pytest.raises(KeyError, match="not among"):
        slip()


def test_terms_add_to_those_given_before():
    programme = Programme().override("G9", closed=True).override("G9", min_price=1)
    programme.contract("Spain out 9", size=0).contract("Spain out 9", unit_cost=1)
    assert programme.price().not_open() == {"G9", "S9"}
