"""What a night asks of a policy, in that order. Only `plan_products` has no default."""

from abc import abstractmethod
from typing import Protocol, runtime_checkable

from drdp_tasks.common.arrays import Floats
from drdp_tasks.pricing.candidates import Assumptions
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.optimum import Optimum
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.targets import RegionFigures, RegionLevels, Targets
from drdp_tasks.workspace.settings import Pricing


@runtime_checkable
class Policy(Protocol):
    """Each stage makes its own object, maybe on another machine, so it can keep nothing."""

    def assumptions(self, pricing: Pricing) -> Assumptions:
        return Assumptions(pricing.ladder_step)

    def value_capacity(self, network: Network, bid_price_guess: Floats) -> Floats | Optimum | None:
        """Bid prices for step 1 to count as a cost, or a whole first plan, if any.

        `bid_price_guess` has last night's.
        """
        return None

    def plan_regions(self, regions: RegionFigures) -> RegionLevels:
        """Step 1."""
        return RegionLevels.free(regions)

    @abstractmethod
    def plan_products(
        self, network: Network, targets: Targets, bid_price_guess: Floats
    ) -> PlannedPrices:
        """Step 2. The limits and the checks come after it, whatever it plans."""
