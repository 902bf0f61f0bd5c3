"""Finding the days with far more bookings than those around them: a flash sale, or an import."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import kl_div

from drdp_tasks.common.arrays import Flags, Floats, totals
from drdp_tasks.forecasting.history import YEAR, Days, Events, History

LENGTHS = np.arange(1, 8)  # days. What lasts longer is a change of pace
WEEKS_AROUND = range(1, 5)  # on either side, that tell what is usual
SAME_TIME_OF_YEAR = 21  # days
# A burst exceeds the usual by this factor, and by so many standard deviations on top.
BURST_FACTOR, BURST_DEVIATIONS = 1.5, 4
FEWEST_BOOKINGS = 12
# More bursts than that are how this trade books. Then only those count that dwarf the others.
MOST_A_YEAR, DWARFING_FACTOR = 4, 4


@dataclass(frozen=True)
class Burst:
    days: Days
    bookings: float
    usual: float  # bookings in as many days


def find_bursts(history: History) -> list[Burst]:
    """Those on days that are not marked as unusual yet, and that no promotion explains."""
    booked_day = history.bookings.booked_day
    is_unmarked = ~history.events.is_unusual(history.booking_region, booked_day)
    bursts = []
    for region in range(history.regions):
        daily = daily_bookings(history, (history.booking_region == region) & is_unmarked)
        bursts += _rare(_bursts_in(daily, region), years=len(daily) / (7 * YEAR))
    return [burst for burst in bursts if not _is_of_a_promotion(history, burst)]


def _is_of_a_promotion(history: History, burst: Burst) -> bool:
    is_in_it = burst.days.cover(history.booking_region, history.bookings.booked_day)
    return bool((is_in_it & history.is_promoted).sum() > (burst.bookings - burst.usual) / 2)


def daily_bookings(history: History, counted: Flags) -> Floats:
    """From the day of the first to today."""
    return totals(-history.bookings.booked_day[counted], None, 0)[::-1]


def marked_unusual(history: History, bursts: list[Burst]) -> History:
    more = [burst.days for burst in bursts]
    return replace(history, events=Events(history.events.holidays, history.events.unusual + more))


def _bursts_in(daily: Floats, region: int) -> list[Burst]:
    """`daily` ends today. The tables here are by length of a run of days, and its first day."""
    if daily.sum() < FEWEST_BOOKINGS:
        return []
    usual, bursts = _usual_at_most(_runs(daily)), []
    threshold = BURST_FACTOR * usual + BURST_DEVIATIONS * np.sqrt(usual)
    threshold = np.maximum(threshold, FEWEST_BOOKINGS)
    daily = daily.copy()
    while (stands_out := (runs := _runs(daily)) > threshold).any():
        # The run that chance explains least has the burst's own first and last day.
        a_day = usual[-1] / LENGTHS[-1]
        surprise = kl_div(runs, LENGTHS[:, None] * a_day + 1) * stands_out
        row, at = np.unravel_index(surprise.argmax(), surprise.shape)
        length, first = min(int(LENGTHS[row]), len(daily) - int(at)), int(at) + 1 - len(daily)
        days = Days(first, first + length - 1, region)
        bursts.append(Burst(days, float(runs[row, at]), length * float(a_day[at])))
        daily[at : at + length] = 0
    return bursts


def _runs(daily: Floats) -> Floats:
    so_far = np.r_[0, daily.cumsum()]
    first = np.arange(len(daily))
    runs: Floats = so_far[np.minimum(first + LENGTHS[:, None], len(daily))] - so_far[first]
    return runs


def _usual_at_most(runs: Floats) -> Floats:
    """The most of the weeks before, the weeks after, and the same time of other years.

    So a step up is no burst, and nor is a rush that comes every year, or a busy day of the week.
    """
    days, margin = runs.shape[1], 7 * YEAR + SAME_TIME_OF_YEAR
    padded = np.pad(runs, ((0, 0), (margin, margin)))

    def later(table: Floats, by: int) -> Floats:
        return table[:, margin + by : margin + by + days]

    of_week = maximum_filter1d(padded, 7)
    before, after = (
        np.median([later(of_week, side * (7 * weeks + 3)) for weeks in WEEKS_AROUND], axis=0)
        for side in (-1, 1)
    )
    of_season = maximum_filter1d(padded, SAME_TIME_OF_YEAR)
    other_years = [later(of_season, side * 7 * YEAR) for side in (-1, 1)]
    usual: Floats = np.max([before, after, *other_years], axis=0)
    return usual


def _rare(bursts: list[Burst], years: float) -> list[Burst]:
    if len(bursts) <= MOST_A_YEAR * max(years, 1):
        return bursts
    ordinary = np.median([burst.bookings for burst in bursts])
    return [burst for burst in bursts if burst.bookings > DWARFING_FACTOR * ordinary]
