"""Holidays that move. Each has a factor on the demand for its days, wherever they fall.

Tables here are by region and day of departure.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from dateutil.easter import easter
from scipy.ndimage import gaussian_filter1d

from drdp_tasks.common.arrays import Floats, Ints, ratio, totals
from drdp_tasks.forecasting.grid import Grid
from drdp_tasks.forecasting.history import YEAR, Days, History

WHITSUN = 49  # days after Easter
# Days from either Sunday: the week before, with Ascension Day; the long weekend; the week after.
AROUND_A_FEAST = ((-10, -4), (-3, 0), (1, 7))
SAME_OCCASION = 182  # days, within which a row stands for that year's holiday

USUAL_WIDTH = 21  # days of departure, that tell what a holiday would have sold as ordinary days
LUCK_OF_A_WEEK = 0.2  # the spread of its demand, beyond chance
# The squared standard errors below which a difference is put down to luck.
DOUBT_OF_A_FEAST, DOUBT_OF_A_LISTED_HOLIDAY = 5.0, 1.5
PASSES = 3  # over all holidays, so that two that overlap share what they add


@dataclass(frozen=True)
class _Holiday:
    listed: list[Days]  # one for each year
    assumed: list[Days]  # in the years that lack one
    doubt: float = DOUBT_OF_A_LISTED_HOLIDAY


def holiday_factors(history: History, grid: Grid, sold: Floats, exposure: Floats) -> Floats:
    """`sold` is in parties, and `exposure` is each day's chance to sell."""
    holidays = [*_users_holidays(history, grid), *_feasts(history.as_of, grid)]
    occasions = [_occasions(holiday.listed, grid) for holiday in holidays]
    covered = [_occasions(each.listed + each.assumed, grid) >= 0 for each in holidays]

    # Holidays are booked early, so only trips that have left tell their size.
    has_left = grid.days <= 0
    sold, exposure = sold * has_left, exposure * has_left
    is_ordinary = ~np.any(covered, axis=0)
    sold_near, exposure_near = gaussian_filter1d([sold, exposure] * is_ordinary[None], USUAL_WIDTH)
    expected = exposure * ratio(sold_near, exposure_near)

    factors, own = np.ones(sold.shape), np.ones((len(holidays), grid.regions, 1))
    for _ in range(PASSES):
        for holiday, occasion, days, factor in zip(holidays, occasions, covered, own, strict=True):
            factors /= np.where(days, factor, 1)
            factor[:, 0] = _fit(occasion, sold * (expected > 0), expected * factors, holiday.doubt)
            factors *= np.where(days, factor, 1)
    return factors


def _feasts(as_of: date | None, grid: Grid) -> Iterator[_Holiday]:
    if as_of is None:
        return
    first, last = (as_of + timedelta(int(day)) for day in grid.days[[0, -1]])
    easters = [(easter(year) - as_of).days for year in range(first.year, last.year + 1)]
    for feast in (0, WHITSUN):
        for begin, end in AROUND_A_FEAST:
            listed = [Days(day + feast + begin, day + feast + end) for day in easters]
            yield _Holiday(listed, assumed=[], doubt=DOUBT_OF_A_FEAST)


def _users_holidays(history: History, grid: Grid) -> Iterator[_Holiday]:
    """Each as a whole, and then week by week, since its first days are often the busiest."""
    for listed in history.events.holidays.values():
        whole = _Holiday(listed, _in_other_years(listed, grid))
        yield whole
        weeks = max(days.last - days.first for days in listed) // 7 + 1
        for week in range(weeks if weeks > 1 else 0):
            yield _Holiday(_week_of(whole.listed, week), _week_of(whole.assumed, week))


def _week_of(rows: list[Days], week: int) -> list[Days]:
    return [
        days._replace(first=days.first + 7 * week, last=min(days.first + 7 * week + 6, days.last))
        for days in rows
    ]


def _in_other_years(listed: list[Days], grid: Grid) -> list[Days]:
    """A year without a row has it where the nearest year had it, or its peak would vanish."""
    rows = list(listed)
    for years in range(1, grid.weeks // YEAR + 2):
        for shift in (7 * YEAR * years, -7 * YEAR * years):
            moved = [Days(first + shift, last + shift, region) for first, last, region in listed]
            rows += [new for new in moved if not any(_stands_for(old, new) for old in rows)]
    return rows[len(listed) :]


def _stands_for(row: Days, other: Days) -> bool:
    return row.applies_to(other.region) and abs(row.first - other.first) <= SAME_OCCASION


def _occasions(rows: list[Days], grid: Grid) -> Ints:
    """The number of the row that covers each day, or −1."""
    occasion = np.full((grid.regions, len(grid.days)), -1)
    for number, days in enumerate(rows):
        occasion[days.cover(np.arange(grid.regions)[:, None], grid.days)] = number
    return occasion


def _fit(occasion: Ints, sold: Floats, expected: Floats, doubt: float) -> Floats:
    """For each region: the factor of all regions together, times how the region differs from it."""
    region, day = np.nonzero(occasion >= 0)
    shape = len(occasion), int(occasion.max(initial=0)) + 1
    cell = region * shape[1] + occasion[region, day]
    sold, expected = (
        totals(cell, each[region, day], shape[0] * shape[1]).reshape(shape)
        for each in (sold, expected)
    )
    common = _beyond_doubt(sold.sum(axis=0), expected.sum(axis=0), doubt)
    factors: Floats = common * _beyond_doubt(sold, expected * common, doubt)
    return factors


def _beyond_doubt(sold: Floats, expected: Floats, doubt: float) -> Floats:
    """Sold over expected in all years, shrunk toward 1 as far as luck can explain it."""
    years = np.maximum((expected > 0).sum(axis=-1), 1)
    effect = np.log((sold.sum(axis=-1) + 1) / (expected.sum(axis=-1) + 1))
    by_luck = 2 / ((sold + expected).sum(axis=-1) + 2) + LUCK_OF_A_WEEK**2 / years
    # A peak on a fixed date that once fell in the holiday shows as years that disagree.
    apart = (np.log((sold + 1) / (expected + 1)) - effect[..., None]) * (expected > 0)
    by_disagreement = (apart**2).sum(axis=-1) / (years * np.maximum(years - 1, 1))
    explained = ratio(doubt * np.maximum(by_luck, by_disagreement), effect**2, otherwise=1.0)
    factor: Floats = np.exp(effect * np.maximum(1 - explained**2, 0))
    return factor
