"""The rules that a forecast must beat: last year, smoothed, times a power of this year's pace."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.forecasting.weeks import Weeks, years_later

SMOOTHING_WEEKS = 9  # of departure
PACE_WEEKS = 13  # of booking
PACE_POWERS = (0, 0.25, 0.5, 1)


def smoothed_last_year(weeks: Weeks, fallback: Floats) -> Floats:
    """What each cell brought a year earlier. `fallback` fills in where little was on sale."""
    sold, exposure = (
        uniform_filter1d(years_later(each, 1), SMOOTHING_WEEKS, axis=0, mode="constant")
        for each in (weeks.sold, weeks.exposure)
    )
    missing = np.maximum(1 / SMOOTHING_WEEKS - exposure, 0)
    return np.maximum(ratio(sold + missing * fallback, exposure + missing), 0)


def pace_over(weeks: Weeks, last_year: Floats, origin: int) -> float:
    """The bookings before week `origin`, over those of a year earlier."""
    is_recent = (weeks.booking_week < origin) & (weeks.booking_week >= origin - PACE_WEEKS)
    sold, expected = weeks.sold[is_recent].sum(), (last_year * weeks.exposure)[is_recent].sum()
    return float((sold + 1) / (expected + 1))
