"""When each programme went on sale, which a catalogue that was loaded in one piece does not tell.

The months before a summer opens have no bookings for it. Taken for a lull, they would leave next
to no forecast on the very day that the rush begins.
"""

import numpy as np
from scipy.ndimage import minimum_filter1d

from drdp_tasks.common.arrays import Floats
from drdp_tasks.forecasting.grid import Grid
from drdp_tasks.forecasting.history import YEAR, History, week_of

PROGRAMME_WEEKS = 4  # of departure on each side, that go on sale together
# An opening is a start from nothing to so many sales within so many days. A group counts once.
RUSH_SALES, RUSH_DAYS = 8, 14


def opening_days(history: History, grid: Grid) -> Floats:
    """By region and week of departure: −inf if it was always on sale, and inf if not yet."""
    week = week_of(history.booking_start) - grid.first_week
    sales = np.column_stack([history.booking_region, week, history.bookings.booked_day])
    region, week, day = np.unique(sales[(week >= 0) & (week < grid.weeks)], axis=0).T

    first_sale = np.full((grid.regions, grid.weeks), np.inf)
    np.minimum.at(first_sale, (region, week), day)
    first_sale = minimum_filter1d(first_sale, 2 * PROGRAMME_WEEKS + 1, axis=1, mode="nearest")

    rush = np.zeros(first_sale.shape)
    for shift in range(-PROGRAMME_WEEKS, PROGRAMME_WEEKS + 1):
        near = np.clip(week + shift, 0, grid.weeks - 1)
        is_soon = (near == week + shift) & (day < first_sale[region, near] + RUSH_DAYS)
        np.add.at(rush, (region, near), is_soon)

    # A programme that has had no rush so far will open as it did a year before.
    has_opening = rush >= RUSH_SALES
    has_opening[:, YEAR:] |= has_opening[:, :-YEAR].copy()
    return np.where(has_opening, first_sale, -np.inf)
