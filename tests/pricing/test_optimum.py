"""The plan against SciPy on `evaluate`, and what any sound plan must do."""

import os
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from drdp_tasks.model import supply
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.pricing import optimum, shortfall
from drdp_tasks.pricing.outcome import evaluate
from drdp_tasks.pricing.policies.drdp import Drdp
from drdp_tasks.weekly.lessons import Lessons
from tests.builders import Programme
from tests.support import RESTLESS, product, sweep, weekly_trips

EXACT = ("guardrails.max_step=1", "pricing.steadiness=0", "guardrails.room_order=false")
STARTS = 4
NETWORKS = int(os.environ.get("DRDP_TEST_NETWORKS", "3"))  # SciPy takes ten seconds for each


def random_programme(seed, regions=None, twins=False):
    """A few weeks of trips that share flights and rooms, some of them scarce or paid for."""
    rng = np.random.default_rng(seed)
    names = ["Greece", "Spain", "Turkey"][: regions or rng.integers(1, 4)]
    rows, terms = [], {}
    for number, name in enumerate(names):
        own = np.random.default_rng([seed, number * (not twins)])
        for n in range(own.integers(3, 8)):
            week, stay, hotel = own.integers(0, 3), own.choice([1, 1, 2]), own.integers(0, 2)
            base = round(own.uniform(400, 700) * stay)
            rows.append(
                product(
                    f"{name} {n}", 62 + 7 * int(week), nights=7 * int(stay), region=name,
                    base_price=base, cost=round(base * own.uniform(0.6, 0.8)),
                    demand=own.lognormal(2.3, 0.8), accommodation=f"{name} {hotel}",
                    outbound_flight=f"{name} out {week}", inbound_flight=f"{name} in {week + stay}",
                )
            )  # fmt: skip
            for column in ("outbound_flight", "inbound_flight"):
                terms[rows[-1][column]] = {"size": own.integers(8, 70)}
            rooms = own.integers(5, 40)
            paid = {"guaranteed": rooms // 2, "unit_cost": 20 * own.integers(0, 2)}
            terms[rows[-1]["accommodation"]] = {"size": rooms} | paid

    own = rng.uniform(3, 6, 1 if twins else len(names)) * np.ones(len(names))
    diverted = rng.uniform(0, 0.5) / max(len(names) - 1, 1)
    matrix = own[:, None] * (diverted - (1 + diverted) * np.eye(len(names)))
    plain = Estimate.of_matrix(names, matrix)
    estimate = replace(plain, lessons=Lessons(to_next_weeks=rng.uniform(0, 0.2)))
    programme = Programme(rows, estimate=estimate)
    programme.contracts = terms
    return programme


def margin_of(solution, prices):
    closed, near = solution.planned.outbid, solution.expected.tonight
    return evaluate(solution.network, prices, solution.targets, closed, near).margin


@pytest.mark.parametrize("seed", sweep(range(1, 1 + NETWORKS)))
def test_the_plan_earns_what_scipy_finds_from_many_starts(seed):
    solution = random_programme(seed).price(*EXACT).solution
    network, planned = solution.network, margin_of(solution, solution.planned.price)
    base, candidates = network.products.base_price, network.candidates
    low, high = candidates.lowest / base, candidates.highest / base
    starts = np.random.default_rng(seed).uniform(low, high, (STARTS, len(base)))
    found = [
        minimize(
            lambda level: -margin_of(solution, level * base) / planned,
            start,
            bounds=np.c_[low, high],
            options={"eps": 1e-5, "ftol": 1e-7},
        )
        for start in starts
    ]
    best = -min(each.fun for each in found)
    print(f"SciPy finds {best - 1:+.4%}")
    assert best == approx(1, abs=0.001)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
@pytest.mark.parametrize("risk", ["true", "false"])
@pytest.mark.parametrize("seed", sweep(range(4)))
def test_every_solver_gives_the_same_plan(seed, solver, risk):
    changes = (*EXACT, f"pricing.sell_out_risk={risk}")
    ours, theirs = (
        random_programme(seed).price(*changes, f"pricing.solver={name}").solution
        for name in ("bid-price", solver)
    )
    assert (ours.planned.paths.solver, theirs.planned.paths.solver) == ("bid-price", solver)
    assert theirs.planned.price == approx(
        ours.planned.price, rel=0.011 if risk == "false" else 1e-4
    )


@pytest.mark.parametrize("seed", sweep(range(20), quick=5))
def test_equal_regions_get_equal_prices(seed):
    priced = random_programme(seed, regions=2, twins=True).price(*EXACT)
    greece, spain = (priced.price.filter(like=name).to_numpy() for name in ("Greece", "Spain"))
    assert greece == approx(spain, abs=0.011)
    assert priced.regions["target"].nunique() == 1


@pytest.mark.parametrize("seed", sweep(range(20), quick=5))
def test_a_higher_cost_never_lowers_a_products_own_price(seed):
    before = random_programme(seed).price(*EXACT).price
    for row in random_programme(seed).products[:3]:
        dearer = random_programme(seed).edit(name := row["product_id"], cost=row["cost"] + 10)
        assert dearer.price(*EXACT).price[name] >= before[name]


@pytest.mark.parametrize("seed", sweep(range(20), quick=5))
def test_more_seats_never_lower_the_expected_margin(seed):
    before = random_programme(seed).price(*EXACT).solution.expected.of_plan.margin
    for flight in [name for name in random_programme(seed).contracts if " out " in name][:3]:
        more = random_programme(seed)
        more.contracts[flight]["size"] += 5
        after = more.price(*EXACT).solution.expected.of_plan.margin
        assert after >= before * (1 - 1e-6)  # prices are in whole cents


@pytest.mark.parametrize("seed", sweep(range(6), quick=2))
def test_a_plan_that_is_cut_short_tells_what_a_move_would_still_gain(seed, monkeypatch):
    monkeypatch.setattr(optimum, "MOST_PASSES", 2)
    solution = random_programme(seed, regions=1).price(*EXACT).solution
    plan, candidates = solution.planned.paths.optimum, solution.network.candidates
    prices, base = plan.offers.price, solution.network.products.base_price
    moves = [prices + step * base for step in np.linspace(-0.05, 0.05, 21)]
    best = max(
        margin_of(solution, each.clip(candidates.lowest, candidates.highest)) for each in moves
    )
    gain = best - margin_of(solution, prices)
    assert gain <= 2 * shortfall.gain_left(plan).region  # it is an estimate
    assert solution.planned.paths.gap > max(gain / best, 1e-3)


def test_the_costs_of_limits_rounding_and_tests_are_those_of_a_recount():
    estimate = Estimate.of_matrix(["Greece", "Spain"], -2.9 * np.eye(2))

    def night(*changes):
        solution = Programme(weekly_trips([9]), estimate=estimate).price(*EXACT, *changes).solution
        planned = solution.planned
        costs = shortfall.costs(solution.network, planned.paths.optimum, planned, solution.decision)
        return solution.expected.tonight.margin, vars(costs)

    best, none = night()
    assert list(none.values()) == approx([0] * len(none), abs=0.01)
    for cause, change in (
        ("limits", "guardrails.max_step=0.02"),
        ("rounding", "guardrails.round_to=100"),
        ("tests", "price_tests.size=0.04"),
    ):
        margin, costs = night(change)
        assert costs == approx(none | {cause: best - margin}, abs=0.01) and margin < best - 10
    margin, costs = night("guardrails.max_markup=0.02")
    assert costs["limits"] == approx(best - margin, rel=0.25)


@pytest.mark.parametrize(
    ("cause", "rule"),
    [
        ("max_gap", "guardrails.max_gap=0.02"),
        ("early_discounts", "guardrails.early_discounts={ 10 = 0.01 }"),
        ("order", "guardrails.stay_order=true"),
        ("waiting", "guardrails.min_change=0.5"),
    ],
)
def test_the_cost_of_each_rule_is_that_of_a_recount(cause, rule):
    def night(*changes):
        trips = [product("a"), product("b", 33), product("c", nights=8, base_price=505)]
        programme = Programme(trips, estimate=Estimate.of_matrix(["Greece"], -4 * np.eye(1)))
        programme.price("pricing.policy=base")
        programme.edit("a", cost=400).edit("b", cost=330)
        solution = programme.price(*EXACT, "guardrails.stay_order=false", *changes, on=5).solution
        planned = solution.planned
        costs = shortfall.costs(solution.network, planned.paths.optimum, planned, solution.decision)
        return solution.expected.tonight.margin, getattr(costs, cause)

    (free, nothing), (ruled, cost) = night(*RESTLESS), night(*RESTLESS, rule)
    assert abs(nothing) < 0.01 and free - ruled > 5 and cost == approx(free - ruled, rel=0.25)


def test_a_bid_price_of_last_night_that_would_close_a_product_is_not_kept(monkeypatch):
    """As in a large network, which stops as soon as it meets its gap."""
    monkeypatch.setattr(supply, "SMALL", 0)
    network = Programme().network()
    stale = np.zeros(len(network.resources))
    stale[network.products.outbound[9]] = 600
    planned = Drdp().plan_products(network, network.no_targets, stale)
    assert not planned.outbid.any() and planned.price == approx(500, abs=3)
