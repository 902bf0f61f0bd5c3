"""A region in a few numbers, which is all that step 1 sees of it."""

from dataclasses import dataclass, field, replace

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.model.demand import Weeks
from drdp_tasks.optimisation.usage import NO_FLIGHT
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.optimum import Optimum
from drdp_tasks.pricing.response import PriceResponse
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
    # Of the network's first plan, where the policy makes one
    level: float = 0.0  # as a change from base prices
    held: float = 0.0  # what a rise of 1 would earn a passenger, were it not for the limits
    weeks: list[list[list[float]]] = field(default_factory=list)  # its rows of `Weeks`


def appraise(
    network: Network, regions: list[int], first: Floats | Optimum | None
) -> list[Appraisal]:
    """`first` is what `Policy.value_capacity` gave. Without it, only guarantees have a worth."""
    candidates, products = network.candidates, network.products
    if isinstance(first, Optimum):
        return _with_first_plan(appraise(network, regions, first.point.bid_prices), network, first)
    if first is None:
        first = -network.resources.credit_at_base()
    # A product that cannot pay its bid prices closes, and loses no more than its margin.
    top_margin = np.maximum(candidates.highest - products.cost, 0)
    worth = candidates.average(np.minimum(products.usage.opportunity_cost(first), top_margin))
    index, cost = candidates.average(products.base_price), candidates.average(products.cost)
    demand = candidates.by_region(products.demand * candidates.in_index[:, None])
    return [
        Appraisal(
            region=region,
            index=index[region].tolist(),
            cost=cost[region].tolist(),
            worth=worth[region].tolist(),
            demand=demand[region].tolist(),
            capacity=_capacity(network, region),
        )
        for region in regions
    ]


def _with_first_plan(plain: list[Appraisal], network: Network, plan: Optimum) -> list[Appraisal]:
    """Each region as one product that has the plan's level and earns its margin."""
    model, offers, demand = plan.model, plan.offers, plan.model.demand
    counts = network.candidates.in_index[model.product]
    forecast, sales, base = demand.forecast * counts, plan.sales * counts, demand.curves.base_price

    def over(weight: Floats, values: Floats, of: Floats) -> Floats:
        return ratio(*(demand.by_cell(weight, each).sum(axis=(0, 2)) for each in (values, of)))

    one = np.ones(len(base))
    level = over(forecast, offers.price - base, base)
    cost = 1 + level - over(sales, offers.net_margin, base)
    elasticity = -over(sales, -demand.curves.elasticity, one) / network.response.alone_over_region
    # The slope of the margin, which is 0 for every price that is free to move.
    lost = ratio(-demand.curves.elasticity, np.where(demand.curves.curved, 1, offers.own_factor))
    held = over(sales, base - lost * (offers.net_margin - offers.recapture), base)
    weeks = np.array(demand.weeks(plan.choice, demand.by_cell(plan.sales, one), plan.cell_margin))
    return [
        replace(
            each,
            worth=(cost[each.region] * np.array(each.index) - each.cost).tolist(),
            elasticity=float(elasticity[each.region]),
            level=float(level[each.region]),
            held=float(held[each.region]),
            weeks=weeks[:, :, each.region].tolist(),
        )
        for each in plain
    ]


def region_figures(
    appraisals: list[Appraisal], names: list[str], response: PriceResponse, settings: Settings
) -> RegionFigures:
    """A region with nothing left to start has no appraisal, and keeps its zeros."""
    shape = (len(names), len(settings.pricing.period_days) + 1)
    index, unit_cost, demand = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    capacity, (level, held) = np.full(len(names), np.inf), np.zeros((2, len(names)))
    elasticity = response.elasticity.copy()
    longest = max((np.shape(each.weeks)[-1] for each in appraisals), default=0)
    weeks = np.array(Weeks.none(len(names), longest))
    for each in appraisals:
        region = each.region
        index[region], demand[region] = each.index, each.demand
        level[region], held[region] = each.level, each.held
        unit_cost[region] = np.add(each.cost, each.worth)
        elasticity[region] = each.elasticity or elasticity[region]
        if each.capacity is not None:
            capacity[region] = each.capacity
        if each.weeks:
            weeks[:, :, region, : np.shape(each.weeks)[-1]] = each.weeks
    return RegionFigures(
        names, index, unit_cost, demand, capacity, response, elasticity, settings, level, held,
        weeks=Weeks._make(weeks) if longest else None,
    )  # fmt: skip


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
