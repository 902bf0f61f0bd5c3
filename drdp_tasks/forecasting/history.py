"""What the forecast learns from. Days count from the as-of day, so the past is 0 or less."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drdp_tasks.arrays import Floats, Ints, compiled
from drdp_tasks.optimisation.usage import Usage

LEAD_WEEKS = 105
LEAD_DAYS = 7 * LEAD_WEEKS
YEAR = 52  # weeks, so that last year is aligned by weekday


class Traits(NamedTuple):
    """What products share with others. Route, hotel and room are numbers, with 0 for none."""

    region: Ints
    lead: Ints  # days until it starts
    nights: Ints
    outbound: Ints
    route: Ints
    hotel: Ints
    room: Ints


class Bookings(NamedTuple):
    product: Ints
    booked: Ints
    cancelled: Ints  # 1 for a booking that stands
    passengers: Floats
    rooms: Floats
    paid: Floats  # by the whole party
    listed: Floats  # the same at base price


class Spells(NamedTuple):
    """Runs of days, ends included, in the order of their owner: a product or a resource."""

    owner: Ints
    first: Ints
    last: Ints


@dataclass(frozen=True)
class History:
    products: Traits  # a sample
    usage: Usage
    stands_for: Floats
    bookings: Bookings
    sell_outs: Spells  # of resources
    closed: Spells  # of products
    departures: tuple[Ints, Ints, Ints]  # of the whole catalogue: region, day, products
    market: Floats  # passengers in each of the last weeks, the latest last; NaN where unknown
    regions: int
    resources: int

    def off_sale(self) -> Spells:
        """When each product could not be booked, for any reason, without overlaps."""
        of_resource = np.searchsorted(self.sell_outs.owner, np.arange(self.resources + 1))
        of_product = np.searchsorted(self.closed.owner, np.arange(len(self.stands_for) + 1))
        found = _off_sale(
            self.usage, self.products.lead, self.sell_outs, of_resource, self.closed, of_product
        )
        return Spells(*found.reshape(-1, 3).T)


def week_of(day: Ints) -> Ints:
    """Weeks count from tomorrow: week 0 is days 1 to 7, and week −1 ends today."""
    return (day - 1) // 7


@compiled
def _off_sale(
    usage: Usage, lead: Ints, sell_outs: Spells, of_resource: Ints, closed: Spells, of_product: Ints
) -> Ints:
    found = [0][:0]
    changes = np.zeros(LEAD_DAYS, np.int32)  # by days before the start
    for product in range(len(lead)):
        start, touched = lead[product], False
        out, home = usage.outbound[product], usage.inbound[product]
        for spells, low, high in (
            (closed, of_product[product], of_product[product + 1]),
            (sell_outs, of_resource[max(out, 0)], of_resource[out + 1]),
            (sell_outs, of_resource[max(home, 0)], of_resource[home + 1]),
            (
                sell_outs,
                of_resource[usage.first_night[product]],
                of_resource[usage.end_night[product]],
            ),
        ):
            for n in range(low, high):
                nearest = max(start - spells.last[n], 0)
                farthest = min(start - spells.first[n], LEAD_DAYS - 8)
                if nearest <= farthest:
                    changes[nearest] += 1
                    changes[farthest + 1] -= 1
                    touched = True
        depth = last = 0
        for before in range(LEAD_DAYS if touched else 0):
            if changes[before]:
                last = start - before if depth == 0 else last
                depth, changes[before] = depth + changes[before], 0
                if depth == 0:
                    found.extend([product, start - before + 1, last])
    return np.array(found, np.int64)
