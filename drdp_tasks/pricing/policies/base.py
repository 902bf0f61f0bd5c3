"""The policy `base`: base prices, within the limits."""

from drdp_tasks.common.arrays import Floats
from drdp_tasks.pricing.candidates import Assumptions
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.pricing.reasons import Motive
from drdp_tasks.pricing.targets import Targets
from drdp_tasks.workspace.settings import Pricing


class BasePrices(Policy):
    def assumptions(self, pricing: Pricing) -> Assumptions:
        return Assumptions(ladder_step=None)

    def plan_products(
        self, network: Network, targets: Targets, bid_price_guess: Floats
    ) -> PlannedPrices:
        return PlannedPrices.at(network.products.base_price, Motive.BASE)
