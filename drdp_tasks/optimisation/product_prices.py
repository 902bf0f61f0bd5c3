"""Step 2: a price path for each product, by whichever solver suits."""

import time
from dataclasses import replace

import numpy as np

from drdp_tasks.optimisation.bid_price import solve_with_bid_prices
from drdp_tasks.optimisation.problem import Duals, Plan, Problem
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.workspace.settings import Pricing

MOST_OFFERS_FOR_HIGHS = 2000


def solve(problem: Problem, pricing: Pricing, threads: int = 1, start: Duals | None = None) -> Plan:
    """The recounted plan. `start` is a guess of the duals, such as last night's."""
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
