"""A simulated market: customers arrive day by day, book what is on sale, and cancel.

All their random numbers follow from the seed and the day, so two policies meet the same customers.
"""

from collections.abc import Callable
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import stats

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, ratio
from drdp_tasks.evaluation.customers import (
    EARLY,
    LATE,
    NO_PRODUCT,
    OUR_SHARE,
    PARTY,
    PARTY_CHANCES,
    Customers,
    Day,
    Tastes,
)
from drdp_tasks.evaluation.logit_customers import LogitCustomers
from drdp_tasks.evaluation.synthetic_operator import Operator
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.workspace.database import connect

LONGEST_LEAD = 364
CANCELLATIONS_A_DAY = 0.0009
NEVER = 10**6

Pricer = Callable[["Market"], None]  # posts the prices of the coming days


class Market:
    has_market_feed = True

    def __init__(
        self, operator: Operator, tastes: Tastes | None = None, customers: Customers | None = None
    ) -> None:
        self.operator, self.tastes = operator, tastes or Tastes()
        self.customers = customers or LogitCustomers(operator, self.tastes)
        design, weeks = operator.design, operator.weeks
        self.today = (design.today - operator.opening).days
        self.day = 0  # the next one to sell
        rng = np.random.default_rng([design.seed, 1])
        by_week = (weeks, design.regions)
        self.promotion = rng.lognormal(0, self.tastes.promotions, by_week)
        self.rival_price = rng.lognormal(0, 0.03, by_week)
        self.mood = rng.lognormal(0, 0.05, weeks)

        lead = np.arange(1, LONGEST_LEAD + 1)
        curve = 0.65 * stats.gamma.pdf(lead, 4, scale=36) + 0.35 * stats.expon.pdf(lead, scale=30)
        self.curve = np.r_[0, curve / curve.sum(), 0]
        day_of_year = (operator.opening.timetuple().tm_yday + np.arange(7 * weeks)) % 365.25
        self.calendar = 0.95 + 0.5 * np.exp(-(((day_of_year - 15) / 15) ** 2))

        self.ratio = np.ones(len(operator.liking))  # posted price over base price
        self.on_sale = np.ones(len(self.ratio), bool)
        self.customers.see(self.ratio)
        self.list_price = (self.customers.liking * self.customers.base_price).sum(axis=2)
        self.capacity = operator.contracts(self.demand_contracted_for(), PARTY)
        self.contracts = operator.with_terms(self.capacity, PARTY)
        self.known_contracts = self.contracts  # to whoever sets the prices
        self.remaining = self.capacity.copy()
        # Each row: product, day booked, day cancelled, passengers, price in cents.
        self.bookings: Ints = np.empty((0, 5), np.int64)
        self.standing = self.bookings  # those that will be cancelled
        self.rival_sales = np.zeros((2, *by_week))  # passengers and turnover
        self.exported = 0

    def date_of(self, day: int) -> date:
        return self.operator.opening + timedelta(day)

    @property
    def weeks_with_trips(self) -> Flags:
        return np.ones(self.operator.weeks, bool)

    def weeks_on_sale(self) -> Flags:
        return self.weeks_with_trips & (7 * self.customers.week > self.day)

    @property
    def last_day_of_season(self) -> int:
        return 7 * self.operator.weeks - 1

    def of_weeks(self, weeks: Flags) -> Ints:
        """The numbers of their products, by region, week and the rest."""
        numbers = np.arange(len(self.ratio)).reshape(*self.operator.appeal.shape, -1)
        return numbers[:, weeks]

    def hide_guarantees(self) -> None:
        """From whoever sets the prices. They are charged all the same."""
        nothing = np.zeros(len(self.capacity))
        self.known_contracts = self.contracts._replace(guaranteed=nothing, unit_cost=nothing)

    def post(self, products: Ints, price: Floats, on_sale: Flags) -> None:
        """Sell at these prices from now on, without promotions."""
        self.ratio[products] = price / self.operator.base_price[products]
        self.on_sale[products] = on_sale
        self.promotion[:] = 1
        self.customers.see(self.ratio)

    def _arrivals(self, days: Ints, shock: float) -> Floats:
        """Parties expected in the whole market on these days, for each week of departure."""
        operator = self.operator
        lead = np.clip(7 * np.arange(operator.weeks) - days[:, None], 0, LONGEST_LEAD + 1)
        pace = self.calendar[days % len(self.calendar)] * np.where(days > self.today, shock, 1)
        size = operator.design.bookings / OUR_SHARE * operator.appeal.sum(axis=0)
        arrivals: Floats = pace[:, None] * self.curve[lead] * size
        return arrivals

    def parties_to_come(self, after: int) -> Floats:
        """In the whole market, by period and the week in mind, less those who will cancel."""
        from_each_day = self._parties_from_each_day
        day = min(after + 1 + LONGEST_LEAD, from_each_day.shape[1] - 1)
        parties: Floats = from_each_day[:, day]
        return parties

    @cached_property
    def _parties_from_each_day(self) -> Floats:
        return self._parties_by_day(self.tastes.shock)[:, ::-1].cumsum(axis=1)[:, ::-1]

    def _parties_by_day(self, shock: float) -> Floats:
        """By period, day and week in mind. The days begin LONGEST_LEAD before the opening."""
        days = np.arange(-LONGEST_LEAD, 7 * self.operator.weeks)
        lead = np.maximum(7 * self.customers.week + 3 - days[:, None], 0)
        staying = self._arrivals(days, shock) * np.exp(-CANCELLATIONS_A_DAY * lead)
        period = self.customers.periods(days)
        return np.array([staying * (period == each) for each in (EARLY, LATE)])

    def true_demand(self, after: int) -> Floats:
        """Passengers to book after that day at base prices and not cancel, were nothing full."""
        return self._demand_of(self.parties_to_come(after))

    def demand_contracted_for(self) -> Floats:
        return self._demand_of(self._parties_by_day(shock=1)[:, 1:].sum(axis=1))

    def _demand_of(self, parties: Floats) -> Floats:
        at_base = np.ones(len(self.operator.regions))
        return self.customers.demand(parties, at_base, self.weeks_with_trips).ravel()

    def true_elasticities(self) -> Floats:
        """Of each row's demand for the weeks on sale to each column's price, at base prices."""
        parties, on_sale = self.parties_to_come(self.day - 1), self.weeks_on_sale()
        regions = len(self.operator.regions)

        def demand(level: Floats) -> Floats:
            by_region: Floats = self.customers.demand(parties, level, on_sale).sum(axis=(1, 2))
            return by_region

        dearer = np.array([demand(1 + 1e-6 * one) for one in np.eye(regions)])
        return (ratio(dearer, demand(np.ones(regions)), 1.0) - 1).T / 1e-6

    def sell_a_season(self, pricer: Pricer, every: int) -> float:
        """From today to its end, repriced every so many days. Gives its profit."""
        first, last = self.day, self.last_day_of_season
        last_week_begins = 7 * np.flatnonzero(self.weeks_on_sale()).max(initial=0)
        for day in range(first, last_week_begins, every):
            self.sell_through(self.date_of(day - 1))
            pricer(self)
        self.sell_through(self.date_of(last))
        return self.profit(since=self.date_of(first - 1))

    def sell_through(self, last_day: date) -> None:
        sold = [self.bookings]
        while self.day <= (last_day - self.operator.opening).days:
            sold.append(self._sell_a_day())
            self.day += 1
        self.bookings = np.concatenate(sold)

    def _sell_a_day(self) -> Ints:
        operator, day, week = self.operator, self.day, self.day // 7
        rng = np.random.default_rng([operator.design.seed, 2, day])
        expected = self._arrivals(np.array([day]), self.tastes.shock)[0] * self.mood[week]
        week_in_mind = np.repeat(np.arange(operator.weeks), rng.poisson(expected))
        rng.shuffle(week_in_mind)
        periods = self.customers.periods(np.array([day]))[0]
        met = Day(periods, self.weeks_on_sale(), self.promotion[week], self.rival_price[week])
        picks = self.customers.pick(week_in_mind, met, rng)
        patience = rng.random(len(week_in_mind))
        party = 1 + rng.choice(len(PARTY_CHANCES), len(week_in_mind), p=PARTY_CHANCES)

        ours, regions = picks.ours, len(operator.regions)
        paid = 1.05 * met.rival_price[picks.region] * self.list_price[picks.region, picks.week]
        for total, amount in zip(self.rival_sales, (party, party * paid), strict=True):
            total[week] += np.bincount(picks.region, amount * picks.rivals, regions)

        leaving = self.standing[self.standing[:, 2] == day]
        _take(operator.usage, self.remaining, leaving[:, 0], -leaving[:, 3])
        gone_back = self._gone_back() if operator.design.release_days else 0
        self.remaining -= gone_back
        product = _book(
            operator.usage, self.remaining, self.on_sale, picks.products[ours], party[ours]
        )
        self.remaining += gone_back

        cancelled = day + 1 - np.log(patience[ours]) // CANCELLATIONS_A_DAY
        cancelled[cancelled >= operator.start[product]] = NEVER
        region = product // (len(self.ratio) // regions)
        price = operator.base_price[product] * self.ratio[product] * met.promotion[region]
        made = np.c_[
            product, np.full(len(product), day), cancelled, party[ours], (100 * price).round()
        ]
        kept: Ints = made[product != NO_PRODUCT].astype(np.int64)
        self.standing = np.r_[self.standing[self.standing[:, 2] > day], kept[kept[:, 2] < NEVER]]
        return kept

    @cached_property
    def day_of_resource(self) -> Ints:
        return np.arange(self.operator.resources) % self.operator.days

    def _gone_back(self) -> Floats:
        """What remains of the contracts that are released today. Those have no guarantee."""
        days = self.contracts.release_days
        gone: Floats = self.remaining * ((days > 0) & (self.day_of_resource - days <= self.day))
        return gone

    def profit(self, since: date) -> float:
        """Of the bookings made after that day and never to be cancelled, less the guaranteed rooms
        that have stayed empty since."""
        product, booked, cancelled, party, cents = self.bookings.T
        first = (since - self.operator.opening).days + 1
        counts = (booked >= first) & (cancelled == NEVER)
        margins = (party * (cents / 100 - self.operator.cost[product]))[counts].sum()
        empty = np.maximum(self.contracts.guaranteed - (self.capacity - self.remaining), 0)
        has_passed = (self.day_of_resource >= first) & (self.day_of_resource < self.day)
        return float(margins - (empty * self.contracts.unit_cost)[has_passed].sum())

    def write_contracts(self, inbox: Path, unbooked_past: bool = True) -> None:
        listed = (self.operator.start >= self.day) | unbooked_past
        listed[self.bookings[:, 0]] = True
        self.operator.write_contracts(inbox, self.known_contracts, np.flatnonzero(listed))

    def write_news(self, inbox: Path) -> None:
        """The bookings, cancellations and market weeks since the last call, as dated files."""
        product, booked, cancelled, party, cents = self.bookings.T
        opening, known = np.datetime64(self.operator.opening), cancelled < self.day
        bookings = pa.table({
            "booking_id": np.arange(len(product)),
            "product_id": pc.binary_join_element_wise("SYN", pa.array(product).cast("string"), "-"),
            "booked_on": opening + booked, "price": cents / 100, "passengers": party,
            "cancelled_on": pa.array(opening + cancelled, mask=~known),
        }).filter((booked >= self.exported) | (known & (cancelled >= self.exported)))  # fmt: skip
        weeks, regions = np.arange(self.exported // 7, self.day // 7), self.operator.regions
        passengers, turnover = self.rival_sales[:, weeks].reshape(2, -1)
        market = pa.table({
            "week": np.repeat(opening + 7 * weeks, len(regions)),
            "region": pa.array(regions * len(weeks), pa.string()), "passengers": passengers,
            "price": (turnover / np.maximum(passengers, 1)).round(2),
        })  # fmt: skip
        last_day = self.date_of(self.day - 1)
        feeds = {"bookings": bookings} | ({"market": market} if self.has_market_feed else {})
        with connect() as db:
            for feed, rows in feeds.items():
                db.attach("news", rows)
                db.write("FROM news", inbox / f"{feed}_{last_day}.csv")
        self.exported = self.day


@compiled
def _take(usage: Usage, remaining: Floats, products: Ints, parties: Ints) -> None:
    for product, party in zip(products, parties):  # noqa: B905 (numba has no strict zip)
        remaining[usage.outbound[product]] -= party
        remaining[usage.inbound[product]] -= party
        remaining[usage.first_night[product] : usage.end_night[product]] -= np.sign(party)


@compiled
def _book(usage: Usage, remaining: Floats, on_sale: Flags, choices: Ints, parties: Ints) -> Ints:
    """Each party in turn tries for the products of its choice. Gives the one that it got."""
    booked = np.full(len(parties), NO_PRODUCT)
    for n in range(len(parties)):
        for product in choices[n]:
            if product == NO_PRODUCT or booked[n] != NO_PRODUCT:
                break
            seats = min(remaining[usage.outbound[product]], remaining[usage.inbound[product]])
            rooms = remaining[usage.first_night[product] : usage.end_night[product]].min()
            if on_sale[product] and seats >= parties[n] and rooms >= 1:
                booked[n] = product
                _take(usage, remaining, booked[n : n + 1], parties[n : n + 1])
    return booked


def open_for_business(operator: Operator, inbox: Path, tastes: Tastes | None = None) -> Market:
    """Sell up to the operator's `today`, and write all feeds."""
    market = Market(operator, tastes)
    market.sell_through(operator.design.today)
    market.write_contracts(inbox)
    market.write_news(inbox)
    return market
