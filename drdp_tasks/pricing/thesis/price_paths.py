"""Step 2: a network as the LP that chooses each product's path of prices."""

from dataclasses import replace

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.optimisation.problem import Duals, Plan, Problem
from drdp_tasks.optimisation.product_prices import solve
from drdp_tasks.optimisation.usage import NOTHING_LEFT
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.planned_prices import Paths
from drdp_tasks.pricing.targets import Targets


def solve_paths(network: Network, targets: Targets, guess: Floats) -> tuple[Plan, Paths]:
    """`guess` is of the bid prices, and only speeds up the solver."""
    products, fixed_sales = network.products, _fixed_sales(network, targets)
    guess = np.maximum(guess, -network.resources.credit_a_unit)
    start = Duals(guess, np.zeros(targets.price.size)) if guess.any() else None
    problem = _problem(network, targets, network.load(fixed_sales))
    plan = solve(problem, network.pricing, network.threads, start)

    # The LP takes its sales for certain. The model tells what chance leaves of them.
    sold, earned = (
        each.reshape(-1, len(products)).sum(axis=0) for each in (plan.sold, plan.earned)
    )
    price = np.where(sold > 0, products.cost + ratio(earned, sold), network.candidates.highest)
    model, sales = network.model(targets), sold + fixed_sales
    outcome = model.outcome(price[model.product], model.product >= 0)
    share = ratio(outcome.wanted, outcome.demand[model.product], 1.0)
    outcome = replace(outcome, wanted=sales[model.product] * share)
    index = plan.achieved.reshape(targets.price.shape)
    return plan, Paths(
        plan.solver, plan.gap, plan.seconds, plan.duals.bid_prices, sales, outcome, index
    )


def _fixed_sales(network: Network, targets: Targets) -> Floats:
    """What products with a fixed price will take, since no plan can stop them."""
    candidates, fixed = network.candidates, network.candidates.limits.fixed
    if not fixed.any():
        return np.zeros(len(fixed))
    demand = candidates.demand_at(candidates.highest, targets)
    return network.products.usage.first_come_sales(demand, network.resources.available) * fixed


def _problem(network: Network, targets: Targets, taken: Floats) -> Problem:
    """It runs through all products, period by period."""
    candidates, products = network.candidates, network.products
    count, periods, rungs = len(products), products.periods, candidates.price.shape[1]
    at_base = candidates.base_demand(targets).T * candidates.chosen_freely
    left = network.resources.available - taken
    return Problem(
        usage=products.usage.take(np.tile(np.arange(count), periods)),
        cost=np.tile(products.cost, periods),
        weight=candidates.weight.T.ravel(),
        index=(products.region * periods + np.arange(periods)[:, None]).ravel().astype(np.int32),
        first=np.arange(count * periods + 1) * rungs,
        price=np.tile(candidates.price.ravel(), periods),
        demand=(at_base[:, :, None] * candidates.curves.factor(candidates.price)).ravel(),
        available=np.where(left > NOTHING_LEFT, left, 0),
        target=targets.price.ravel(),
        guarantees=network.resources.guarantees(taken),
    )
