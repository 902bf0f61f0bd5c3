"""The table that the forecast fills: regions by weeks of departure by weeks of lead time."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, totals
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

    @property
    def departure_week(self) -> Ints:
        return self.first_week + np.arange(self.weeks)

    @property
    def booking_week(self) -> Ints:
        """Of each of a region's cells."""
        return self.departure_week[:, None] - np.arange(LEAD_WEEKS)

    @property
    def days(self) -> Ints:
        """Of departure, seven for each week."""
        return 7 * self.first_week + 1 + np.arange(7 * self.weeks)

    def day(self, start: Ints) -> Ints:
        """The position in `days`."""
        return np.clip(start - 1 - 7 * self.first_week, 0, 7 * self.weeks - 1)

    def by_week(self, by_day: Floats) -> Floats:
        """A table of regions by days, added up so that it multiplies each cell of a row."""
        sums: Floats = by_day.reshape(self.regions, self.weeks, 1, 7).sum(axis=3)
        return sums

    def row(self, region: Ints, start: Ints) -> Ints:
        week = np.clip(week_of(start) - self.first_week, 0, self.weeks - 1)
        return region.astype(np.intp) * self.weeks + week

    def add_up(self, history: History, of_bookings: Floats) -> Floats:
        """In each cell, the sum of a figure over its bookings."""
        cell, inside = self._cells(history)
        return totals(cell, of_bookings * inside, math.prod(self.shape)).reshape(self.shape)

    def add_up_by_day(self, history: History, of_bookings: Floats) -> Floats:
        """The same for each region and day of departure."""
        day = history.booking_region * 7 * self.weeks + self.day(history.booking_start)
        return totals(day, of_bookings, 7 * self.rows).reshape(self.regions, 7 * self.weeks)

    def of_bookings(self, history: History, of_cells: Flags) -> Flags:
        """Whether each booking lies in one of those cells."""
        cell, inside = self._cells(history)
        return of_cells.ravel()[cell] & inside

    def _cells(self, history: History) -> tuple[Ints, Flags]:
        """Each booking's cell, and whether it has one."""
        start = history.booking_start
        lead = week_of(start) - week_of(history.bookings.booked_day)
        inside = (lead >= 0) & (lead < LEAD_WEEKS) & (week_of(start) <= FARTHEST_WEEK)
        return self.row(history.booking_region, start) * LEAD_WEEKS + lead * inside, inside
