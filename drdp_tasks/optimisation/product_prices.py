"""Step 2: a price path for each product, by whichever solver suits."""

import time
from dataclasses import replace

import numpy as np

from drdp_tasks.optimisation.bid_price import solve_with_bid_prices
from drdp_tasks.optimisation.hand_back import HandBack
from drdp_tasks.optimisation.problem import Duals, Plan, Problem
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.workspace.settings import Pricing

MOST_OFFERS_FOR_HIGHS = 2000
MOST_TRIES = 3


def solve(problem: Problem, pricing: Pricing, threads: int = 1, start: Duals | None = None) -> Plan:
    """The recounted plan. `start` is a guess of the duals, such as last night's."""
    if problem.guarantees is None:
        return _solve(problem, pricing, threads, start)
    began, hand_back = time.perf_counter(), HandBack(problem, problem.guarantees)
    plain, start, gap = hand_back.problem(), hand_back.start(start), pricing.gap
    # A solver sees its gap against the profit plus a constant, so it must aim closer.
    for _ in range(MOST_TRIES):
        time_left = pricing.time_limit_seconds - (time.perf_counter() - began)
        aim = {"gap": gap / 2, "time_limit_seconds": max(time_left, 0)}
        solved = _solve(plain, pricing.model_copy(update=aim), threads, start)
        plan = hand_back.true_plan(solved)
        if plan.gap <= pricing.gap or solved.gap > gap:
            break
        start, gap = solved.duals, solved.gap * pricing.gap / plan.gap
    return replace(plan, seconds=time.perf_counter() - began)


def _solve(problem: Problem, pricing: Pricing, threads: int, start: Duals | None) -> Plan:
    solver, limit = pricing.solver, pricing.time_limit_seconds
    small, began = len(problem.cost) <= MOST_OFFERS_FOR_HIGHS, time.perf_counter()
    if solver == "auto":
        solver = "highs" if small else "bid-price"
    if solver == "bid-price":
        plan = solve_with_bid_prices(problem, pricing.gap, limit, threads, start)
        # It can stall at the very edge of what an exact target can reach.
        if small and plan.gap > pricing.gap and time.perf_counter() - began < limit:
            solver = "highs"
    if solver != "bid-price":
        importing = time.perf_counter()
        # CVXPY takes a second to import, which a large night need not spend.
        from drdp_tasks.optimisation.linear_programme import solve_with_cvxpy

        began += time.perf_counter() - importing
        plan = solve_with_cvxpy(problem, solver, limit)
    return replace(plan, seconds=time.perf_counter() - began)


def warm_up() -> None:
    """Compile or load the inner loops, so that a timing counts solving alone."""
    zero, one = np.zeros(1, np.int32), np.ones(1)
    usage = Usage(zero, zero - 1, zero, zero, one)
    problem = Problem(usage, one, one, zero, np.arange(2), 2 * one, 2 * one, one, np.nan * one)
    solve(problem, Pricing(solver="bid-price"))
