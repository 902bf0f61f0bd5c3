"""What products take from flights and room nights, without a constraint matrix.

Resources are numbered so that the nights of a room type follow each other. A stay is then a
range, and a sum over it is a difference of two running totals.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, ratio, sums_before

NO_FLIGHT = -1
NOTHING_LEFT = 1e-9  # less of a resource is a rounding error
RESOURCE_COLUMNS = ("outbound", "inbound", "first_night", "end_night")  # of a table of products


class Usage(NamedTuple):
    """For each product, the resources that one passenger takes."""

    outbound: Ints
    inbound: Ints
    first_night: Ints
    end_night: Ints  # one past the last; equal to first_night where there is no room
    rooms: Floats  # on each night, so 1 / occupancy

    def take(self, products: Ints | Flags | slice) -> "Usage":
        return Usage._make(column[products] for column in self)

    def opportunity_cost(self, bid_prices: Floats) -> Floats:
        """What the seats and rooms of one passenger are worth."""
        return _opportunity_cost(self, np.append(bid_prices, 0.0), sums_before(bid_prices))

    def load(self, passengers: Floats, resources: int) -> Floats:
        """The seats and rooms that these passengers, of whom none are negative, take of each."""
        return self.summed(passengers, resources).clip(min=0)

    def summed(self, of_passengers: Floats, resources: int) -> Floats:
        """The same for figures of either sign."""
        return _load(self, of_passengers, resources)

    def least(self, values: Floats, otherwise: float) -> Floats:
        """The lowest of `otherwise` and the values of a product's resources."""
        longest = int((self.end_night - self.first_night).max(initial=1))
        return _least(self, np.append(values, otherwise), longest)

    def price_out(self, margins: Floats, resources: int) -> Floats:
        """For each resource, the bid price at which it alone takes each user's margin."""
        return _price_out(self, margins, resources)

    def first_come_sales(self, demand: Floats, available: Floats, steps: int = 8) -> Floats:
        """Passengers served when demand arrives evenly, and no one is refused until it is full."""
        asking = np.where(self.least(available, 1.0) > NOTHING_LEFT, demand / steps, 0.0)
        asked, left = self.load(asking, len(available)), available
        # Were nobody refused, its resources would last for so many steps. Until then all is well.
        safe_steps = self.least(ratio(left - NOTHING_LEFT, asked, steps), steps)
        sold = asking * steps
        for step in range(steps):
            rows = np.flatnonzero((safe_steps < step + 1) & (asking > 0))
            at_risk, turned_away = self.take(rows), np.zeros(len(left))
            if len(rows):
                stopped = asking[rows] * (at_risk.least(left, 1.0) <= NOTHING_LEFT)
                asking[rows] -= stopped
                asked = asked - at_risk.load(stopped, len(left))
                refused = asking[rows] * (1 - at_risk.least(ratio(left, asked, 1.0), 1.0))
                turned_away = at_risk.load(refused, len(left))
                sold[rows] -= stopped * (steps - step) + refused
            left = left - asked + turned_away
        return sold.clip(min=0)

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


# In these loops NO_FLIGHT finds a spare last entry. An unsigned index saves a test for its sign.


@compiled
def _opportunity_cost(usage: Usage, seats: Floats, running: Floats) -> Floats:
    outbound, inbound, first_night, end_night, rooms = usage
    worth = np.empty(len(rooms))
    for i in range(len(worth)):
        stay = running[np.uint32(end_night[i])] - running[np.uint32(first_night[i])]
        worth[i] = seats[outbound[i]] + seats[inbound[i]] + rooms[i] * stay
    return worth


@compiled
def _load(usage: Usage, passengers: Floats, resources: int) -> Floats:
    outbound, inbound, first_night, end_night, rooms = usage
    load, arrivals, departures = (
        np.zeros(resources + 1), np.zeros(resources + 1), np.zeros(resources + 1)
    )  # fmt: skip
    until = np.zeros(resources + 1, np.uint32)  # the end of the longest stay that begins there
    for i in range(len(passengers)):
        load[outbound[i]] += passengers[i]
        load[inbound[i]] += passengers[i]
        first, end = np.uint32(first_night[i]), np.uint32(end_night[i])
        taken = passengers[i] * rooms[i] if end > first else 0.0
        arrivals[first] += taken
        departures[end] += taken
        until[first] = max(until[first], end if taken != 0 else first)
    staying, last_leaves = 0.0, 0
    for night in range(resources):
        # Rounding must leave no trace on a night that nobody uses.
        staying = staying - departures[night] if night < last_leaves else 0.0
        staying, last_leaves = staying + arrivals[night], max(last_leaves, until[night])
        load[night] += staying
    return load[:resources]


@compiled
def _least(usage: Usage, values: Floats, longest: int) -> Floats:
    """Two runs of 2ⁿ nights cover any stay, if they may overlap. So a stay needs no loop."""
    outbound, inbound, first_night, end_night, _ = usage
    power = np.zeros(longest + 1, np.uint32)  # of the longest run within so many nights
    for nights in range(2, longest + 1):
        power[nights] = power[nights // 2] + 1
    runs = np.empty((power[longest] + 1, len(values)))  # the lowest value from each night on
    for night in range(len(values)):
        runs[0, night] = values[night]
    for n in range(power[longest]):
        early, late = runs[n], runs[n, 1 << n :]
        for night in range(len(late)):
            runs[n + 1, night] = min(early[night], late[night])

    least = np.empty(len(outbound))
    for i in range(len(least)):
        least[i] = min(values[-1], values[outbound[i]], values[inbound[i]])
        first, end = np.uint32(first_night[i]), np.uint32(end_night[i])
        if end > first:
            row = power[end - first]
            least[i] = min(least[i], runs[row, first], runs[row, np.uint32(end - (1 << row))])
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
