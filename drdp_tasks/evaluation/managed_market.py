"""The `managed` operator: a summer programme as one finds it, and its customers.

Its seats are chartered, so `cost` leaves them out, and its contracts fit the usual demand. It has
never run a random promotion. Its customers also switch to a neighbouring week, mind price more or
less in the peak and in the last weeks, and each week and year has luck that no history shows.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, ratio
from drdp_tasks.evaluation.market import (
    CANCELLATIONS_A_DAY,
    OUR_SHARE,
    PARTY,
    Market,
    Tastes,
)
from drdp_tasks.evaluation.synthetic_operator import Design, Operator

YEAR = 52  # weeks. A summer goes on sale in the first, early in January.
SUMMER = range(16, 42)  # its weeks of departure, from late April to October
PEAK = range(25, 34)
PAST_SUMMERS, NEXT_SUMMERS = 2, 2
EVE = date(2026, 1, 4)  # of the day on which the first of the next summers goes on sale

LATE_DAYS = 42  # before the week of departure
EARLY, LATE = 0, 1
# A party that has a week in mind also looks at the one before and the one after.
SHIFTS, LIKING_OF_SHIFTS = np.array([-1, 0, 1]), np.array([0.15, 0.7, 0.15])

COST_WITHOUT_SEATS = 0.72  # of the whole cost
WEEK_LUCK, YEAR_LUCK = 0.15, 0.08  # spreads, beside the operator's own
TASTES = Tastes(seller=3.2, region=4.2, product=5.5, promotions=0)


@dataclass(frozen=True)
class Variant:
    peak_sensitivity: float = 0.75  # to price, against that in the other weeks
    late_sensitivity: float = 1.25
    base_prices: float = 1.0  # over those that are about right
    market_feed: bool = True
    bookings: float = 100  # a week in an average region, were it to sell all year
    capacity: float = 1.3  # over the demand that is usual
    guaranteed: float = 0.0  # the share of every second hotel's rooms that is paid for


@dataclass(frozen=True)
class Choices:
    """The chances of a party by region, shift and the week that it had in mind."""

    us: Floats
    rivals: Floats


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
        )
        operator, rng = Operator(design), np.random.default_rng([seed, 4])
        operator.cost = (operator.cost * COST_WITHOUT_SEATS).round()
        operator.base_price = (operator.base_price * variant.base_prices).round()

        # Contracts and the manager go by the usual year. The luck comes on top.
        by_year = operator.appeal.reshape(design.regions, -1, YEAR)
        self.usual_appeal = np.tile(by_year.mean(axis=1), by_year.shape[1])
        by_year *= rng.lognormal(0, YEAR_LUCK, (*by_year.shape[:2], 1))
        by_year *= rng.lognormal(0, WEEK_LUCK, by_year.shape)

        week = np.arange(operator.weeks)
        self.variant, self.in_summer = variant, np.isin(week % YEAR, SUMMER)
        of_week = np.where(np.isin(week % YEAR, PEAK), variant.peak_sensitivity, 1)
        self.sensitivity = np.outer([1, variant.late_sensitivity], of_week)  # EARLY and LATE
        self.shifted_week = np.clip(week + SHIFTS[:, None], 0, operator.weeks - 1)
        super().__init__(operator, TASTES)
        self.known_contracts = self.contracts

    def hide_guarantees(self) -> None:
        """From whoever sets the prices. They are charged all the same."""
        nothing = np.zeros(len(self.capacity))
        self.known_contracts = self.contracts._replace(guaranteed=nothing, unit_cost=nothing)

    @property
    def year(self) -> int:
        return self.day // (7 * YEAR)

    def date_of(self, day: int) -> date:
        return self.operator.opening + timedelta(day)

    def weeks_on_sale(self) -> Flags:
        week = np.arange(self.operator.weeks)
        on_sale: Flags = self.in_summer & (week // YEAR == self.year) & (7 * week > self.day)
        return on_sale

    def of_weeks(self, weeks: Flags) -> Ints:
        """The numbers of their products, by region, week and the rest."""
        numbers = np.arange(len(self.ratio)).reshape(*self.operator.appeal.shape, -1)
        return numbers[:, weeks]

    def periods(self, days: Ints) -> Ints:
        """EARLY or LATE, by day and week of departure."""
        lead = 7 * np.arange(self.operator.weeks) - days[:, None]
        return np.where(lead <= LATE_DAYS, LATE, EARLY)

    def parties_to_come(self, after: int) -> Floats:
        """In the whole market, by period and the week in mind, less those who will cancel."""
        parties: Floats = self._parties_from[:, min(max(after + 1, 0), 7 * self.operator.weeks - 1)]
        return parties

    @cached_property
    def _parties_from(self) -> Floats:
        """The same from each day on."""
        days = np.arange(7 * self.operator.weeks)
        lead = np.maximum(7 * np.arange(self.operator.weeks) + 3 - days[:, None], 0)
        staying = self._arrivals(days, 1) * np.exp(-CANCELLATIONS_A_DAY * lead)
        by_period = np.array([staying * (self.periods(days) == each) for each in (EARLY, LATE)])
        return by_period[:, ::-1].cumsum(axis=1)[:, ::-1]

    def choices(
        self, level: Floats, rivals_level: Floats, sensitivity: Floats, on_sale: Flags
    ) -> Choices:
        """`level` is each region's and week's price over base, and `sensitivity` each week's."""
        week, tastes = self.shifted_week, self.tastes
        appeal = (self.operator.appeal * on_sale)[:, week] * LIKING_OF_SHIFTS[:, None]
        appeal = ratio(appeal, appeal.sum(axis=(0, 1)))

        def drawn_by(share: float, level: Floats) -> Floats:
            draw = appeal * level ** -(tastes.region * sensitivity)
            in_all = np.maximum(draw.sum(axis=(0, 1)), 1e-12)
            drawn: Floats = share * in_all ** (tastes.seller / tastes.region - 1) * draw
            return drawn

        us = drawn_by(OUR_SHARE, (level * self.variant.base_prices)[:, week])
        rivals = drawn_by(1 - OUR_SHARE, rivals_level[:, None, None])
        everyone = (us + rivals).sum(axis=(0, 1))
        return Choices(ratio(us, everyone), ratio(rivals, everyone))

    def by_week_booked(self, by_week_in_mind: Floats) -> Floats:
        """From region, shift and the week in mind to region and the week that is booked."""
        booked = np.zeros(self.operator.appeal.shape)
        for shift, week in enumerate(self.shifted_week):
            np.add.at(booked.T, week, by_week_in_mind[:, shift].T)
        return booked

    def true_demand(self, after: int, shock: float | None = None) -> Floats:
        regions, at_base = len(self.operator.regions), np.ones(self.operator.appeal.shape)
        passengers = sum(
            self.choices(at_base, np.ones(regions), sensitivity, self.in_summer).us
            * parties
            * PARTY
            for parties, sensitivity in zip(
                self.parties_to_come(after), self.sensitivity, strict=True
            )
        )
        of_weeks = self.by_week_booked(np.asarray(passengers)).ravel()
        demand: Floats = (
            np.repeat(of_weeks, len(self.ratio) // of_weeks.size) * self.operator.liking
        )
        return demand

    def true_own_elasticities(self) -> Floats:
        """Of each region's demand this summer, when all its weeks get dearer than base prices."""
        regions, on_sale = len(self.operator.regions), self.weeks_on_sale()
        by_period = list(zip(self.parties_to_come(self.day - 1), self.sensitivity, strict=True))

        def demand(level: Floats) -> Floats:
            levels = level[:, None] * np.ones(self.operator.weeks)
            chosen = [
                self.choices(levels, np.ones(regions), sensitivity, on_sale).us * parties
                for parties, sensitivity in by_period
            ]
            total: Floats = np.sum(chosen, axis=(0, 2, 3))
            return total

        dearer = np.array([demand(1 + 1e-6 * one) for one in np.eye(regions)])
        elasticities: Floats = (np.diag(dearer) / demand(np.ones(regions)) - 1) / 1e-6
        return elasticities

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

    def _choose(self, departure: Ints, chance: Floats) -> tuple[Flags, Ints, Ints]:
        weeks = np.arange(self.operator.weeks)
        sensitivity = self.sensitivity[self.periods(np.array([self.day]))[0], weeks]
        rivals_level = self.rival_price[self.day // 7]
        choices = self.choices(self.price_level, rivals_level, sensitivity, self.weeks_on_sale())
        options = np.array([choices.us, choices.rivals])
        up_to = options.reshape(-1, len(weeks)).cumsum(axis=0)
        option = (chance > up_to[:-1, departure]).sum(axis=0)
        seller, region, shift = np.unravel_index(option, options.shape[:-1])
        return seller == 0, region, self.shifted_week[shift, departure]
