import copy
import json

import numpy as np
import pytest
from pytest import approx

from drdp_tasks.evaluation.market import NEVER, Market, Tastes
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


@pytest.mark.slow
def test_a_short_season_compares_all_policies(drdp, tmp_path):
    options = "--scenario tight --seeds 1 --weeks 4 --jobs 1 --format json"
    done = drdp("simulate", *options.split(), "-w", tmp_path)
    gain = {row["policy"]: row["gain"] for row in json.loads(done.out)}
    assert gain.keys() == {"base", "best flat markup", "drdp-classic", "irdp", "drdp", "informed"}
    # Capacity is tight and base prices are low, so higher prices must pay.
    assert gain["best flat markup"] > 1 and gain["drdp"] > 1
    assert "Synthetic" in (tmp_path / "reports" / "simulation.html").read_text()
