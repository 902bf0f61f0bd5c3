"""What chance does to small allotments, which the LP takes to be either full or free.

A flight that is expected to fill nine seats of ten sells out nearly every other time, so a seat on
it is worth something.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.optimisation.usage import Usage

# Below the first a sell-out is ignored; beyond the second the LP's own bid price takes over.
LEAST_CHANCE, MOST_CHANCE = 0.02, 0.9
OUT_OF_REACH = 30.0  # standard deviations


def normal_loss(distance: Floats) -> Floats:
    """By how much a standard normal draw is expected to exceed that distance."""
    loss: Floats = np.exp(-(distance**2) / 2) / np.sqrt(2 * np.pi) - distance * ndtr(-distance)
    return loss


@dataclass(frozen=True)
class SellOutRisk:
    usage: Usage
    # For each resource
    available: Floats
    overdispersion: Floats  # the variance of its load, for each unit of load
    passengers_a_unit: Floats

    def premium(self, passengers: Floats, profit: Floats) -> Floats:
        """What a unit of each resource is worth for the chance that it turns someone away.

        That is the chance of a sell-out times a user's margin, less the premiums of that user's
        other resources. Both arguments are by product.
        """
        usage, count = self.usage, len(self.available)
        load = usage.load(passengers * self._sellable, count)
        chance = np.minimum(ndtr(-self._headroom(load)), MOST_CHANCE)
        odds = np.where(chance > LEAST_CHANCE, chance / (1 - chance), 0) * self.passengers_a_unit
        shared_with = usage.opportunity_cost(odds)
        shared_with += 1
        after_premiums = np.divide(profit, shared_with, out=shared_with)
        after_premiums *= self._sellable
        premium: Floats = odds * ratio(usage.load(after_premiums, count), load)
        return premium

    @cached_property
    def _sellable(self) -> Flags:
        return self.usage.least(self.available, 1.0) > 0

    def chance(self, demand: Floats) -> Floats:
        """That each resource runs out. `demand` is by product."""
        load = self.usage.load(demand * self._sellable, len(self.available))
        chance: Floats = np.where(self.available > 0, ndtr(-self._headroom(load)), 1.0)
        return chance

    def fulfilled(self, demand: Floats) -> Floats:
        """The share of each product's sales at average demand that is left when demand varies."""
        load = self.usage.load(demand, len(self.available))
        by_chance = self._deviation(load) * normal_loss(abs(self._headroom(load)))
        lost = ratio(by_chance, np.minimum(load, self.available))
        return self.usage.least(np.maximum(1 - lost, 0), 1.0)

    def sales(self, demand: Floats) -> Floats:
        """The passengers to expect when no one is refused until a resource is full."""
        return self.usage.first_come_sales(demand, self.available) * self.fulfilled(demand)

    def _headroom(self, load: Floats) -> Floats:
        """In standard deviations."""
        headroom = ratio(self.available - load, self._deviation(load), OUT_OF_REACH)
        return np.clip(headroom, -OUT_OF_REACH, OUT_OF_REACH)

    def _deviation(self, load: Floats) -> Floats:
        return np.sqrt(self.overdispersion * load)
