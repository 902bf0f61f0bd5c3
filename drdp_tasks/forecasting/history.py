"""What a forecast learns from. Days count from the as-of day, so the past is 0 or less."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, ratio
from drdp_tasks.common.columns import Columns, Texts
from drdp_tasks.optimisation.usage import Usage

LEAD_WEEKS = 105  # nothing is booked more than two years ahead
LEAD_DAYS = 7 * LEAD_WEEKS
YEAR = 52  # weeks, so that last year is aligned by weekday


@dataclass(frozen=True)
class Traits(Columns):
    """What products share with others. Route, hotel and room are numbers, with 0 for none."""

    product_id: Texts
    region: Ints
    lead: Ints  # days until it starts
    nights: Ints
    outbound: Ints  # the number of its flight, or −1
    route: Ints
    hotel: Ints
    room: Ints

    def __len__(self) -> int:
        return len(self.lead)


@dataclass(frozen=True)
class Bookings(Columns):
    product: Ints  # its row in `History.products`
    booked_day: Ints
    cancelled_day: Ints  # 1, which is in the future, where it is not cancelled
    passengers: Floats
    rooms: Floats
    paid: Floats  # by the whole party
    at_base_price: Floats  # the same at base price

    def __len__(self) -> int:
        return len(self.product)

    @property
    def is_cancelled(self) -> Flags:
        return self.cancelled_day <= 0


@dataclass(frozen=True)
class Departures(Columns):
    """How many products of the whole catalogue start in a region on a day."""

    region: Ints
    lead: Ints
    products: Ints


class Spells(NamedTuple):
    """Runs of days, ends included, in the order of their owner: a product or a resource."""

    owner: Ints
    first: Ints
    last: Ints


@dataclass(frozen=True)
class History:
    products: Traits  # all that were booked, and a sample of the others
    usage: Usage
    sample_weight: Floats  # how many products of the catalogue each one represents
    bookings: Bookings
    sell_outs: Spells  # of resources
    closed: Spells  # of products
    departures: Departures
    market: Floats  # passengers in each of the last weeks, the latest last; NaN where unknown
    region_names: list[str]
    resources: int

    @property
    def regions(self) -> int:
        return len(self.region_names)

    @cached_property
    def booking_region(self) -> Ints:
        return self.products.region[self.bookings.product]

    @cached_property
    def booking_start(self) -> Ints:
        """The day on which each booking's trip starts."""
        return self.products.lead[self.bookings.product]

    @cached_property
    def overdispersion(self) -> float:
        """The variance of a count of passengers over its mean, since they come in parties."""
        return _overdispersion(self.bookings.passengers)

    @cached_property
    def room_overdispersion(self) -> float:
        return _overdispersion(self.bookings.rooms)


def week_of(day: Ints) -> Ints:
    """Weeks count from tomorrow: week 0 is days 1 to 7, and week −1 ends today."""
    return (day - 1) // 7


def _overdispersion(units_a_booking: Floats) -> float:
    return float(ratio(np.square(units_a_booking).sum(), units_a_booking.sum(), 1))
