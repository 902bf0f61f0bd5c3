"""What a simulated market asks of its customers, of whichever family. They know nothing of drdp."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled
from drdp_tasks.evaluation.synthetic_operator import Operator

OUR_SHARE = 0.12
PARTY_CHANCES = np.array([0.10, 0.58, 0.12, 0.16, 0.04])  # of 1 to 5 passengers
PARTY = float(PARTY_CHANCES @ np.arange(1, 6))
LATE_DAYS = 42  # before the week of departure
EARLY, LATE = 0, 1
NO_PRODUCT = -1


@dataclass(frozen=True)
class Tastes:
    # For nested logit: how strongly price moves each choice
    seller: float = 3.4
    region: float = 4.9
    product: float = 5.0
    second_try: float = 0.2  # chance of trying another product when the first is not on sale
    # For every family
    late: float = 1.0  # the factor on the sensitivity to price, once a booking is late
    # A party has a week in mind. It likes the weeks around that, from the earliest on, this much.
    weeks: tuple[float, ...] = (1.0,)
    promotions: float = 0.06  # spread of our weekly discounts, until prices are posted
    shock: float = 1.0  # on all demand after the operator's `today`


class Day(NamedTuple):
    """What a day's parties meet, beside our posted prices."""

    periods: Ints  # EARLY or LATE, by the week in mind
    on_sale: Flags  # by week
    promotion: Floats  # the factor on our prices, by region
    rival_price: Floats  # and that on the rivals'


class Picks(NamedTuple):
    """By party. One that books with neither us nor a rival stays at home."""

    ours: Flags
    rivals: Flags
    region: Ints
    week: Ints
    products: Ints  # of ours: the first choice and the second, or NO_PRODUCT


class Customers(ABC):
    """`base_prices` are ours over those that are about right.

    `parties` are always those of the whole market, by the week that they have in mind. A `level`
    is price over base. Tables of products are by region, week, and the rest.
    """

    def __init__(
        self,
        operator: Operator,
        tastes: Tastes,
        sensitivity_by_week: Floats | float = 1.0,
        base_prices: float = 1.0,
    ) -> None:
        self.operator, self.tastes, self.base_prices = operator, tastes, base_prices
        self.appeal, self.week = operator.appeal, np.arange(operator.weeks)
        self.liking = self.as_table(operator.liking)
        self.base_price = self.as_table(operator.base_price)
        by_period = np.outer([1, tastes.late], np.ones(len(self.week)))
        self.sensitivity = by_period * sensitivity_by_week  # by EARLY and LATE, and by week
        shifts = np.arange(len(tastes.weeks)) - len(tastes.weeks) // 2
        self.shifted_week = np.clip(self.week + shifts[:, None], 0, self.week[-1])

    @abstractmethod
    def see(self, level: Floats) -> None:
        """Our products have these prices from now on."""

    @abstractmethod
    def pick(self, week_in_mind: Ints, day: Day, rng: np.random.Generator) -> Picks:
        """It draws as many random numbers at any prices, so all policies meet the same parties."""

    @abstractmethod
    def demand(self, parties: Floats, region_level: Floats, weeks: Flags) -> Floats:
        """Each product's expected passengers while those weeks are on sale, were nothing full.

        `parties` has a row for each period.
        """

    @abstractmethod
    def answer(
        self, period: int, parties: Floats, weeks: Flags, level: Floats, full_cost: Floats
    ) -> tuple[Floats, Floats]:
        """For the products of those weeks: each one's passengers at these prices, and its best
        price if the others stay."""

    def periods(self, days: Ints) -> Ints:
        """EARLY or LATE, by day and week of departure."""
        lead = 7 * self.week - days[:, None]
        return np.where(lead <= LATE_DAYS, LATE, EARLY)

    def as_table(self, of_products: Floats) -> Floats:
        return of_products.reshape(*self.appeal.shape, -1)

    def appeal_around(self, weeks: Flags) -> Floats:
        """Of the weeks on sale, by region, shift of week, and the week in mind."""
        liked = np.array(self.tastes.weeks)[:, None]
        appeal: Floats = (self.appeal * weeks)[:, self.shifted_week] * liked
        return appeal

    def by_week_booked(self, by_week_in_mind: Floats) -> Floats:
        """From region, shift and the week in mind to region and the week that is booked."""
        booked = np.zeros(by_week_in_mind[:, 0].shape)
        for shift, week in enumerate(self.shifted_week):
            np.add.at(booked.swapaxes(0, 1), week, by_week_in_mind[:, shift].swapaxes(0, 1))
        return booked


@compiled
def draw_from_rows(chances_up_to: Floats, rows: Ints, uniform: Floats) -> Ints:
    """A column from each of these rows of cumulative chances."""
    columns = np.empty(len(rows), np.int64)
    for n in range(len(rows)):
        columns[n] = np.searchsorted(chances_up_to[rows[n], :-1], uniform[n])
    return columns
