import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.evaluation.market import open_for_business
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from drdp_tasks.weekly import run_week
from tests.support import TODAY, day, pinned, reference, sweep

EIGHT_REGIONS = Design(TODAY, regions=8, room_types=2, past_weeks=40, future_weeks=4)


def test_the_plain_procedure_matches_r(shop):
    tuna = reference("data/tuna")
    shutil.copytree(tuna / "inbox", shop.inbox, dirs_exist_ok=True)
    plain = ("estimation.window_weeks=520", "estimation.remedies=false")
    run_week(shop.workspace(*plain), date(2022, 8, 28))
    for name, key in (("cross_elasticities", 3), ("diagnostics", 2)):
        expected = pd.read_csv(tuna / "expected" / f"{name}.csv")
        ours = expected.iloc[:, :key].merge(shop.table(name), how="left")[expected.columns]
        figures = (table.iloc[:, key:].to_numpy(float) for table in (ours, expected))
        np.testing.assert_allclose(*figures, rtol=1e-6, atol=1e-12)
    assert len(shop.table("cross_elasticities")) == len(
        pd.read_csv(tuna / "expected" / "cross_elasticities.csv")
    )
    fits = shop.table("distribution_fits").groupby(["region", "series"])["chosen"]
    assert fits.size().tolist() == [14] * 12 and (fits.sum() == 1).all()


@pytest.mark.slow
def test_regions_side_by_side_give_the_same_estimates_and_warnings(drdp, shop):
    open_for_business(Operator(EIGHT_REGIONS), shop.inbox)
    shop.write("sales.csv", f"week,region,passengers,price\n{TODAY},Atlantis,1,1\n")
    found = []
    for threads in (1, 2):
        changes = "--set", "estimation.draws=0", "--set", f"runtime.threads={threads}"
        done = drdp("weekly", "-w", shop.root, "--as-of", TODAY, *changes)
        assert done.err.count("Atlantis is priced on its margins") == 1
        assert ("9 of 9 done" in done.err) == (threads == 2)
        found.append(shop.table("price_elasticities"))
    pd.testing.assert_frame_equal(*found, rtol=1e-9)


@pytest.mark.slow
def test_a_night_that_must_estimate_first_does_so_side_by_side(drdp, shop):
    open_for_business(Operator(EIGHT_REGIONS), shop.inbox)
    shop.settings("estimation.draws = 0\nruntime.threads = 2\npricing.policy = 'base'")
    done = drdp("nightly", "-w", shop.root, "--as-of", TODAY)
    assert done.status == 0 and "8 of 8 done" in done.err


def test_customers_who_choose_reveal_their_elasticity(shop):
    market = open_for_business(Operator(Design(TODAY, capacity=3)), shop.inbox)
    shop.week()
    found = shop.table("price_elasticities")
    assert found["elasticity"].mean() == approx(np.diag(market.true_elasticities()).mean(), 0.15)
    matrix = shop.table("elasticity_matrix")
    assert ((matrix["elasticity"] < 0) == (matrix["region"] == matrix["price_of"])).all()


@pytest.mark.slow
def test_a_pin_moves_no_other_estimate_and_draws_no_more_customers_from_next_door(shop):
    first = open_for_business(Operator(Design(TODAY, capacity=3)), shop.inbox).operator.regions[0]

    def matrix(*pin):
        """Without its first column, the market, which takes the rest."""
        shop.week(0, *(f"regions.{first}.elasticity={each}" for each in pin))
        table = shop.table("elasticity_matrix")
        return table.pivot(index="region", columns="price_of", values="elasticity").iloc[:, 1:]

    estimated = matrix()
    own = estimated.loc[first, first]
    steeper, weaker = estimated.copy(), estimated.copy()
    steeper.loc[first, first] *= 2
    weaker.loc[first] /= 2
    pd.testing.assert_frame_equal(matrix(2 * own), steeper)
    pd.testing.assert_frame_equal(matrix(own / 2), weaker)


def test_without_a_market_feed_margins_give_the_elasticity(shop):
    shop.stock().week()
    found = shop.table("price_elasticities")
    assert found[["elasticity", "source"]].values.tolist() == [[-4, "margin"]] * 2


def test_warnings_of_a_jump_a_stale_market_and_a_misspelt_region(shop):
    shop.stock().write("market.csv", "week,region,passengers,price\n2025-W50,Greece,900,500\n")
    shop.week(-7)
    warnings = " ".join(
        shop.week(0, *pinned(-2), "regions.Grece.ending=9").load("summary")["warnings"]
    )
    for expected in ("Greece jumped from -4.00", "market feed is stale", "Grece"):
        assert expected in warnings
    assert shop.table("elasticity_history")["elasticity"].tolist() == [-4, -4, -2, -2]


@pytest.mark.parametrize(("week", "used"), sweep([(-6, -6), (-7, 0), (0, 0), (1, 0)]))
def test_a_night_takes_an_estimate_of_the_past_week_or_makes_its_own(shop, week, used):
    shop.stock().week(week)
    assert shop.night().load("estimate")["as_of"] == str(day(used))
