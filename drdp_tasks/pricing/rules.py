"""The rules between prices: the order of rooms, boards and stays, and the gap between neighbours.

Each says that one product's price is at least so much, given another's. `order.py` keeps them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, alike, compiled
from drdp_tasks.pricing.guardrails import Limit, Limits

NEIGHBOURING_DAYS = 7
# Of the difference between their base prices, a longer stay costs at least this much more. Assumed:
# a cent more would be in order, but nobody could defend it.
LEAST_FOR_LONGER = 0.25


class Rule(NamedTuple):
    """In each pair, the measure of `upper` is at least that of `lower`, less its `slack`."""

    limit: int
    # By pair
    lower: Ints
    upper: Ints
    # By product. Its measure is (price − offset) / scale.
    offset: Floats
    scale: Floats
    slack: Floats

    def only(self, pairs: Flags) -> "Rule":
        return self._replace(lower=self.lower[pairs], upper=self.upper[pairs])


@dataclass(frozen=True)
class Rules:
    all: list[Rule]
    family: Ints  # by product. No pair is of two families

    @classmethod
    def of(cls, limits: Limits) -> "Rules":
        products = limits.products
        applies = (products.hotel > 0) & ~products.keeps_own_price
        makers = {"room_order": _room_order, "stay_order": _stay_order, "max_gap": _max_gap}
        are_on = {name: applies & (limits.setting(name) > 0) for name in makers}
        rules = [makers[name](limits, is_on) for name, is_on in are_on.items() if is_on.any()]
        links_days = are_on["max_gap"].any()
        family = products.hotel if links_days else alike(products.hotel, products.lead)
        return cls([rule for rule in rules if len(rule.lower)], family)


def too_coarse_for_the_gap(limits: Limits) -> Flags:
    """The products whose round prices lie further apart than `max_gap` allows."""
    gap, products = limits.setting("max_gap"), limits.products
    return (gap > 0) & (products.hotel > 0) & (limits.round_step > gap * products.base_price)


def _room_order(limits: Limits, is_on: Flags) -> Rule:
    """On one trip, another room type or board with a higher base price is never cheaper."""
    p = limits.products
    trip = alike(p.hotel, p.lead, p.nights, p.outbound, p.inbound)
    lower, upper = _pairs(is_on, trip, p.base_price)
    differs = (p.room[lower] != p.room[upper]) | (p.board_key[lower] != p.board_key[upper])
    zero, one = np.zeros(len(p)), np.ones(len(p))
    return Rule(Limit.ROOM_ORDER.value, lower[differs], upper[differs], zero, one, zero)


def _stay_order(limits: Limits, is_on: Flags) -> Rule:
    """From one departure, a longer stay with a higher base price costs more."""
    p = limits.products
    departure = alike(p.room, p.lead, p.outbound, p.board_key, p.line_key)
    lower, upper = _pairs(is_on, departure, p.base_price)
    is_longer = p.nights[lower] < p.nights[upper]
    offset, zero, one = LEAST_FOR_LONGER * p.base_price, np.zeros(len(p)), np.ones(len(p))
    return Rule(Limit.STAY_ORDER.value, lower[is_longer], upper[is_longer], offset, one, zero)


def _max_gap(limits: Limits, is_on: Flags) -> Rule:
    """Of one stay's departures that lie close, none is far dearer against its base price."""
    p = limits.products
    stay = alike(p.room, p.board_key, p.end_night - p.first_night)
    one, other = _pairs(is_on, stay, p.lead.astype(float), NEIGHBOURING_DAYS, with_ties=True)
    lower, upper = np.r_[one, other], np.r_[other, one]
    # If neighbours could not differ by one round price, the dearest would lift a whole season.
    gap = np.maximum(limits.setting("max_gap"), limits.round_step / p.base_price)
    return Rule(Limit.MAX_GAP.value, lower, upper, np.zeros(len(p)), np.array(p.base_price), gap)


def _pairs(
    is_on: Flags, group: Ints, place: Floats, reach: float = np.inf, with_ties: bool = False
) -> tuple[Ints, Ints]:
    """Each two products of a group whose places are within reach, the lower place first."""
    rows: Ints = np.flatnonzero(is_on)
    size = np.bincount(group[rows])
    rows = _by_group_and_place(rows, group, np.cumsum(size) - size, np.array(place))
    return _within_reach(rows, group[rows], place[rows], float(reach), with_ties)


@compiled
def _by_group_and_place(rows: Ints, group: Ints, first: Ints, place: Floats) -> Ints:
    """A group has few products, so each is simply put in."""
    in_order, end = np.empty(len(rows), np.int32), first.copy()
    for row in rows:
        at = end[group[row]]
        end[group[row]] += 1
        while at > first[group[row]] and place[in_order[at - 1]] > place[row]:
            in_order[at] = in_order[at - 1]
            at -= 1
        in_order[at] = row
    return in_order


@compiled
def _within_reach(
    rows: Ints, group: Ints, place: Floats, reach: float, with_ties: bool
) -> tuple[Ints, Ints]:
    count, pairs = 0, np.empty((2, 0), np.int32)
    for is_filling in (False, True):  # the first pass only counts
        if is_filling:
            count, pairs = 0, np.empty((2, count), np.int32)
        for one in range(len(rows)):
            for other in range(one + 1, len(rows)):
                if group[other] != group[one] or place[other] > place[one] + reach:
                    break
                if with_ties or place[other] > place[one]:
                    if is_filling:
                        pairs[0, count], pairs[1, count] = rows[one], rows[other]
                    count += 1
    return pairs[0], pairs[1]
