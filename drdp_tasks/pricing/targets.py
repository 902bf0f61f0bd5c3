"""Step 1: from a few figures of each region to a target for its price index."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.optimisation.responses import Responses
from drdp_tasks.workspace.settings import Guardrails, Settings

EVEN_ODDS = 0.5


@dataclass(frozen=True)
class Targets:
    """What step 1 hands to step 2, by region and period."""

    price: Floats  # NaN for none
    cross_factor: Floats  # the effect on demand of the other regions' changes
    gain_to_others: Floats  # their profit from one unit more of this region's index
    keeps_buffer: bool = False  # of capacity, by `capacity.theta`

    @classmethod
    def none(cls, regions: int, periods: int) -> Self:
        shape = (regions, periods)
        return cls(np.full(shape, np.nan), np.ones(shape), np.zeros(shape))


@dataclass(frozen=True)
class RegionFigures:
    """All that step 1 sees. Tables are by region and period, and at base prices."""

    names: list[str]
    index: Floats
    unit_cost: Floats  # of a passenger, with what the seats and rooms are worth
    demand: Floats
    capacity: Floats  # passengers, less the buffer; infinite where nothing limits them
    responses: Responses
    settings: Settings


@dataclass(frozen=True)
class RegionLevels:
    targets: Targets
    change: Floats  # from base prices, by region and period
    gap: float = 0.0
    lost: dict[str, float] = field(default_factory=dict)  # passengers for whom no level has room

    @classmethod
    def free(cls, regions: RegionFigures) -> Self:
        """No region has a target."""
        return cls(Targets.none(*regions.index.shape), np.zeros(regions.index.shape))


def choose_levels(regions: RegionFigures, levels: Callable[[Guardrails], Floats]) -> RegionLevels:
    """The most profitable changes together. `levels` gives those that a region can choose from."""
    settings, responses = (
        regions.settings,
        replace(regions.responses, around=_common_change(regions)),
    )
    targeted = np.array(responses.matrix.any(axis=1) & regions.demand.any(axis=1))
    if not targeted.any():
        return RegionLevels.free(regions)

    from drdp_tasks.optimisation import region_prices  # imports CVXPY, which is slow

    stays_at_base = np.zeros(1)
    problem = region_prices.Regions(
        index=regions.index,
        cost=regions.unit_cost,
        demand=regions.demand,
        capacity=np.where(targeted, regions.capacity, np.inf),
        responses=responses,
        levels=[
            levels(settings.guardrails_of(name)) if targeted[number] else stays_at_base
            for number, name in enumerate(regions.names)
        ],
    )
    choice = region_prices.choose_region_prices(
        problem,
        backend="glpk" if settings.pricing.solver == "glpk" else "highs",
        time_limit=settings.pricing.region_time_limit_seconds,
    )

    # A period without demand is indifferent, and must not look like a choice.
    has_demand = regions.demand > 0
    change = choice.change * has_demand
    targets = Targets(
        price=np.where(targeted[:, None] & has_demand, regions.index * (1 + change), np.nan),
        cross_factor=responses.cross_factor(change),
        gain_to_others=problem.gain_to_others(change),
        keeps_buffer=settings.capacity.theta < EVEN_ODDS,
    )
    lost = {name: count for name, count in zip(regions.names, choice.lost, strict=True) if count}
    return RegionLevels(targets, change, choice.gap, lost)


def _common_change(regions: RegionFigures) -> float:
    """About the best change for all curved regions together, when only the market takes from us."""
    responses, rails = regions.responses, [regions.settings.guardrails_of(n) for n in regions.names]
    best_margin = ratio(1, -np.diag(responses.matrix), np.inf)[:, None]
    lowest, highest = np.array([(-each.max_discount, each.max_markup) for each in rails]).T
    best = np.clip(
        ratio(regions.unit_cost, regions.index) + best_margin - 1, lowest[:, None], highest[:, None]
    )
    weight = regions.demand * responses.curved[:, None]
    return float(ratio((weight * best).sum(), weight.sum()))
