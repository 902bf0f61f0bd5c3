"""What the policies plan. Twelve passengers would book each trip at base price."""

import numpy as np
import pytest
from pytest import approx

from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.pricing.outcome import evaluate
from tests.builders import Programme
from tests.support import RESTLESS, holds, pinned, weekly_trips

CERTAIN = "pricing.sell_out_risk=false"


def level_of_greece(priced):
    row = priced.regions.loc["Greece"]
    return row["target"] / row["base"] - 1


@pytest.mark.parametrize("solver", ["highs", "glpk", "bid-price"])
@pytest.mark.parametrize(("elasticity", "price"), [(-2.2, 550), (-4, 500), (-6.5, 475)])
def test_with_room_to_spare_each_product_gets_its_own_best_price(solver, elasticity, price):
    """On a straight line that is (base × (1 − 1/ε) + cost) / 2, to the nearest rung."""
    priced = Programme().price(*pinned(elasticity), f"pricing.solver={solver}")
    assert priced.price.tolist() == [price] * 32


def test_step_one_counts_the_bid_prices_of_full_flights_though_the_total_fits():
    programme = Programme()
    assert level_of_greece(programme.price(*pinned(-4), CERTAIN)) == approx(0)
    for week in range(7, 16):
        programme.contract(f"Greece out {week}", size=6)
    assert level_of_greece(programme.price(*pinned(-4), CERTAIN)) > 0.04


def test_a_product_closes_when_another_earns_more_from_its_seats():
    plain, _ = weekly_trips([9])
    programme = Programme([plain, plain | {"product_id": "suite", "base_price": 1500}])
    priced = programme.contract("Greece out 9", size=1).price(*pinned(-1.5), CERTAIN)
    assert priced.not_open() == {"G9"} and priced.prices.loc["G9", "reason_code"] == "outbid"


def test_last_nights_price_stays_if_it_earns_hardly_less():
    """At −3.3 the best price is 513, so 525 earns a trifle more than 500."""
    (programme := Programme()).price(*pinned(-4))
    changes = (*pinned(-3.3), *RESTLESS, "pricing.policy=irdp")
    for steadiness, price in ((0.0005, 500), (0.0, 525)):
        assert set(programme.price(*changes, f"pricing.steadiness={steadiness}").price) == {price}


def test_by_one_yardstick_the_policy_that_knows_of_switching_earns_most():
    """Half of those whom a region drives off go to the other one, which `irdp` ignores."""
    own, cross = -4.0, 2.0
    estimate = Estimate.of_matrix(["Greece", "Spain"], np.array([[own, cross], [cross, own]]))
    # Each policy's own expectation would flatter it, so all are scored by this one network.
    yardstick = Programme(seats=14, estimate=estimate).network()

    def margin(policy):
        programme = Programme(seats=14, estimate=estimate)
        price = programme.price(f"pricing.policy={policy}", "guardrails.max_step=1").price
        return evaluate(yardstick, price.to_numpy()).margin

    earned = {policy: margin(policy) for policy in ("base", "irdp", "drdp-classic", "drdp")}
    assert earned["drdp"] > 1.01 * earned["drdp-classic"] > 1.1 * earned["base"]
    assert earned["drdp"] > 1.1 * earned["irdp"] >= 1.1 * earned["base"]


def test_theta_lifts_the_prices_of_a_region_until_its_demand_leaves_the_buffer(shop):
    shop.stock(seats=14)
    changes = (*pinned(-4), "guardrails.max_step=1", "pricing.ladder_step=0.025", CERTAIN)
    shop.night(0, *changes)
    assert shop.published().loc["G12", "price"] == 500
    shop.night(0, *changes, "capacity.theta=0.001")
    assert shop.published().loc["G12", "price"] == 512.5


def test_a_night_that_does_not_converge_is_held(stocked):
    stocked.write("flights_2.csv", "flight_id,seats\nGreece out 9,8\n")
    assert "missed its gap" in holds(stocked.night(0, "pricing.time_limit_seconds=1e-9"))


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
