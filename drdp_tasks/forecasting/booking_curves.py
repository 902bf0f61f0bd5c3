"""When the demand to come books, and so how much of it a promotion or a release date meets."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints, ratio
from drdp_tasks.forecasting.history import LEAD_DAYS, TOMORROW


@dataclass(frozen=True)
class BookingCurves:
    # By region and number of days: the demand that books in so many last days before its start
    in_last_days: Floats

    def booked_after(self, region: Ints, lead: Ints, day: Floats | Ints | float) -> Floats:
        """Of each product's whole demand. A day that is over counts as the as-of day."""
        days_left = np.clip(lead - np.maximum(day, 0), 0, LEAD_DAYS).astype(np.intp)
        booked: Floats = self.in_last_days[region, days_left]
        return booked

    def share(
        self, region: Ints, lead: Ints, first: Floats | float, last: Floats | float = np.inf
    ) -> Floats:
        """Of each product's demand to come: who books from one day through another."""
        after = partial(self.booked_after, region, lead)
        return ratio(after(first - TOMORROW) - after(last), after(0))
