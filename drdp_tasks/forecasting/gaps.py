"""Finding days without any booking, where many were expected: a lost file, or a closure."""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Floats
from drdp_tasks.forecasting.bursts import daily_bookings
from drdp_tasks.forecasting.history import YEAR, Days, History

DAYS_AROUND = 28  # on either side, that tell what is usual
FEWEST_DAYS, FEWEST_EXPECTED = 3, 20
MOST_A_YEAR = 4  # more gaps than that are how this trade dates its bookings


@dataclass(frozen=True)
class Gap:
    days: Days
    expected: float  # bookings


def find_gaps(history: History) -> list[Gap]:
    """Those of the last year that are not marked as unusual."""
    gaps = []
    for region in range(history.regions):
        if not (history.departures.lead[history.departures.region == region] > 0).any():
            continue
        daily = daily_bookings(history, history.booking_region == region)
        days = np.arange(1 - len(daily), 1)
        is_empty = (daily == 0) & ~history.events.is_unusual(np.array(region), days)
        edges = np.flatnonzero(np.diff(is_empty, prepend=False, append=False)).reshape(-1, 2)
        found = [
            Gap(Days(int(days[begin]), int(days[end - 1]), region), _expected(daily, begin, end))
            for begin, end in edges.tolist()
            if end - begin >= FEWEST_DAYS and days[end - 1] > -7 * YEAR
        ]
        found = [gap for gap in found if gap.expected >= FEWEST_EXPECTED]
        gaps += found if len(found) <= MOST_A_YEAR else []
    return gaps


def _expected(daily: Floats, begin: int, end: int) -> float:
    """The least by the days before, the days after, and the same days of last year."""
    around = [daily[max(begin - DAYS_AROUND, 0) : begin]]
    if len(daily) - end >= FEWEST_DAYS:
        around.append(daily[end : end + DAYS_AROUND])
    if begin >= 7 * YEAR:
        around.append(daily[begin - 7 * YEAR : end - 7 * YEAR])
    return float((end - begin) * min(days.mean() if len(days) else 0 for days in around))
