"""The chance that a booking is cancelled, as a daily hazard by the days left until it starts."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from drdp_tasks.common.arrays import Floats, Ints, ratio, totals
from drdp_tasks.forecasting.groups import capped
from drdp_tasks.forecasting.history import LEAD_DAYS, History
from drdp_tasks.forecasting.unusual import ordinary_bookings

# A rate counts as much as the wider average once this many cancellations were to be expected.
PRIOR_CANCELLATIONS = 5
# One region's rate at one lead time is noisier, and needs more.
PRIOR_AT_A_LEAD = 4 * PRIOR_CANCELLATIONS


def chance_of_travel(history: History) -> Floats:
    """For each booking, the chance that it is never cancelled."""
    survival = np.cumprod(1 - np.minimum(_hazard(history), 1), axis=1)
    days_left = history.booking_start
    until_start = survival[history.booking_region, np.clip(days_left - 1, 0, LEAD_DAYS)]
    return np.select([history.bookings.is_cancelled, days_left > 0], [0.0, until_start], 1.0)


def _hazard(history: History) -> Floats:
    """By region and lead: the hazard of all regions, times how the region differs from it."""
    at_risk, cancelled = _count(history)

    overall = ratio(cancelled.sum(), at_risk.sum())
    prior_days = PRIOR_CANCELLATIONS / max(float(overall), 1e-9)
    all_cancelled, all_at_risk = _week_around(cancelled.sum(0)), _week_around(at_risk.sum(0))
    pooled = (all_cancelled + prior_days * overall) / (all_at_risk + prior_days)

    expected = at_risk * pooled
    region_total, region_expected = cancelled.sum(axis=1), expected.sum(axis=1)
    of_region = (region_total + PRIOR_CANCELLATIONS) / (region_expected + PRIOR_CANCELLATIONS)
    at_each_lead = (_week_around(cancelled) + PRIOR_AT_A_LEAD * of_region[:, None]) / (
        _week_around(expected) + PRIOR_AT_A_LEAD
    )
    hazard: Floats = pooled * at_each_lead
    return hazard


def _count(history: History) -> tuple[Floats, Floats]:
    """By region and lead: the passengers who could have cancelled, and those who did."""
    bookings, leads = history.bookings, LEAD_DAYS + 1

    def by_lead(day: Ints, passengers: Floats) -> Floats:
        lead = np.clip(history.booking_start - day, 0, LEAD_DAYS)
        cell = history.booking_region * leads + lead
        return totals(cell, passengers, history.regions * leads).reshape(history.regions, leads)

    passengers = capped(bookings.passengers) * ordinary_bookings(history)
    on_unusual_day = history.events.is_unusual(history.booking_region, bookings.cancelled_day)

    # A booking is at risk from the day that it is made until it is cancelled, starts, or today.
    last_seen = np.minimum(bookings.cancelled_day, 0)
    leaving = by_lead(last_seen, passengers)
    entering = by_lead(bookings.booked_day - 1, passengers)
    at_risk = np.cumsum(leaving - entering, axis=1)
    return at_risk, by_lead(last_seen, passengers * bookings.is_cancelled * ~on_unusual_day)


def _week_around(by_lead: Floats) -> Floats:
    """Each day's count with the three days on either side."""
    sums: Floats = np.maximum(uniform_filter1d(by_lead, 7, axis=-1) * 7, 0)
    return sums
