"""What a plan may use of a resource: what remains, plus what will come back, less a buffer."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from drdp_tasks.arrays import Floats
from drdp_tasks.forecasting.demand import Forecast


class Returns(NamedTuple):
    """Seats and rooms that cancellations will give back, for each resource."""

    mean: Floats
    variance: Floats


class Spread(NamedTuple):
    """How uncertain a load is."""

    clumping: Floats | float  # variance for each unit, from chance and party sizes
    error: Floats | float  # relative, from the forecast being off
    of_returns: Floats | float = 0.0  # variance

    def at(self, load: Floats) -> Floats:
        return np.sqrt(self.clumping * load + (self.error * load) ** 2 + self.of_returns)


def expected_returns(forecast: Forecast) -> Returns:
    history, bookings = forecast.history, forecast.history.bookings
    leaves = (bookings.cancelled > 0) * (1 - forecast.stands)
    usage = history.usage.take(bookings.product)
    usage = usage._replace(rooms=bookings.rooms / bookings.passengers)
    mean = usage.load(leaves * bookings.passengers, history.resources)
    squared = usage._replace(rooms=usage.rooms**2)
    variance = squared.load(leaves * (1 - leaves) * bookings.passengers**2, history.resources)
    return Returns(mean, variance)


def less_buffer(capacity: Floats, spread: Spread, chance: float) -> Floats:
    """The expected load that exceeds `capacity` with that chance: load + Φ⁻¹(1 − chance) · σ.

    σ is that of the load planned, not of the demand at base prices, which may be far larger.
    """
    capacity, deviations = np.maximum(capacity, 0), ndtri(1 - chance)
    if deviations <= 0:
        return np.where(capacity > 0, capacity - deviations * spread.at(capacity), 0)
    low, high = np.zeros_like(capacity), capacity
    for _ in range(30):
        middle = (low + high) / 2
        fits = middle + deviations * spread.at(middle) <= capacity
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return low
