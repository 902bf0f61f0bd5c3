"""How this year differs from the usual one.

Priors are in parties: the number that it takes for the data to count as much as the wider average.
"""

import numpy as np
from scipy.ndimage import median_filter

from drdp_tasks.common.arrays import Flags, Floats, ratio, totals
from drdp_tasks.forecasting.history import YEAR
from drdp_tasks.forecasting.weeks import Weeks, pool

# The variants: one trusts a week's own bookings, and one hardly does.
OWN_WEEK_PRIORS = (15.0, 300.0)

HALF_LIFE = 12.0  # weeks of booking
YEAR_PRIOR = 0.1  # only keeps an empty year from dividing by 0
RECENT_PRIOR = 20  # of the recent pace, toward that of the last year
# A week counts up to this factor over the weeks around it, and so many deviations more.
WEEKS_AROUND, MOST_FACTOR, MOST_DEVIATIONS = 7, 1.2, 1.5
PAST_PACE_WEEKS, PAST_PACE_PRIOR = 6, 5
NEIGHBOUR_WEEKS = 3  # of departure, that share their luck
SINGLE_WEEK_DOUBT = 3  # one week needs this many times the evidence of its neighbourhood
FIRST_YEAR_PRIOR = 5  # without an earlier year, a week and its neighbours are all there is

TURN_HALF_LIFE = 1.0  # weeks
FEWEST_WEEKS_FOR_A_TURN = 12
LATEST_WEEKS = 2  # one of which must be known, or the turn is old news
QUIET_WEEK = 0.5  # of an average one. What happens in it is no turn for the busy ones
MEDIAN_TO_SPREAD = 1.5  # the standard deviation of normal noise over its median size
TURN_THRESHOLD = 2.5  # standard deviations, below which it is noise


def paces(weeks: Weeks, usual: Floats, has_earlier_year: Flags, origin: int) -> list[Floats]:
    """For each variant, the factor on each week of departure, as it was seen in week `origin`."""
    seen = weeks.booking_week < origin
    sold, expected = weeks.sold * seen, usual * weeks.exposure * seen
    age = np.maximum(origin - 1 - weeks.booking_week, 0)
    # One departure that sells far better than those around it says nothing about them.
    of_week = _share_that_counts(sold.sum(axis=1), expected.sum(axis=1))
    sold = sold * of_week[:, None]
    sold_by_age = totals(age.ravel(), sold.ravel(), 0)
    expected_by_age = totals(age.ravel(), expected.ravel(), 0)

    share = _share_that_counts(sold_by_age, expected_by_age)
    sold, sold_by_age = sold * share[age], sold_by_age * share

    sold_in_year, expected_in_year = sold_by_age[:YEAR].sum(), expected_by_age[:YEAR].sum()
    of_year = (sold_in_year + YEAR_PRIOR) / (expected_in_year + YEAR_PRIOR)

    def shrunk(sold: Floats, expected: Floats, prior: float) -> Floats:
        pace: Floats = (sold + prior) / (expected + prior / of_year)
        return pace

    fading = 0.5 ** (np.arange(len(sold_by_age)) / HALF_LIFE)
    recent = shrunk(fading @ sold_by_age, fading @ expected_by_age, RECENT_PRIOR)

    # What a week has on the books is held against the pace of the time when it was booked.
    pace_by_age = shrunk(
        pool(sold_by_age, PAST_PACE_WEEKS), pool(expected_by_age, PAST_PACE_WEEKS), PAST_PACE_PRIOR
    )
    ordinary, at_that_pace = sold.sum(axis=1), (expected * pace_by_age[age]).sum(axis=1)
    on_the_books = ordinary / of_week
    own_weeks = [
        _own_week(
            on_the_books,
            ordinary,
            at_that_pace,
            np.where(has_earlier_year, prior, FIRST_YEAR_PRIOR),
        )
        for prior in OWN_WEEK_PRIORS
    ]
    return [recent * own_week for own_week in own_weeks]


def _share_that_counts(sold: Floats, expected: Floats) -> Floats:
    """Of each week. One far above those around it is an event, and not a pace."""
    typical = median_filter((sold + 1) / (expected + 1), WEEKS_AROUND) * (expected + 1)
    most = MOST_FACTOR * typical + MOST_DEVIATIONS * np.sqrt(typical)
    return np.minimum(ratio(most, sold, otherwise=1.0), 1)


def _own_week(sold: Floats, ordinary: Floats, expected: Floats, prior: Floats) -> Floats:
    """How each week of departure sells: its neighbourhood, times how it differs from that."""
    near = (pool(ordinary, NEIGHBOUR_WEEKS) + prior) / (pool(expected, NEIGHBOUR_WEEKS) + prior)
    own_prior = SINGLE_WEEK_DOUBT * prior
    return near * (sold + own_prior) / (expected * near + own_prior)


def sharp_turn(
    volume: Floats,
    expected: Floats,
) -> float:
    """The log of how far the last weeks differ from the pace, where that is beyond doubt."""
    known = (expected > 0) & (volume >= 0)
    if known.sum() < FEWEST_WEEKS_FOR_A_TURN or not known[-LATEST_WEEKS:].any():
        return 0.0
    volume, expected = volume[known], expected[known]
    if expected[-1] < QUIET_WEEK * expected[-YEAR:].mean():
        return 0.0

    def pace_in_each_week(half_life: float) -> Floats:
        fading = 0.5 ** (np.arange(len(volume)) / half_life)
        recent_volume = np.convolve(volume, fading)[: len(volume)]
        recent_expected = np.convolve(expected, fading)[: len(volume)]
        pace: Floats = (recent_volume + 1) / (recent_expected + 1)
        return pace

    steady = pace_in_each_week(HALF_LIFE)
    turns = np.log(pace_in_each_week(TURN_HALF_LIFE) / steady)

    # The quick pace rests on about two weeks' bookings, so chance alone moves it this much.
    by_chance = (2 * expected[-1] + 1) ** -0.5
    noise = max(MEDIAN_TO_SPREAD * np.median(abs(turns[-YEAR:])), by_chance)
    # Fourth powers, so that a turn counts nearly in full soon after it passes the threshold.
    doubt = ratio((TURN_THRESHOLD * noise) ** 4, turns[-1] ** 4, otherwise=1.0)
    return float(turns[-1] * max(1 - doubt, 0))
