"""The manual's forecaster and policy, and what users can get wrong in their own."""

import re

import pytest
from pytest import approx

from drdp_tasks.errors import DrdpError, UsageError
from drdp_tasks.evaluation.backtest import run_backtest
from drdp_tasks.workspace.runs import results
from tests.support import ROOT, day, pinned, sweep

PAGE = (ROOT / "docs" / "extending.md").read_text()
FORECASTER, POLICY = re.findall(r"^```python\n(.*?)^```", PAGE, re.M | re.S)
FORECASTER_SETTING, POLICY_SETTING = re.findall(r"^```toml\n(.*?)^```", PAGE, re.M | re.S)


def install(shop, code, setting):
    """The example's first line is a comment with its file's name."""
    assert len(code.splitlines()) <= 30
    (shop.root / code.split()[1]).write_text(code)
    shop.settings(setting)


@pytest.mark.parametrize("periods", [[], [14, 28]])
def test_the_manuals_forecaster(stocked, periods):
    install(stocked, FORECASTER, FORECASTER_SETTING)
    assert stocked.night(0, f"pricing.period_days={periods}").outcome == "published"
    # Greece books 12 passengers a week, over 16 products. G9 starts in 69 days.
    demand = stocked.table("forecast").set_index("product_id")["demand"]
    assert demand["G9"] == approx(12 / 7 / 16 * 69)


def test_the_manuals_policy_is_within_the_limits_and_explained(stocked, drdp):
    install(stocked, POLICY, POLICY_SETTING)
    stocked.write("flights_2.csv", "flight_id,seats\nGreece out 8,8\nGreece out 9,8\n")
    stocked.write("overrides.csv", "override_id,product_id,max_price\ncap,G8,520\n")
    stocked.night()
    moved = stocked.published().query("price != 500")[["price", "reason_code"]]
    assert moved.T.to_dict("list") == {"G8": [520, "override_ceiling"], "G9": [540, "own_policy"]}
    explained = drdp("explain", "G9", "-w", stocked.root)
    assert explained.status == 0 and "chosen by the pricing policy" in explained.out


def test_what_it_changes_in_place_moves_no_limit_and_ids_compare_as_text(stocked):
    careless = """
        products.previous_price[:] *= 2
        products.base_price[products.product_id == "G9"] *= 1.2
        return PlannedPrices.at(products.base_price)
"""
    install(stocked, POLICY[: POLICY.index("\n        return")] + careless, POLICY_SETTING)
    stocked.night()
    assert stocked.published().query("price != 500")["price"].to_dict() == {"G9": 550}


@pytest.mark.slow
def test_a_dry_run_shows_an_edit_against_the_published_prices(stocked, drdp):
    install(stocked, POLICY, POLICY_SETTING)
    stocked.night()
    install(stocked, POLICY.replace("1.08, 1)", "1.08, 1.08)"), POLICY_SETTING)
    the_same = POLICY_SETTING.strip()
    done = drdp("nightly", "--dry-run", "--set", the_same, "--as-of", day(1), "-w", stocked.root)
    assert "from the published prices" in done.out and "522.5" in done.out  # a gentle step to 540


@pytest.mark.slow
def test_a_backtest_scores_it_beside_ours_and_sees_an_edit(shop):
    def profits(code):
        install(shop, code, POLICY_SETTING)
        run_backtest(shop.workspace("estimation.draws=0", *pinned(-1)), day(-7), day(-7), 7, 1)
        [night] = results(shop.workspace(), "nightly", "replay")
        return night.load("scores")["expected_profit"]

    shop.stock()
    at_base, dearer = profits(POLICY), profits(POLICY.replace("1.08, 1)", "1.08, 1.08)"))
    own = "scarcity.py:Scarcity"
    assert at_base[own] == approx(at_base["base"]) and dearer[own] > 1.1 * dearer["base"]


@pytest.mark.parametrize(
    ("code", "old", "new", "told"),
    sweep(
        [
            (POLICY, "class Scarcity", "class Other", "has no class Scarcity"),
            (POLICY, "Scarcity(Policy)", "Scarcity", "derives from drdp_tasks.Policy"),
            (POLICY, "plan_products", "plan", "abstract method"),
            (POLICY, "import numpy", "import nunpy", "No module named 'nunpy'"),
            (POLICY, "1.08, 1)", "1.08, np.nan)", "It gave nan for G0"),
            (POLICY, "1.08, 1))", "1.08, 1)[:, None])", "16 prices, not shape (16, 16)"),
            (POLICY, "PlannedPrices.at(", "(", "must give PlannedPrices"),
            (POLICY, "products.base_price * ", "", "not factors or gaps. It gave 1.0 for G0"),
            (POLICY, "at(products.base_price", "at(pd.Series(products.cost)[::-1]", "sort_index()"),
            (POLICY, "resources.demand", "resources.demnad", "Scarcity failed in line 10"),
            (FORECASTER, "return a_day", "return -a_day", "numbers of 0 or more"),
            (FORECASTER, "np.diff(edges)", "edges", "shape (16, 1), not (16, 2)"),
        ],
        quick=4,
    ),
    ids=lambda value: value[:20],
)
def test_a_slip_is_named_and_nothing_is_published(stocked, code, old, new, told):
    setting = POLICY_SETTING if code is POLICY else FORECASTER_SETTING
    install(stocked, code.replace(old, new).replace("as np", "as np, pandas as pd"), setting)
    with pytest.raises(DrdpError, match=re.escape(told)):
        stocked.night()
    assert not (stocked.root / "published").exists()


def test_a_misspelt_name_lists_the_known_ones(shop):
    with pytest.raises(UsageError, match="not drdp, drdp-classic, irdp, base, or a class"):
        shop.workspace("pricing.policy=idrp")
