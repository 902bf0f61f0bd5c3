"""One region's demand in each cell of its weeks.

Earlier years say what a cell should bring, and recent cells how this year differs. How sharp a
season and how recent a pace is best differs by operator, so all variants are tried on the region's
own past, and averaged by how well they did. Priors are in parties: the number that it takes for
the data to count as much as the wider average.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from drdp_tasks.arrays import Floats, ratio, totals
from drdp_tasks.forecasting.history import YEAR
from drdp_tasks.forecasting.weeks import Weeks, pool


class Sharpness(NamedTuple):
    season_weeks: float
    calendar_prior: float  # for a week of the year that is busy to book in


SHARPNESS = (Sharpness(0.3, 30), Sharpness(1.2, 200), Sharpness(3.0, 1e4))
PACE_HALF_LIVES = (3.0, 8.0, 20.0)  # weeks of booking
OWN_WEEK_PRIORS = (15.0, 100.0, 1e4)  # for what a week of departure has on the books
OLDER_YEAR_COUNTS = 0.6
TRIAL_ORIGINS = np.arange(-4, -YEAR - 1, -4)
TRIAL_HORIZON = 26
UNTRIED_ERROR = 0.3


@dataclass(frozen=True)
class Outlook:
    cells: Floats  # parties expected, were all on sale
    error: float  # relative spread of a week's demand, beyond chance


def outlook(weeks: Weeks, curve: Floats, market: Floats) -> Outlook:
    years = _earlier_years(weeks, curve)
    known = np.minimum(2 * pool(years[1].sum(axis=1), 1.0), 1)  # how far they speak for each week
    usual = np.array([_usual(weeks, curve, *years, sharpness) for sharpness in SHARPNESS])
    # By sharpness, origin, variant of pace and week of departure.
    factors = np.array(
        [[_paces(weeks, cells, known, origin) for origin in (0, *TRIAL_ORIGINS)] for cells in usual]
    )
    weight, error = _try_on_the_past(weeks, usual, factors[:, 1:], known)
    cells = np.einsum("sw,swl->wl", np.einsum("sv,svw->sw", weight, factors[:, 0]), usual)

    half_lives = weight.reshape(len(SHARPNESS), len(PACE_HALF_LIVES), -1).sum(axis=(0, 2))
    ours = [
        weeks.by_booking_week(t)[: -weeks.booking.min()]
        for t in (weeks.sold, usual[1] * weeks.exposure)
    ]
    turn = _turn(market[YEAR:], market[:-YEAR], half_lives) or _turn(ours[0], ours[1], half_lives)
    return Outlook(cells * np.exp(turn), error)


def _try_on_the_past(
    weeks: Weeks, usual: Floats, factors: Floats, known: Floats
) -> tuple[Floats, float]:
    """The weight of each variant, and the error of their average."""
    ahead = weeks.departure - TRIAL_ORIGINS[:, None]
    scored = (ahead >= 0) & (ahead < TRIAL_HORIZON)
    # Trials from before the first year had ended say little about a forecast that has one.
    if (known[weeks.departure >= 0] > 0.5).any():
        scored &= known > 0.5
    came = (weeks.booking >= TRIAL_ORIGINS[:, None, None]) * scored[:, :, None]
    actual = (came * weeks.sold).sum(axis=2)
    predicted = factors * np.einsum("owl,swl->sow", came, usual * weeks.exposure)[:, :, None]
    recency = 0.5 ** (-TRIAL_ORIGINS / (YEAR / 2))
    errors = np.einsum("o,sovw->sv", recency, abs(predicted - actual[:, None])) + 1e-9
    # Trials overlap, so only the weeks that have departed count as evidence.
    evidence = (actual[:, weeks.departure < 0].sum(axis=0) > 0).sum() / YEAR
    weight = (errors.min() / errors) ** (15 * evidence**2)
    weight /= weight.sum()
    blend = np.einsum("sv,sovw->ow", weight, predicted)
    prior = 2000
    beyond_chance = ((blend - actual) ** 2 - blend).sum() + prior * UNTRIED_ERROR**2
    return weight, float(np.sqrt(np.clip(beyond_chance / ((blend**2).sum() + prior), 0, 1)))


def _earlier_years(weeks: Weeks, curve: Floats) -> tuple[Floats, Floats]:
    """For each cell, the sales and the exposure of the same cell in the years before."""

    def back(years: int) -> list[Floats]:
        tables = (weeks.sold, weeks.exposure * curve)
        return [np.pad(table, ((YEAR * years, 0), (0, 0)))[: len(table)] for table in tables]

    sold, exposed = last_year = back(1)
    for years in range(2, len(sold) // YEAR + 1):
        then = back(years)
        # An older year lends only its shape, so it is brought to the size of last year.
        both = np.minimum(then[1], last_year[1])
        sizes = [(ratio(*year) * both).sum() + 5 for year in (last_year, then)]
        say = OLDER_YEAR_COUNTS ** (years - 1)
        sold, exposed = sold + say * sizes[0] / sizes[1] * then[0], exposed + say * then[1]
    return sold, exposed


def _usual(weeks: Weeks, curve: Floats, sold: Floats, exposed: Floats, sharp: Sharpness) -> Floats:
    """Level × season × booking curve of that season × week of the year in which it is booked."""
    this_year = ratio(weeks.sold.sum(), (weeks.exposure * curve).sum())
    level = float(ratio(sold.sum(), exposed.sum())) or float(this_year) or 1.0
    season = np.full(len(sold), level)
    for width, prior in ((6.0, 0.05 * level), (sharp.season_weeks, 3)):
        got, due = pool(sold.sum(axis=1), width), pool(season * exposed.sum(axis=1), width)
        season *= (got + prior) / (due + prior)

    widths = (max(sharp.season_weeks, 2), 3)
    got, due = (
        gaussian_filter(t, widths, mode="constant") for t in (sold, season[:, None] * exposed)
    )
    prior = 10 / (2 * np.pi * widths[0] * widths[1])
    rate = season[:, None] * (got + prior) / (due + prior)

    got, due = (
        pool(weeks.by_booking_week(t), 1) + sharp.calendar_prior for t in (sold, rate * exposed)
    )
    cells: Floats = rate * (got / due)[weeks.diagonal] * curve
    return cells


def _paces(weeks: Weeks, usual: Floats, known: Floats, origin: int) -> list[Floats]:
    """For each variant, how each week of departure differs from the usual, as seen at `origin`."""
    seen, age = weeks.booking < origin, np.maximum(origin - 1 - weeks.booking, 0)
    sold, expected = weeks.sold * seen, usual * weeks.exposure * seen
    got, due = (totals(age.ravel(), table.ravel(), 0) for table in (sold, expected))
    overall = (got[:YEAR].sum() + 0.1) / (due[:YEAR].sum() + 0.1)
    recency = 0.5 ** (np.arange(len(got)) / np.array(PACE_HALF_LIVES)[:, None])
    paces = (recency @ got + 10) / (recency @ due + 10 / overall)

    # What a week has on the books, against the pace of the time when it was booked.
    pace_then = (pool(got, 6) + 5) / (pool(due, 6) + 5 / overall)
    got, due = sold.sum(axis=1), (expected * pace_then[age]).sum(axis=1)
    own_weeks = []
    for each in OWN_WEEK_PRIORS:
        # Without an earlier year, a week and its neighbours are all there is to go by.
        prior = np.where(known > 0.5, each, 5)
        near = (pool(got, 3) + prior) / (pool(due, 3) + prior)
        own_weeks.append(near * (got + 3 * prior) / (due * near + 3 * prior))
    return [pace * own_week for pace in paces for own_week in own_weeks]


def _turn(got: Floats, due: Floats, half_lives: Floats) -> float:
    """The log of how far the last weeks differ from the pace, where that is beyond doubt."""
    usable = (due > 0) & (got >= 0)
    if usable.sum() < 12 or not usable[-2:].any():
        return 0.0

    def pace(half_life: float) -> Floats:
        fading = 0.5 ** (np.arange(usable.sum()) / half_life)
        recent = [np.convolve(series[usable], fading)[: len(fading)] + 1 for series in (got, due)]
        paces: Floats = recent[0] / recent[1]
        return paces

    turns = np.log(pace(1.0) / (half_lives @ [pace(each) for each in PACE_HALF_LIVES]))
    usual_turn = max(1.5 * np.median(abs(turns[-YEAR:])), (2 * due[usable][-1] + 1) ** -0.5)
    return float(turns[-1] * max(1 - ratio((2.5 * usual_turn) ** 4, turns[-1] ** 4, 1.0), 0))
