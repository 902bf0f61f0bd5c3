"""The chance that a flight or room night ends up full, at base prices."""

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.forecasting.availability import Spread
from drdp_tasks.forecasting.history import History
from drdp_tasks.model.load import filling
from drdp_tasks.model.supply import Supply

# Assumed, until the history has many more than so many sell-outs: this share of them lasts.
LASTING, LASTING_WEIGHT = 0.75, 10
ROUGH_ENOUGH = 0.02  # for the loads, since the forecast errs by far more


def ever_sold_out(history: History) -> Flags:
    """The resources that were booked until they had no room for a usual party."""
    bookings, count = history.bookings, history.resources
    booked = history.usage.take(bookings.product).load(bookings.rooms, count)
    return (booked > 0) & np.isin(np.arange(count), history.sell_outs.owner)


def share_that_stays_full(once_full: Flags, is_full: Flags, can_reopen: bool) -> float:
    """The others lost a late cancellation, or kept a seat that fitted no party."""
    lasted = (once_full & is_full).sum() + (LASTING if can_reopen else 1) * LASTING_WEIGHT
    return float(lasted / (once_full.sum() + LASTING_WEIGHT))


def chance_of_filling(supply: Supply, demand: Floats, spread: Spread) -> Floats:
    """The model's chance, with the errors of the forecast and of the cancellations as well."""
    pressure = supply.pressure_of(demand, rough=ROUGH_ENOUGH)
    reaching = np.minimum(np.exp(pressure.log_load), supply.load(demand))
    # Cancellations that fail to come are load too, so they are counted on both sides.
    mean = reaching + spread.of_returns
    dispersion = ratio(spread.at(reaching) ** 2, mean, otherwise=1.0)
    # A wider count moves in larger steps than parties do, and would fill half a step too early.
    to_fill = supply.available + spread.of_returns + (dispersion - spread.overdispersion) / 2
    return supply.chance_of_filling(filling(mean, dispersion, to_fill).stays_short)
