"""The demand system has the elasticities that it was given, and makes no customers from nothing."""

import numpy as np
import pytest
from pytest import approx

from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.pricing.outcome import evaluate
from drdp_tasks.weekly.lessons import Lessons
from tests.builders import Programme
from tests.support import weekly_trips


def two_regions(matrix, products=None, **lessons):
    plain = Estimate.of_matrix(["Greece", "Spain"], np.array(matrix, float))
    estimate = Estimate(plain.price_elasticities, plain.responses, Lessons(**lessons))
    return Programme(products, seats=999, rooms=999, estimate=estimate)


def test_at_base_prices_it_has_the_estimated_elasticities():
    matrix = [[-4, 1.2], [0.5, -3]]
    network = two_regions(matrix, to_next_weeks=0.2).network()
    region, week = network.products.region, network.products.week

    def elasticities(is_dearer):
        demand = evaluate(network, 500 * (1 + 1e-6 * is_dearer)).demand
        return (demand / evaluate(network, np.full(32, 500.0)).demand - 1) / 1e-6

    for dearer in range(2):
        found = elasticities(region == dearer)[week == 8]
        assert found == approx(np.array(matrix)[:, dearer], rel=1e-3)
    one_week = (region == 0) & (week == 8)
    assert elasticities(one_week)[one_week] == approx(-4 * 1.2, rel=1e-3)


@pytest.mark.parametrize("spanish_demand", [12, 200])
@pytest.mark.parametrize("rise", [0.01, 0.25, 2])
def test_a_dear_region_sends_the_other_fewer_customers_than_it_loses(rise, spanish_demand):
    trips = [
        p | {"demand": spanish_demand} if p["region"] == "Spain" else p for p in weekly_trips([9])
    ]
    network = two_regions([[-4, 2.5], [2.5, -4]], trips).network()
    before, after = (evaluate(network, [price, 500]).demand for price in (500, 500 * (1 + rise)))
    assert after[1] > before[1] and after.sum() < before.sum()


def test_twins_that_share_half_their_customers_both_take_the_level_that_suits_them_together():
    """Together they lose at −3, for which 375 + 500 / 3 is best."""
    priced = two_regions([[-6, 3], [3, -6]]).price("guardrails.max_step=1")
    assert priced.price.tolist() == approx([541.67] * 32, abs=0.01)
    assert priced.regions["target"].tolist() == approx([537.5] * 2)
