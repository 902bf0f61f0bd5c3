"""Products whose figures look like a slip of the keyboard."""

from enum import IntEnum

import numpy as np
import pandas as pd

from drdp_tasks.common.arrays import Flags, Floats, Ints, alike
from drdp_tasks.pricing.products import ListedProducts

LEAST_ALIKE = 3  # with fewer, a median cannot tell which one is odd
SEASON_DAYS = 28


class Suspicion(IntEnum):
    NONE = 0
    UNKNOWN_FLIGHT = 1
    BASE_PRICE_JUMPED = 2
    COST_JUMPED = 3
    BASE_PRICE_UNLIKE = 4
    COST_UNLIKE = 5
    OWN_PRICE_UNLIKE = 6


def find(products: ListedProducts, room: Ints, factor: float) -> Ints:
    """The `Suspicion` of each product's figures. `room` numbers the room types."""
    like = likenesses(products.region, room, products.nights, products.lead)
    base, cost = products.base_price, products.cost
    found = {
        Suspicion.BASE_PRICE_JUMPED: far_from(base, products.trusted_base_price, factor),
        Suspicion.COST_JUMPED: far_from(cost, products.trusted_cost, factor),
        Suspicion.BASE_PRICE_UNLIKE: unlike_its_like(base, like, factor),
        Suspicion.COST_UNLIKE: unlike_its_like(cost, like, factor),
        Suspicion.OWN_PRICE_UNLIKE: far_from(products.own_price, base, factor)
        & products.keeps_own_price,
    }
    return np.select(list(found.values()), list(found)).astype(np.int8)


def far_from(values: Floats, usual: Floats, factor: float) -> Flags:
    """Where `usual` is unknown or 0, nothing is far from it."""
    return (usual > 0) & ((values >= factor * usual) | (values * factor <= usual))


def unlike_its_like(values: Floats, likenesses: list[Ints], factor: float) -> Flags:
    """Compare each value with the median of its narrowest group that has enough members.

    `likenesses` numbers the groups from 0, the narrowest grouping first.
    """
    unlike, undecided = np.zeros(len(values), bool), np.ones(len(values), bool)
    for group in likenesses:
        judged = undecided & (np.bincount(group)[group] >= LEAST_ALIKE)
        if not judged.any():
            continue
        undecided &= ~judged
        lowest, highest = np.full(group.max() + 1, np.inf), np.zeros(group.max() + 1)
        np.minimum.at(lowest, group, values)
        np.maximum.at(highest, group, values)
        # Medians are slow, so they are taken only of groups that are wide enough to matter.
        if (wide := (highest >= factor * lowest)[group])[judged].any():
            median = pd.Series(values[wide]).groupby(group[wide]).transform("median").to_numpy()
            unlike[wide] |= judged[wide] & far_from(values[wide], median, factor)
    return unlike


def likenesses(region: Ints, room: Ints, nights: Ints, lead: Ints) -> list[Ints]:
    """The same room and stay within a few weeks; at any time; any room of the region."""
    kind = alike(region, room > 0, nights)
    stay = alike(kind, room)
    return [alike(stay, lead // SEASON_DAYS), stay, kind]
