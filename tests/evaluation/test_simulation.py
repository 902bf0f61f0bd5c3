"""`drdp simulate`: what the policies earn from simulated customers."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.evaluation.gains import summarise
from drdp_tasks.evaluation.market import open_for_business
from drdp_tasks.evaluation.scenarios import Scenario, choose
from drdp_tasks.evaluation.simulated_nights import truth_of
from drdp_tasks.evaluation.simulation import Seasons, sell
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from drdp_tasks.nightly import price_night
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.workspace.runs import results
from tests.support import TODAY


@pytest.fixture
def gains(drdp, tmp_path):
    def simulate(options, *more):
        usual = ("--seeds", 1, "--jobs", 1, "--format", "json", "-w", tmp_path)
        done = drdp("simulate", *options.split(), *more, *usual)
        assert done.status == 0, done.err
        return {row["policy"]: row["gain"] for row in json.loads(done.out)}

    return simulate


@pytest.mark.slow
def test_drdp_earns_its_floor_in_a_summer(gains):
    """Repriced every four weeks. Over base prices it must gain, and beat the manager."""
    gain = gains("--scenario managed --every 28 --policy drdp")
    assert list(gain) == ["base", "best flat markup", "manager", "drdp", "informed"]
    assert gain["informed"] > gain["manager"] > 0
    assert gain["drdp"] > max(5, gain["manager"] + 2, 0.6 * gain["informed"])


@pytest.mark.slow
def test_a_managed_operator_is_also_priced_without_tests(gains):
    gain = gains("--scenario managed-no-market --every 287 --customers budgets")
    assert list(gain)[3:5] == ["drdp", "drdp without tests"]
    assert gain["drdp"] != gain["drdp without tests"]


@pytest.mark.slow
def test_a_short_season_compares_all_policies(gains, tmp_path):
    gain = gains("--scenario tight --weeks 4")
    assert list(gain) == ["base", "best flat markup", "drdp-classic", "irdp", "drdp", "informed"]
    # Capacity is tight and base prices are low, so higher prices must pay.
    assert min(gain["best flat markup"], gain["drdp"], gain["informed"]) > 1
    assert "Synthetic" in (tmp_path / "reports" / "simulation.html").read_text()


@pytest.mark.slow
def test_a_policy_in_a_file_of_ones_own_sells_a_season(gains, tmp_path):
    (tmp_path / "mine.py").write_text("from drdp_tasks.pricing.policies.base import BasePrices")
    gain = gains("--weeks 2 --policy drdp --set pricing.policy=mine.py:BasePrices")
    assert gain["drdp"] == approx(0, abs=0.05) and gain["informed"] > 1


def test_a_night_that_is_given_the_truth_prices_with_it_and_estimates_nothing(shop):
    design = Design(TODAY, regions=2, room_types=2, past_weeks=4, future_weeks=8)
    market = open_for_business(Operator(design), shop.inbox)
    workspace = shop.workspace("pricing.period_days=[14]")
    night = Networks.read(price_night(workspace, TODAY, given=truth_of(market)))
    assert not results(workspace, "weekly")
    assert night.response.matrix() == approx(market.true_elasticities())

    network, today = night.load(night.known.parts[0]), market.day - 1
    rows = [int(name.removeprefix("SYN-")) for name in network.products.product_id.to_pylist()]
    whole, later = (market.true_demand(after)[rows] for after in (today, today + 14))
    assert network.products.demand == approx(np.c_[whole - later, later], rel=1e-5, abs=1e-9)
    assert network.resources.demand == approx(network.load(whole), rel=1e-5, abs=1e-9)


@pytest.mark.slow
def test_the_informed_earn_more_when_they_are_told_of_the_guarantees():
    scenario, monthly = Scenario("managed-guaranteed", seed=0), Seasons(1, every=28)
    [told], [not_told] = (
        sell(scenario, name, monthly) for name in ("informed", "informed not told")
    )
    assert told["profit"] > 1.005 * not_told["profit"]


def test_the_gains_by_hand():
    profits = {"base": [100, 200], "drdp": [110, 240], "informed": [120, 260]}
    by_seed = pd.DataFrame(profits).melt(var_name="policy", value_name="profit", ignore_index=False)
    sold = by_seed.reset_index(names="seed").assign(scenario="a", summer=1, held_nights=1)
    rows = summarise(sold).set_index("policy")
    assert rows["gain"].tolist() == approx([0, 15, 25])
    assert rows["drdp_ahead"].tolist() == approx([15, 0, -10])
    assert rows["worst_gain"].tolist() == approx([0, 10, 20])
    assert rows["drdp_least_ahead"].tolist() == approx([10, 0, -10])
    # With two seeds the interval is 12.7 standard errors.
    found = rows.loc["drdp", ["profit", "gain_error", "of_informed", "held_nights"]]
    assert found.tolist() == approx([175, 12.706 * 5, 60, 2], 1e-4)
    two = pd.concat([sold, sold.assign(scenario="b", profit=sold["profit"] + 100)])
    mean = summarise(two, with_mean=True).set_index(["scenario", "policy"]).loc["mean", "drdp"]
    assert mean["gain"] == approx((10 + 20 + 5 + 40 / 3) / 4)
    at_a_loss = sold.assign(profit=sold["profit"].mask(sold["policy"] == "informed", 90))
    assert summarise(at_a_loss)["of_informed"].isna().all()


def test_seeds_take_the_variants_in_turn():
    chosen = choose(["managed-in-turn", "managed"], [7, 8], weeks=28)
    assert [(each.seed, each.name) for each in chosen] == [
        (7, "managed"), (8, "managed-no-market"), (8, "managed"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "options",
    [
        "--scenario managed --scenario tight",
        "--scenario managed --weeks 4",
        "--summers 2",
        "--policy irpd",
        "--customers budgets",
        "--scenario managed --customers probit",
    ],
)
def test_options_that_do_not_fit_are_refused(drdp, options):
    assert drdp("simulate", *options.split()).status == 2


def test_settings_that_would_mislead_are_named_before_a_season_is_sold(drdp):
    twice = drdp("simulate", "--policy", "drdp without tests")
    assert twice.status == 2 and "tests no prices" in twice.err
    misspelt = drdp("simulate", "--set", "guardrails.max_stap=1")
    assert misspelt.status == 2 and "Simulating" not in misspelt.err
