"""The prices that each product can have tonight, what each would sell, and step 2's problem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drdp_tasks.arrays import Flags, Floats, ratio, totals
from drdp_tasks.optimisation.problem import Problem
from drdp_tasks.optimisation.responses import own_factor
from drdp_tasks.pricing.guardrails import Limits, ladder
from drdp_tasks.pricing.products import Products
from drdp_tasks.settings import Pricing


@dataclass(frozen=True)
class Targets:
    """What step 1 hands to step 2, by region and period."""

    price: Floats  # NaN for none
    cross_factor: Floats  # the effect on demand of the other regions' changes
    shortfall_cost: Floats | None

    @classmethod
    def none(cls, regions: int, periods: int) -> "Targets":
        return cls(np.full((regions, periods), np.nan), np.ones((regions, periods)), None)


@dataclass(frozen=True)
class Candidates:
    products: Products
    limits: Limits
    region_elasticity: Floats  # NaN for a region that is priced on its margins
    region_curved: Flags
    pricing: Pricing

    @cached_property
    def elasticity(self) -> Floats:
        """On margins, it is the one at which the product's base price is best."""
        base, of_region = self.products.base_price, self.region_elasticity[self.products.region]
        return np.where(np.isnan(of_region), ratio(-base, base - self.products.cost), of_region)

    @cached_property
    def price(self) -> Floats:
        """By product and rung, ascending. Limits can make rungs equal."""
        rungs = np.zeros(1)
        if self.pricing.policy != "base":
            rungs = ladder(self.limits.by_region, self.pricing.ladder_step)
        # Without a margin or an estimate nothing tells what another price would sell.
        moves = (self.elasticity != 0) & self.chosen_freely
        wanted = self.products.base_price[:, None] * (1 + rungs * moves[:, None])
        return self.limits.rounded(wanted, self.limits.planned)[0]

    def response(self, price: Floats) -> Floats:
        """Demand at a table of prices, as a share of that at base price."""
        change = price / self.products.base_price[:, None] - 1
        curved = self.region_curved[self.products.region, None]
        return np.maximum(own_factor(self.elasticity[:, None], change, curved), 0)

    @cached_property
    def for_sale(self) -> Flags:
        return ~(self.limits.stop_sale | self.limits.suspect)

    @cached_property
    def chosen_freely(self) -> Flags:
        return self.for_sale & ~self.limits.fixed

    @cached_property
    def in_index(self) -> Flags:
        """Whether its price can follow its region's level."""
        base = self.products.base_price
        rise = self.products.cost + ratio(base, -self.elasticity) - base
        # On its own, with seats and rooms to spare. Without an elasticity it stays at base.
        best = base + self._along_demand(rise) * (self.elasticity != 0)
        return self.for_sale & ~self.products.sold_out & ~self.limits.override_holds(best)

    def _along_demand(self, rise: Floats) -> Floats:
        """The best price on a straight line is half as far from base as on the curve."""
        return np.where(self.region_curved[self.products.region], rise, rise / 2)

    @cached_property
    def weight(self) -> Floats:
        """In the price index, by product and period."""
        demand = self.products.demand
        equal = self.pricing.equal_weights and self.pricing.policy == "drdp-classic"
        return (np.ones_like(demand) if equal else demand) * self.in_index[:, None]

    def by_region(self, values: Floats) -> Floats:
        """Sums of a table by product and period."""
        regions = len(self.region_elasticity)
        return np.column_stack([totals(self.products.region, v, regions) for v in values.T])

    def average(self, of_products: Floats) -> Floats:
        """With the index's weights, by region and period."""
        return ratio(
            self.by_region(self.weight * of_products[:, None]), self.by_region(self.weight)
        )

    def demand_at(self, price: Floats, targets: Targets) -> Floats:
        """Passengers over all periods at one price for each product, were nothing to sell out."""
        demand = self.products.demand * targets.cross_factor[self.products.region]
        passengers: Floats = (
            demand.sum(axis=1) * self.response(price[:, None])[:, 0] * self.for_sale
        )
        return passengers

    def best_price(self, charge: Floats, targets: Targets) -> Floats:
        """Between the ladder's ends, where a passenger's seats and rooms cost that charge."""
        base, region = self.products.base_price, self.products.region
        pull: Floats | float = 0.0
        if targets.shortfall_cost is not None:
            passengers = (self.by_region(self.weight) * targets.cross_factor).sum(axis=1)
            pull = ratio(targets.shortfall_cost.sum(axis=1), passengers)[region]
        rise = self.products.cost + charge + ratio(base * (1 + pull), -self.elasticity) - base
        return np.clip(base + self._along_demand(rise), self.price[:, 0], self.price[:, -1])

    def fixed_sales(self, available: Floats, targets: Targets) -> Floats:
        """What products with a fixed price will take, since no plan can stop them."""
        if not self.limits.fixed.any():
            return np.zeros(len(self.price))
        demand = self.demand_at(self.price[:, -1], targets)
        return self.products.usage.first_come_sales(demand, available) * self.limits.fixed

    def problem(self, available: Floats, targets: Targets, charge: Floats | float = 0) -> Problem:
        """Offers run through the products period by period. `charge` adds to their costs."""
        products, usage = self.products, self.products.usage
        count, periods = products.demand.shape
        taken = usage.load(self.fixed_sales(available, targets), len(available))
        base_demand = products.demand * targets.cross_factor[products.region]
        demand = (base_demand * self.chosen_freely[:, None]).T[:, :, None] * self.response(
            self.price
        )
        costs = targets.shortfall_cost
        return Problem(
            usage=usage.take(np.tile(np.arange(count), periods)) if periods > 1 else usage,
            cost=np.tile(products.cost + charge, periods),
            weight=self.weight.T.ravel(),
            index=(products.region * periods + np.arange(periods)[:, None])
            .ravel()
            .astype(np.int32),
            first=np.arange(count * periods + 1) * self.price.shape[1],
            price=np.tile(self.price.ravel(), periods),
            demand=demand.ravel(),
            available=np.where(available - taken > 1e-9, available - taken, 0),
            target=targets.price.ravel(),
            shortfall_cost=None if costs is None else costs.ravel(),
        )
