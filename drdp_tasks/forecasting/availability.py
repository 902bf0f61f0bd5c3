"""What a plan may use of a resource: what remains, plus what will come back, less a buffer."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from drdp_tasks.common.arrays import Flags, Floats
from drdp_tasks.forecasting.cancellations import chance_of_travel
from drdp_tasks.forecasting.history import History

BISECTIONS = 30  # to within a billionth of the capacity


@dataclass(frozen=True)
class Returns:
    """Seats and rooms that cancellations will give back, for each resource."""

    mean: Floats
    variance: Floats

    def take(self, resources: Flags) -> "Returns":
        return Returns(self.mean[resources], self.variance[resources])


@dataclass(frozen=True)
class Spread:
    """How uncertain a load is."""

    overdispersion: Floats | float  # variance for each unit, from chance and party sizes
    error: Floats | float  # relative, from the forecast being off
    of_returns: Floats | float = 0.0  # variance

    def at(self, load: Floats) -> Floats:
        """The standard deviation of a load with that mean."""
        return np.sqrt(self.overdispersion * load + (self.error * load) ** 2 + self.of_returns)


def expected_returns(history: History) -> Returns:
    bookings = history.bookings
    chance = ~bookings.is_cancelled * (1 - chance_of_travel(history))
    rooms = bookings.rooms / bookings.passengers
    usage = history.usage.take(bookings.product)
    mean = usage._replace(rooms=rooms).load(chance * bookings.passengers, history.resources)
    # A party cancels as one, so its seats and rooms count squared.
    of_party = chance * (1 - chance) * bookings.passengers**2
    return Returns(mean, usage._replace(rooms=rooms**2).load(of_party, history.resources))


def less_buffer(capacity: Floats, spread: Spread, chance: float) -> Floats:
    """The expected load that exceeds `capacity` with that chance: load + Φ⁻¹(1 − chance) · σ.

    σ is that of the load planned, not of the demand at base prices, which may be far larger.
    """
    capacity, deviations = np.maximum(capacity, 0), ndtri(1 - chance)
    if deviations <= 0:
        return np.where(capacity > 0, capacity - deviations * spread.at(capacity), 0)
    low, high = np.zeros_like(capacity), capacity
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        fits = middle + deviations * spread.at(middle) <= capacity
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return low
