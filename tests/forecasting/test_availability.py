import numpy as np
import pytest
from pytest import approx

from drdp_tasks.evaluation.backtest import run_backtest
from drdp_tasks.evaluation.customers import Tastes
from drdp_tasks.evaluation.market import open_for_business
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from drdp_tasks.forecasting.availability import Spread, less_buffer
from tests.support import TODAY, day, weekly_bookings


def test_by_hand():
    """Load 100 has σ 20, so a buffer of one σ leaves 100 of 120."""
    left = [less_buffer(np.array([120.0, -3]), Spread(4, 0), chance) for chance in (0.5, 0.158655)]
    assert np.array(left) == approx(np.array([[120, 0], [100, 0]]), 1e-5)


def test_a_binding_buffer_overflows_about_as_often_as_it_says(shop):
    """Each flight is given the seats at which its buffer just binds, and the season is sold."""
    operator = Operator(Design(TODAY, capacity=9, future_weeks=26))
    market = open_for_business(operator, shop.inbox, Tastes(promotions=0))
    shop.night(0, "pricing.policy=base")
    flights = shop.table("bid_prices").dropna(subset="flight_id").query("demand > 10")
    seats = flights["demand"] + 1.2816 * flights["spread"] - flights["coming_back"]
    market.sell_through(day(175))
    market.write_news(shop.inbox)
    shop.ingest(175)
    left = shop.table("flight_capacity", 175).set_index("flight_id")["remaining"]
    taken = flights["remaining"] - left[flights["flight_id"]].values
    assert len(flights) > 200 and 0.05 < (taken > seats).mean() < 0.15


@pytest.mark.slow
def test_about_as_many_sell_out_as_their_chances_say(shop):
    operator = Operator(Design(TODAY, seed=3, capacity=1.3, future_weeks=26))
    market = open_for_business(operator, shop.inbox, Tastes(promotions=0))
    market.sell_through(day(182))
    market.write_news(shop.inbox)
    workspace = shop.workspace("estimation.draws=0", "pricing.solver=bid-price")
    bands = run_backtest(workspace, TODAY, TODAY, 7, 1).blocks[-2].table.set_index("chance")
    likely = bands.loc["10% to 30%":]
    assert likely["sold_out"].tolist() == approx(likely["expected"].tolist(), 0.35)
    assert bands["sold_out"].iloc[0] < 0.02 * bands["resources"].iloc[0]


def test_what_fills_stays_full_where_all_book_alone_and_nobody_cancels(shop):
    shop.stock().write("flights_2.csv", "flight_id,seats\nGreece out 9,1\n")
    shop.write("bookings.csv", [row | {"passengers": 1} for row in weekly_bookings()])
    shop.night()
    flights = shop.table("bid_prices").set_index("flight_id")
    assert flights["sell_out_chance"]["Greece out 9"] > 0.95
