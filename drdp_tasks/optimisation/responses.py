"""How demand answers prices. `change` is each region's change from base prices, by period."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, ratio

MOST_CROSS_FACTOR = 5


def own_factor(elasticity: Floats, change: Floats, curved: Flags) -> Floats:
    """Demand as a share of that at base price: a straight line, or a curve with its slope."""
    slope = elasticity * change
    factor: Floats = 1 + slope
    np.exp(slope, out=factor, where=curved)
    return factor


@dataclass(frozen=True)
class Responses:
    # The elasticity of a row's demand to its price relative to a column's. The diagonal stands
    # for the market.
    matrix: Floats
    curved: Flags  # for each region

    @classmethod
    def straight(cls, matrix: Floats) -> "Responses":
        return cls(matrix, np.zeros(len(matrix), bool))

    def alone(self, region: Ints, change: Floats) -> Floats:
        """The region's demand factor when no other price changes."""
        return own_factor(self.matrix.sum(axis=1)[region], change, self.curved[region])

    def added(self, region: Ints, change: Floats, other: Ints, its_change: Floats) -> Floats:
        """What another region's change adds to that."""
        return self.kept(region, change) * self.inflow(region, other, its_change)

    def inflow(self, region: Ints, other: Ints, its_change: Floats) -> Floats:
        """The demand that the other's change sends to the region at its base prices."""
        strength = self.matrix[region, other] * (region != other)
        straight = strength * (1 / (1 + its_change) - 1)
        sent: Floats = np.where(self.curved[region], np.expm1(-strength * its_change), straight)
        return sent

    def kept(self, region: Ints, change: Floats) -> Floats:
        """The factor on that from the region's own change."""
        return np.where(self.curved[region], self.alone(region, change), 1 + change)

    def between(self, change: Floats, of_others: Floats) -> Floats:
        """`added` by region, other region and period."""
        each: Any = np.arange(len(change))[:, None]
        return self.added(each[:, None], change[:, None], each, of_others)

    def demand_factor(self, change: Floats) -> Floats:
        """S(change) / S(0)."""
        factor: Floats = self._all_alone(change) + self.between(change, change).sum(axis=1)
        return factor

    def cross_factor(self, change: Floats) -> Floats:
        """What the other regions' changes do to each region's demand."""
        # Where a region's own change leaves it hardly any demand, the quotient says nothing.
        factor = ratio(self.demand_factor(change), self._all_alone(change), 1.0)
        return np.clip(factor, 0, MOST_CROSS_FACTOR)

    def _all_alone(self, change: Floats) -> Floats:
        return self.alone(np.arange(len(change))[:, None], change)
