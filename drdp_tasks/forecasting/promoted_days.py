"""The days of a promotion count like those on which a product was off sale: they teach nothing.

An elasticity cannot take a promotion out, since its advertising sells too.
"""

from dataclasses import replace

import numpy as np

from drdp_tasks.common.arrays import Flags, totals
from drdp_tasks.forecasting.history import History, Spells

# Assumed. After that it is the going price, and is allowed for like any other discount.
DAYS_LEFT_OUT = 28
RECENT_DAYS = 84


def with_days_to_leave_out(history: History) -> History:
    """Where promotions are the rule, the forecast would have nothing left to learn from."""
    spells = history.promoted
    if not len(spells.owner):
        return history
    spells = spells._replace(last=np.minimum(spells.last, spells.first + DAYS_LEFT_OUT - 1))
    history = replace(history, promoted=spells)
    is_the_rule = _is_mostly_promoted(history)[history.products.region[spells.owner]]
    if not is_the_rule.any():
        return history
    return replace(history, promoted=Spells._make(each[~is_the_rule] for each in spells))


def _is_mostly_promoted(history: History) -> Flags:
    """By region: whether most of its recent days sold mostly on promotion."""
    age = -history.bookings.booked_day
    is_recent = age < RECENT_DAYS
    day = (history.booking_region.astype(np.intp) * RECENT_DAYS + age)[is_recent]
    booked, promoted = (
        totals(day, each[is_recent], history.regions * RECENT_DAYS).reshape(-1, RECENT_DAYS)
        for each in (np.ones(len(age)), history.is_promoted.astype(float))
    )
    is_mostly: Flags = (promoted > booked / 2).sum(axis=1) > (booked > 0).sum(axis=1) / 2
    return is_mostly
