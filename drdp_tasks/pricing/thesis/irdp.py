"""The policy `irdp`: each region is priced as if the others did not exist."""

from drdp_tasks.common.arrays import Floats
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.pricing.targets import Targets
from drdp_tasks.pricing.thesis.plan_reading import plan_by_lp


class Irdp(Policy):
    def plan_products(
        self, network: Network, targets: Targets, bid_price_guess: Floats
    ) -> PlannedPrices:
        return plan_by_lp(network, targets, bid_price_guess)
