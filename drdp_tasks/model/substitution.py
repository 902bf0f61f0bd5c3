"""Where customers go whom a price drives off: another product, week or region of ours.

It is a nested logit whose upper nests overlap. A cell is a region's week of departure, and its
neighbourhood is the cell itself, the weeks before and after, and the other regions' same week.

    kept     = the mean of its products' own-price factors
    appeal   = kept ^ (1 − in_cell)
    around   = the mean appeal of its neighbourhood
    demand   = forecast · own-price factor · kept ^ −in_cell · around ^ −in_neighbourhood

Tables are by stage of booking (early and late), region and week.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio

# Assumed: a region keeps at least this weight in its own neighbourhood, against the other regions
# together. Without any, it would gain without end as they get dearer.
LEAST_OWN_WEIGHT = 0.1
# Assumed: at most this share of those whom a region loses book another of ours.
MOST_DIVERTED = 0.9


@dataclass(frozen=True)
class Substitution:
    """By region. A weight is the elasticity of demand to a fall in a neighbour's appeal."""

    weights: Floats  # of each column's same week in a row's neighbourhood
    next_week: Floats  # of the week before, and as much of the week after
    in_cell: Floats  # the share of a product's lost customers who stay in its cell
    of_appeal: Floats  # the elasticity of a cell's appeal to its prices
    is_straight: Flags  # its line is net of its own neighbourhood already
    sends_on: Flags | bool = True  # customers whom it loses, to the other regions

    @classmethod
    def calibrated(
        cls, elasticities: Floats, to_next_weeks: Floats, in_cell: Floats, is_straight: Flags
    ) -> Self:
        """So that at base prices, each row's demand has that elasticity to each column's price.

        A single week loses `to_next_weeks` times its region's elasticity beyond that.
        """
        own = -np.diag(elasticities)
        cross = np.maximum(elasticities, 0)
        # In a logit, a region wins back from its own rise what each other region gains from it.
        has_cross = cross.any(axis=1)
        gained_by_others = ratio(cross.sum(axis=0), has_cross.sum() - has_cross)
        won_back = np.maximum(gained_by_others, LEAST_OWN_WEIGHT * cross.sum(axis=1)) * has_cross
        next_week = to_next_weeks * own / 2
        of_appeal = np.where(is_straight, own, own + won_back + 3 * next_week)
        weights = (cross + np.diag(won_back + next_week)) / of_appeal
        return cls(weights, next_week / of_appeal, in_cell, -of_appeal, is_straight)

    @classmethod
    def none(cls, elasticity: Floats) -> Self:
        """Each product has customers of its own."""
        nothing = np.zeros(len(elasticity))
        return cls(np.diag(nothing), nothing, nothing, elasticity, nothing == 0)

    def of_whole_regions(self) -> Self:
        """For a table of one week, which stands for all."""
        weights = self.weights + np.diag(2 * self.next_week)
        return replace(self, weights=weights, next_week=0 * self.next_week)


@dataclass(frozen=True)
class Neighbourhoods:
    """Of cells that have this demand at base prices."""

    substitution: Substitution
    size: Floats

    def factor(self, appeal: Floats) -> Floats:
        """On each cell's demand, from the appeal of its neighbourhood."""
        factor: Floats = self._around(appeal) ** -self._in_neighbourhood
        return factor

    def lost_by_neighbours(self, appeal: Floats, margin: Floats) -> Floats:
        """How much of their `margin` all cells lose as the log of each one's appeal rises."""
        at_stake = ratio(self._in_neighbourhood * margin, self._around(appeal) * self._total)
        lost: Floats = appeal * self._shape * self._summed(self._moving.T, at_stake)
        return lost

    def _around(self, appeal: Floats) -> Floats:
        change = self._summed(self._moving, self._shape * (appeal - 1))
        return np.maximum(1 + ratio(change, self._total), 1e-9)

    def _summed(self, weights: Floats, values: Floats) -> Floats:
        """Over each neighbourhood."""
        total, beside = weights @ values, self.substitution.next_week[:, None] * values
        total[..., 1:] += beside[..., :-1]
        total[..., :-1] += beside[..., 1:]
        return total

    @cached_property
    def _shape(self) -> Floats:
        """A neighbour counts for more in its busy weeks, and not at all where it sells nothing."""
        return ratio(self.size, self._of_region[:, None])

    @cached_property
    def _of_region(self) -> Floats:
        demand: Floats = self.size.sum(axis=(0, 2))
        return demand

    @cached_property
    def _weights(self) -> Floats:
        """A region can send on only customers that it loses. The rest of its weight goes back.

        So one that has no demand, or of which nothing is known, counts as moving with the others.
        """
        substitution, weights = self.substitution, self.substitution.weights
        own = np.diag(weights)
        cross = weights - np.diag(own)
        won_back = (own + 2 * substitution.next_week) * ~substitution.is_straight
        most = MOST_DIVERTED * (1 - won_back) * self._of_region * substitution.sends_on
        cross = cross * np.minimum(ratio(most, self._of_region @ cross), 1)
        usable: Floats = cross + np.diag(weights.sum(axis=1) - cross.sum(axis=1))
        return usable

    @cached_property
    def _moving(self) -> Floats:
        return self._weights - np.diag(np.diag(self._weights) * self.substitution.is_straight)

    @cached_property
    def _total(self) -> Floats:
        return self._summed(self._weights, self._shape)

    @cached_property
    def _in_neighbourhood(self) -> Floats:
        exponent: Floats = self.substitution.weights.sum(axis=1) + 2 * self.substitution.next_week
        return exponent[:, None]
