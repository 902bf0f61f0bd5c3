"""Step 1: a level for each region, by the same demand system with one product a region.

Each network has made a first plan, as if the other regions moved with it. Step 1 starts from
those, and knows better.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.model.curves import Curves
from drdp_tasks.model.demand import Weeks
from drdp_tasks.model.substitution import Neighbourhoods
from drdp_tasks.pricing.guardrails import ladder
from drdp_tasks.pricing.targets import RegionFigures, RegionLevels

EVEN_ODDS = 0.5  # the `capacity.theta` that keeps no buffer


@dataclass(frozen=True)
class RegionDemand:
    """`changes` have a row for each choice of levels, and a column for each region."""

    regions: RegionFigures

    @cached_property
    def at_base(self) -> Floats:
        demand: Floats = self.regions.demand.sum(axis=1)
        return demand

    def mean(self, by_period: Floats) -> Floats:
        return ratio((by_period * self.regions.demand).sum(axis=1), self.at_base)

    def appeal(self, changes: Floats) -> Floats:
        response = self.regions.response
        steeper = response.substitution.of_appeal / response.elasticity
        curves = Curves(np.ones(len(steeper)), self.regions.elasticity * steeper, response.curved)
        return curves.factor(1 + changes.T).T

    def factor(self, changes: Floats) -> Floats:
        """On each region's demand at base prices."""
        appeal = self.appeal(changes)
        factor: Floats = appeal * self._neighbourhoods.factor(appeal[..., None])[..., 0]
        return factor

    def profit(self, changes: Floats) -> Floats:
        regions = self.regions
        margin = self.mean(regions.index) * (1 + changes) - self.mean(regions.unit_cost)
        demand = self.at_base * self.factor(changes)
        sold = np.where(margin > 0, np.minimum(demand, regions.capacity), demand)
        profit: Floats = (margin * sold - self._held * (changes - regions.level)).sum(axis=1)
        return profit

    @cached_property
    def _held(self) -> Floats:
        """Prices at their limits would gain this from a rise of 1, but cannot follow it."""
        regions = self.regions
        passengers = np.minimum(
            self.at_base * self.factor(regions.level[None])[0], regions.capacity
        )
        held: Floats = regions.held * self.mean(regions.index) * passengers
        return held

    def cross_factor(self, change: Floats) -> Floats:
        """What the other regions' changes do to each region's demand."""
        return ratio(self.factor(change[None])[0], self.factor(np.diag(change)).diagonal(), 1.0)

    def excess(self, change: Floats) -> Floats:
        """Each region's passengers beyond its capacity."""
        beyond: Floats = self.at_base * self.factor(change[None])[0] - self.regions.capacity
        return beyond.clip(min=0)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        by_region = self.regions.response.substitution.of_whole_regions()
        return Neighbourhoods(by_region, self.at_base[None, :, None])


def choose_levels(regions: RegionFigures) -> RegionLevels:
    if not regions.may_move.any():
        return RegionLevels.free(regions)

    from drdp_tasks.optimisation.nearby_levels import best_levels  # imports CVXPY, which is slow

    settings, demand, pricing = regions.settings, RegionDemand(regions), regions.settings.pricing
    levels = [
        ladder([settings.guardrails_of(name)], pricing.region_step) if may_move else np.r_[first]
        for name, may_move, first in zip(
            regions.names, regions.may_move, regions.level, strict=True
        )
    ]
    start = np.array([
        own[abs(own - first).argmin()] for own, first in zip(levels, regions.level, strict=True)
    ])  # fmt: skip
    change, gap = best_levels(
        demand.profit,
        levels,
        start,
        ties=regions.response.substitution.weights * demand.at_base[:, None],
        backend="glpk" if pricing.solver == "glpk" else "highs",
        time_limit=pricing.region_time_limit_seconds,
    )

    is_at_top = change == [own[-1] for own in levels]
    lost = demand.excess(change) * (is_at_top & regions.may_move)
    cross_factor = demand.cross_factor(change)[:, None] * np.ones(regions.index.shape)
    chosen = RegionLevels.at(regions, change[:, None], cross_factor, gap, lost)
    keeps_buffer = settings.capacity.theta < EVEN_ODDS
    targets = replace(
        chosen.targets,
        weeks=regions.weeks and _shifted(regions.weeks, demand, change - start),
        is_floor=keeps_buffer & (demand.excess(change - pricing.region_step) > 0),
    )
    return replace(chosen, targets=targets)


def _shifted(weeks: Weeks, demand: RegionDemand, shift: Floats) -> Weeks:
    """The first plans' cells, after each region's prices have moved by that share of base price."""
    level = demand.regions.level
    before, after = demand.appeal(np.array([level, level + shift]))
    factor = ratio(after, before, 1.0)[:, None]
    rise = (shift * demand.mean(demand.regions.index))[:, None]
    margin = weeks.margin + rise * weeks.passengers
    return Weeks(weeks.size, weeks.appeal * factor, weeks.passengers * factor, margin * factor)
