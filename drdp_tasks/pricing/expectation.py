"""What the model expects a network's prices to sell and earn. It is no measurement."""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.model.outcome import Outcome
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.outcome import evaluate
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.targets import Targets


@dataclass(frozen=True)
class Expectation:
    at_base: Outcome  # without promotions
    at_own: Outcome  # the operator's own prices, for all products
    tonight: Outcome  # if tonight's prices stayed
    of_plan: Outcome
    planned_sales: Floats  # passengers of each product
    from_other_regions: float  # the part of the plan's margin that their price changes bring


def from_other_regions(network: Network, targets: Targets, outcome: Outcome) -> Floats:
    """By product: the factor on its demand from the other regions' prices."""
    products, demand = network.products, outcome.model.demand
    if network.candidates.assumptions.switching:
        return demand.from_other_regions(outcome.choice).ravel()[demand.cell[: len(products)]]
    with_others = network.candidates.base_demand(targets).sum(axis=1)
    return ratio(with_others, products.demand.sum(axis=1), 1.0)


def expect(
    network: Network, targets: Targets, planned: PlannedPrices, tonight: Floats
) -> Expectation:
    products, paths = network.products, planned.paths
    at_base = evaluate(network, products.base_price, promoted=False)
    at_own = at_base
    own_are_promoted = network.candidates.promotions and products.keeps_own_price.any()
    if own_are_promoted or not np.isnan(products.own_price).all():
        at_own = evaluate(network, products.own_price_or_base, near=at_base)
    near, closed = paths.outcome if paths else at_base, planned.outbid & ~products.keeps_own_price
    at_tonights = evaluate(network, tonight, targets, closed, near)
    # The thesis's policies know no promotions, so their plan would leave out that demand.
    if not paths or (network.candidates.promotions and not paths.optimum):
        return Expectation(at_base, at_own, at_tonights, at_tonights, at_tonights.passengers, 0.0)
    gained = from_other_regions(network, targets, paths.outcome)
    from_others = float(np.sum(paths.outcome.margins * (1 - ratio(1.0, gained, 1.0))))
    return Expectation(at_base, at_own, at_tonights, paths.outcome, paths.sales, from_others)
