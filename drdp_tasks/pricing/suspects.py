"""Products whose figures look like a slip of the keyboard."""

from enum import IntEnum

import numpy as np
import pandas as pd

from drdp_tasks.arrays import Flags, Floats, Ints

LEAST_ALIKE = 3


class Suspicion(IntEnum):
    NONE = 0
    UNKNOWN_FLIGHT = 1
    BASE_PRICE_JUMPED = 2
    COST_JUMPED = 3
    BASE_PRICE_UNLIKE = 4
    COST_UNLIKE = 5


REASONS = {
    Suspicion.UNKNOWN_FLIGHT: "suspect: unknown flight",
    Suspicion.BASE_PRICE_JUMPED: "suspect: base price is far from its last value",
    Suspicion.COST_JUMPED: "suspect: cost is far from its last value",
    Suspicion.BASE_PRICE_UNLIKE: "suspect: base price is far from that of similar products",
    Suspicion.COST_UNLIKE: "suspect: cost is far from that of similar products",
}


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
    kind = (region.astype(np.int64) * 2 + (room > 0)) * (nights.max() + 1) + nights
    stay = kind * (room.max() + 1) + room
    return [pd.factorize(key)[0] for key in (stay * (lead.max() + 1) + lead // 28, stay, kind)]
