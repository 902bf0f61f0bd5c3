"""A region in a few numbers, which is all that step 1 sees of it."""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.arrays import Floats, ratio
from drdp_tasks.pricing.candidates import Candidates


@dataclass(frozen=True)
class Appraisal:
    """Lists are by period."""

    region: int
    index: list[float]  # at base prices
    cost: list[float]
    worth: list[float]  # of the seats and rooms that a passenger takes
    demand: list[float]
    capacity: float | None  # in passengers


def appraise(
    candidates: Candidates, regions: list[int], available: Floats, bid_prices: Floats
) -> list[Appraisal]:
    products = candidates.products
    top_margin = np.maximum(candidates.price[:, -1] - products.cost, 0)
    worth = np.minimum(products.usage.charge(bid_prices), top_margin)
    tables = [candidates.average(each) for each in (products.base_price, products.cost, worth)]
    tables.append(candidates.by_region(products.demand * candidates.in_index[:, None]))
    return [
        Appraisal(region, index, cost, worth, demand, _capacity(candidates, region, available))
        for region in regions
        for index, cost, worth, demand in [[table[region].tolist() for table in tables]]
    ]


def _capacity(candidates: Candidates, region: int, available: Floats) -> float | None:
    """The least of outbound seats, inbound seats and stays, of the kinds that all products use."""
    ours = candidates.in_index & (candidates.products.region == region)
    if not ours.any():
        return None
    usage, demand = (
        candidates.products.usage.take(ours),
        candidates.products.demand[ours].sum(axis=1),
    )
    totals = [
        available[np.bincount(leg, minlength=len(available)) > 0].sum()
        for leg in (usage.outbound, usage.inbound)
        if leg.min() >= 0
    ]
    if (nights := usage.end_night - usage.first_night).min() > 0:
        no_flight = np.full_like(usage.outbound, -1)
        stays = usage._replace(outbound=no_flight, inbound=no_flight)
        room_nights = available[stays.load(np.ones(len(nights)), len(available)) > 0].sum()
        a_passenger = ratio((demand * nights * usage.rooms).sum(), demand.sum(), 1.0)
        totals.append(room_nights / a_passenger)
    return float(min(totals)) if totals else None
