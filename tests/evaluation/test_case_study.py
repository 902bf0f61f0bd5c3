"""The published cases, against the published figures and against arithmetic on their inputs."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from drdp_tasks.evaluation import case_study as thesis

pytestmark = pytest.mark.xdist_group("case study")  # so that it runs once


@pytest.fixture(scope="module")
def rows():
    return thesis.run_case_study(300, 0).rows


def demand_at(change):
    """The published regression, term by term. A region's own term is against the market."""
    price = thesis.PRICE * (1 + change)
    shares = thesis.INTERCEPT.copy()
    for region, other in product(range(4), repeat=2):
        rival = thesis.MARKET_PRICE[region] if region == other else price[other]
        shares[region] += thesis.BETA[region, other] * price[region] / rival
    return thesis.MARKET_BOOKINGS * shares


def expected_profit(case, change):
    """Demand is normal, and sales stop at the capacity."""
    mean = demand_at(change)
    spread = case.volatility * mean
    room = (case.capacity - mean) / spread
    turned_away = spread * (stats.norm.pdf(room) - room * stats.norm.sf(room))
    return (mean - turned_away) @ (case.margin + case.price * change)


@pytest.mark.parametrize("case", thesis.regional_cases(), ids=lambda case: case.name)
def test_a_regional_case_by_brute_force_and_the_normal_distribution(rows, case):
    choices = [np.array(levels) for levels in product(thesis.LADDER, repeat=4)]
    fitting = [change for change in choices if (demand_at(change) <= case.capacity).all()]

    def planned_profit(change):
        return np.minimum(demand_at(change), case.capacity) @ (case.margin + case.price * change)

    best = max(fitting or choices, key=planned_profit)
    ours = rows.query("case == @case.name and elasticities == 'published'").set_index("policy")
    assert ours.loc["drdp", "price_change"] == approx(100 * best.mean())
    for policy, change in (("base", np.zeros(4)), ("drdp", best)):
        sampling_error = ours.loc[policy, "std_profit"] / np.sqrt(300)
        expected = approx(expected_profit(case, change), abs=4 * sampling_error)
        assert ours.loc[policy, "mean_profit"] == expected


def test_it_comes_near_the_published_figures(rows):
    with_room = rows[rows["case"].isin(list("12345678")) & (rows["elasticities"] == "published")]
    policies = with_room[with_room["policy"].isin(["base", "irdp", "drdp"])]
    assert (policies["mean_profit"] / policies["published_mean_profit"]).mean() == approx(1, 0.04)
    overall = thesis.gains(rows).set_index("case").loc["1 to 12"]
    assert overall["published elasticities"] == approx(overall["published figure"], abs=3)
