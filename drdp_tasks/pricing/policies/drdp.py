"""The policy `drdp`: step 1 counts bid prices, and step 2 may miss its target at a price."""

from drdp_tasks.common.arrays import Floats
from drdp_tasks.pricing.candidates import Assumptions
from drdp_tasks.pricing.guardrails import ladder
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.plan_reading import plan_by_lp
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.pricing.price_paths import Terms, solve_paths
from drdp_tasks.pricing.targets import RegionFigures, RegionLevels, Targets, choose_levels
from drdp_tasks.workspace.settings import Pricing

ROUGH_GAP = 5e-3  # step 1 sees only each region's average bid price


class Drdp(Policy):
    def assumptions(self, pricing: Pricing) -> Assumptions:
        return Assumptions(
            pricing.ladder_step, curved_demand=pricing.curved_demand, price_tests=True
        )

    def value_capacity(self, network: Network, bid_price_guess: Floats) -> Floats | None:
        if not network.products.demand.any():
            return None
        rough = solve_paths(network, network.no_targets, bid_price_guess, Terms(gap=ROUGH_GAP))
        return rough.duals.bid_prices

    def plan_regions(self, regions: RegionFigures) -> RegionLevels:
        step = regions.settings.pricing.region_step
        return choose_levels(regions, lambda rails: ladder([rails], step))

    def plan_products(
        self, network: Network, targets: Targets, bid_price_guess: Floats
    ) -> PlannedPrices:
        premium = None
        if network.pricing.sell_out_risk:
            premium = network.risk.premium(network.candidates, targets)
        terms = Terms(shortfall_cost=targets.gain_to_others, premium=premium)
        return plan_by_lp(network, targets, bid_price_guess, terms)
