"""Bringing past sales back to what base prices would have sold."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.forecasting.weeks import Weeks
from drdp_tasks.model.substitution import Neighbourhoods, Substitution

RESTORED_AT_MOST = 2.0  # times more or fewer, since the elasticity holds only near base prices
FAR_OFF = 3.0  # the log of an appeal, beyond which a price paid must be a slip
NEIGHBOURHOOD = (0.7, 3)  # weeks of departure and of lead, over which a price is taken as one
PRICE_PRIOR = 0.05  # of an average cell's turnover, so that an empty cell follows its week
DOUBT_OF_ELASTICITY = 0.4  # prior spread of how much of the elasticity past discounts showed
FEWEST_WEEKS_TO_JUDGE = 8
PROOF = 2.5  # standard errors below the full effect, from which the weeks alone decide


def effect_of_prices(weeks: Weeks, paid: Floats, at_base: Floats, elasticities: Floats) -> Floats:
    """What the prices paid sold over base prices, by the demand system with one product a cell.

    Tables are by region, week of departure and week of lead.
    """
    change = (
        np.array([_index_of_cells(weeks, *each) for each in zip(paid, at_base, strict=True)]) - 1
    )
    nothing = np.zeros(len(elasticities))
    substitution = Substitution.calibrated(elasticities, nothing, nothing, nothing > 0)
    appeal = np.exp(np.clip(substitution.of_appeal[:, None, None] * change, -FAR_OFF, FAR_OFF))
    # Each week of lead is a stage of booking.
    neighbourhoods = Neighbourhoods(substitution, at_base.sum(axis=2)[None])
    effect: Floats = appeal * np.moveaxis(neighbourhoods.factor(np.moveaxis(appeal, 2, 0)), 0, 2)
    return effect.clip(1 / RESTORED_AT_MOST, RESTORED_AT_MOST)


def at_base_prices(weeks: Weeks, effect: Floats) -> Weeks:
    return replace(weeks, sold=weeks.sold / effect ** _share_shown(weeks, effect))


def _index_of_cells(weeks: Weeks, paid: Floats, at_base: Floats) -> Floats:
    """A departure can stand above its week's index for months, as when a peak is dear."""
    of_week = weeks.in_cells(
        ratio(weeks.by_booking_week(paid), weeks.by_booking_week(at_base), 1.0)
    )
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
