"""Without an estimate, a margin tells how much customers mind price. Each trip costs 375 of 500."""

import numpy as np
import pyarrow.compute as pc
import pytest
from pytest import approx

from drdp_tasks.nightly.estimate import Estimate
from tests.builders import Programme
from tests.support import RESTLESS, weekly_trips

FREE = ("guardrails.max_step=1", "checks.max_average_move=1", *RESTLESS)


def price_after(shop, *lists):
    """Each list of changes to all products comes a day after the one before."""
    for on, changes in enumerate(lists):
        shop.write("products.csv", weekly_trips(**changes))
        shop.night(on, *FREE)
    return shop.published().loc["G9", "price"]


def test_a_cost_that_rises_is_passed_on_until_there_is_a_new_base_price(drdp, stocked):
    assert price_after(stocked, {}, {"cost": 395}, {"cost": 415}) == 540
    assert "when it cost 375.00" in " ".join(drdp("explain", "G9", "-w", stocked.root).out.split())
    stocked.week(2)
    assert stocked.table("price_elasticities")["from_margins"].tolist() == approx([-4, -4])
    stocked.write("products.csv", weekly_trips(base_price=520, cost=415))
    stocked.night(3, *FREE)
    assert stocked.published().loc["G9", "price"] == 520


@pytest.mark.slow
@pytest.mark.parametrize("slip", [{"cost": 100}, {"cost": 510}])
def test_a_first_cost_that_was_a_slip_is_not_kept(stocked, slip):
    assert price_after(stocked, slip, {}) == 500


@pytest.mark.slow
def test_a_base_price_that_returns_between_two_nights_counts_as_new(stocked):
    assert price_after(stocked, {}, {"cost": 415}) == 540
    stocked.write("products.csv", weekly_trips(base_price=520, cost=415))
    stocked.ingest(2)
    stocked.write("products.csv", weekly_trips(cost=415))
    stocked.night(3, *FREE)
    assert stocked.published().loc["G9", "price"] == 500


@pytest.mark.parametrize("unit_cost", [20, 50, 100])
def test_an_empty_guarantee_takes_a_tenth_off_what_a_sale_earns_however_dear_it_is(unit_cost):
    programme = Programme(weekly_trips([9], cost=320 + unit_cost))
    programme.contract("Greece out 9", guaranteed=100, unit_cost=unit_cost)
    assert programme.price(*FREE).price.to_dict() == {"G9": 482, "S9": 500}


def test_a_neighbours_estimate_does_not_raise_a_region_that_is_on_its_margins():
    both = Estimate.of_matrix(["Greece", "Spain"], np.array([[-4.0, 1], [1, -4]]))
    of_greece = pc.field("region") == "Greece"
    tables = (table.filter(of_greece) for table in (both.price_elasticities, both.responses))
    mixed = Programme(seats=999, rooms=999, estimate=Estimate(*tables, both.lessons)).price()
    assert mixed.price["S9"] == 500
    # Greece loses 3% when both get 1% dearer, so its markup is a third of base price.
    assert mixed.price["G9"] == approx(375 + 500 / 3, rel=0.01)
