"""A network's products and resources as the model's offers and supply."""

from dataclasses import replace

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.model.demand import Demand, Weeks
from drdp_tasks.model.outcome import Model
from drdp_tasks.model.supply import Supply
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.resources import Resources
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.pricing.targets import Targets

# Assumed: who turns down one night does not book a fortnight, but at most this many times as much.
FARTHEST_SUBSTITUTE = 2
LEAST_FORECAST = 1e-10  # so that a product without demand has a best price too


def model_of(candidates: Candidates, resources: Resources, response: PriceResponse) -> Model:
    products, curves = candidates.products, candidates.curves
    product, stage = np.arange(len(products)), np.zeros(len(products), np.intp)
    forecast, usage = products.demand.sum(axis=1) + LEAST_FORECAST, products.usage
    if response.has_late_prices:
        is_late = products.late_share == 1
        later = np.flatnonzero(~is_late & (products.late_share > 0))
        late_part = forecast[later] * products.late_share[later]
        forecast[later] -= late_part
        forecast, product = np.r_[forecast, late_part], np.r_[product, later]
        stage, usage = np.r_[is_late, np.ones(len(later))].astype(np.intp), usage.take(product)
        curves = curves.take(product)
        curves.elasticity[len(products) :] *= response.late_over_early(products)[later]

    region = products.region[product]
    steeper = np.where(curves.curved, response.alone_over_region[region], 1)
    elsewhere = Weeks.none(len(response.elasticity), int(products.week.max(initial=0)) + 1)
    cell = np.ravel_multi_index((stage, region, products.week[product]), elsewhere.size.shape)
    demand = Demand(
        curves=curves._replace(elasticity=curves.elasticity * steeper),
        forecast=forecast,
        closeness=_closeness(candidates)[product],
        is_shown=(candidates.for_sale & ~products.sold_out)[product],
        cell=cell,
        substitution=response.substitution,
        elsewhere=elsewhere,
    )
    supply = Supply(
        usage=usage,
        available=resources.available,
        dispersion=resources.overdispersion,
        part_of_trip=resources.part_of_trip(products.usage),
        guaranteed=resources.guaranteed_left,
        unit_cost=resources.credit_a_unit * (resources.guaranteed_left > 0),
    )
    return Model(demand, supply, product, products.cost[product])


def with_targets(model: Model, candidates: Candidates, targets: Targets) -> Model:
    """The same, at the other regions' prices."""
    demand, products = model.demand, candidates.products
    if not candidates.assumptions.switching:
        factor = ratio(
            candidates.base_demand(targets).sum(axis=1), products.demand.sum(axis=1), 1.0
        )
        demand = replace(demand, forecast=demand.forecast * factor[model.product])
    elif targets.weeks:
        demand = demand.among(targets.weeks)
    return replace(model, demand=demand)


def _closeness(candidates: Candidates) -> Floats:
    """The price of what a product's customers take instead, over the average of its cell."""
    products, cells = candidates.products, candidates.products.cells
    weight = products.demand.sum(axis=1) + LEAST_FORECAST
    own = ratio(products.base_price, cells.average(products.base_price, weight)[cells.of_product])
    closeness: Floats = np.clip(1, own / FARTHEST_SUBSTITUTE, own * FARTHEST_SUBSTITUTE)
    return closeness
