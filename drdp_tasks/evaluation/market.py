"""Simulated customers, who choose by nested logit: a seller, then a region, then a product.

They know nothing of our regression. All their random numbers follow from the seed and the day, so
two policies meet the same customers.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import stats

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled
from drdp_tasks.evaluation.synthetic_operator import Operator
from drdp_tasks.optimisation.usage import Usage
from drdp_tasks.workspace.database import connect

OUR_SHARE = 0.12
PARTY_CHANCES = np.array([0.10, 0.58, 0.12, 0.16, 0.04])  # of 1 to 5 passengers
PARTY = float(PARTY_CHANCES @ np.arange(1, 6))
LONGEST_LEAD = 364
CANCELLATIONS_A_DAY = 0.0009
NEVER = 10**6


@dataclass(frozen=True)
class Tastes:
    """How strongly price moves each choice."""

    seller: float = 3.4
    region: float = 4.9
    product: float = 5.0
    second_try: float = 0.2  # chance of trying another product when the first is not on sale
    promotions: float = 0.06  # spread of our weekly discounts, until prices are posted
    shock: float = 1.0  # on all demand after the operator's `today`


class Market:
    def __init__(self, operator: Operator, tastes: Tastes | None = None) -> None:
        self.operator, self.tastes = operator, tastes or Tastes()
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
        self._weigh_products()
        self.capacity = operator.contracts(self.demand_contracted_for(), PARTY)
        self.contracts = operator.with_terms(self.capacity, PARTY)
        self.remaining = self.capacity.copy()
        # Each row: product, day booked, day cancelled, passengers, price in cents.
        self.bookings: Ints = np.empty((0, 5), np.int64)
        self.standing = self.bookings  # those that will be cancelled
        self.rival_sales = np.zeros((2, *by_week))  # passengers and turnover
        self.exported = 0

    def post(self, products: Ints, price: Floats, on_sale: Flags) -> None:
        """Sell at these prices from now on, without promotions."""
        self.ratio[products] = price / self.operator.base_price[products]
        self.on_sale[products] = on_sale
        self.promotion[:] = 1
        self._weigh_products()

    def _weigh_products(self) -> None:
        regions, weeks = self.operator.appeal.shape
        weight = (self.operator.liking * self.ratio**-self.tastes.product).reshape(
            regions, weeks, -1
        )
        total = weight.sum(axis=2)
        self.price_level = total ** (-1 / self.tastes.product)
        self.product_chances = weight.cumsum(axis=2) / total[:, :, None]
        listed = self.operator.liking * self.operator.base_price
        self.list_price = listed.reshape(weight.shape).sum(axis=2)

    def _arrivals(self, days: Ints, shock: float) -> Floats:
        """Parties expected in the whole market on these days, for each week of departure."""
        operator = self.operator
        lead = np.clip(7 * np.arange(operator.weeks) - days[:, None], 0, LONGEST_LEAD + 1)
        pace = self.calendar[days % len(self.calendar)] * np.where(days > self.today, shock, 1)
        size = operator.design.bookings / OUR_SHARE * operator.appeal.sum(axis=0)
        arrivals: Floats = pace[:, None] * self.curve[lead] * size
        return arrivals

    def _choices(self, ours: Floats, theirs: Floats) -> tuple[Floats, Floats]:
        """The chances of each region with us and with the rivals, at these relative prices."""
        appeal = self.operator.appeal / self.operator.appeal.sum(axis=0)
        pulls = [appeal * level**-self.tastes.region for level in (ours, theirs)]
        us, them = (
            share * pull.sum(axis=0) ** (self.tastes.seller / self.tastes.region - 1) * pull
            for share, pull in zip((OUR_SHARE, 1 - OUR_SHARE), pulls, strict=True)
        )
        everyone = us.sum(axis=0) + them.sum(axis=0)
        return us / everyone, them / everyone

    def true_demand(self, after: int, shock: float | None = None) -> Floats:
        """Passengers to book after that day at base prices and not cancel, were nothing full."""
        weeks, days = self.operator.weeks, np.arange(after + 1, 7 * self.operator.weeks)
        lead = np.maximum(7 * np.arange(weeks) + 3 - days[:, None], 0)
        arrivals = self._arrivals(days, self.tastes.shock if shock is None else shock)
        parties = (arrivals * np.exp(-CANCELLATIONS_A_DAY * lead)).sum(axis=0)
        ours = self._choices(np.ones(1), np.ones(1))[0] * parties * PARTY
        demand: Floats = (
            np.repeat(ours.ravel(), len(self.ratio) // ours.size) * self.operator.liking
        )
        return demand

    def demand_contracted_for(self) -> Floats:
        return self.true_demand(-LONGEST_LEAD, shock=1)

    def true_elasticities(self) -> Floats:
        """Of each row's demand to each column's price, at base prices."""
        regions, size = len(self.operator.regions), self.operator.appeal.sum(axis=0)
        before = self._choices(np.ones(1), np.ones(1))[0] @ size
        dearer = [self._choices(1 + 1e-6 * one[:, None], np.ones(1))[0] for one in np.eye(regions)]
        return np.array([(after @ size / before - 1) / 1e-6 for after in dearer]).T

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
        choice, first_pick, retry, second_pick, patience = rng.random((5, len(week_in_mind)))
        party = 1 + rng.choice(len(PARTY_CHANCES), len(week_in_mind), p=PARTY_CHANCES)

        regions = len(operator.regions)
        ours, region, departure = self._choose(week_in_mind, choice)
        paid = 1.05 * self.rival_price[week, region] * self.list_price[region, departure]
        for total, amount in zip(self.rival_sales, (party, party * paid), strict=True):
            total[week] += np.bincount(region, amount * ~ours, regions)

        leaving = self.standing[self.standing[:, 2] == day]
        _take(operator.usage, self.remaining, leaving[:, 0], -leaving[:, 3])
        picks = np.c_[first_pick, np.where(retry < self.tastes.second_try, second_pick, -1)][ours]
        nest = (region * operator.weeks + departure)[ours]
        chances = self.product_chances.reshape(regions * operator.weeks, -1)
        gone_back = self._gone_back() if operator.design.release_days else 0
        self.remaining -= gone_back
        product = _book(
            operator.usage, self.remaining, self.on_sale, chances, nest, picks, party[ours]
        )
        self.remaining += gone_back

        cancelled = day + 1 - np.log(patience[ours]) // CANCELLATIONS_A_DAY
        cancelled[cancelled >= operator.start[product]] = NEVER
        price = (
            operator.base_price[product] * self.ratio[product] * self.promotion[week, region[ours]]
        )
        made = np.c_[
            product, np.full(len(product), day), cancelled, party[ours], (100 * price).round()
        ]
        kept: Ints = made[product >= 0].astype(np.int64)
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

    def _choose(self, departure: Ints, chance: Floats) -> tuple[Flags, Ints, Ints]:
        """Whether each of today's parties comes to us, for which region and which week."""
        week, regions = self.day // 7, len(self.operator.regions)
        ours, theirs = self.price_level * self.promotion[week][:, None], self.rival_price[week]
        us, them = self._choices(ours, theirs[:, None])
        option = (chance > np.r_[us, them].cumsum(axis=0)[:-1, departure]).sum(axis=0)
        return option < regions, option % regions, departure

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
        self.operator.write_contracts(inbox, self.contracts, np.flatnonzero(listed))

    def write_news(self, inbox: Path, market_feed: bool = True) -> None:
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
        last_day = self.operator.opening + timedelta(self.day - 1)
        feeds = {"bookings": bookings} | ({"market": market} if market_feed else {})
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
def _book(
    usage: Usage,
    remaining: Floats,
    on_sale: Flags,
    chances: Floats,
    nest: Ints,
    picks: Floats,
    parties: Ints,
) -> Ints:
    """Each party in turn tries for a product. Gives the one that it got, or −1."""
    booked = np.full(len(nest), -1)
    for n in range(len(nest)):
        for pick in picks[n]:
            if pick < 0 or booked[n] >= 0:
                break
            product = nest[n] * chances.shape[1] + np.searchsorted(chances[nest[n], :-1], pick)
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
