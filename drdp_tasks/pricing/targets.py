"""What step 1 sees of the regions, and what it hands to step 2."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.model.demand import Weeks
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.workspace.settings import Settings


@dataclass(frozen=True)
class Targets:
    """By region and period."""

    price: Floats  # of the index; NaN for none
    cross_factor: Floats  # the effect on demand of the other regions' changes
    # Under `drdp`
    weeks: Weeks | None = None  # all regions' cells at those levels
    is_floor: Flags | None = None  # by region: the target keeps the buffer of `capacity.theta`

    @classmethod
    def none(cls, regions: int, periods: int) -> Self:
        shape = (regions, periods)
        return cls(np.full(shape, np.nan), np.ones(shape))


@dataclass(frozen=True)
class RegionFigures:
    """Tables are by region and period, and at base prices."""

    names: list[str]
    index: Floats
    unit_cost: Floats  # of a passenger, with what the seats and rooms are worth
    demand: Floats
    capacity: Floats  # passengers, less the buffer; infinite where nothing limits them
    response: PriceResponse
    elasticity: Floats  # by region, of the demand to come
    settings: Settings
    # Of the networks' first plans, where the policy makes them
    level: Floats  # by region, as a change from base prices
    held: Floats  # as in `Appraisal`
    weeks: Weeks | None

    @property
    def may_move(self) -> Flags:
        """The regions that get a target: those with demand, and an estimate or a pin."""
        return np.array(self.response.terms.any(axis=1) & self.demand.any(axis=1))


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

    @classmethod
    def at(
        cls, regions: RegionFigures, change: Floats, cross_factor: Floats, gap: float, lost: Floats
    ) -> Self:
        # A period without demand is indifferent, and must not look like a choice.
        is_chosen = regions.may_move[:, None] & (regions.demand > 0)
        targets = Targets(np.where(is_chosen, regions.index * (1 + change), np.nan), cross_factor)
        by_name = {name: count for name, count in zip(regions.names, lost, strict=True) if count}
        return cls(targets, change * is_chosen, gap, by_name)
