"""What chance does to guarantees: one that should just fill stays short every other time."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.optimisation.problem import Guarantees
from drdp_tasks.pricing.sell_out_risk import OUT_OF_REACH, normal_loss

# The LP sees a guarantee in so many equally likely sizes, and so credits it by steps of chance.
SIZES = 5
DEVIATIONS = ndtri((np.arange(SIZES) + 0.5) / SIZES)


@dataclass(frozen=True)
class GuaranteeRisk:
    # For each resource
    unsold: Floats  # guaranteed units
    unit_cost: Floats
    overdispersion: Floats  # the variance of its load, for each unit of load

    def __bool__(self) -> bool:
        return bool((self.unsold * self.unit_cost).any())

    def for_the_lp(self, taken: Floats, uncertain: bool) -> Guarantees | None:
        """`taken` is the load that the LP does not plan."""
        if not self:
            return None
        spread = np.sqrt(self.overdispersion * self.unsold)[:, None]
        sizes = self.unsold[:, None] + (spread * DEVIATIONS if uncertain else 0)
        return Guarantees(np.maximum(sizes - taken[:, None], 0), self.unit_cost)

    def credit(self, load: Floats) -> Floats:
        """What one more unit sold saves: its cost, by the chance that it would stay empty."""
        credit: Floats = self.unit_cost * ndtr(self._short(load)) * (self.unsold > 0)
        return credit

    def empty(self, load: Floats) -> Floats:
        """The guaranteed units that are expected to stay empty."""
        by_chance = self._deviation(load) * normal_loss(abs(self._short(load)))
        return np.minimum(np.maximum(self.unsold - load, 0) + by_chance, self.unsold)

    def loss(self, load: Floats) -> float:
        return float((self.unit_cost * self.empty(load)).sum())

    def _short(self, load: Floats) -> Floats:
        """In standard deviations."""
        short = ratio(self.unsold - load, self._deviation(load), OUT_OF_REACH)
        return np.clip(short, -OUT_OF_REACH, OUT_OF_REACH)

    def _deviation(self, load: Floats) -> Floats:
        return np.sqrt(self.overdispersion * load)
