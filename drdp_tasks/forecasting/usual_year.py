"""What earlier years say that each cell should bring.

Priors are in parties: the number that it takes for the data to count as much as the wider average.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.forecasting.history import YEAR
from drdp_tasks.forecasting.popularity import prior_strength
from drdp_tasks.forecasting.weeks import Weeks, pool, years_later

OLDER_YEAR_COUNTS = 0.6  # against the year after it
COVERING_EXPOSURE = 0.25  # of a whole week, in it or next to it: less tells too little

BROAD_SEASON_WEEKS = 6.0  # summer against winter
BROAD_SEASON_PRIOR = 0.05  # of an average week, so that a dead season can fall to nearly nothing
FINE_SEASON_PRIOR = 3

# Peak weeks are booked earlier than others. That shows only over several weeks and leads.
CURVE_LEAST_SEASON_WEEKS = 2
CURVE_LEAD_WEEKS = 3
CURVE_PRIOR = 10
CALENDAR_PRIOR = 6  # for a time of year that is busy or quiet to book in


@dataclass(frozen=True)
class EarlierYears:
    """For each cell, the sales and the exposure of the same cell in the years before."""

    sold: Floats
    exposed: Floats

    @classmethod
    def of(cls, weeks: Weeks, curve: Floats, level: Floats) -> "EarlierYears":
        """At today's level: a year of half the size has had half the exposure."""
        sold, exposed = np.zeros((2, *weeks.sold.shape))
        for years in range(1, len(sold) // YEAR + 1):
            weight = OLDER_YEAR_COUNTS ** (years - 1)
            sold += weight * years_later(weeks.sold, years)
            exposed += weight * years_later(weeks.exposure * curve * level, years)
        return cls(sold, exposed)

    def comparable_part(self, weeks: Weeks) -> Weeks:
        """Without the cells that they missed, where the usual year is too rough to tell a pace."""
        counts = (self.exposed > 0) | ~self.covers[:, None]
        return replace(weeks, sold=weeks.sold * counts, exposure=weeks.exposure * counts)

    @property
    def covers(self) -> Flags:
        """Whether they speak for each week of departure."""
        return pool(self.exposed.sum(axis=1), width=1) > COVERING_EXPOSURE


def usual_cells(weeks: Weeks, curve: Floats, years: EarlierYears, season_weeks: float) -> Floats:
    """Level × season × booking curve of that season × week of the year in which it is booked.

    `season_weeks` is the width over which weeks of departure are smoothed.
    """
    season = _season(years, _level(weeks, curve, years), season_weeks)
    rate = _with_its_own_curve(season, years, season_weeks)
    cells: Floats = rate * _calendar(weeks, rate, years) * curve
    return cells


def _level(weeks: Weeks, curve: Floats, years: EarlierYears) -> float:
    """Parties in an average week of departure; of this year if there is no other."""
    earlier = ratio(years.sold.sum(), years.exposed.sum())
    this_year = ratio(weeks.sold.sum(), (weeks.exposure * curve).sum())
    return float(earlier) or float(this_year) or 1.0


def _season(years: EarlierYears, level: float, season_weeks: float) -> Floats:
    """Parties in each week of departure: first the broad shape, then the peaks on it."""
    sold, exposed = years.sold.sum(axis=1), years.exposed.sum(axis=1)
    season = np.full(len(sold), level)
    for width, prior in (
        (BROAD_SEASON_WEEKS, BROAD_SEASON_PRIOR * level),
        (season_weeks, FINE_SEASON_PRIOR),
    ):
        season *= (pool(sold, width) + prior) / (pool(season * exposed, width) + prior)
    return season


def _with_its_own_curve(season: Floats, years: EarlierYears, season_weeks: float) -> Floats:
    """The season in each cell, corrected for how early that time of year is booked."""
    season_weeks = max(season_weeks, CURVE_LEAST_SEASON_WEEKS)
    widths = (season_weeks, CURVE_LEAD_WEEKS)
    sold = gaussian_filter(years.sold, widths, mode="constant")
    expected = gaussian_filter(season[:, None] * years.exposed, widths, mode="constant")
    # The filter gives averages, not sums, so the prior is spread over its area too.
    prior = CURVE_PRIOR / (2 * np.pi * season_weeks * CURVE_LEAD_WEEKS)
    rate: Floats = season[:, None] * (sold + prior) / (expected + prior)
    return rate


def _calendar(weeks: Weeks, rate: Floats, years: EarlierYears) -> Floats:
    """In each cell, the factor for its week of booking, such as the rush in January."""
    sold, expected = map(weeks.by_booking_week, (years.sold, rate * years.exposed))
    near = (pool(sold, width=1) + CALENDAR_PRIOR) / (pool(expected, width=1) + CALENDAR_PRIOR)
    # A single week counts as far as single weeks differ by more than chance.
    prior = prior_strength(sold, expected * near)
    return weeks.in_cells(near * (sold + prior) / (expected * near + prior))
