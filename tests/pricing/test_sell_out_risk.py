import numpy as np
from pytest import approx

from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.pricing.sell_out_risk import SellOutRisk
from tests.builders import Programme
from tests.support import weekly_trips


def test_expected_sales_are_those_of_drawn_demand():
    """Four products, each with a flight of 40 seats to itself."""
    own, none = np.arange(4, dtype=np.int32), np.zeros(4, np.int32)
    usage, demand = Usage(own, none - 1, none, none, np.ones(4)), np.array([10.0, 35, 40, 48])
    risk = SellOutRisk(usage, np.full(4, 40.0), np.full(4, 2.0), np.ones(4))
    couples = np.random.default_rng(0).poisson(demand / 2, (100_000, 4))
    assert risk.sales(demand) == approx(np.minimum(2 * couples, 40).mean(axis=0), rel=0.005)


def test_the_premium_on_a_seat_is_what_one_more_would_earn():
    """Three products with a margin of 125, each with a flight to itself."""
    own, none = np.arange(3, dtype=np.int32), np.zeros(3, np.int32)
    usage, demand = Usage(own, none - 1, none, none, np.ones(3)), np.array([30.0, 36, 39])

    def risk(seats):
        return SellOutRisk(usage, np.full(3, seats), np.full(3, 2.0), np.ones(3))

    one_more = 125 * (risk(40.5).sales(demand) - risk(39.5).sales(demand))
    assert risk(40.0).premium(demand, 125 * demand) == approx(one_more, rel=0.01)


def test_a_flight_that_may_sell_out_is_dearer_though_its_forecast_fits():
    """Eleven passengers book each trip."""

    def night(seats, *changes):
        priced = Programme(weekly_trips([8], demand=11), seats).price(*changes)
        flight = priced.resources.loc["Greece out 8"]
        assert flight["demand"] < flight["available"]
        return flight["bid_price"], priced.price["G8"]

    assert night(14, "pricing.sell_out_risk=false") == (0, 500)
    bid_price, price = night(14)
    assert 0 < bid_price < 125 and price > 500
    assert night(100) == (0, 500)
