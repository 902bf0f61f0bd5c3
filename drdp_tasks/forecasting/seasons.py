"""Which departures are in the peak, and how much of their demand books late."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from drdp_tasks.common.arrays import Flags, Floats, Ints, ratio, totals
from drdp_tasks.common.weeks import LATE_DAYS, PEAK_SHARE
from drdp_tasks.forecasting.history import LEAD_DAYS, YEAR, History, Traits

PEAK_SMOOTHING = 1.5  # weeks, so that one lucky week is no peak


@dataclass(frozen=True)
class Seasons:
    weekday: int  # of the as-of day, with 0 for Monday
    is_peak: Flags  # by region and week, counted from the as-of day's and round the year
    booked_within: Floats  # the passengers who book at most so many days ahead

    @classmethod
    def of(cls, history: History, weekday: int) -> Self:
        start, bookings = history.booking_start, history.bookings
        # Trips still to start lack their late bookings, so they would bend both.
        passengers = bookings.passengers * (start <= 0)
        lead = np.clip(start - bookings.booked_day, 0, LEAD_DAYS)
        booked_within = totals(lead, passengers, LEAD_DAYS + 1).cumsum()

        week = (start + weekday) // 7
        whole_years = max(-int(week.min(initial=0)) // YEAR, 1)
        passengers = passengers * (week > -whole_years * YEAR)
        row = history.booking_region * YEAR + week % YEAR
        by_week = totals(row, passengers, history.regions * YEAR).reshape(-1, YEAR)
        return cls(weekday, _busiest(by_week), booked_within)

    def week(self, products: Traits) -> Ints:
        """Weeks begin on Monday, and the as-of day's is 0."""
        return (products.lead + self.weekday) // 7

    def in_peak(self, products: Traits) -> Flags:
        return self.is_peak[products.region, self.week(products) % YEAR]

    def booked_in_last_days(self) -> Floats:
        """As in `BookingCurves`, by the past passengers. Without any, each day books alike."""
        booked = np.r_[0, self.booked_within[:-1]]
        curve = booked if self.booked_within.any() else np.arange(LEAD_DAYS + 1.0)
        return np.tile(curve, (len(self.is_peak), 1))

    def late_share(self, products: Traits) -> Floats:
        """Of the demand still to come. It is 1 for just those products that are late tomorrow."""
        late_from = LATE_DAYS + (products.lead + self.weekday) % 7  # days before the start
        days_left = np.clip(products.lead - 1, 0, LEAD_DAYS)
        share = ratio(self.booked_within[late_from], self.booked_within[days_left])
        return np.where(days_left <= late_from, 1.0, np.minimum(share, 0.99))


def _busiest(passengers: Floats) -> Flags:
    """In each row, the busiest weeks that together have the peak's share."""
    smoothed = gaussian_filter1d(passengers, PEAK_SMOOTHING, axis=1, mode="wrap")
    in_busier_weeks = (smoothed[:, None, :] > smoothed[:, :, None]) @ smoothed[:, :, None]
    busiest: Flags = in_busier_weeks[:, :, 0] < PEAK_SHARE * smoothed.sum(axis=1, keepdims=True)
    return busiest
