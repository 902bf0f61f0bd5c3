"""A region in a few numbers, which is all that step 1 sees of it."""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.optimisation.responses import Responses
from drdp_tasks.optimisation.usage import NO_FLIGHT
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.targets import RegionFigures
from drdp_tasks.workspace.settings import Settings


@dataclass(frozen=True)
class Appraisal:
    """Lists are by period."""

    region: int
    index: list[float]  # at base prices
    cost: list[float]
    worth: list[float]  # of the seats and rooms that a passenger takes
    demand: list[float]
    capacity: float | None  # in passengers
    elasticity: float = 0.0  # of the demand to come, by its season and lead; 0 where unknown


def appraise(network: Network, regions: list[int], bid_prices: Floats | None) -> list[Appraisal]:
    """Without bid prices, only the guarantees give a seat or a room a worth."""
    if bid_prices is None:
        bid_prices = -network.guarantees.credit(network.resources.demand)
    candidates, products = network.candidates, network.products
    # A product that cannot pay its bid prices closes, and loses no more than its margin.
    top_margin = np.maximum(candidates.highest - products.cost, 0)
    worth = candidates.average(np.minimum(products.usage.opportunity_cost(bid_prices), top_margin))
    index, cost = candidates.average(products.base_price), candidates.average(products.cost)
    demand = candidates.by_region(products.demand * candidates.in_index[:, None])
    weighted = candidates.average(candidates.mean_elasticity * candidates.curves.curved) * demand
    elasticity = ratio(weighted.sum(axis=1), demand.sum(axis=1))
    return [
        Appraisal(
            region=region,
            index=index[region].tolist(),
            cost=cost[region].tolist(),
            worth=worth[region].tolist(),
            demand=demand[region].tolist(),
            capacity=_capacity(network, region),
            elasticity=float(elasticity[region]),
        )
        for region in regions
    ]


def region_figures(
    appraisals: list[Appraisal], names: list[str], responses: Responses, settings: Settings
) -> RegionFigures:
    """A region with nothing left to start has no appraisal, and keeps its zeros."""
    shape = (len(names), len(settings.pricing.period_days) + 1)
    index, unit_cost, demand = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    capacity = np.full(len(names), np.inf)
    elasticity = np.zeros(len(names))
    for each in appraisals:
        elasticity[each.region] = each.elasticity
        index[each.region], demand[each.region] = each.index, each.demand
        unit_cost[each.region] = np.add(each.cost, each.worth)
        if each.capacity is not None:
            capacity[each.region] = each.capacity
    responses = responses.with_elasticities(elasticity)
    return RegionFigures(names, index, unit_cost, demand, capacity, responses, settings)


def _capacity(network: Network, region: int) -> float | None:
    """The least of outbound seats, inbound seats and stays, of the kinds that all products use."""
    products, available = network.products, network.resources.available
    ours = network.candidates.in_index & (products.region == region)
    if not ours.any():
        return None
    usage, demand = products.usage.take(ours), products.demand[ours].sum(axis=1)

    capacities = []
    for flights in (usage.outbound, usage.inbound):
        if (flights != NO_FLIGHT).all():
            is_used = np.bincount(flights, minlength=len(available)) > 0
            capacities.append(available[is_used].sum())
    nights = usage.end_night - usage.first_night
    if (nights > 0).all():
        no_flights = np.full_like(usage.outbound, NO_FLIGHT)
        stays = usage._replace(outbound=no_flights, inbound=no_flights)
        is_used = stays.load(np.ones(len(nights)), len(available)) > 0
        room_nights_a_passenger = ratio((demand * nights * usage.rooms).sum(), demand.sum(), 1.0)
        capacities.append(available[is_used].sum() / room_nights_a_passenger)
    return float(min(capacities)) if capacities else None
