"""Step 2 with guarantees, against routes that know nothing of handing back."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from drdp_tasks.optimisation.problem import Guarantees, Problem
from drdp_tasks.optimisation.product_prices import solve
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.workspace.settings import Pricing
from tests.optimisation.problems import awkward_problem, recount


def with_guarantees(problem, seed):
    rng, count = np.random.default_rng([seed, 1]), len(problem.available)
    share = rng.choice([0, 0.3, 0.7, 1], count)
    units = np.floor(problem.available * share)
    return replace(problem, guarantees=Guarantees(units, rng.uniform(0, 40, count).round()))


def best_by_the_book(problem):
    """The LP as the manual has it, with a variable for each min(load, guarantee)."""
    units, unit_cost = problem.guarantees.units, problem.guarantees.unit_cost
    offer = problem.by_candidate(np.arange(len(problem.cost)))
    load = problem.usage.matrix(len(units)).toarray()[:, offer] * problem.demand
    path, extra = np.eye(len(problem.cost))[:, offer], units.size
    rows = np.block([
        [np.r_[load, path], np.zeros((len(load) + len(path), extra))],
        [-load, np.eye(extra)],
    ])  # fmt: skip
    gain = (problem.price - problem.cost[offer]) * problem.demand
    gain = np.r_[gain, unit_cost]
    limits = np.r_[problem.available, np.ones(len(path)), np.zeros(extra)]
    most = np.r_[np.ones(len(offer)), units]
    return -linprog(-gain, rows, limits, bounds=np.c_[0 * most, most]).fun


@pytest.mark.parametrize("seed", range(40))
def test_every_solver_finds_the_best_and_proves_it(seed):
    problem = with_guarantees(awkward_problem(seed, "none"), seed)
    best, (units, unit_cost) = best_by_the_book(problem), vars(problem.guarantees).values()
    for solver in ("highs", "glpk", "bid-price"):
        plan = solve(problem, Pricing(solver=solver))
        margins, load, _ = recount(problem, plan)
        assert (load <= problem.available * (1 + 1e-9) + 1e-9).all()
        saved = unit_cost @ np.minimum(load, units)
        assert plan.profit == approx(margins + saved, abs=1e-6)
        assert plan.profit == approx(best, rel=2e-4, abs=2e-4)
        assert plan.bound >= best - 1e-6 * max(abs(best), 1) and plan.gap <= 1e-4


@pytest.mark.parametrize("seed", range(20))
def test_the_solvers_agree_under_targets(seed):
    problem = with_guarantees(awkward_problem(seed, "exact"), seed)
    ours = solve(problem, Pricing(solver="bid-price"))
    # Targets that are out of reach can be moved in more than one way.
    reached = replace(problem, target=ours.achieved + 0 * ours.target)
    highs = solve(reached, Pricing(solver="highs"))
    assert ours.gap <= 1e-4
    assert ours.profit == approx(highs.profit, 2e-4, 2e-4)


@pytest.mark.parametrize("solver", ["highs", "bid-price"])
@pytest.mark.parametrize("seed", range(6))
def test_brute_force_agrees(seed, solver):
    """Two stays share a night. Each sells at its low price for a share of the time."""
    rng, stay = np.random.default_rng(seed), np.array([0, 1], np.int32)
    price, demand = np.array([400.0, 500, 450, 600]), rng.uniform([8, 4, 8, 4], [14, 7, 14, 7])
    units, unit_cost = rng.integers(4, 20, 3).astype(float), rng.uniform(50, 150, 3)
    problem = Problem(
        Usage(0 * stay - 1, 0 * stay - 1, stay, stay + 2, np.ones(2)), np.full(2, 350.0),
        np.ones(2), 0 * stay, np.array([0, 2, 4]), price, demand, np.array([20.0, 20, 20]),
        np.full(1, np.nan), guarantees=Guarantees(units, unit_cost),
    )  # fmt: skip
    low = np.array(list(product(np.linspace(0, 1, 301), repeat=2)))
    sold = np.c_[low[:, 0], 1 - low[:, 0], low[:, 1], 1 - low[:, 1]] * demand
    load = sold @ np.array([[1, 1, 0], [1, 1, 0], [0, 1, 1], [0, 1, 1]])
    profit = sold @ (price - 350) + np.minimum(load, units) @ unit_cost
    best = profit[(load <= 20).all(axis=1)].max()
    assert solve(problem, Pricing(solver=solver)).profit == approx(best, 1e-3)


@pytest.mark.parametrize("seed", range(15))
def test_one_more_guaranteed_unit_is_worth_its_cost_plus_its_bid_price(seed):
    """Profit is concave in a guarantee, so that slope lies between the steps down and up."""
    problem, pricing = with_guarantees(awkward_problem(seed, "none"), seed), Pricing(solver="highs")
    plan, (units, unit_cost) = solve(problem, pricing), vars(problem.guarantees).values()

    def profit_with(resource, more):
        changed = units + more * (np.arange(len(units)) == resource)
        return best_by_the_book(replace(problem, guarantees=Guarantees(changed, unit_cost)))

    for resource in np.flatnonzero((units >= 1) & (units < problem.available))[:4]:
        implied = unit_cost[resource] + min(plan.duals.bid_prices[resource], 0)
        fewer, same, more = (profit_with(resource, step) for step in (-1, 0, 1))
        assert more - same - 1e-3 <= implied <= same - fewer + 1e-3
