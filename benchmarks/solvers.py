"""Step 2 by each solver, cold and on one thread: python -m benchmarks.solvers [PROBLEM ...]

A PROBLEM is a folder as for `drdp solve`; without one, a summer of the synthetic operator is made
in two sizes. PDLP runs where PDLP_PYTHON names a Python that has ortools and scipy, since ortools
and HiGHS cannot share a process.
"""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.common import TODAY, show
from drdp_tasks.cli.solve_files import read_problem
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from drdp_tasks.optimisation.problem import Problem
from drdp_tasks.optimisation.product_prices import solve
from drdp_tasks.workspace.database import connect
from drdp_tasks.workspace.settings import Pricing, Settings

MOST_FOR_HIGHS = 200_000
LADDER = np.linspace(-0.1, 0.1, 5)


def summer(room_types: int) -> Problem:
    """2,028 products a room type, with a target 5% above base prices."""
    stays = (4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 15, 18, 21)
    design = Design(TODAY, 0, 1, room_types, 6, stays, past_weeks=1, future_weeks=25, capacity=0.9)
    operator, rng = Operator(design), np.random.default_rng(0)
    base, count = operator.base_price, len(operator.base_price)
    demand = np.repeat(operator.appeal[0], count // operator.weeks) * operator.liking
    demand *= rng.lognormal(0, 0.7, count) * 100 * room_types / demand.sum()
    return Problem(
        usage=operator.usage._replace(rooms=np.full(count, 0.5)),
        cost=operator.cost,
        weight=demand,
        index=np.zeros(count, np.int32),
        first=np.arange(count + 1) * len(LADDER),
        price=np.outer(base, 1 + LADDER).ravel(),
        demand=(demand[:, None] * (1 - np.outer(rng.uniform(2.5, 6, count), LADDER))).ravel(),
        available=operator.contracts(demand, party=2),
        target=np.array([1.05 * np.average(base, weights=demand)]),
    )


def by_pdlp(problem: Problem, python: str) -> dict[str, float]:
    def paths(values: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array((values, np.arange(len(values)), problem.first))

    offers, rows = len(problem.cost), np.flatnonzero(problem.targeted)
    shares = sparse.csr_array((problem.share, (problem.index, np.arange(offers))))[rows]
    capacity = problem.usage.matrix(len(problem.available)) @ paths(problem.demand)
    discount = shares @ paths(problem.by_candidate(problem.top) - problem.price)
    matrix = sparse.vstack([capacity, paths(np.ones(len(problem.price))), discount], "csc")
    below_top = (problem.top_index - problem.target)[rows]
    profit = (problem.price - problem.by_candidate(problem.cost)) * problem.demand
    with tempfile.TemporaryDirectory() as folder:
        sparse.save_npz(f"{folder}/matrix.npz", matrix, compressed=False)
        upper = np.r_[problem.available, np.ones(offers), below_top]
        lower = np.r_[np.full(len(upper) - len(rows), -np.inf), below_top]
        np.savez(f"{folder}/vectors.npz", profit=profit, lower=lower, upper=upper)
        answer = subprocess.check_output([python, Path(__file__).with_name("pdlp.py"), folder])
    return json.loads(answer)


def compare(problem: Problem) -> None:
    # Untimed, as numba compiles anew for each kind of array. The timed solve starts cold again.
    solve(replace(problem), Pricing(solver="bid-price"))
    rows = []
    for solver in ["bid-price"] + ["highs"] * (len(problem.cost) <= MOST_FOR_HIGHS):
        plan = solve(replace(problem), Pricing(solver=solver, time_limit_seconds=3600))
        rows.append(
            {"solver": solver, "seconds": plan.seconds, "profit": plan.profit, "gap": plan.gap}
        )
    if (python := os.environ.get("PDLP_PYTHON")) and len(problem.cost) > MOST_FOR_HIGHS:
        rows.append({"solver": "PDLP, tolerance 1e-4"} | by_pdlp(problem, python))
    times = [row | {"times as long": row["seconds"] / rows[0]["seconds"]} for row in rows]
    show(f"{len(problem.cost):,} products", times)


if __name__ == "__main__":
    for folder in sys.argv[1:]:
        with connect() as db:
            compare(read_problem(db, Path(folder), Settings()))
    for room_types in () if sys.argv[1:] else (50, 500):
        compare(summer(room_types))
