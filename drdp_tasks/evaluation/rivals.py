"""What drdp is compared with in a simulated market. Each posts the coming days' prices."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from drdp_tasks.common.arrays import Floats, Ints, ratio, totals
from drdp_tasks.evaluation.customers import PARTY, PARTY_CHANCES
from drdp_tasks.evaluation.market import CANCELLATIONS_A_DAY, Market
from drdp_tasks.workspace.settings import Guardrails

LIMITS = Guardrails()  # the same as drdp's by default
LOWEST, HIGHEST = 1 - LIMITS.max_discount, 1 + LIMITS.max_markup


def _post(market: Market, products: Ints, wanted: Floats) -> None:
    """`wanted` is each price over base. Within the band, and a step at a time."""
    now = market.ratio[products]
    stepped = np.clip(wanted, now - LIMITS.max_step, now + LIMITS.max_step)
    price = market.operator.base_price[products] * np.clip(stepped, LOWEST, HIGHEST)
    market.post(products.ravel(), price.ravel(), np.ones(products.size, bool))


@dataclass(frozen=True)
class Flat:
    markup: float

    def __call__(self, market: Market) -> None:
        products = market.of_weeks(market.weeks_on_sale()).ravel()
        price = market.operator.base_price[products] * (1 + self.markup)
        market.post(products, price, np.ones(len(products), bool))


@dataclass(frozen=True)
class Manager:
    """Moves each region's week up or down by how full its booking pace says that it will get.

    It knows the usual demand and booking curve. Of the figures tried, these earned it most.
    """

    usual_demand: Floats  # of each product, over its whole time on sale
    wanted_load: float = 0.9  # of the outbound seats, at which it asks base price
    strength: float = 0.6  # the markup for each 100% of load beyond that
    patience: float = 40  # passengers, until which it half trusts the usual year

    def __call__(self, market: Market) -> None:
        products = market.of_weeks(weeks := market.weeks_on_sale())
        # Each flight once: a week's products share them.
        outbound = market.operator.usage.outbound
        users = np.bincount(outbound, minlength=len(market.capacity))[outbound[products]]
        seats = (market.capacity[outbound[products]] / users).sum(axis=2)
        booked = seats - (market.remaining[outbound[products]] / users).sum(axis=2)

        usual = self.usual_demand[products].sum(axis=2)
        all_year, to_come = (
            market.parties_to_come(day).sum(axis=0) for day in (-1, market.day - 1)
        )
        still_to_come = to_come[weeks] / all_year[weeks]
        pace = (booked + self.patience) / (usual * (1 - still_to_come) + self.patience)
        load = (booked + usual * still_to_come * pace) / seats
        wanted = 1 + self.strength * (load - self.wanted_load)
        _post(market, products, wanted[:, :, None])


class Informed:
    """Knows the customers' tastes and this year's luck, and shares no code with drdp.

    It plans an early and a late price for each product. Each covers the product's cost, its bid
    prices, and what a customer who turns it down would still earn us. A bid price is the chance of
    selling out times the margin that is then lost, less the chance that a guarantee stays short
    times its unit cost. Prices and bid prices are settled in turns.
    """

    ROUNDS, DAMPING = 60, 0.15
    MOST_CHANCE = 0.99
    PARTY_OVERDISPERSION = float(PARTY_CHANCES @ np.arange(1, 6) ** 2) / PARTY

    def __init__(self, market: Market) -> None:
        self.market, self.weeks = market, market.weeks_on_sale()
        operator = market.operator
        self.products = products = market.of_weeks(self.weeks)
        self.base, self.cost = operator.base_price[products], operator.cost[products]
        self.parties = market.parties_to_come(market.day - 1)

        used = operator.usage.take(products.ravel())
        is_used = used.load(np.ones(products.size), operator.resources) > 0
        self.usage = used.renumbered(is_used)._replace(rooms=np.full(products.size, 1 / PARTY))
        self.is_flight = np.flatnonzero(is_used) < operator.flights
        self.room = (market.remaining + self._coming_back())[is_used]
        contracts = market.known_contracts
        self.paid_for = self.room - (contracts.size - contracts.guaranteed)[is_used]
        self.unit_cost = contracts.unit_cost[is_used] * (self.paid_for > 0)

    @classmethod
    def post(cls, market: Market) -> None:
        informed = cls(market)
        period = market.customers.periods(np.array([market.day]))[0, informed.weeks]
        early, late = informed.plan()
        _post(market, informed.products, np.where(period[:, None], late, early))

    def plan(self) -> Floats:
        """Price over base, by period and product."""
        level, bid_prices = np.ones((2, *self.base.shape)), np.zeros(len(self.room))
        for _ in range(self.ROUNDS):
            full_cost = self.cost + self.usage.opportunity_cost(bid_prices).reshape(self.base.shape)
            answers = [self.answer(period, level[period], full_cost) for period in range(2)]
            demand, best = (np.array(each) for each in zip(*answers, strict=True))
            bid_prices += self.DAMPING * (self._bid_prices(demand, level) - bid_prices)
            level += self.DAMPING * (np.clip(best / self.base, LOWEST, HIGHEST) - level)
        return level

    def answer(self, period: int, level: Floats, full_cost: Floats) -> tuple[Floats, Floats]:
        """Each product's passengers at these prices, and its best price if the others stay."""
        parties = self.parties[period]
        return self.market.customers.answer(period, parties, self.weeks, level, full_cost)

    def _bid_prices(self, demand: Floats, level: Floats) -> Floats:
        usage, count = self.usage, len(self.room)
        on_sale = usage.least(self.room, 1.0) >= 1
        passengers = demand.sum(axis=0).ravel() * on_sale
        profit = (demand * (self.base * level - self.cost)).sum(axis=0).ravel() * on_sale
        load = usage.load(passengers, count)
        spread = np.sqrt(load * np.where(self.is_flight, self.PARTY_OVERDISPERSION, 1))
        chance = np.minimum(ndtr(ratio(load - self.room, spread, -np.inf)), self.MOST_CHANCE)
        # A customer is lost only once, however many of the trip's nights are full.
        odds = chance / (1 - chance) * np.where(self.is_flight, 1, PARTY)
        unclaimed = np.maximum(profit, 0) / (1 + usage.opportunity_cost(odds))
        stays_short = ndtr(ratio(self.paid_for - load, spread, np.inf))
        bid_prices: Floats = odds * ratio(usage.load(unclaimed, count), load)
        bid_prices -= stays_short * self.unit_cost
        return bid_prices

    def _coming_back(self) -> Floats:
        """What cancellations are expected to free, without a look at who will cancel."""
        market, operator = self.market, self.market.operator
        product, _, cancelled, party, _ = market.bookings.T
        days_left = np.maximum(operator.start[product] - market.day, 0)
        chance = (cancelled >= market.day) * -np.expm1(-CANCELLATIONS_A_DAY * days_left)
        passengers = totals(product, chance * party, len(market.ratio))
        usage = operator.usage._replace(rooms=np.full(len(passengers), 1 / PARTY))
        return usage.load(passengers, operator.resources)
