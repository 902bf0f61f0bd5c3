"""`evaluate`, against sums by hand and against customers who are drawn one by one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.errors import UsageError
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.pricing.expectation import from_other_regions
from drdp_tasks.pricing.outcome import evaluate
from tests.builders import Programme, estimated
from tests.support import pinned, product, weekly_trips

TWO_ON_A_FLIGHT = [product("a", demand=30), product("b", nights=3, demand=10, cost=400)]


def test_with_room_to_spare_by_hand():
    """At an elasticity of −2, a price 10% up keeps 80% and one 10% down brings 120%."""
    network = Programme(TWO_ON_A_FLIGHT, seats=999).network(*pinned(-2))
    outcome = evaluate(network, [550, 450])
    assert outcome.passengers == approx([24, 12])
    assert outcome.margin == approx(24 * 175 + 12 * 50)
    # The flights home of b and of a, the flight out, and seven nights at two to a room.
    assert outcome.loads == approx([12, 24, 36, 18, 18, 18, 12, 12, 12, 12])
    assert outcome.sell_out_chance == approx(0, abs=1e-9)


@pytest.mark.parametrize("seats", [32, 40, 48])
def test_a_shared_flight_sells_what_drawn_couples_would_book(seats):
    network = Programme(TWO_ON_A_FLIGHT).contract("out30", size=seats).network()
    outcome = evaluate(network, network.products.base_price)
    wanted = 2 * np.random.default_rng(0).poisson(20, 100_000)
    sold = np.minimum(wanted, seats).mean()
    assert outcome.demand == approx([30, 10])
    assert outcome.passengers == approx([0.75 * sold, 0.25 * sold], 0.005)
    assert outcome.margin == approx(sold * (0.75 * 125 + 0.25 * 100), 0.005)
    assert outcome.sell_out_chance[2] == approx((wanted >= seats).mean(), abs=0.005)


def test_guaranteed_rooms_that_stay_empty_are_charged():
    programme = Programme([product("a", nights=2)]).contract("Sol", guaranteed=50, unit_cost=20)
    assert evaluate(programme.network(), [500]).margin == approx(12 * 125 - 2 * (50 - 6) * 20)


def test_what_is_closed_stopped_or_full_sells_nothing():
    programme = Programme(weekly_trips(range(2))).override("G0", closed=True)
    network = programme.contract("Spain out 0", size=0).network()
    outcome = evaluate(network, [500] * 4, closed=np.array([False, True, False, False]))
    assert outcome.passengers == approx([0, 0, 0, 12])
    assert outcome.sell_out_chance[network.products.outbound] == approx([0, 0, 1, 0], abs=1e-9)


def test_under_the_thesis_the_other_regions_prices_come_as_a_factor():
    network = Programme(weekly_trips([3])).network(*pinned(-2), "pricing.policy=drdp-classic")
    targets = replace(network.no_targets, cross_factor=np.array([[1.5], [1.0]]))
    assert evaluate(network, [500, 500], targets).passengers == approx([18, 12])


def test_a_dearer_room_sends_customers_next_door():
    rooms = [product("a"), product("b", room_type="suite")]
    network = Programme(rooms, estimate=estimated(-4, ["Greece"])).network()
    assert evaluate(network, [550, 550]).demand == approx(12 * np.exp(-0.4))
    dearer, same = evaluate(network, [550, 500]).demand
    assert dearer < 12 * np.exp(-0.4) and 12 < same < 24 - dearer


@pytest.mark.parametrize("count", [1, 2, 200])
def test_one_product_alone_sells_and_takes_from_others_what_a_recount_finds(count):
    rooms = [product(f"{n:03}", room_type=f"R{n}", demand=0.1) for n in range(count)]
    network = Programme(rooms, estimate=estimated(-4, ["Greece"])).network()
    prices, tried = np.full(count, 560.0), np.array([520.0, 600.0])
    demand, recapture = evaluate(network, prices).alone(0, tried, np.zeros(len(network.resources)))
    cheap, dear = (evaluate(network, [price, *prices[1:]]) for price in tried)
    assert demand == approx([cheap.demand[0], dear.demand[0]])
    net = (tried - 375) * demand - recapture
    assert net[1] - net[0] == approx(dear.margin - cheap.margin)


def test_a_price_that_sells_nothing_still_tells_what_a_lower_one_would():
    network = Programme([product("a")]).network(*pinned(-10))
    no_bids = np.zeros(len(network.resources))
    demand, _ = evaluate(network, [600]).alone(0, np.array([500.0, 525.0, 600.0]), no_bids)
    assert demand == approx([12, 6, 0])


def test_it_keeps_its_own_prices_and_needs_none_for_a_stop_sale():
    network = Programme(TWO_ON_A_FLIGHT).override("b", closed=True).network()
    outcome = evaluate(network, prices := np.array([500.0, np.nan]))
    prices[:] = 0
    assert outcome.margin == approx(30 * 125)


@pytest.mark.parametrize(
    ("prices", "closed", "told"),
    [
        ([500], None, "takes 2 prices"),
        ([500, np.nan], None, "nan is no price for b"),
        ([-1, 500], None, "is no price for a"),
        (pd.Series({"b": 450, "a": 500}), None, "order of the products"),
        ([500, 500], [0, 1], "True or False"),
        ([500, 500], True, "each of 2 products"),
    ],
)
def test_what_would_give_a_wrong_figure_is_refused(prices, closed, told):
    with pytest.raises(UsageError, match=told):
        evaluate(Programme(TWO_ON_A_FLIGHT).network(), prices, closed=closed)


@pytest.mark.parametrize("to_next_weeks", [0, 0.5])
def test_customers_who_switch_weeks_are_not_lost_to_a_rise_of_the_whole_region(to_next_weeks):
    network = Programme(estimate=estimated(-4, to_next_weeks=to_next_weeks)).network()
    outcome = evaluate(network, 1.05 * network.products.base_price)
    assert outcome.demand == approx(12 * np.exp(-4 * 0.05))


@pytest.mark.parametrize("fixed", [450, 600])
def test_a_region_that_an_override_holds_still_sends_or_takes_customers(fixed):
    estimate = Estimate.of_matrix(["Greece", "Spain"], np.array([[-4.0, 1], [1, -4]]))
    programme = Programme(weekly_trips([9]), estimate=estimate).override("S9", price=fixed)
    solution = programme.price().solution
    network, greece = solution.network, solution.planned.price[0]
    planned, spain_at_base = (evaluate(network, [greece, spain]) for spain in (fixed, 500))
    factor = from_other_regions(network, solution.targets, planned)[0]
    assert factor == approx(planned.demand[0] / spain_at_base.demand[0])
    assert factor == approx(fixed / 500, abs=0.07)
