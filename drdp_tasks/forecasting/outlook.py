"""One region's demand in each cell of its weeks: the usual year, times this year's pace.

How sharp a season is, and how much a week's own bookings say, differs by operator. So each variant
and each simple rule is tried on the region's last year, and they are averaged by how well they did.

The letters in `einsum` are v: variant, o: origin of a trial, w: week of departure, l: lead time.
"""

from dataclasses import dataclass

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.forecasting.forecaster import UNTRIED_ERROR
from drdp_tasks.forecasting.history import YEAR
from drdp_tasks.forecasting.level import level_of_cells
from drdp_tasks.forecasting.pace import paces, sharp_turn
from drdp_tasks.forecasting.simple_rules import PACE_POWERS, pace_over, smoothed_last_year
from drdp_tasks.forecasting.usual_year import EarlierYears, usual_cells
from drdp_tasks.forecasting.weeks import Weeks

SEASON_WEEKS = (0.3, 2.5)  # a sharp season, and a smooth one

TODAY = 0
TRIAL_ORIGINS = np.arange(-4, -YEAR - 1, -4)  # the weeks from which each variant forecasts
TRIAL_HORIZON = 26  # weeks of departure
TRIAL_HALF_LIFE = YEAR / 2
ORIGINS = [TODAY, *TRIAL_ORIGINS.tolist()]
# After a year of trials, a variant with 7% more error than the best gets half its weight.
SELECTIVITY = 10
# Against a variant, before any trial. No trial shows the day on which a rule's growth runs out.
RULE_WEIGHT = 0.25
# The sum of squared forecasts at which the trials' error counts as much as UNTRIED_ERROR.
ERROR_PRIOR = 2000


@dataclass(frozen=True)
class Outlook:
    cells: Floats  # parties expected, were all on sale
    error: float  # relative spread of a week's demand, beyond chance


@dataclass(frozen=True)
class _Variant:
    usual: Floats  # w, l
    pace: Floats  # for each of ORIGINS, the factor on each week of departure
    weight: float = 1.0  # before any trial


def outlook(weeks: Weeks, curve: Floats, market: Floats) -> Outlook:
    level = level_of_cells(weeks, curve)
    years = EarlierYears.of(weeks, curve, level)
    has_earlier_year = years.covers
    usual = [usual_cells(weeks, curve, years, width) for width in SEASON_WEEKS]
    compared = years.comparable_part(weeks)
    variants = [
        each for cells in usual for each in _model(compared, cells, level, has_earlier_year)
    ]
    if has_earlier_year[weeks.departure_week >= 0].any():
        variants += _rules(weeks, compared, fallback=usual[-1])

    counted = _counted_in_trials(weeks, has_earlier_year)
    actual = np.einsum("owl,wl->ow", counted, weeks.sold)
    predicted = np.array([
        each.pace[1:] * np.einsum("owl,wl->ow", counted, each.usual * weeks.exposure)
        for each in variants
    ])  # fmt: skip
    weight = _merit(weeks, predicted, actual) * [each.weight for each in variants]

    today = [each.pace[0, :, None] * each.usual for each in variants]
    turn = _turn(compared, np.mean(usual, axis=0) * level, market)
    return Outlook(
        cells=np.average(today, axis=0, weights=weight) * np.exp(turn),
        error=_error(np.average(predicted, axis=0, weights=weight), actual),
    )


def _model(weeks: Weeks, usual: Floats, level: Floats, has_earlier_year: Flags) -> list[_Variant]:
    by_origin = []
    for origin in ORIGINS:
        # The past is held against its own level, and the future keeps that of the origin.
        level_then = level.flat[abs(weeks.booking_week - (origin - 1)).argmin()]
        by_origin.append(paces(weeks, usual * level / level_then, has_earlier_year, origin))
    return [_Variant(usual, pace) for pace in np.swapaxes(by_origin, 0, 1)]


def _rules(weeks: Weeks, compared: Weeks, fallback: Floats) -> list[_Variant]:
    last_year = smoothed_last_year(weeks, fallback)
    pace = np.array([pace_over(compared, last_year, origin) for origin in ORIGINS])[:, None]
    return [_Variant(last_year, pace**power, RULE_WEIGHT) for power in PACE_POWERS]


def _counted_in_trials(weeks: Weeks, has_earlier_year: Flags) -> Floats:
    """1 in the cells that were still to come after each origin, and are scored."""
    weeks_ahead = weeks.departure_week - TRIAL_ORIGINS[:, None]
    scored = (weeks_ahead >= 0) & (weeks_ahead < TRIAL_HORIZON)
    # Trials from before the first year had ended say little about a forecast that has one.
    if has_earlier_year[weeks.departure_week >= 0].any():
        scored &= has_earlier_year
    booked_after_origin = weeks.booking_week >= TRIAL_ORIGINS[:, None, None]
    counted: Floats = (booked_after_origin & scored[:, :, None]).astype(float)
    return counted


def _merit(weeks: Weeks, predicted: Floats, actual: Floats) -> Floats:
    """Of each variant, with 1 for the best. Without evidence they are all alike."""
    recency = 0.5 ** (-TRIAL_ORIGINS / TRIAL_HALF_LIFE)
    errors = np.einsum("o,vow->v", recency, abs(predicted - actual)) + 1e-9

    # Trials overlap, so only the weeks that have departed count as evidence.
    departed = actual[:, weeks.departure_week < 0].sum(axis=0)
    years_of_evidence = (departed > 0).sum() / YEAR
    merit: Floats = (errors.min() / errors) ** (SELECTIVITY * years_of_evidence**2)
    return merit


def _error(forecast: Floats, actual: Floats) -> float:
    """The relative error of the averaged variants, less what chance explains."""
    by_chance = forecast  # a count's variance is its mean
    beyond_chance = ((forecast - actual) ** 2 - by_chance).sum()
    variance = (beyond_chance + ERROR_PRIOR * UNTRIED_ERROR**2) / (
        (forecast**2).sum() + ERROR_PRIOR
    )
    return float(np.sqrt(np.clip(variance, 0, 1)))


def _turn(weeks: Weeks, usual: Floats, market: Floats) -> float:
    """A sharp turn counts at once. The market shows it sooner than our own few bookings do."""
    if in_market := sharp_turn(market[YEAR:], market[:-YEAR]):
        return in_market
    past = slice(-weeks.booking_week.min())
    sold = weeks.by_booking_week(weeks.sold)[past]
    expected = weeks.by_booking_week(usual * weeks.exposure)[past]
    # A rise of our own may be one sale, and one empty week a late file. So only a fall counts, and
    # only as far as it showed a week ago too.
    return min(max(sharp_turn(sold, expected), sharp_turn(sold[:-1], expected[:-1])), 0)
