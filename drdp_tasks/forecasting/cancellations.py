"""The chance that a booking is cancelled, by the days left until it starts."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from drdp_tasks.arrays import Floats, Ints, ratio, totals
from drdp_tasks.forecasting.history import LEAD_DAYS, History

# A region's own rate counts for half once this many cancellations were to be expected.
PRIOR_CANCELLATIONS = 5


class Cancellations:
    def __init__(self, history: History) -> None:
        bookings, size = history.bookings, history.regions * (LEAD_DAYS + 1)
        start = history.products.lead[bookings.product]
        row = history.products.region[bookings.product] * (LEAD_DAYS + 1)
        gone = bookings.cancelled <= 0

        def by_lead(day: Ints, weights: Floats) -> Floats:
            lead = np.clip(start - day, 0, LEAD_DAYS)
            return totals(row + lead, weights, size).reshape(history.regions, -1)

        # A booking is at risk from the day that it is made until it is cancelled, starts, or today.
        last_seen = np.minimum(bookings.cancelled, 0)
        entering = by_lead(bookings.booked - 1, bookings.passengers)
        at_risk = np.cumsum(by_lead(last_seen, bookings.passengers) - entering, axis=1)
        cancelled = by_lead(last_seen, bookings.passengers * gone)

        def weekly(table: Floats) -> Floats:
            smooth: Floats = np.maximum(uniform_filter1d(table, 7, axis=-1) * 7, 0)
            return smooth

        overall = ratio(cancelled.sum(), at_risk.sum())
        prior = PRIOR_CANCELLATIONS / max(float(overall), 1e-9)
        pooled = (weekly(cancelled.sum(axis=0)) + prior * overall) / (
            weekly(at_risk.sum(axis=0)) + prior
        )
        expected = at_risk * pooled
        level = (cancelled.sum(axis=1) + PRIOR_CANCELLATIONS) / (
            expected.sum(axis=1) + PRIOR_CANCELLATIONS
        )
        own = (weekly(cancelled) + 4 * PRIOR_CANCELLATIONS * level[:, None]) / (
            weekly(expected) + 4 * PRIOR_CANCELLATIONS
        )
        self._stays = np.cumprod(1 - np.minimum(pooled * own, 1), axis=1)

    def stands(self, region: Ints, lead: Ints) -> Floats:
        """The chance that a booking that stands today, `lead` days before its start, is kept."""
        return np.where(lead > 0, self._stays[region, np.clip(lead - 1, 0, LEAD_DAYS)], 1.0)
