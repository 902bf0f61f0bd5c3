"""The policy `drdp-classic`, as published: five levels a region, which step 2 must meet exactly."""

from dataclasses import replace

import numpy as np

from drdp_tasks.common.arrays import Floats
from drdp_tasks.optimisation.responses import Responses
from drdp_tasks.pricing.candidates import Assumptions
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.pricing.targets import RegionFigures, RegionLevels, Targets
from drdp_tasks.pricing.thesis.plan_reading import plan_by_lp
from drdp_tasks.workspace.settings import Guardrails, Pricing

LEVELS = np.array([-0.10, -0.05, 0.0, 0.05, 0.10])
TARGET_TOLERANCE = 1e-4  # wider than any solver's


class Classic(Policy):
    def assumptions(self, pricing: Pricing) -> Assumptions:
        return Assumptions(pricing.ladder_step, equal_weights=pricing.equal_weights)

    def plan_regions(self, regions: RegionFigures) -> RegionLevels:
        may_move, settings = regions.may_move, regions.settings
        if not may_move.any():
            return RegionLevels.free(regions)

        from drdp_tasks.optimisation import region_prices  # imports CVXPY, which is slow

        responses, stays_at_base = Responses(regions.response.terms), np.zeros(1)
        problem = region_prices.Regions(
            index=regions.index,
            cost=regions.unit_cost,
            demand=regions.demand,
            capacity=np.where(may_move, regions.capacity, np.inf),
            responses=responses,
            levels=[
                _levels_in_band(settings.guardrails_of(name)) if moves else stays_at_base
                for name, moves in zip(regions.names, may_move, strict=True)
            ],
        )
        choice = region_prices.choose_region_prices(
            problem,
            backend="glpk" if settings.pricing.solver == "glpk" else "highs",
            time_limit=settings.pricing.region_time_limit_seconds,
        )
        change = choice.change * (regions.demand > 0)
        cross_factor = responses.cross_factor(change)
        return RegionLevels.at(regions, change, cross_factor, choice.gap, choice.lost)

    def plan_products(
        self, network: Network, targets: Targets, bid_price_guess: Floats
    ) -> PlannedPrices:
        planned = plan_by_lp(network, targets, bid_price_guess)
        if not planned.paths:
            return planned
        achieved = planned.paths.index
        missed = abs(achieved / targets.price - 1) > TARGET_TOLERANCE
        warnings = tuple(
            f"The target {targets.price[region, period]:.2f} of {network.region_names[region]} in "
            f"period {period + 1} is out of reach, and was moved to {achieved[region, period]:.2f}"
            for region, period in np.argwhere(missed)
        )
        return replace(planned, warnings=warnings)


def _levels_in_band(rails: Guardrails) -> Floats:
    return np.unique(np.clip(LEVELS, -rails.max_discount, rails.max_markup))
