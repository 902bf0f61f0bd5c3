"""What a forecast learns from. Days count from the as-of day, so the past is 0 or less."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, ratio
from drdp_tasks.common.columns import Columns, Texts
from drdp_tasks.forecasting.groups import capped
from drdp_tasks.optimisation.usage import Usage

LEAD_WEEKS = 105  # nothing is booked more than two years ahead
LEAD_DAYS = 7 * LEAD_WEEKS
YEAR = 52  # weeks, so that last year is aligned by weekday
ALL_REGIONS = -1
TOMORROW = 1  # the first day on which tonight's prices apply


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

    @classmethod
    def none(cls) -> "Spells":
        return cls(*np.zeros((3, 0), np.int32))

    def with_more(self, more: "Spells") -> "Spells":
        if not len(more.owner):
            return self
        order = np.argsort(np.r_[self.owner, more.owner], kind="stable")
        return Spells._make(np.r_[each][order] for each in zip(self, more, strict=True))

    def cover(self, owner: Ints, day: Ints) -> Flags:
        """Whether any spell of each owner has that day."""
        is_covered = np.zeros(len(owner), bool)
        first_of = np.searchsorted(self.owner, np.arange(owner.max(initial=0) + 2))
        at, end = first_of[owner], first_of[owner + 1]
        asked = np.flatnonzero(at < end)
        while len(asked):  # once for each spell of the owner that has the most
            spell = at[asked]
            is_covered[asked] |= (self.first[spell] <= day[asked]) & (
                day[asked] <= self.last[spell]
            )
            at[asked] += 1
            asked = asked[at[asked] < end[asked]]
        return is_covered


class Days(NamedTuple):
    """A run of days, ends included."""

    first: int
    last: int
    region: int = ALL_REGIONS

    def applies_to(self, region: int) -> bool:
        return self.region in (region, ALL_REGIONS)

    def cover(self, region: Ints, day: Ints) -> Flags:
        is_ours = (region == self.region) | (self.region == ALL_REGIONS)
        covered: Flags = is_ours & (day >= self.first) & (day <= self.last)
        return covered


@dataclass(frozen=True)
class Events:
    holidays: dict[str, list[Days]] = field(default_factory=dict)  # by name
    unusual: list[Days] = field(default_factory=list)

    def is_unusual(self, region: Ints, day: Ints) -> Flags:
        is_unusual = np.zeros(np.broadcast(region, day).shape, bool)
        for days in self.unusual:
            is_unusual |= days.cover(region, day)
        return is_unusual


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
    events: Events = field(default_factory=Events)
    as_of: date | None = None
    promoted: Spells = field(default_factory=Spells.none)  # of products; they may overlap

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
    def is_promoted(self) -> Flags:
        """Whether each booking was made in one of those spells."""
        return self.promoted.cover(self.bookings.product, self.bookings.booked_day)

    @cached_property
    def overdispersion(self) -> float:
        """The variance of a count of passengers over its mean, since they come in parties."""
        return overdispersion_of(self.bookings.passengers)

    @cached_property
    def room_overdispersion(self) -> float:
        return overdispersion_of(self.bookings.rooms)


def week_of(day: Ints) -> Ints:
    """Weeks count from tomorrow: week 0 is days 1 to 7, and week −1 ends today."""
    return (day - 1) // 7


def overdispersion_of(units_a_booking: Floats) -> float:
    units = capped(units_a_booking)
    return float(ratio(np.square(units).sum(), units.sum(), 1))
