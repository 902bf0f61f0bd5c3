"""The chance that a flight or room night ends up full, at base prices.

Loads follow a gamma distribution, since a rush can be far larger than a lull is small.
"""

import numpy as np
from scipy.special import gammaincc

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.forecasting.availability import Spread
from drdp_tasks.optimisation.usage import Usage

# Of those that fill, as in the simulated market. The rest lose a late cancellation, or keep a seat
# that fits no party.
STAY_FULL = 0.7


def chance_of_selling_out(usage: Usage, demand: Floats, space: Floats, spread: Spread) -> Floats:
    """`demand` is by product. `space` is what remains, with the cancellations expected back."""
    load = usage.load(demand, len(space))
    served = _share_served(load, np.maximum(space, 0), spread)
    # A trip that finds another of its flights or nights full does not reach this one.
    reaching = ratio(usage.load(demand * usage.least(served, 1.0), len(space)), served)

    # Cancellations that fail to come are load too, so they are counted on both sides.
    mean = reaching + spread.of_returns
    to_fill = space + spread.of_returns - 0.5  # units are whole
    scale = ratio(spread.at(reaching) ** 2, mean, otherwise=1.0)
    fills = gammaincc(mean / scale, np.maximum(to_fill, 1e-9) / scale)
    chance: Floats = np.where(to_fill > 0, fills, 1.0) * STAY_FULL
    return chance


def _share_served(load: Floats, space: Floats, spread: Spread) -> Floats:
    """The expected sales of each resource on its own, over its load."""
    scale = ratio(spread.at(load) ** 2 - spread.of_returns, load, otherwise=1.0)
    shape, limit = load / scale + 1e-9, space / scale
    turned_away = load * gammaincc(shape + 1, limit) - space * gammaincc(shape, limit)
    return np.clip(1 - ratio(turned_away, load), 0, 1)
