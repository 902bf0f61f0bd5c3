"""One region's demand in each cell of its weeks: the usual year, times this year's pace.

How sharp a season and how recent a pace is best differs by operator. So every variant is tried on
the region's own last year, and they are averaged by how well they did.

The letters in `einsum` are s: sharpness, o: origin of a trial, v: variant of pace, w: week of
departure, l: lead time.
"""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.forecasting.forecaster import UNTRIED_ERROR
from drdp_tasks.forecasting.history import YEAR
from drdp_tasks.forecasting.pace import HALF_LIVES, paces, sharp_turn
from drdp_tasks.forecasting.usual_year import EarlierYears, Sharpness, usual_cells
from drdp_tasks.forecasting.weeks import Weeks

SHARP = Sharpness(season_weeks=0.3, calendar_prior=30)
MEDIUM = Sharpness(season_weeks=1.2, calendar_prior=200)
SMOOTH = Sharpness(season_weeks=3.0, calendar_prior=1e4)
SHARPNESSES = (SHARP, MEDIUM, SMOOTH)

TODAY = 0
TRIAL_ORIGINS = np.arange(-4, -YEAR - 1, -4)  # the weeks from which each variant forecasts
TRIAL_HORIZON = 26  # weeks of departure
TRIAL_HALF_LIFE = YEAR / 2
# After a year of trials, a variant with 5% more error than the best gets half its weight.
SELECTIVITY = 15
# The sum of squared forecasts at which the trials' error counts as much as UNTRIED_ERROR.
ERROR_PRIOR = 2000


@dataclass(frozen=True)
class Outlook:
    cells: Floats  # parties expected, were all on sale
    error: float  # relative spread of a week's demand, beyond chance


@dataclass(frozen=True)
class _Trials:
    """The parties that were still to come after each origin, for each week of departure."""

    actual: Floats  # o, w
    predicted: Floats  # s, o, v, w


def outlook(weeks: Weeks, curve: Floats, market: Floats) -> Outlook:
    years = EarlierYears.of(weeks, curve)
    has_earlier_year = years.covers
    usual = np.array([usual_cells(weeks, curve, years, each) for each in SHARPNESSES])

    trials = _try_on_the_past(weeks, usual, has_earlier_year)
    weight = _weigh_variants(weeks, trials)

    pace_today = np.array([paces(weeks, cells, has_earlier_year, TODAY) for cells in usual])
    weighted_pace = np.einsum("sv,svw->sw", weight, pace_today)
    cells = np.einsum("sw,swl->wl", weighted_pace, usual)
    turn = _turn(weeks, usual[SHARPNESSES.index(MEDIUM)], market, weight)
    return Outlook(cells * np.exp(turn), _error(trials, weight))


def _try_on_the_past(weeks: Weeks, usual: Floats, has_earlier_year: Flags) -> _Trials:
    weeks_ahead = weeks.departure_week - TRIAL_ORIGINS[:, None]
    scored = (weeks_ahead >= 0) & (weeks_ahead < TRIAL_HORIZON)
    # Trials from before the first year had ended say little about a forecast that has one.
    if has_earlier_year[weeks.departure_week >= 0].any():
        scored &= has_earlier_year
    booked_after_origin = weeks.booking_week >= TRIAL_ORIGINS[:, None, None]
    counted = booked_after_origin * scored[:, :, None]

    pace_then = np.array([
        [paces(weeks, cells, has_earlier_year, origin) for origin in TRIAL_ORIGINS.tolist()]
        for cells in usual
    ])  # fmt: skip
    usual_to_come = np.einsum("owl,swl->sow", counted, usual * weeks.exposure)
    return _Trials(
        actual=(counted * weeks.sold).sum(axis=2),
        predicted=pace_then * usual_to_come[:, :, None],
    )


def _weigh_variants(weeks: Weeks, trials: _Trials) -> Floats:
    """By sharpness and variant of pace. Without evidence they all count alike."""
    recency = 0.5 ** (-TRIAL_ORIGINS / TRIAL_HALF_LIFE)
    misses = abs(trials.predicted - trials.actual[:, None])
    errors = np.einsum("o,sovw->sv", recency, misses) + 1e-9

    # Trials overlap, so only the weeks that have departed count as evidence.
    departed = trials.actual[:, weeks.departure_week < 0].sum(axis=0)
    years_of_evidence = (departed > 0).sum() / YEAR
    weight: Floats = (errors.min() / errors) ** (SELECTIVITY * years_of_evidence**2)
    weight /= weight.sum()
    return weight


def _error(trials: _Trials, weight: Floats) -> float:
    """The relative error of the averaged variants, less what chance explains."""
    forecast = np.einsum("sv,sovw->ow", weight, trials.predicted)
    by_chance = forecast  # a count's variance is its mean
    beyond_chance = ((forecast - trials.actual) ** 2 - by_chance).sum()
    variance = (beyond_chance + ERROR_PRIOR * UNTRIED_ERROR**2) / (
        (forecast**2).sum() + ERROR_PRIOR
    )
    return float(np.sqrt(np.clip(variance, 0, 1)))


def _turn(weeks: Weeks, usual: Floats, market: Floats, weight: Floats) -> float:
    """A sharp turn counts at once. The market shows it sooner than our own few bookings do."""
    of_half_lives = weight.reshape(len(SHARPNESSES), len(HALF_LIVES), -1).sum(axis=(0, 2))
    if in_market := sharp_turn(market[YEAR:], market[:-YEAR], of_half_lives):
        return in_market
    past = slice(-weeks.booking_week.min())
    sold = weeks.by_booking_week(weeks.sold)[past]
    expected = weeks.by_booking_week(usual * weeks.exposure)[past]
    return sharp_turn(sold, expected, of_half_lives)
