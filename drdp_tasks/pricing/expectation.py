"""What the model expects a network's prices to sell and earn. It is no measurement."""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.outcome import evaluate
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.price_paths import by_period
from drdp_tasks.pricing.targets import Targets


@dataclass(frozen=True)
class Expectation:
    planned_sales: Floats  # passengers of each product
    profit_at_base: float
    profit_tonight: float  # if tonight's prices stayed
    profit_of_plan: float
    from_other_regions: float  # the part of that which their price changes bring


def expect(
    network: Network, targets: Targets, planned: PlannedPrices, tonight: Floats
) -> Expectation:
    candidates, products, risk = network.candidates, network.products, network.risk
    profit_at_base = evaluate(network, products.base_price).margin
    at_tonights = evaluate(network, tonight, targets, closed=planned.outbid)
    profit_tonight = at_tonights.margin
    if not (paths := planned.paths):
        sold = at_tonights.passengers
        return Expectation(sold, profit_at_base, profit_tonight, profit_tonight, 0.0)

    # The LP leaves out the products with a fixed price, and what chance sell-outs lose.
    fixed_sales = network.fixed_sales(targets)
    at_planned = evaluate(network, planned.price, targets, closed=planned.outbid)
    fulfilled = risk.fulfilled(at_planned.demand)
    earned = by_period(paths.earned, network) * fulfilled
    if (on_curve := candidates.on_curve).any():
        # It also knows only the rungs, and these prices lie between them.
        in_period = ratio(products.demand.T, products.demand.sum(axis=1))
        between_rungs = (planned.price - products.cost) * at_planned.passengers * in_period
        earned = np.where(on_curve, between_rungs, earned)
    of_fixed = fixed_sales * fulfilled * (tonight - products.cost)
    cross_factor = np.maximum(targets.cross_factor[products.region].T, 1e-9)
    planned_sales = by_period(paths.sold, network).sum(axis=0) + fixed_sales
    left_empty = network.guarantees.loss(at_planned.loads) if network.guarantees else 0
    return Expectation(
        planned_sales=planned_sales,
        profit_at_base=profit_at_base,
        profit_tonight=profit_tonight,
        profit_of_plan=float(earned.sum() + of_fixed.sum()) - left_empty,
        from_other_regions=float((earned * (1 - 1 / cross_factor)).sum()),
    )
