"""A region in a few numbers, which is all that step 1 sees of it."""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.optimisation.usage import NO_FLIGHT
from drdp_tasks.pricing.network import Network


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


def appraise(network: Network, regions: list[int], bid_prices: Floats) -> list[Appraisal]:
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
