"""Bringing past sales back to what base prices would have sold."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.forecasting.weeks import Weeks

RESTORED_AT_MOST = 2.0  # times more or fewer, since the elasticity holds only near base prices
NEIGHBOURHOOD = (0.7, 3)  # weeks of departure and of lead, over which a price is taken as one
PRICE_PRIOR = 0.05  # of an average cell's turnover, so that an empty cell follows its week
DOUBT_OF_ELASTICITY = 0.4  # prior spread of how much of the elasticity past discounts showed
FEWEST_WEEKS_TO_JUDGE = 8
PROOF = 2.5  # standard errors below the full effect, from which the weeks alone decide


def discount_index(weeks: Weeks, paid: Floats, at_base: Floats) -> Floats:
    """Price paid over base price, in each week of booking."""
    return ratio(weeks.by_booking_week(paid), weeks.by_booking_week(at_base), 1.0)


def at_base_prices(
    weeks: Weeks, paid: Floats, at_base: Floats, elasticity: float, inflow: Floats
) -> Weeks:
    """`inflow` is the share that other regions' prices added, in each week of booking."""
    change = _index_of_cells(weeks, paid, at_base) - 1
    most = np.log(RESTORED_AT_MOST)
    effect = np.exp(np.clip(elasticity * change + weeks.in_cells(inflow), -most, most))
    return replace(weeks, sold=weeks.sold / effect ** _share_shown(weeks, effect))


def _index_of_cells(weeks: Weeks, paid: Floats, at_base: Floats) -> Floats:
    """A departure can stand above its week's index for months, as when a peak is dear."""
    of_week = weeks.in_cells(discount_index(weeks, paid, at_base))
    prior = PRICE_PRIOR * at_base[at_base > 0].mean() if at_base.any() else 1.0
    paid_near = gaussian_filter(paid, NEIGHBOURHOOD, mode="constant")
    usual_near = gaussian_filter(at_base * of_week, NEIGHBOURHOOD, mode="constant")
    index: Floats = of_week * (paid_near + prior) / (usual_near + prior)
    return index


def _share_shown(weeks: Weeks, effect: Floats) -> float:
    """How much of that effect sales did show: all, unless the weeks prove otherwise.

    Where dear weeks are just weeks of dear bookings, restoring them would invent demand.
    """
    on_curve = weeks.exposure * weeks.booking_curve()
    usual = on_curve * ratio(weeks.sold.sum(axis=1), on_curve.sum(axis=1))[:, None]
    expected = weeks.by_booking_week(usual)
    busy = expected > 1
    if busy.sum() < FEWEST_WEEKS_TO_JUDGE:
        return 1.0
    expected, sold = expected[busy], weeks.by_booking_week(weeks.sold)[busy]
    at_those_prices = weeks.by_booking_week(usual * effect)[busy]

    # A regression of the change in sales from week to week on the change that prices imply.
    observed = np.diff(np.log((sold + 1) / (expected + 1)))
    implied = np.diff(np.log(at_those_prices / expected))
    weight = 1 / (1 / expected[1:] + 1 / expected[:-1])
    variation = (weight * implied**2).sum()
    slope = float(ratio((weight * implied * observed).sum(), variation))
    noise = max((weight * (observed - slope * implied) ** 2).mean(), 1)

    precision, prior_precision = variation / noise, DOUBT_OF_ELASTICITY**-2
    if (1 - slope) * np.sqrt(precision) > PROOF:
        return float(np.clip(slope, 0, 1))
    shrunk_toward_one = (precision * slope + prior_precision) / (precision + prior_precision)
    return float(np.clip(shrunk_toward_one, 0, 1))
