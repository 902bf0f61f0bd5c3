import copy

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.evaluation.budget_customers import BudgetCustomers
from drdp_tasks.evaluation.managed_market import PEAK, YEAR, ManagedMarket, Variant
from drdp_tasks.evaluation.market import NEVER, Market
from drdp_tasks.evaluation.rivals import Flat, Informed, Manager
from drdp_tasks.evaluation.scenarios import FAMILIES, Scenario
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from tests.support import TODAY

ONCE = 7 * YEAR


def roomy(**variant):
    """Many customers, room for all, and no noise but their own."""
    market = ManagedMarket(Variant(bookings=1000, capacity=99, **variant), seed=0)
    market.mood[:], market.rival_price[:] = 1, 1
    return market


def passengers_by_week(market, pricer):
    (market := copy.deepcopy(market)).sell_a_season(pricer, ONCE)
    product, _, cancelled, party, _ = market.bookings.T
    week = market.operator.start[product] // 7
    return np.bincount(week, party * (cancelled == NEVER), YEAR)


@pytest.mark.parametrize("peak_sensitivity", [0.75, 1.25])
def test_customers_buy_the_true_demand_and_mind_price_as_the_variant_says(peak_sensitivity):
    market = roomy(peak_sensitivity=peak_sensitivity, late_sensitivity=1)
    at_base, dear = (passengers_by_week(market, Flat(markup)) for markup in (0, 0.25))
    first_summer = market.of_weeks(np.arange(market.operator.weeks) < YEAR)
    assert at_base.sum() == approx(market.true_demand(-1)[first_summer].sum(), 0.02)
    in_peak = np.isin(np.arange(YEAR), PEAK)
    peak, rest = (np.log(dear[weeks].sum() / at_base[weeks].sum()) for weeks in (in_peak, ~in_peak))
    assert peak / rest == approx(peak_sensitivity, abs=0.06)


def test_a_dear_week_sends_customers_to_its_neighbours():
    def only_week_38(market):
        products = market.of_weeks(np.arange(market.operator.weeks) == 38).ravel()
        market.post(products, 2 * market.operator.base_price[products], True)

    market = roomy()
    more = passengers_by_week(market, only_week_38) - passengers_by_week(market, Flat(0))
    assert more[38] < 0 < min(more[37], more[39]) and not more[:36].any()


@pytest.mark.slow
def test_the_manager_makes_high_prices_go_with_high_demand():
    market = ManagedMarket(Variant(), seed=0)
    market.sell_a_season(Manager(market.usual_demand), 28)
    weeks = market.of_weeks(market.in_summer & (np.arange(market.operator.weeks) < YEAR))
    luck = market.true_demand(-1)[weeks].sum(axis=2) / market.usual_demand[weeks].sum(axis=2)
    assert np.corrcoef(luck.ravel(), market.ratio[weeks][:, :, 0].ravel())[0, 1] > 0.4


@pytest.mark.slow
def test_customers_with_budgets_buy_what_is_expected_of_them_at_uneven_prices():
    """They are drawn one by one, and expected by a sum over bands of worth."""
    market = roomy(family=BudgetCustomers, base_prices=1.05)
    informed = Informed(market)
    products, level = informed.products, np.random.default_rng(0).uniform(0.85, 1.25, (4, 26, 40))
    expected = sum(informed.answer(period, level, informed.cost)[0] for period in (0, 1))

    market.post(products.ravel(), (informed.base * level).ravel(), True)
    market.sell_through(market.date_of(market.last_day_of_season))
    product, _, cancelled, party, _ = market.bookings.T
    sold = np.bincount(product, party * (cancelled == NEVER), len(market.ratio))[products]
    is_dear, is_raised = informed.base > np.median(informed.base), level > 1.05
    for group in (is_dear & is_raised, is_dear & ~is_raised, ~is_dear & is_raised, ~is_dear):
        assert sold[group].sum() == approx(expected[group].sum(), 0.03)


@pytest.mark.parametrize("family", FAMILIES)
def test_twin_regions_are_equal_and_with_budgets_they_share_their_customers(family):
    market = ManagedMarket(Variant(twins=True, family=FAMILIES[family]), seed=0)
    operator, elasticities = market.operator, market.true_elasticities()
    rooms = market.capacity[operator.flights :]
    for of_each in (operator.base_price, operator.cost, market.true_demand(-1), rooms):
        first, second, third, _ = of_each.reshape(4, -1)
        assert first == approx(second) and first != approx(third)
    to_twin, to_another = elasticities[1:3, 0]
    assert (to_twin > 1.3 * to_another) == (family == "budgets")


@pytest.mark.slow
def test_a_past_of_promotions_has_prices_that_owe_nothing_to_the_departure():
    market = Scenario("managed-promotions", seed=0).market()
    product, booked, _, _, cents = market.bookings.T
    paid = pd.Series(np.log(cents / 100 / market.operator.base_price[product]))
    of_week = paid.groupby([booked // 7, product // (len(market.ratio) // 4)])
    assert of_week.mean().std() == approx(0.04, 0.15) and of_week.std().max() < 1e-4


def with_budgets():
    return roomy(family=BudgetCustomers)


def all_year():
    return Market(
        Operator(Design(TODAY, past_weeks=1, future_weeks=26, bookings=1000, capacity=99))
    )


@pytest.mark.parametrize(
    "kind", [roomy, all_year, pytest.param(with_budgets, marks=pytest.mark.slow)]
)
def test_with_room_to_spare_no_nudge_improves_on_the_informed_prices(kind):
    market = kind()
    informed = Informed(market)
    informed.ROUNDS, informed.DAMPING = 100, 0.4
    plan = informed.plan()

    def profit(level):
        demand = [informed.answer(period, level[period], informed.cost)[0] for period in (0, 1)]
        return (demand * (informed.base * level - informed.cost)).sum()

    inside = (plan > 0.87) & (plan < 1.23)
    rng = np.random.default_rng(0)
    for shape in ((1, 1, 1, 1), (2, 1, 1, 1), (1, 4, 1, 1), (1, 1, 26, 1), plan.shape):
        nudge = 0.01 * rng.choice([-1, 1], shape) * inside
        assert profit(plan) > max(profit(plan + nudge), profit(plan - nudge))
