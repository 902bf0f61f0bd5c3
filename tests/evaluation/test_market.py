import copy

import numpy as np
from pytest import approx

from drdp_tasks.evaluation.customers import Tastes
from drdp_tasks.evaluation.market import NEVER, Market
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from tests.support import TODAY, day

SMALL = {"past_weeks": 20, "future_weeks": 20}


def test_customers_buy_what_the_market_calls_true_demand_and_answer_price_as_it_says():
    operator = Operator(Design(TODAY, bookings=2000, capacity=99, **SMALL))
    market = Market(operator, Tastes(promotions=0))
    market.mood[:], market.rival_price[:] = 1, 1
    greek = np.arange(len(operator.cost) // 4)

    def passengers(markup):
        trial = copy.deepcopy(market)
        trial.post(greek, operator.base_price[greek] * markup, True)
        trial.sell_through(day(140))
        product, _, cancelled, party, _ = trial.bookings.T
        return party[(cancelled == NEVER) & (product < len(greek))].sum()

    assert passengers(1) == approx(market.true_demand(-1)[greek].sum(), 0.02)
    slope = np.log(passengers(1.05) / passengers(1 / 1.05)) / np.log(1.05**2)
    assert slope == approx(market.true_elasticities()[0, 0], 0.05)


def test_the_market_sells_nothing_twice():
    market = Market(operator := Operator(Design(TODAY, capacity=0.5, **SMALL)))
    market.sell_through(day(140))
    product, _, _, party, _ = market.bookings[market.bookings[:, 2] == NEVER].T
    usage = operator.usage.take(product)._replace(rooms=1 / party)
    left = market.capacity - usage.load(party * 1.0, operator.resources)
    assert left == approx(market.remaining) and market.remaining.min() == 0
