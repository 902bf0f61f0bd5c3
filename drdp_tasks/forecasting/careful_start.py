"""Whether there are bookings enough to forecast from. One booking today is not one every day."""

import numpy as np

from drdp_tasks.common.arrays import Flags, Ints, totals
from drdp_tasks.forecasting.history import History
from drdp_tasks.forecasting.unusual import ordinary_bookings

FEWEST_BOOKINGS = 20
FEWEST_DAYS = 7  # since the first of them


def regions_with_enough(history: History) -> Flags:
    """Those that get a forecast of their own. Small regions do if they have enough together."""
    counts = ordinary_bookings(history)
    region, day = history.booking_region[counts], history.bookings.booked_day[counts]
    enough = np.array([_are_enough(day[region == each]) for each in range(history.regions)], bool)
    if enough.any() or not _are_enough(day):
        return enough
    return totals(region, None, history.regions) > 0


def _are_enough(booked_day: Ints) -> bool:
    return len(booked_day) >= FEWEST_BOOKINGS and 1 - int(booked_day.min()) >= FEWEST_DAYS
