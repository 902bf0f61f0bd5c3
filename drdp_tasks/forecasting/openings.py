"""When each programme went on sale, which a catalogue that was loaded in one piece does not tell.

The months before a summer opens have no bookings for it. Taken for a lull, they would leave next
to no forecast on the very day that the rush begins.

Tables here are by region, week of departure and week of booking.
"""

import numpy as np
from scipy.ndimage import convolve1d

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.forecasting.grid import Grid
from drdp_tasks.forecasting.history import LEAD_WEEKS, YEAR, History

PROGRAMME_WEEKS = 9  # of departure, that go on sale together
MOST_A_CELL = 3  # bookings that count, so that one group is no rush
# A rush is so many bookings in two weeks, and so many times all that came before.
RUSH_BOOKINGS, RUSH_FACTOR = 8, 4
RUSH_WEEKS = 4  # that it takes to pass


def comparable(history: History, grid: Grid, counted: Flags) -> Flags:
    """The cells of the grid that were on sale, and that a rush on another date has not bent."""
    departure = np.arange(grid.weeks)[:, None]
    booked_in = departure - np.arange(LEAD_WEEKS) + LEAD_WEEKS  # counted so that none is negative
    bookings = np.zeros((grid.regions, grid.weeks, grid.weeks + LEAD_WEEKS))
    of_cells = grid.add_up(history, counted.astype(float))
    bookings[:, departure, booked_in] = np.minimum(of_cells, MOST_A_CELL)
    of_programme = convolve1d(bookings, np.ones(PROGRAMME_WEEKS), axis=1, mode="constant")

    so_far = of_programme.cumsum(axis=2)
    in_two_weeks = of_programme + np.roll(of_programme, -1, axis=2)
    is_rush = in_two_weeks >= np.maximum(RUSH_BOOKINGS, RUSH_FACTOR * (so_far - of_programme))
    rush = _at_once(_first_week(is_rush & (of_programme > 0)))
    last_years_rush = np.full(rush.shape, np.inf)
    last_years_rush[:, YEAR:] = rush[:, :-YEAR] + YEAR

    # A programme that had a rush last year waits for its bookings. Others were always on sale.
    had_a_rush = np.isfinite(last_years_rush)
    # A trickle before that date has nothing to be held against, since last year's did not count.
    awaited = np.maximum(_first_week(so_far >= RUSH_BOOKINGS), last_years_rush)
    without_rush = np.where(had_a_rush, awaited, 0)
    opening = np.where(np.isfinite(rush), rush, without_rush)

    # The start of the records looks like a rush too, and says nothing of when sales opened.
    records_begin = _first_week(bookings.sum(axis=1, keepdims=True) > 0)
    is_later = opening > last_years_rush + 1
    is_earlier = (opening < last_years_rush - 1) & (last_years_rush > records_begin + YEAR + 1)
    has_moved = had_a_rush & (is_later | is_earlier)
    both_have_passed = np.maximum(opening, last_years_rush) + RUSH_WEEKS
    is_comparable: Flags = booked_in >= np.where(has_moved, both_have_passed, opening)
    return is_comparable


def _at_once(rush: Floats) -> Floats:
    """A programme opens for many weeks at once. Where all book late, each week has its own rush."""
    apart = PROGRAMME_WEEKS // 2
    padded = np.pad(rush, ((0, 0), (apart, apart), (0, 0)), constant_values=np.inf)
    is_shared = (rush == padded[:, : -2 * apart]) | (rush == padded[:, 2 * apart :])
    return np.where(is_shared, rush, np.inf)


def _first_week(holds: Flags) -> Floats:
    """Of booking; infinite where there is none."""
    return np.where(holds.any(axis=2), holds.argmax(axis=2), np.inf)[:, :, None]
