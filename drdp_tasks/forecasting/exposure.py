"""How much chance demand has had to become a sale. Without it, sell-outs would look like lulls."""

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints, ratio, totals
from drdp_tasks.forecasting.grid import Grid
from drdp_tasks.forecasting.history import LEAD_DAYS, History, Spells, week_of

LONGEST_GAP_IN_SEASON = 7  # days between departures


def of_products(history: History, off_sale: Spells) -> Floats:
    """The part of the booking curve for which each product has been on sale, in bookings."""
    products, bookings = history.products, history.bookings
    booking_lead = np.clip(history.booking_start - bookings.booked_day, 0, LEAD_DAYS)
    at_lead = np.bincount(booking_lead, minlength=LEAD_DAYS + 1)
    at_lead_or_earlier = np.r_[at_lead[::-1].cumsum()[::-1], 0].astype(float)

    def curve_by(start: Ints, day: Ints | int) -> Floats:
        booked: Floats = at_lead_or_earlier[np.clip(start - day, 0, LEAD_DAYS + 1)]
        return booked

    start = products.lead[off_sale.owner]
    missed = curve_by(start, off_sale.last) - curve_by(start, off_sale.first - 1)
    on_sale = curve_by(products.lead, 0) - totals(off_sale.owner, missed, len(products))

    # A hotel with no booking and no past is new, whatever its rows say about their age.
    hotels = products.hotel.max(initial=0) + 1
    departed = totals(products.hotel, products.lead <= 0, hotels)
    booked = np.bincount(products.hotel[bookings.product], minlength=hotels)
    is_tried = (departed + booked)[products.hotel] > 0
    return np.maximum(on_sale, 0) * is_tried


def of_cells(history: History, grid: Grid, weight: Floats, off_sale: Spells) -> Floats:
    """The share of each cell's demand that met a product on sale. `weight` is each product's."""
    products, days = history.products, LEAD_DAYS + 1
    row = grid.row(products.region, products.lead)
    end_of_week = 7 * week_of(products.lead) + 7

    def days_until(product: Ints, day: Ints) -> Floats:
        """In each cell, the weighted days of those products up to and including that day."""
        back = np.clip(end_of_week[product] - day, 0, LEAD_DAYS)
        marks = totals(row[product] * days + back, weight[product], grid.rows * days)
        daily = marks.reshape(grid.rows, days).cumsum(axis=1)[:, :-1]
        weekly: Floats = daily.reshape(*grid.shape, 7).sum(axis=3)
        return weekly

    possible = days_until(np.arange(len(products)), products.lead)
    owner = off_sale.owner
    missed = days_until(owner, off_sale.last) - days_until(owner, off_sale.first - 1)
    exposure: Floats = np.clip(1 - ratio(missed, possible), 0, 1) * _on_record(history, grid)
    return exposure


def _on_record(history: History, grid: Grid) -> Floats:
    """A region's records run from its first booking, and its first booked departure, to today."""
    departure_week, booking_week = grid.departure_week[:, None], grid.booking_week
    on_record = np.zeros(grid.shape)
    for region in range(grid.regions):
        ours = history.booking_region == region
        first_booking = history.bookings.booked_day[ours].min(initial=1)
        first_departure = week_of(history.booking_start[ours]).min(initial=0)
        days_since_first = 7 * booking_week + 8 - first_booking
        part_of_week = np.clip(days_since_first / 7, 0, 1) * (booking_week < 0)
        on_record[region] = part_of_week * (departure_week >= first_departure)
    return on_record


def of_days(history: History, grid: Grid, weight: Floats) -> Floats:
    """Each day's share of a whole week: that of its weekday, or 0 out of season."""
    products, departures = history.products, history.departures
    offered = np.zeros((grid.regions, 7))
    np.add.at(offered, (products.region, (products.lead - 1) % 7), weight)
    weekday_share = ratio(offered, offered.sum(axis=1, keepdims=True))

    season = np.zeros((grid.regions, 7 * grid.weeks))
    for region in range(grid.regions):
        days = departures.lead[departures.region == region] - 1 - 7 * grid.first_week
        season[region] = _days_in_season(days, 7 * grid.weeks)
    return season * np.tile(weekday_share, grid.weeks)


def _days_in_season(departure_days: Ints, length: int) -> Floats:
    """1 on each day of departure, and between two that are close."""
    days = departure_days[(departure_days >= 0) & (departure_days < length)]
    gap_after = np.diff(days, append=length + LONGEST_GAP_IN_SEASON)
    until = days + np.where(gap_after <= LONGEST_GAP_IN_SEASON, gap_after, 1)
    marks = np.zeros(length + 1)
    np.add.at(marks, days, 1)
    np.add.at(marks, until, -1)
    return (marks.cumsum()[:-1] > 0).astype(float)
