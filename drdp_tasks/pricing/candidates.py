"""The prices that each product can have tonight, what each would sell, and the price index."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, ratio, totals
from drdp_tasks.model.curves import Curves
from drdp_tasks.pricing.guardrails import Limits, ladder
from drdp_tasks.pricing.products import Products
from drdp_tasks.pricing.promotions import Promotions
from drdp_tasks.pricing.rules import Rules
from drdp_tasks.pricing.targets import Targets


@dataclass(frozen=True)
class Assumptions:
    """The model that a policy prices with."""

    ladder_step: float | None  # None where the base price is the only candidate
    curved_demand: bool = False  # unless the elasticity is pinned
    equal_weights: bool = False  # in the price index
    price_tests: bool = False
    switching: bool = False  # of customers between our products, weeks and regions


@dataclass(frozen=True)
class Candidates:
    products: Products
    limits: Limits
    curves: Curves  # tonight, when a product's whole region moves with it
    assumptions: Assumptions

    def take(self, rows: Ints) -> "Candidates":
        products = self.products.take(rows)
        limits = Limits(products, self.limits.overrides, self.limits.by_region)
        return Candidates(products, limits, self.curves.take(rows), self.assumptions)

    @cached_property
    def price(self) -> Floats:
        """By product and rung, ascending. Limits can make rungs equal."""
        return self._at(self._rungs)

    @cached_property
    def lowest(self) -> Floats:
        return self._at(self._rungs[:1]).ravel()

    @cached_property
    def highest(self) -> Floats:
        return self._at(self._rungs[-1:]).ravel()

    @property
    def _rungs(self) -> Floats:
        step = self.assumptions.ladder_step
        return ladder(self.limits.by_region, step) if step else np.zeros(1)

    def _at(self, rungs: Floats) -> Floats:
        # Without a margin or an estimate nothing tells what another price would sell.
        may_move = (self.curves.elasticity != 0) & self.chosen_freely
        wanted = _ladders(self.products.base_price, rungs, may_move)
        rounded, _ = self.limits.rounded(wanted, self.limits.planned)
        return rounded

    @cached_property
    def promotions(self) -> Promotions:
        return Promotions(self.limits)

    @cached_property
    def rules(self) -> Rules:
        return Rules.of(self.limits)

    @cached_property
    def for_sale(self) -> Flags:
        return ~(self.limits.stop_sale | self.limits.suspect)

    def stay_open(self, outbid: Flags) -> Flags:
        """Under a plan that closes those."""
        return self.for_sale & ~self.products.sold_out & ~outbid

    @cached_property
    def chosen_freely(self) -> Flags:
        return self.for_sale & ~self.limits.fixed & ~self.products.keeps_own_price

    @cached_property
    def in_index(self) -> Flags:
        """Whether its price can follow its region's level."""
        with_room_to_spare = self.curves.best_price(self.products.cost)
        overruled = self.limits.override_holds(with_room_to_spare)
        return self.chosen_freely & ~self.products.sold_out & ~overruled

    @cached_property
    def weight(self) -> Floats:
        """In the price index, by product and period."""
        demand = self.products.demand
        weight = np.ones_like(demand) if self.assumptions.equal_weights else demand
        return weight * self.in_index[:, None]

    @cached_property
    def region_weight(self) -> Floats:
        return self.by_region(self.weight)

    def by_region(self, values: Floats) -> Floats:
        """The sums of a table by product and period."""
        region, regions = self.products.region, len(self.limits.by_region)
        return np.column_stack([totals(region, period, regions) for period in values.T])

    def average(self, of_products: Floats) -> Floats:
        """With the index's weights, by region and period."""
        weighted = self.by_region(self.weight * of_products[:, None])
        return ratio(weighted, self.region_weight)

    def base_demand(self, targets: Targets) -> Floats:
        """By product and period: the forecast, with the effect of the other regions' prices."""
        demand: Floats = self.products.demand * targets.cross_factor[self.products.region]
        return demand

    def demand_at(self, price: Floats, targets: Targets) -> Floats:
        """Passengers over all periods at one price for each product, were nothing to sell out."""
        factor = self.curves.factor(price)
        passengers: Floats = self.base_demand(targets).sum(axis=1) * factor * self.for_sale
        return passengers


@compiled
def _ladders(base_price: Floats, rungs: Floats, may_move: Flags) -> Floats:
    prices = np.empty((len(base_price), len(rungs)))
    for i in range(len(base_price)):
        for j in range(len(rungs)):
            prices[i, j] = base_price[i] * (1 + rungs[j] * may_move[i])
    return prices
