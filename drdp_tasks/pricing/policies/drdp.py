"""The policy `drdp`: step 1 counts bid prices, and step 2 may miss its target at a price."""

from dataclasses import replace

from drdp_tasks.common.arrays import Floats
from drdp_tasks.pricing.candidates import Assumptions
from drdp_tasks.pricing.guardrails import ladder
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.plan_reading import plan_by_lp
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.pricing.price_paths import Terms, solve_paths
from drdp_tasks.pricing.settlement import settle
from drdp_tasks.pricing.targets import RegionFigures, RegionLevels, Targets, choose_levels
from drdp_tasks.workspace.settings import Pricing

# Step 1 sees only each region's average bid price.
ROUGH_GAP, ROUGH_ROUNDS = 5e-3, 5


class Drdp(Policy):
    def assumptions(self, pricing: Pricing) -> Assumptions:
        return Assumptions(
            pricing.ladder_step, curved_demand=pricing.curved_demand, price_tests=True
        )

    def value_capacity(self, network: Network, bid_price_guess: Floats) -> Floats | None:
        if not network.products.demand.any():
            return None
        targets, terms = (
            network.no_targets,
            Terms(uncertain_guarantees=network.pricing.sell_out_risk),
        )
        if network.candidates.curves.curved.any():
            terms = settle(network, targets, ROUGH_ROUNDS)
        rough = solve_paths(network, targets, bid_price_guess, replace(terms, gap=ROUGH_GAP))
        return rough.duals.bid_prices

    def plan_regions(self, regions: RegionFigures) -> RegionLevels:
        step = regions.settings.pricing.region_step
        return choose_levels(regions, lambda rails: ladder([rails], step))

    def plan_products(
        self, network: Network, targets: Targets, bid_price_guess: Floats
    ) -> PlannedPrices:
        terms = replace(settle(network, targets), shortfall_cost=_shortfall_cost(network, targets))
        return plan_by_lp(network, targets, bid_price_guess, terms)


def _shortfall_cost(network: Network, targets: Targets) -> Floats:
    """What the other regions lose. Curved demand has that in its recapture already.

    There the floor counts only where step 1 keeps a buffer, which step 2 knows nothing of.
    """
    products, is_curved = network.products, network.candidates.curves.curved
    cost = targets.gain_to_others.copy()
    if not targets.keeps_buffer:
        cost[products.region[is_curved]] = 0
    return cost
