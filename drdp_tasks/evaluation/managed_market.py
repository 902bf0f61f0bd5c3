"""The `managed` operator: a summer programme as one finds it, and its customers.

Its seats are chartered, so `cost` leaves them out, and its contracts fit the usual demand. Its
customers also switch to a neighbouring week, mind price more or less in the peak and in the last
weeks, and each week and year has luck that no history shows.
"""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, ratio
from drdp_tasks.evaluation.customers import Customers, Tastes
from drdp_tasks.evaluation.logit_customers import LogitCustomers
from drdp_tasks.evaluation.market import Market
from drdp_tasks.evaluation.synthetic_operator import Design, Operator

YEAR = 52  # weeks. A summer goes on sale in the first, early in January.
SUMMER = range(16, 42)  # its weeks of departure, from late April to October
PEAK = range(25, 34)
PAST_SUMMERS, NEXT_SUMMERS = 2, 2
EVE = date(2026, 1, 4)  # of the day on which the first of the next summers goes on sale

COST_WITHOUT_SEATS = 0.72  # of the whole cost
WEEK_LUCK, YEAR_LUCK = 0.15, 0.08  # spreads, beside the operator's own
TASTES = Tastes(seller=3.2, region=4.2, product=5.5, weeks=(0.15, 0.7, 0.15))


@dataclass(frozen=True)
class Variant:
    peak_sensitivity: float = 0.75  # to price, against that in the other weeks
    late_sensitivity: float = 1.25
    base_prices: float = 1.0  # over those that are about right
    market_feed: bool = True
    bookings: float = 100  # a week in an average region, were it to sell all year
    capacity: float = 1.3  # over the demand that is usual
    guaranteed: float = 0.0  # the share of every second hotel's rooms that is paid for
    promotions: float = 0.0  # the spread of random ones, which take the place of the past's manager
    twins: bool = False  # whether two regions are equal in everything but chance
    family: type[Customers] = LogitCustomers


class ManagedMarket(Market):
    def __init__(self, variant: Variant, seed: int) -> None:
        design = Design(
            EVE,
            seed,
            past_weeks=PAST_SUMMERS * YEAR,
            future_weeks=NEXT_SUMMERS * YEAR,
            bookings=variant.bookings,
            capacity=variant.capacity,
            contract_error=0,
            guaranteed=variant.guaranteed,
            twins=variant.twins,
        )
        operator, rng = Operator(design), np.random.default_rng([seed, 4])
        operator.cost = (operator.cost * COST_WITHOUT_SEATS).round()
        operator.base_price = (operator.base_price * variant.base_prices).round()

        # Contracts and the manager go by the usual year. The luck comes on top.
        by_year = operator.appeal.reshape(design.regions, -1, YEAR)
        self.usual_appeal = np.tile(by_year.mean(axis=1), by_year.shape[1])
        by_year *= rng.lognormal(0, YEAR_LUCK, (*by_year.shape[:2], 1))[operator.original_region]
        by_year *= rng.lognormal(0, WEEK_LUCK, by_year.shape)[operator.original_region]

        week = np.arange(operator.weeks)
        self.in_summer, self.has_market_feed = np.isin(week % YEAR, SUMMER), variant.market_feed
        tastes = replace(TASTES, late=variant.late_sensitivity, promotions=variant.promotions)
        sensitivity = np.where(np.isin(week % YEAR, PEAK), variant.peak_sensitivity, 1)
        customers = variant.family(operator, tastes, sensitivity, variant.base_prices)
        super().__init__(operator, tastes, customers)

    @property
    def year(self) -> int:
        return self.day // (7 * YEAR)

    @property
    def weeks_with_trips(self) -> Flags:
        return self.in_summer

    def weeks_on_sale(self) -> Flags:
        of_this_year: Flags = self.customers.week // YEAR == self.year
        return super().weeks_on_sale() & of_this_year

    @property
    def last_day_of_season(self) -> int:
        return 7 * YEAR * (self.year + 1) - 1

    def demand_contracted_for(self) -> Floats:
        return self.usual_demand

    @cached_property
    def usual_demand(self) -> Floats:
        """The operator knows what its base prices usually sell, but not this year's luck."""
        demand = self.true_demand(-1).reshape(*self.operator.appeal.shape, -1)
        luck = self.operator.appeal / self.usual_appeal
        usual: Floats = (demand / luck[:, :, None]).ravel()
        return usual

    def write_contracts(self, inbox: Path, unbooked_past: bool = True) -> None:
        """Of the summers that have gone on sale."""
        year = np.arange(self.operator.weeks) // YEAR
        products = self.of_weeks(self.in_summer & (year <= self.year)).ravel()
        self.operator.write_contracts(inbox, self.known_contracts, products)

    def _arrivals(self, days: Ints, shock: float) -> Floats:
        """Those who would have booked before a summer went on sale come later instead."""
        week = np.arange(self.operator.weeks)
        on_sale = self.in_summer & (days[:, None] // (7 * YEAR) == week // YEAR)
        part_of_curve = self.curve.cumsum()[7 * (week % YEAR)]
        return ratio(super()._arrivals(days, shock) * on_sale, part_of_curve)
