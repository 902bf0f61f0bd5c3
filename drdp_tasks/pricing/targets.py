"""Step 1: from a few figures of each region to a target for its price index."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Floats
from drdp_tasks.optimisation.responses import Responses
from drdp_tasks.workspace.settings import Guardrails, Settings


@dataclass(frozen=True)
class Targets:
    """What step 1 hands to step 2, by region and period."""

    price: Floats  # NaN for none
    cross_factor: Floats  # the effect on demand of the other regions' changes
    gain_to_others: Floats  # their profit from one unit more of this region's index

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
    settings, responses = regions.settings, regions.responses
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
    )
    lost = {name: count for name, count in zip(regions.names, choice.lost, strict=True) if count}
    return RegionLevels(targets, change, choice.gap, lost)
