"""What products take from flights and room nights, without a constraint matrix.

Resources are numbered so that the nights of a room type follow each other. A stay is then a
range, and a sum over it is a difference of two running totals.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, ratio

NO_FLIGHT = -1
RESOURCE_COLUMNS = ("outbound", "inbound", "first_night", "end_night")  # of a table of products


class Usage(NamedTuple):
    """For each product, the resources that one passenger takes."""

    outbound: Ints
    inbound: Ints
    first_night: Ints
    end_night: Ints  # one past the last; equal to first_night where there is no room
    rooms: Floats  # on each night, so 1 / occupancy

    def take(self, products: Ints | Flags) -> "Usage":
        return Usage._make(column[products] for column in self)

    def opportunity_cost(self, bid_prices: Floats) -> Floats:
        """What the seats and rooms of one passenger are worth."""
        seats = np.append(bid_prices, 0.0)
        running = np.append(0.0, np.cumsum(bid_prices))
        stay = running[self.end_night] - running[self.first_night]
        worth: Floats = seats[self.outbound] + seats[self.inbound] + self.rooms * stay
        return worth

    def load(self, passengers: Floats, resources: int) -> Floats:
        """The seats and rooms that these passengers take of each resource."""
        return _load(self, passengers, resources)

    def least(self, values: Floats, otherwise: float) -> Floats:
        """The lowest of `otherwise` and the values of a product's resources."""
        return _least(self, values, otherwise)

    def price_out(self, margins: Floats, resources: int) -> Floats:
        """For each resource, the bid price at which it alone takes each user's margin."""
        return _price_out(self, margins, resources)

    def first_come_sales(self, demand: Floats, available: Floats, steps: int = 8) -> Floats:
        """Passengers served when demand arrives evenly, and no one is refused until it is full."""
        sold, left = np.zeros_like(demand), available
        for _ in range(steps):
            asking = np.where(self.least(left, 1.0) > 1e-9, demand / steps, 0.0)
            served = asking * self.least(ratio(left, self.load(asking, len(left)), 1.0), 1.0)
            sold += served
            left = left - self.load(served, len(left))
        return sold

    def matrix(self, resources: int) -> sparse.csr_array:
        """Resources by products, for solvers that need it spelled out."""
        products = np.arange(len(self.rooms))
        nights = self.end_night - self.first_night
        night = np.repeat(self.end_night - np.cumsum(nights), nights) + np.arange(nights.sum())
        row = np.r_[self.outbound, self.inbound, night]
        column = np.r_[products, products, np.repeat(products, nights)]
        units = np.r_[np.ones(2 * len(products)), np.repeat(self.rooms, nights)]
        used = row != NO_FLIGHT
        shape = (resources, len(products))
        return sparse.csr_array((units[used], (row[used], column[used])), shape=shape)

    def renumbered(self, kept: Flags) -> "Usage":
        """The same usage when only the kept resources are numbered."""
        before = np.append(0, np.cumsum(kept)).astype(np.int32)
        flight = np.append(np.where(kept, before[:-1], NO_FLIGHT), NO_FLIGHT).astype(np.int32)
        stay = before[self.first_night], before[self.end_night]
        return Usage(flight[self.outbound], flight[self.inbound], *stay, self.rooms)


@compiled
def _load(usage: Usage, passengers: Floats, resources: int) -> Floats:
    # Night by night, so that an unused night is exactly 0 and a recount owes nothing to a solver.
    load = np.zeros(resources + 1)
    for i in range(len(passengers)):
        load[usage.outbound[i]] += passengers[i]
        load[usage.inbound[i]] += passengers[i]
        rooms = passengers[i] * usage.rooms[i]
        for night in range(usage.first_night[i], usage.end_night[i]):
            load[night] += rooms
    return load[:resources]


@compiled
def _least(usage: Usage, values: Floats, otherwise: float) -> Floats:
    values = np.append(values, otherwise)
    least = np.empty(len(usage.rooms))
    for i in range(len(least)):
        lowest = min(otherwise, values[usage.outbound[i]], values[usage.inbound[i]])
        for night in range(usage.first_night[i], usage.end_night[i]):
            lowest = min(lowest, values[night])
        least[i] = lowest
    return least


@compiled
def _price_out(usage: Usage, margins: Floats, resources: int) -> Floats:
    price = np.zeros(resources + 1)
    for i in range(len(margins)):
        if margins[i] > 0:
            for flight in (usage.outbound[i], usage.inbound[i]):
                price[flight] = max(price[flight], margins[i])
            for night in range(usage.first_night[i], usage.end_night[i]):
                price[night] = max(price[night], margins[i] / usage.rooms[i])
    return price[:resources]
