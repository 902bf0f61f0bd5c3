"""What is left to learn from, once unusual days are taken out."""

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.forecasting.grid import Grid
from drdp_tasks.forecasting.history import ALL_REGIONS, LEAD_WEEKS, History, week_of

# Of the bookings on hand. Days that bring more may be an import, which bears the wrong dates.
IMPORT_SHARE = 0.25


def ordinary_bookings(history: History) -> Flags:
    """Those that were not promoted, and neither made on an unusual day nor start on one."""
    region, is_unusual = history.booking_region, history.events.is_unusual
    made_on, starts_on = history.bookings.booked_day, history.booking_start
    return ~is_unusual(region, made_on) & ~is_unusual(region, starts_on) & ~history.is_promoted


def ordinary_departure_days(history: History, grid: Grid) -> Flags:
    return ~history.events.is_unusual(np.arange(grid.regions)[:, None], grid.days)


def ordinary_share_of_cells(history: History, grid: Grid) -> Floats:
    """The share of each cell's days of booking that were ordinary."""
    first_week = grid.first_week - LEAD_WEEKS
    days = np.arange(7 * first_week + 1, grid.days[-1] + 1)
    is_unusual = history.events.is_unusual(np.arange(grid.regions)[:, None], days)
    by_week = 1 - is_unusual.reshape(grid.regions, -1, 7).mean(axis=2)
    share: Floats = by_week[:, grid.booking_week - first_week]
    return share


def rightly_dated(history: History, grid: Grid) -> Flags:
    """All cells but those that an import has emptied, by giving their bookings its own date."""
    booked_day, start = history.bookings.booked_day, history.booking_start
    is_right = np.ones(grid.shape, bool)
    for days in history.events.unusual:
        for region in filter(days.applies_to, range(grid.regions)):
            ours = history.booking_region == region
            brought = ours & (booked_day >= days.first) & (booked_day <= days.last)
            on_hand = ours & (booked_day < days.first) & (start >= days.first)
            if brought.sum() > IMPORT_SHARE * on_hand.sum():
                # An import may also hold trips that had already started.
                is_affected = grid.departure_week[:, None] >= week_of(start[brought].min())
                is_earlier = grid.booking_week <= week_of(booked_day[brought].max())
                is_right[region] &= ~(is_affected & is_earlier)
    return is_right


def ordinary_market(history: History) -> Floats:
    """The market's weeks, unknown where they were unusual in all regions."""
    days = np.arange(1 - 7 * len(history.market), 1)
    is_unusual = history.events.is_unusual(np.array(ALL_REGIONS), days)
    return np.where(is_unusual.reshape(-1, 7).any(axis=1), np.nan, history.market)
