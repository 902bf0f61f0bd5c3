from itertools import product

import numpy as np
import pytest
from pytest import approx

from drdp_tasks.optimisation import region_prices
from drdp_tasks.optimisation.region_prices import Regions, choose_region_prices, recount
from drdp_tasks.optimisation.responses import Responses


def random_regions(seed):
    rng = np.random.default_rng(seed)
    count, periods = [(1, 3), (2, 2), (3, 1), (4, 1)][seed % 4]
    index, demand = rng.uniform(300, 900, (count, periods)), rng.uniform(50, 900, (count, periods))
    response = -rng.uniform(0, 1, (count, count)) * (rng.random((count, count)) < 0.7)
    response -= np.diag(rng.uniform(0.2, 2, count))
    capacity = demand.sum(axis=1) * rng.choice([0.5, 0.93, 1.0, 1.1, np.inf], count)
    levels = [np.array([-0.1, -0.05, 0, 0.05, 0.1])] * count
    responses = Responses(response)
    return Regions(
        index, index * rng.uniform(0.5, 0.85, index.shape), demand, capacity, responses, levels
    )


def by_the_formula(regions, change):
    """Profit, and whether every region's passengers fit."""
    profit, passengers = 0, np.zeros(len(change))
    for r, t in np.ndindex(change.shape):
        strength, own, others = regions.responses.matrix[r], change[r, t], change[:, t].copy()
        others[r] = 0  # the market
        factor = 1 + strength @ ((1 + own) / (1 + others) - 1)
        passengers[r] += (sold := regions.demand[r, t] * factor)
        profit += (regions.index[r, t] * (1 + change[r, t]) - regions.cost[r, t]) * sold
    return profit, (passengers <= regions.capacity + 1e-9).all()


@pytest.mark.parametrize("solver", ["highs", "glpk"])
@pytest.mark.parametrize("most_pairs", [0, region_prices.MOST_PAIRS])
@pytest.mark.parametrize("seed", range(24))
def test_equals_brute_force(seed, solver, most_pairs, monkeypatch):
    monkeypatch.setattr(region_prices, "MOST_PAIRS", most_pairs)
    regions = random_regions(seed)
    shape = regions.index.shape
    choices = [np.reshape(c, shape) for c in product(regions.levels[0], repeat=np.prod(shape))]
    fitting = [profit for profit, fits in (by_the_formula(regions, c) for c in choices) if fits]
    choice = choose_region_prices(regions, solver, 60)
    assert choice.lost.any() != bool(fitting)
    assert choice.profit == approx(max(fitting or [recount(regions, c)[0] for c in choices]))
    assert choice.gap < 1e-6


@pytest.mark.parametrize("solver", ["highs", "glpk"])
@pytest.mark.parametrize("seed", range(4, 16))
@pytest.mark.parametrize("one_is_fixed", [False, True])
def test_a_search_among_neighbours_states_a_true_gap(seed, solver, one_is_fixed, monkeypatch):
    regions = random_regions(seed)
    if one_is_fixed:
        regions.levels[0] = np.array([-1e-17])  # a rounded 0, which no climb improves on
    best = choose_region_prices(regions, solver, 60)
    monkeypatch.setattr(region_prices, "MOST_TERMS_A_REGION", 0)
    found = choose_region_prices(regions, solver, 60)
    assert found.lost.any() == best.lost.any()
    assert found.profit == approx(best.profit, rel=0.005)
    assert found.profit / (1 - found.gap) >= best.profit * (1 - 1e-9)


def test_a_search_among_neighbours_leaves_no_region_with_negative_demand(monkeypatch):
    # Each rise of the small region's price feeds the large one, even past its last customer.
    responses = Responses(np.array([[-8.0, 0], [-1, -1]]))
    index, demand = np.full((2, 1), 500.0), np.array([[10.0], [5000]])
    levels = [np.linspace(0, 0.25, 11)] * 2
    regions = Regions(index, 0.7 * index, demand, np.full(2, np.inf), responses, levels)
    monkeypatch.setattr(region_prices, "MOST_TERMS_A_REGION", 0)
    assert choose_region_prices(regions, "highs", 60).change[0, 0] == approx(0.125)
