"""Groups. Eighty people who book together are one event, and say little about the next eighty."""

import numpy as np
import pandas as pd

from drdp_tasks.common.arrays import Floats, Ints, ratio, totals

# A group is so many times the size that nearly all stay under, so it suits any size of operator.
USUAL_QUANTILE, GROUP_FACTOR = 0.95, 2.0
ONE_OFFS = 3  # the largest groups, which are not expected to come again


def capped(sizes: Floats) -> Floats:
    """No size above that at which a group begins."""
    if not sizes.any():
        return sizes
    return np.minimum(sizes, GROUP_FACTOR * np.quantile(sizes[sizes > 0], USUAL_QUANTILE))


def without_groups(passengers: Floats, *together: Ints) -> Floats:
    """Each booking's passengers, with groups capped. A key is equal for what may be one group."""
    for key in together:
        group = pd.factorize(key)[0]
        sizes = totals(group, passengers, 0)
        passengers = passengers * ratio(capped(sizes), sizes)[group]
    return passengers


def regular_factor(passengers: Floats, usual: Floats, together: Ints) -> float:
    """What groups add to the `usual` passengers, where they come regularly."""
    excess = totals(pd.factorize(together)[0], passengers - usual, 0)
    regular = np.sort(excess)[:-ONE_OFFS].sum()
    return 1 + float(ratio(regular, usual.sum()))
