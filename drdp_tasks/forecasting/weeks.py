"""A region's sales as a table of departure weeks by weeks of lead time, and its booking curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from drdp_tasks.common.arrays import Floats, Ints, compiled, ratio, totals
from drdp_tasks.forecasting.history import LEAD_WEEKS, YEAR

USUAL_LEAD = 12  # weeks, on average: the guess before any booking
DEFAULT_CURVE = np.exp(-np.arange(LEAD_WEEKS) / USUAL_LEAD) * (1 - np.exp(-1 / USUAL_LEAD))
CURVE_ROUNDS = 25  # the curve and the weeks' levels are fitted in turn
CURVE_SMOOTHING = 1.5  # weeks of lead time
SMOOTHED = gaussian_filter1d(np.eye(LEAD_WEEKS), CURVE_SMOOTHING)  # as a matrix, which is quicker
LEAD_PRIOR = 20  # parties at which a lead's own bookings count as much as its neighbours'
POOL_REACH = 4  # widths, beyond which a neighbour's weight is next to nothing


@dataclass(frozen=True)
class Weeks:
    first: int  # the week of the first row
    sold: Floats  # parties, net of cancellations
    exposure: Floats  # 1 where all was on sale all week; 0 in the future

    @cached_property
    def departure_week(self) -> Ints:
        return self.first + np.arange(len(self.sold))

    @cached_property
    def booking_week(self) -> Ints:
        """The week in which each cell is booked."""
        return self.departure_week[:, None] - np.arange(LEAD_WEEKS)

    def by_booking_week(self, cells: Floats) -> Floats:
        """The sums of a table's diagonals, from the earliest week of booking on."""
        return totals(self._diagonal.ravel(), cells.ravel(), 0)

    def in_cells(self, by_booking_week: Floats) -> Floats:
        """The reverse: each cell gets the figure of its week of booking."""
        return by_booking_week[self._diagonal]

    def booking_curve(self, parent: Floats = DEFAULT_CURVE) -> Floats:
        """The share of a departure's demand that comes at each lead, shrunk toward `parent`."""
        curve, sold = parent, self.sold.sum(axis=0)
        for _ in range(CURVE_ROUNDS):
            expected = self._levels(curve) @ self.exposure * parent
            near = _factor_of_neighbours(sold, expected)
            curve = parent * (sold + LEAD_PRIOR * near) / (expected + LEAD_PRIOR)
            curve /= curve.sum()
        return curve

    def _levels(self, curve: Floats) -> Floats:
        """Each departure week's whole demand, with one party of the average week as its prior.

        So a week with no booking yet shows that few book that early, and not that nobody comes.
        """
        sold, exposed = self.sold.sum(axis=1), self.exposure @ curve
        exposure_a_party = ratio(exposed.sum(), sold.sum())
        return ratio(sold + 1, exposed + exposure_a_party)

    @cached_property
    def _diagonal(self) -> Ints:
        return self.booking_week - int(self.booking_week.min())


def _factor_of_neighbours(sold: Floats, expected: Floats) -> Floats:
    """Sold over expected around each lead.

    With little of either it leans on the lead before, so a curve that has died out stays so.
    """
    return _leaning(sold @ SMOOTHED, expected @ SMOOTHED)


@compiled
def _leaning(sold: Floats, expected: Floats) -> Floats:
    factors, before = np.empty(len(sold)), 1.0
    for lead in range(len(sold)):
        factors[lead] = before = (sold[lead] + before) / (expected[lead] + 1)
    return factors


def years_later(cells: Floats, years: int) -> Floats:
    """Each cell gets the figure of so many years before."""
    return np.pad(cells, ((YEAR * years, 0), (0, 0)))[: len(cells)]


def pool(values: Floats, width: float) -> Floats:
    """Each value with its neighbours added, the nearer the more."""
    reach = int(POOL_REACH * width) + 1
    distance = np.arange(-reach, reach + 1)
    pooled = np.convolve(values, np.exp(-0.5 * (distance / width) ** 2))
    return pooled[reach : reach + len(values)].astype(np.float64)
