"""The demand of the thesis: a straight line in each region's price, relative to each other price.

`change` is each region's change from base prices, by period.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints, ratio

MOST_CROSS_FACTOR = 5


@dataclass(frozen=True)
class Responses:
    # The elasticity of a row's demand to its price relative to a column's. The diagonal stands
    # for the market.
    matrix: Floats

    def alone(self, region: Ints, change: Floats) -> Floats:
        """The region's demand factor when no other price changes."""
        factor: Floats = 1 + self.matrix.sum(axis=1)[region] * change
        return factor

    def added(self, region: Ints, change: Floats, other: Ints, its_change: Floats) -> Floats:
        """What another region's change adds to that."""
        return (1 + change) * self.inflow(region, other, its_change)

    def inflow(self, region: Ints, other: Ints, its_change: Floats) -> Floats:
        """The demand that the other's change sends to the region at its base prices."""
        sent: Floats = self.matrix[region, other] * (region != other) * (1 / (1 + its_change) - 1)
        return sent

    def demand_factor(self, change: Floats) -> Floats:
        """S(change) / S(0)."""
        each: Any = np.arange(len(change))[:, None]
        added = self.added(each[:, None], change[:, None], each, change)
        factor: Floats = self.alone(each, change) + added.sum(axis=1)
        return factor

    def cross_factor(self, change: Floats) -> Floats:
        """What the other regions' changes do to each region's demand."""
        alone = self.alone(np.arange(len(change))[:, None], change)
        # Where a region's own change leaves it hardly any demand, the quotient says nothing.
        return np.clip(ratio(self.demand_factor(change), alone, 1.0), 0, MOST_CROSS_FACTOR)
