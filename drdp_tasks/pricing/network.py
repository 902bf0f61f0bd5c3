"""What a policy is given: the products that share flights and rooms, with those resources."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.model.outcome import Model, Spell
from drdp_tasks.pricing.candidates import Assumptions, Candidates
from drdp_tasks.pricing.guardrails import Limits
from drdp_tasks.pricing.modelling import model_of, with_targets
from drdp_tasks.pricing.optimum import Shift
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.products import Arm, Overrides, Products
from drdp_tasks.pricing.reasons import Motive
from drdp_tasks.pricing.resources import Resources
from drdp_tasks.pricing.response import PriceResponse
from drdp_tasks.pricing.targets import Targets
from drdp_tasks.workspace.settings import Pricing, Settings


@dataclass(frozen=True)
class Network:
    candidates: Candidates
    resources: Resources
    response: PriceResponse
    region_names: list[str]  # of all regions, by number
    has_forecast: bool  # false while there are too few bookings, and no other figures
    pricing: Pricing
    threads: int = 1
    has_learnt: bool = True  # from bookings, so that a product without demand truly has none
    load_guess: Floats | None = None  # the log of what reaches each resource, or NaN; saves time
    shift_guess: Shift | None = None  # last night's; the same

    @classmethod
    def of(
        cls,
        products: Products,
        resources: Resources,
        overrides: Overrides,
        response: PriceResponse,
        assumptions: Assumptions,
        region_names: list[str],
        settings: Settings,
        has_learnt: bool = True,
        threads: int = 1,
    ) -> Self:
        limits = Limits(products, overrides, [settings.guardrails_of(n) for n in region_names])
        # The thesis's policies take each margin as it stands.
        credit = products.usage.opportunity_cost(resources.credit_at_base()) * response.switching
        curves = response.of_region(products, credit)
        return cls(
            Candidates(products, limits, curves, assumptions),
            resources,
            response,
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

    def as_if_live(self) -> Self:
        """With every price free to move, as a recommendation needs."""
        if not self.products.keeps_own_price.any():
            return self
        products = replace(self.products, arm=np.full_like(self.products.arm, Arm.DRDP))
        limits = self.candidates.limits
        limits = Limits(products, limits.overrides, limits.by_region)
        return replace(self, candidates=replace(self.candidates, products=products, limits=limits))

    def model(self, targets: Targets | None = None) -> Model:
        """Without targets, the other regions' prices move as ours do."""
        return with_targets(self._alone, self.candidates, targets) if targets else self._alone

    @cached_property
    def _alone(self) -> Model:
        return model_of(self.candidates, self.resources, self.response)

    def promotions_at(self, regular: Floats) -> list[Spell]:
        """For the model: one spell, or none where no product has a promotion."""
        if not (promotions := self.candidates.promotions):
            return []
        rows, share, factor = promotions.rows, np.zeros(len(regular)), np.ones(len(regular))
        share[rows] = self.products.promoted_share[rows]
        factor[rows] = ratio(promotions.prices(regular), regular[rows], 1.0)
        return [Spell(share, factor)]

    def load(self, passengers: Floats) -> Floats:
        return self.products.usage.load(passengers, len(self.resources))

    def where_forecast(self, plan: Callable[[], PlannedPrices]) -> PlannedPrices:
        """That plan, with base prices for the products of whose demand nothing is known."""
        products = self.products
        if not self.has_forecast:
            return PlannedPrices.at(products.base_price, Motive.NO_FORECAST)
        planned = plan()
        if self.has_learnt:
            return planned
        has_figure = products.has_own_demand | products.demand.any(axis=1)
        return replace(
            planned,
            price=np.where(has_figure, planned.price, products.base_price),
            motive=np.where(has_figure, planned.motive, Motive.NO_FORECAST),
            outbid=planned.outbid & has_figure,
        )
