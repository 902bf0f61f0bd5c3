"""How large the business was at each time, so that growth is counted once.

A year that is twice the year before does not say when the business doubled. If that was a year
ago, the coming months of last year are already at the new size. So the bookings are split into a
season, which repeats and is smooth, and a level, which moves as little as it can.
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from drdp_tasks.common.arrays import Floats, Ints, totals
from drdp_tasks.forecasting.history import YEAR
from drdp_tasks.forecasting.weeks import Weeks

PERIOD = 4  # weeks of booking
PERIODS_A_YEAR = YEAR // PERIOD
LEAST_EXPOSURE = 0.2  # weeks, for a period to count

# Spreads are of logarithms.
LUCK = 0.25  # of one period, beyond chance
SEASON, SEASON_PERIODS = 0.5, 2.0  # its spread, and how long it takes to change
COST_OF_A_STEP = 15  # for each unit of its size, which makes the level rest between steps
STEP = 0.5  # the spread of steps, which divides a change that has no clear date
CLEAR_STEP = 0.3  # of this size, a step that has been found costs half
UNKNOWN = 10  # the variance of the level at the start


def level_of_cells(weeks: Weeks, curve: Floats) -> Floats:
    """The level in each cell's week of booking, where today's is 1."""
    is_past = weeks.booking_week < 0
    periods_ago = (-1 - weeks.booking_week[is_past]) // PERIOD
    sold = totals(periods_ago, weeks.sold[is_past], 0)[::-1]
    exposure = totals(periods_ago, (weeks.exposure * curve)[is_past], 0)[::-1]

    known = np.flatnonzero(exposure > LEAST_EXPOSURE)
    if not sold[known].any() or known[-1] - known[0] < PERIODS_A_YEAR:
        return np.ones(weeks.sold.shape)
    sold, exposure = sold[known], exposure[known]
    volume = np.log((sold + 0.5) / (exposure * sold.sum() / exposure.sum() + 0.5))

    level = np.r_[0, _steps(known, volume, by_chance=1 / (sold + 1)).cumsum()]
    middle_week = PERIOD * (np.arange(known[0], known[-1] + 1) - periods_ago.max() - 0.5) - 0.5
    of_cells: Floats = np.exp(np.interp(weeks.booking_week, middle_week, level - level[-1]))
    return of_cells


def _steps(period: Ints, volume: Floats, by_chance: Floats) -> Floats:
    """The level's likeliest change into each period after the first.

    It is a least squares fit, with the season and luck as correlated noise. Rises and falls are
    unknowns of their own, none below 0, so that their cost is linear.
    """
    apart = abs(period[:, None] - period) % PERIODS_A_YEAR
    apart = np.minimum(apart, PERIODS_A_YEAR - apart)
    season = SEASON**2 * np.exp(-apart / SEASON_PERIODS)
    noise = season + np.diag(by_chance + LUCK**2) + UNKNOWN

    has_risen = (period[:, None] >= np.arange(period[0] + 1, period[-1] + 1)).astype(float)
    effect = np.c_[has_risen, -has_risen]
    weighted = np.linalg.solve(noise, effect)
    root = cholesky(effect.T @ weighted + np.eye(effect.shape[1]) / STEP**2)

    def fit(cost: Floats | float) -> Floats:
        moves: Floats = nnls(root, solve_triangular(root, volume @ weighted - cost, trans="T"))[0]
        return moves

    # The cost also shrinks the steps that are real, so these get a second fit at a lower one.
    found = np.convolve(fit(COST_OF_A_STEP), np.ones(3), "same")
    rises, falls = np.split(fit(COST_OF_A_STEP / (1 + found / CLEAR_STEP)), 2)
    steps: Floats = rises - falls
    return steps
