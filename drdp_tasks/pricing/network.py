"""What a policy is given: the products that share flights and rooms, with those resources."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.common.columns import Columns, for_old_runs
from drdp_tasks.pricing.candidates import Assumptions, Candidates
from drdp_tasks.pricing.guarantee_risk import GuaranteeRisk
from drdp_tasks.pricing.guardrails import Limits
from drdp_tasks.pricing.products import Overrides, Products
from drdp_tasks.pricing.response import DemandCurves
from drdp_tasks.pricing.sell_out_risk import SellOutRisk
from drdp_tasks.pricing.targets import Targets
from drdp_tasks.workspace.settings import Pricing, Settings


@dataclass(frozen=True)
class Resources(Columns):
    """Flights in seats, and room nights in rooms."""

    available: Floats  # what a plan may use
    demand: Floats  # at base prices
    spread: Floats  # the standard deviation of that
    passengers_a_unit: Floats
    overdispersion: Floats = for_old_runs(1.0)  # the variance of a unit of demand, by chance alone
    guaranteed_left: Floats = for_old_runs(0.0)  # units that are paid for, and still to be sold
    credit_a_unit: Floats = for_old_runs(0.0)  # their unit cost, as far as it can be trusted

    def __len__(self) -> int:
        return len(self.available)


@dataclass(frozen=True)
class Network:
    candidates: Candidates
    resources: Resources
    region_names: list[str]  # of all regions, by number
    has_forecast: bool  # false while there are too few bookings, and no other figures
    pricing: Pricing
    threads: int = 1
    has_learnt: bool = True  # from bookings, so that a product without demand truly has none

    @classmethod
    def of(
        cls,
        products: Products,
        resources: Resources,
        overrides: Overrides,
        curves: DemandCurves,
        assumptions: Assumptions,
        region_names: list[str],
        settings: Settings,
        has_learnt: bool = True,
        threads: int = 1,
    ) -> Self:
        limits = Limits(products, overrides, [settings.guardrails_of(n) for n in region_names])
        return cls(
            Candidates(products, limits, curves, assumptions),
            resources,
            region_names,
            has_forecast=has_learnt or bool(products.demand.any()),
            pricing=settings.pricing,
            threads=threads,
            has_learnt=has_learnt,
        )

    @property
    def products(self) -> Products:
        return self.candidates.products

    @property
    def no_targets(self) -> Targets:
        return Targets.none(len(self.region_names), self.products.periods)

    @cached_property
    def risk(self) -> SellOutRisk:
        resources = self.resources
        return SellOutRisk(
            self.products.usage,
            resources.available,
            overdispersion=ratio(resources.spread**2, resources.demand),
            passengers_a_unit=resources.passengers_a_unit,
        )

    @cached_property
    def risk_by_chance(self) -> SellOutRisk:
        """Without the forecast's error, which later nights see in time to answer."""
        return replace(self.risk, overdispersion=self.resources.overdispersion)

    @cached_property
    def guarantees(self) -> GuaranteeRisk:
        resources = self.resources
        return GuaranteeRisk(
            resources.guaranteed_left, resources.credit_a_unit, resources.overdispersion
        )

    def load(self, passengers: Floats) -> Floats:
        return self.products.usage.load(passengers, len(self.resources))

    def fixed_sales(self, targets: Targets) -> Floats:
        """What products with a fixed price will take, since no plan can stop them."""
        candidates, fixed = self.candidates, self.candidates.limits.fixed
        if not fixed.any():
            return np.zeros(len(self.products))
        demand = candidates.demand_at(candidates.highest, targets)
        return self.products.usage.first_come_sales(demand, self.resources.available) * fixed
