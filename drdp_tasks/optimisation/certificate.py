"""The recount that turns a solver's word into a plan with a proven gap."""

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints, compiled, ratio
from drdp_tasks.errors import SolveFailed
from drdp_tasks.optimisation.problem import Duals, Plan, Problem

INDEX_TOLERANCE = 2e-5


def certify(problem: Problem, fraction: Floats, duals: Duals, solver: str) -> Plan:
    """Scale back what exceeds a capacity, count what is left, and bound the best possible.

    An exact target that the plan misses is moved to what the plan achieves, so that the gap is
    always that of a problem for which the plan is feasible.
    """
    usage, resources = problem.usage, len(problem.available)
    on_sale, sold, revenue, discount = _count(
        problem.first, problem.price, problem.demand, fraction
    )
    given = (on_sale, duals.bid_prices, duals.index_prices)
    if not all(np.isfinite(values).all() for values in given):
        raise SolveFailed(f"{solver} answered with values that are not numbers")
    kept = 1 / np.maximum(on_sale, 1)
    room = ratio(problem.available, usage.load(sold * kept, resources), 1.0)
    kept *= np.where(sold > 0, usage.least(room, 1.0), 1.0)
    sold *= kept
    earned = revenue * kept - problem.cost * sold
    achieved = problem.top_index - problem.by_index(problem.share * discount * kept)

    target = np.where(problem.targeted, problem.target, 0.0)
    index_prices = np.where(problem.targeted, duals.index_prices, 0.0)
    missed = problem.targeted & (abs(achieved - target) > INDEX_TOLERANCE * target)
    # At the edge of reach, even a slight miss can be worth a lot.
    missed |= index_prices * (achieved - target) > 5e-5 * max(abs(earned.sum()), 1)
    target = np.where(missed, achieved, target)

    duals, bound = _bound(problem, Duals(np.maximum(duals.bid_prices, 0), index_prices), target)
    return Plan(
        fraction=_scaled(problem.first, fraction, kept),
        duals=duals,
        sold=sold,
        earned=earned,
        load=usage.load(sold, resources),
        target=np.where(problem.targeted, target, problem.target),
        achieved=np.where(problem.total_weight > 0, achieved, np.nan),
        bound=bound,
        solver=solver,
    )


def _bound(problem: Problem, duals: Duals, target: Floats) -> tuple[Duals, float]:
    """λ·available + μ·target + Σ the best that each offer can do alone at those prices.

    Solvers leave out the empty resources. Each gets the bid price that turns all its users away,
    which adds nothing to the bound.
    """
    empty = problem.available <= 0
    bid_prices = np.where(empty, 0.0, duals.bid_prices)
    index_dual = duals.index_prices[problem.index] * problem.share
    unit_cost = problem.cost + problem.usage.opportunity_cost(bid_prices)
    menu = (problem.first, problem.price, problem.demand)
    best, deterrent = _best_replies(*menu, unit_cost, index_dual, problem.blocked.astype(np.int8))
    bound = (
        (bid_prices * problem.available).sum()
        + (duals.index_prices * (target - problem.top_index)).sum()
        + best.sum()
    )
    bid_prices[empty] = problem.usage.price_out(deterrent, len(empty))[empty]
    return Duals(bid_prices, duals.index_prices), float(bound)


@compiled
def _count(
    first: Ints, price: Floats, demand: Floats, fraction: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each offer's time on sale, passengers, revenue and average distance below its top price."""
    offers = len(first) - 1
    on_sale, sold = np.zeros(offers), np.zeros(offers)
    revenue, discount = np.zeros(offers), np.zeros(offers)
    for i in range(offers):
        top, time, passengers, paid, below = price[first[i + 1] - 1], 0.0, 0.0, 0.0, 0.0
        for j in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            part = _within_period(fraction[j])
            time += part
            passengers += part * demand[j]
            paid += part * demand[j] * price[j]
            below += part * (top - price[j])
        on_sale[i], sold[i], revenue[i], discount[i] = time, passengers, paid, below
    return on_sale, sold, revenue, discount


@compiled
def _scaled(first: Ints, fraction: Floats, kept: Floats) -> Floats:
    scaled = np.empty(len(fraction))
    for i in range(len(kept)):
        for j in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            scaled[j] = _within_period(fraction[j]) * kept[i]
    return scaled


@compiled
def _within_period(fraction: float) -> float:
    """From 0 to 1. What is infinite or no number gives no number."""
    return min(max(fraction, 0.0), 1.0) + 0 * fraction


@compiled
def _best_replies(
    first: Ints, price: Floats, demand: Floats, unit_cost: Floats, index_dual: Floats, blocked: Ints
) -> tuple[Floats, Floats]:
    """Each offer's best value above closing, and the opportunity cost that deters a blocked one."""
    best, deterrent = np.zeros(len(index_dual)), np.zeros(len(index_dual))
    for i in range(len(index_dual)):
        top, most = price[first[i + 1] - 1], 0.0
        for j in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            value = (price[j] - unit_cost[i]) * demand[j] + index_dual[i] * (top - price[j])
            if blocked[i] and demand[j] > 0:
                deterrent[i] = max(deterrent[i], value / demand[j])
            else:
                most = max(most, value)
        best[i] = most
    return best, deterrent
