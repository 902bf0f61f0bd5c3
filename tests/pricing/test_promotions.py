"""What a promotion does to a price, and what the plan makes of it."""

import numpy as np
import pytest
from pytest import approx

from drdp_tasks.pricing.outcome import evaluate
from tests.builders import Programme, estimated
from tests.support import pinned, product

BASE = "pricing.policy=base"


@pytest.mark.parametrize(
    ("percent", "more", "changes", "price", "code"),
    [
        (-20, {}, (), 400, "promotion"),  # beyond the band and the step
        (40, {}, (), 700, "supplement"),
        (-30, {}, (), 375, "min_margin"),
        (-10, {"min_price": 470}, (), 470, "override_floor"),
        (40, {"max_price": 600}, (), 600, "override_ceiling"),
        (-10, {"max_price": 480}, (), 432, "promotion"),
        (-10, {"price": 520}, (), 520, "fixed_price"),
        (-12, {}, ("guardrails.ending=9",), 439, "promotion"),
        (-30, {}, ("guardrails.ending=9",), 379, "min_margin"),
    ],
)
def test_floors_and_ceilings_clip_it_and_rounding_comes_last(percent, more, changes, price, code):
    row = Programme().override("G9", percent=percent, **more).price(BASE, *changes).prices.loc["G9"]
    assert (row["price"], row["reason_code"]) == (price, code)


def test_one_that_rounding_swallows_says_so():
    priced = Programme().override("G9", percent=-3).price(BASE, "guardrails.ending=99")
    assert "has no effect, because of rounding" in priced.prices.loc["G9", "reason"]


def test_one_that_rounding_changes_much_says_so():
    row = Programme().override("G9", percent=-5).price(BASE, "guardrails.ending=9").prices.loc["G9"]
    assert row["price"] == 479 and row["reason"].endswith("before rounding")


def test_it_comes_off_an_own_price_too_and_never_raises_one():
    programme = Programme().edit("G8", arm=1, own_price=700).edit("G9", arm=1, own_price=360)
    programme.override("G8", percent=-10).override("G9", percent=-10)
    assert programme.price(BASE).price[["G8", "G9"]].tolist() == [630, 360]


def sharing_a_flight(seats, **more):
    hotels = [product(name, accommodation=name, cost=300) for name in ("Sol", "Mar")]
    apart = product("Far", 60, accommodation="Far", cost=300)
    return Programme([*hotels, apart], **more).contract("out30", size=seats)


@pytest.mark.parametrize("seats", [20, 100])
@pytest.mark.parametrize(
    "changes",
    [(), ("price_tests.size=0.04",), ("pricing.solver=highs",), ("pricing.sell_out_risk=false",)],
)
def test_the_plan_never_wins_it_back(seats, changes):
    plain, promoted = (sharing_a_flight(seats, estimate=estimated(-3.0, ["Greece"])) for _ in "ab")
    promoted.override("Sol", percent=-15)
    for on in range(4):
        without, with_it = (each.price(*changes, on=on).price for each in (plain, promoted))
        assert with_it["Sol"] == approx(0.85 * without["Sol"], abs=0.006)
        assert with_it["Far"] == without["Far"]
        assert seats == 20 or with_it["Mar"] == without["Mar"]


def test_its_demand_raises_the_bid_price_and_costs_money_on_a_nearly_full_flight():
    free = (*pinned(-4), "guardrails.max_step=1", "pricing.ladder_step=0.005")
    plain = sharing_a_flight(20).price(*free)
    promoted = sharing_a_flight(20).override("Sol", percent=-15).price(*free)
    for column in ("bid_price", "planned"):
        assert promoted.resources[column]["out30"] > plain.resources[column]["out30"]
    assert promoted.price["Mar"] > plain.price["Mar"]
    assert promoted.solution.expected.tonight.margin < plain.solution.expected.tonight.margin - 300


def test_on_a_flight_that_fills_anyway_it_takes_nobody_from_other_trips():
    def passengers(seats, percent):
        trips = [product("Near", 30, cost=300), product("Next", 37, cost=300)]
        programme = Programme(trips, estimate=estimated(-3.0, ["Greece"], to_next_weeks=0.3))
        programme.contract("out30", size=seats).override("Near", percent=percent)
        network = programme.network()
        sold = evaluate(network, np.full(2, 500.0)).passengers
        return sold[network.products.product_id.to_pylist().index("Next")]

    with_room, when_full = (passengers(seats, 0) - passengers(seats, -10) for seats in (100, 2))
    assert with_room > 0.2 and when_full < with_room / 20


def test_one_that_lasts_a_while_sells_a_mix_of_both_prices():
    network = Programme().override("G9", percent=-20).network(*pinned(-4))
    row = network.products.product_id.to_pylist().index("G9")
    network.products.promoted_share[row] = 0.25
    outcome = evaluate(network, np.full(32, 500.0))
    assert outcome.passengers[row] == approx(9 + 3 * 1.8)
    assert outcome.margins[row] == approx(9 * 125 + 3 * 1.8 * 25)
