"""How the regions' demands answer their prices, by the regression.

`response` holds the elasticity of a row's demand to its price relative to a column's, with the
market on the diagonal. `change` is each region's change from base prices, by period.
"""

import numpy as np

from drdp_tasks.arrays import Floats, ratio

MOST_CROSS_FACTOR = 5


def demand_factor(response: Floats, change: Floats) -> Floats:
    """S(change) / S(0)."""
    relative = (1 + change[:, None]) / (1 + change[None, :]) - 1
    own = np.diag(response)[:, None] * change
    factor: Floats = 1 + own + (response[:, :, None] * relative).sum(axis=1)
    return factor


def cross_factor(response: Floats, change: Floats) -> Floats:
    """What the other regions' changes do to each region's demand."""
    alone = 1 + response.sum(axis=1)[:, None] * change
    # Where a region's own change leaves it hardly any demand, the quotient says nothing.
    return np.clip(ratio(demand_factor(response, change), alone, 1.0), 0, MOST_CROSS_FACTOR)
