"""Step 2: a network as the LP that chooses each product's path of prices."""

from dataclasses import dataclass, replace

import numpy as np

from drdp_tasks.common.arrays import Floats
from drdp_tasks.optimisation.problem import Duals, Plan, Problem
from drdp_tasks.optimisation.product_prices import solve
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.targets import Targets

NOTHING_LEFT = 1e-9  # less of a resource is a rounding error


@dataclass(frozen=True)
class Terms:
    """How a policy puts the LP."""

    # What each unit under a target costs, by region and period. None holds the targets exactly.
    shortfall_cost: Floats | None = None
    premium: Floats | None = None  # on each resource, beside its bid price
    gap: float = 0.0  # that will do, where it is wider than pricing.gap


def solve_paths(network: Network, targets: Targets, guess: Floats, terms: Terms) -> Plan:
    """The LP pays the premiums as costs. The plan has them in its bid prices instead.

    `guess` is of the bid prices, and only speeds up the solver.
    """
    premium = np.zeros(len(network.resources)) if terms.premium is None else terms.premium
    premium_a_passenger = network.products.usage.opportunity_cost(premium)
    problem = _problem(network, targets, terms.shortfall_cost, premium_a_passenger)

    guess = np.maximum(guess - premium, 0)
    start = Duals(guess, np.zeros(targets.price.size)) if guess.any() else None
    pricing = network.pricing.model_copy(update={"gap": max(network.pricing.gap, terms.gap)})
    plan = solve(problem, pricing, network.threads, start)

    paid = np.tile(premium_a_passenger, network.products.periods) * plan.sold
    duals = replace(plan.duals, bid_prices=plan.duals.bid_prices + premium)
    return replace(plan, duals=duals, earned=plan.earned + paid, bound=plan.bound + paid.sum())


def by_period(of_offers: Floats, network: Network) -> Floats:
    """A figure of the plan's offers, as a table of periods by products."""
    return of_offers.reshape(network.products.periods, len(network.products))


def _problem(
    network: Network, targets: Targets, shortfall_cost: Floats | None, extra_cost: Floats
) -> Problem:
    """An offer is a product in a period. They run through all products, period by period."""
    candidates, products = network.candidates, network.products
    count, periods, rungs = len(products), products.periods, candidates.price.shape[1]

    taken = products.usage.load(network.fixed_sales(targets), len(network.resources))
    left = network.resources.available - taken

    base_demand = candidates.base_demand(targets) * candidates.chosen_freely[:, None]
    demand = base_demand.T[:, :, None] * candidates.curves.factor(candidates.price)
    row_of_target = products.region * periods + np.arange(periods)[:, None]
    usage = products.usage
    return Problem(
        usage=usage.take(np.tile(np.arange(count), periods)) if periods > 1 else usage,
        cost=np.tile(products.cost + extra_cost, periods),
        weight=candidates.weight.T.ravel(),
        index=row_of_target.ravel().astype(np.int32),
        first=np.arange(count * periods + 1) * rungs,
        price=np.tile(candidates.price.ravel(), periods),
        demand=demand.ravel(),
        available=np.where(left > NOTHING_LEFT, left, 0),
        target=targets.price.ravel(),
        shortfall_cost=None if shortfall_cost is None else shortfall_cost.ravel(),
    )
