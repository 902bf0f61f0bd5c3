"""The quick loops against the plain ones that they stand for."""

import numpy as np
import pytest
from pytest import approx

from drdp_tasks.model.curves import MOST_ON_CURVE, Curves
from drdp_tasks.optimisation.smoothed_bound import SmoothedBound
from tests.optimisation.problems import awkward_problem


@pytest.mark.parametrize("seed", range(30))
def test_offers_that_sleep_would_have_answered_the_same(seed):
    problem, rng = awkward_problem(seed, "exact"), np.random.default_rng(seed)
    bound = SmoothedBound(problem, map)
    duals = np.zeros(len(bound.limit))
    for softness in (1e-2, 1e-3, 1e-3, 1e-4, 1e-4, 1e-4, 3e-3, 1e-5, 1e-5):
        duals = duals + bound.scale * rng.normal(0, 0.01, len(duals))
        point, fresh = bound.at(duals, softness), SmoothedBound(problem, map).at(duals, softness)
        assert point.torn == fresh.torn
        assert point.slack == approx(fresh.slack, abs=1e-6)
        assert (point.bound, point.smoothed) == approx((fresh.bound, fresh.smoothed), abs=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_loads_lowest_values_and_first_come_sales_equal_those_by_the_matrix(seed):
    problem = awkward_problem(seed)
    usage, demand, available = problem.usage, problem.largest_demand, problem.available
    units = usage.matrix(len(available)).toarray()

    def least(values):
        return np.where(units > 0, values[:, None], 1).min(axis=0, initial=1)

    load = usage.load(demand, len(available))
    assert load == approx(units @ demand, abs=1e-9) and not load[units @ demand == 0].any()
    assert list(usage.least(available / 100, 1.0)) == list(least(available / 100))

    sold, left = 0, available
    for _ in range(8):
        asking = demand / 8 * (least(left) > 1e-9)
        served = asking * least(left / np.maximum(units @ asking, 1e-100))
        sold, left = sold + served, left - units @ served
    assert usage.first_come_sales(demand, available) == approx(sold, abs=1e-7)


def test_the_curve_is_the_exponential():
    change = np.linspace(-0.9, 0.9, 1001)
    ones = np.ones(len(change))
    curves = Curves(100 * ones, -5 * ones, ones > 0)
    expected = np.maximum(np.minimum(np.exp(-5 * change), MOST_ON_CURVE), 1 - 5 * change)
    assert curves.factor(100 * (1 + change)) == approx(expected, rel=1e-10)
