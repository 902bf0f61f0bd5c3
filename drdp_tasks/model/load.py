"""The one distribution of a flight's or a room night's load: a Poisson count of parties.

`dispersion` is the load's variance for each unit of its mean. For parties of one size, it is the
seats or rooms that each takes. The incomplete gamma function extends the count to fractions.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaln

from drdp_tasks.common.arrays import Floats

TINY = 1e-12  # stands in for no load and no room, whose logs do not exist


class Filling(NamedTuple):
    """Of so many units, by resource."""

    sold: Floats  # E[min(load, units)]
    stays_short: Floats  # the chance that the load does not fill them, and so the slope of `sold`
    density: Floats  # how fast that chance falls with the log of the mean load


def filling(mean_load: Floats, dispersion: Floats, units: Floats) -> Filling:
    parties = np.maximum(mean_load, TINY) / dispersion
    places = np.maximum(units, TINY) / dispersion
    just_fills = np.exp(places * np.log(parties) - parties - gammaln(places + 1))
    overflows = gammainc(places + 1, parties)
    stays_short = np.maximum(1 - overflows - just_fills, 0)
    sold = dispersion * (parties * stays_short + places * overflows)
    return Filling(sold, stays_short, places * just_fills)
