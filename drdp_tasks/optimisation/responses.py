"""How demand answers prices. `change` is each region's change from base prices, by period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import exprel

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
    around: float = 0.0  # the change of all curved regions together, near which inflows are exact

    @classmethod
    def straight(cls, matrix: Floats) -> "Responses":
        return cls(matrix, np.zeros(len(matrix), bool))

    def with_elasticities(self, elasticity: Floats) -> "Responses":
        """Each region's terms scaled to add up to that, where it is not 0."""
        scale = np.where(elasticity < 0, ratio(-elasticity, -self.matrix.sum(axis=1), 1.0), 1)
        return replace(self, matrix=self.matrix * scale[:, None])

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
        curved = -strength * self._released(region, other, its_change)
        sent: Floats = np.where(self.curved[region], curved, straight)
        return sent

    def _released(self, region: Ints, other: Ints, its_change: Floats) -> Floats:
        """A region can send on only the customers that it loses, so a further rise sends fewer.

        Were inflows to grow with the price, step 1 would price one region out for the others' sake.
        """
        common, own, growth = self.around * self.curved, self.matrix.sum(axis=1), self._growth
        apart = its_change - common[other]
        beyond = apart * exprel(own[other] * apart)
        released: Floats = common[other] * exprel(growth)[region] + np.exp(growth)[region] * beyond
        return released

    @cached_property
    def _growth(self) -> Floats:
        """The log of what the common change alone sends to each region."""
        cross = np.diag(np.diag(self.matrix)) - self.matrix
        growth: Floats = cross @ (self.around * self.curved)
        return growth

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
