"""Step 2: a network as the LP that chooses each product's path of prices."""

from dataclasses import dataclass, replace

import numpy as np

from drdp_tasks.common.arrays import Floats
from drdp_tasks.optimisation.problem import Duals, Plan, Problem
from drdp_tasks.optimisation.product_prices import solve
from drdp_tasks.optimisation.usage import NOTHING_LEFT
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.offers import Offers
from drdp_tasks.pricing.targets import Targets

PREMIUMS_DIFFER = 0.25  # of a premium, from one night to the next


@dataclass(frozen=True)
class Terms:
    """How a policy puts the LP."""

    # What each unit under a target costs, by region and period. None holds the targets exactly.
    shortfall_cost: Floats | None = None
    premium: Floats | None = None  # on each resource, beside its bid price
    uncertain_guarantees: bool = False  # credited by the chance that they stay short
    gap: float = 0.0  # that will do, where it is wider than pricing.gap
    offers: list[Offers] | None = None  # tonight's, and those for later; by default the plain ones

    def offers_of(self, network: Network, targets: Targets) -> list[Offers]:
        return self.offers or [Offers.plain(network.candidates, targets)]


def solve_paths(network: Network, targets: Targets, guess: Floats, terms: Terms) -> Plan:
    """The LP pays premiums and recapture as costs. The plan's profit is before both.

    `guess` is of the bid prices, and only speeds up the solver.
    """
    premium = np.zeros(len(network.resources)) if terms.premium is None else terms.premium
    products, offers = network.products, terms.offers_of(network, targets)
    premium_a_passenger = products.usage.opportunity_cost(premium)
    extra = [np.tile(premium_a_passenger + each.recapture, products.periods) for each in offers]
    extra_cost = np.concatenate(extra)
    problem = _problem(network, targets, offers, terms, extra_cost)

    # A guess near the premium was a premium itself, with nothing for the LP to add.
    beyond = np.where(abs(guess - premium) < PREMIUMS_DIFFER * premium, 0, guess - premium)
    beyond = np.maximum(beyond, -network.resources.credit_a_unit)
    start = Duals(beyond, np.zeros(targets.price.size)) if guess.any() else None
    pricing = network.pricing.model_copy(update={"gap": max(network.pricing.gap, terms.gap)})
    plan = solve(problem, pricing, network.threads, start)

    paid = extra_cost * plan.sold
    return replace(
        plan,
        duals=replace(plan.duals, bid_prices=plan.duals.bid_prices + premium),
        sold=plan.sold.reshape(len(offers), -1).sum(axis=0),
        earned=(plan.earned + paid).reshape(len(offers), -1).sum(axis=0),
        bound=plan.bound + paid.sum(),
    )


def by_period(of_offers: Floats, network: Network) -> Floats:
    """A figure of the plan's offers, as a table of periods by products."""
    return of_offers.reshape(network.products.periods, len(network.products))


def _problem(
    network: Network,
    targets: Targets,
    offers: list[Offers],
    terms: Terms,
    extra_cost: Floats,
) -> Problem:
    """It runs through all products period by period: for tonight's offers, and then the later."""
    candidates, products = network.candidates, network.products
    count, periods, rungs = len(products), products.periods, candidates.price.shape[1]
    copies = periods * len(offers)

    taken = network.load(network.fixed_sales(targets))
    left = network.resources.available - taken

    demand = [
        each.curves.factor(candidates.price, times=in_period * candidates.chosen_freely).ravel()
        for each in offers
        for in_period in each.demand.T
    ]
    # A product counts in its region's index with the price of tonight's offer.
    weight = np.pad(candidates.weight.T.ravel(), (0, count * (copies - periods)))
    row_of_target = products.region * periods + np.arange(periods)[:, None]
    usage = products.usage
    return Problem(
        usage=usage.take(np.tile(np.arange(count), copies)) if copies > 1 else usage,
        cost=np.tile(products.cost, copies) + extra_cost,
        weight=weight,
        index=np.tile(row_of_target.ravel(), len(offers)).astype(np.int32),
        first=np.arange(count * copies + 1) * rungs,
        price=_end_to_end([candidates.price.ravel()] * copies),
        demand=_end_to_end(demand),
        available=np.where(left > NOTHING_LEFT, left, 0),
        target=targets.price.ravel(),
        shortfall_cost=None if terms.shortfall_cost is None else terms.shortfall_cost.ravel(),
        guarantees=network.guarantees.for_the_lp(taken, terms.uncertain_guarantees),
    )


def _end_to_end(parts: list[Floats]) -> Floats:
    """A single part is not copied, since these are a night's largest arrays."""
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
