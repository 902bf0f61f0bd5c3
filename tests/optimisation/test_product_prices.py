from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.solvers import summer
from drdp_tasks.errors import SolveFailed
from drdp_tasks.optimisation.certificate import certify
from drdp_tasks.optimisation.problem import Duals, Problem
from drdp_tasks.optimisation.product_prices import solve
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.workspace.settings import Pricing
from tests.optimisation.problems import awkward_problem, recount
from tests.support import sweep

SOLVERS = ("highs", "glpk", "bid-price")


def one_flight(seats, target=np.nan):
    """500 would sell 12 seats and 600 would sell 6, so a seat adds (6000 − 3600) / 6."""
    zero, one = np.zeros(1, np.int32), np.ones(1)
    return Problem(
        Usage(zero, zero - 1, zero, zero, one), 0 * one, one, zero, np.array([0, 2]),
        np.array([500.0, 600]), np.array([12.0, 6]), seats * one, target * one,
    )  # fmt: skip


def many_copies(problem, times):
    """Large enough to be swept in chunks."""
    offers, rng = np.tile(np.arange(len(problem.cost)), times), np.random.default_rng(0)
    return replace(
        problem,
        usage=problem.usage.take(offers),
        cost=problem.cost[offers] * rng.uniform(0.9, 1, len(offers)),
        weight=problem.weight[offers],
        index=problem.index[offers],
        first=np.r_[0, np.diff(problem.first)[offers].cumsum()],
        price=np.tile(problem.price, times),
        demand=np.tile(problem.demand, times) / times,
    )


@pytest.mark.parametrize("solver", SOLVERS)
def test_by_hand(solver):
    pricing = Pricing(solver=solver, gap=1e-7)
    plan = solve(one_flight(10), pricing)
    assert plan.duals.bid_prices == approx([400], abs=0.01)
    assert plan.profit == approx(5200)
    assert solve(one_flight(11), pricing).profit == approx(5600)


@pytest.mark.parametrize("solver", SOLVERS)
def test_targets_by_hand(solver):
    def index(*problem):
        return solve(one_flight(*problem), Pricing(solver=solver)).achieved[0]

    assert index(99, 575) == approx(575, abs=0.02)
    assert index(99, 700) == approx(600, abs=0.02)
    assert index(9, 500) == approx(525, abs=0.02)  # closed for a quarter, at the top price


@pytest.mark.parametrize("seed", sweep(range(150), quick=50))
def test_bid_price_solver_agrees_with_highs(seed):
    problem = awkward_problem(seed)
    plan = solve(problem, Pricing(solver="bid-price"))
    profit, load, index = recount(problem, plan)
    assert (load <= problem.available * (1 + 1e-9) + 1e-9).all()
    assert plan.profit == approx(profit, rel=1e-9, abs=1e-9)
    assert plan.achieved == approx(index, nan_ok=True)
    assert plan.solver == "bid-price" and abs(plan.gap) <= 1e-4

    reference = solve(problem, Pricing(solver="highs"))
    if problem.targeted.any():
        # Targets out of reach can be moved in more than one way, but only equally far.
        rows = problem.targeted
        moved = [
            (abs(each.achieved - problem.target) / problem.top_index.clip(1))[rows].sum()
            for each in (plan, reference)
        ]
        assert moved[0] == approx(moved[1], abs=2e-4)
        reference = solve(replace(problem, target=plan.achieved + 0 * plan.target), Pricing())
    assert plan.profit == approx(reference.profit, rel=2e-4, abs=2e-4)


def test_a_small_problem_that_stalls_goes_to_highs():
    assert solve(awkward_problem(537), Pricing(solver="bid-price")).gap <= 1e-4


@pytest.mark.parametrize("above_base", [np.nan, 1.06])
def test_the_gap_is_met_when_nearly_everything_sells_out(above_base):
    problem = summer(4)
    tight = replace(
        problem,
        available=np.ceil(0.3 * problem.available),
        target=problem.target / 1.05 * above_base,
    )
    plan = solve(tight, Pricing())
    assert plan.solver == "bid-price" and plan.gap <= 1e-4
    assert np.isnan(above_base) or plan.achieved == approx(tight.target, 1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_glpk_agrees_with_highs(seed):
    problem = awkward_problem(seed, "none")
    glpk, highs = (solve(problem, Pricing(solver=name)) for name in ("glpk", "highs"))
    assert glpk.profit == approx(highs.profit, rel=1e-5, abs=1e-5)


@pytest.fixture(scope="module")
def large():
    problem = awkward_problem(3, "none")
    return many_copies(problem, 170_000 // len(problem.cost))


def test_threads_change_nothing(large):
    alone, shared = (solve(large, Pricing(), threads) for threads in (1, 3))
    assert alone.solver == "bid-price" and alone.gap <= 1e-4
    assert np.array_equal(alone.fraction, shared.fraction)


def test_a_time_limit_gives_a_feasible_plan_with_its_true_gap_and_a_warm_start_helps(large):
    hurried, best = Pricing(time_limit_seconds=1e-9), solve(large, Pricing())
    cold, warm = solve(large, hurried), solve(large, hurried, start=best.duals)
    assert (cold.load <= large.available + 1e-9).all()
    assert cold.bound >= best.profit > cold.profit
    assert warm.gap < cold.gap / 3


def test_an_answer_is_recounted_before_it_is_believed():
    free = Duals(np.zeros(1), np.zeros(1))
    plan = certify(one_flight(6), np.array([1.0, 0]), free, "a liar")
    assert (plan.load[0], plan.profit, plan.gap) == approx((6, 3000, 0.5))
    with pytest.raises(SolveFailed, match="not numbers"):
        certify(one_flight(6), np.array([np.nan, 0]), free, "a liar")
