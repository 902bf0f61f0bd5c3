"""The table that the forecast fills: regions by weeks of departure by weeks of lead time."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Floats, Ints, totals
from drdp_tasks.forecasting.history import LEAD_WEEKS, History, week_of

FARTHEST_WEEK = 208  # products that start later have no demand yet


@dataclass(frozen=True)
class Grid:
    """A row is one region's week of departure. A cell is a row in one week of booking."""

    regions: int
    first_week: int
    weeks: int

    @classmethod
    def around(cls, history: History) -> Self:
        first = int(min(week_of(history.products.lead).min(initial=0), -1))
        last = int(min(week_of(history.departures.lead).max(initial=0), FARTHEST_WEEK))
        return cls(history.regions, first, last - first + 1)

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.regions, self.weeks, LEAD_WEEKS

    @property
    def rows(self) -> int:
        return self.regions * self.weeks

    def row(self, region: Ints, start: Ints) -> Ints:
        week = np.clip(week_of(start) - self.first_week, 0, self.weeks - 1)
        return region.astype(np.intp) * self.weeks + week

    def add_up(self, history: History, of_bookings: Floats) -> Floats:
        """In each cell, the sum of a figure over its bookings."""
        start = history.booking_start
        lead = week_of(start) - week_of(history.bookings.booked_day)
        inside = (lead >= 0) & (lead < LEAD_WEEKS) & (week_of(start) <= FARTHEST_WEEK)
        cell = self.row(history.booking_region, start) * LEAD_WEEKS + lead
        return totals(cell[inside], of_bookings[inside], math.prod(self.shape)).reshape(self.shape)
