import numpy as np
import pandas as pd
import pytest

from drdp_tasks.estimation.demand_led import margin_kept
from drdp_tasks.evaluation.managed_market import Variant
from drdp_tasks.evaluation.scenarios import with_a_managed_past
from drdp_tasks.weekly import run_week


def diagnostic(shop, test):
    return shop.table("diagnostics").set_index("test").loc[test]


@pytest.mark.slow
@pytest.mark.parametrize("market_feed", [True, False])
def test_a_manager_who_follows_the_pace_is_found_out_and_bends_nothing(shop, market_feed):
    market = with_a_managed_past(Variant(market_feed=market_feed), seed=0)
    market.write_contracts(shop.inbox)
    market.write_news(shop.inbox)
    run_week(shop.workspace("estimation.draws=0"), market.date_of(market.day - 1))
    assert diagnostic(shop, "demand_led")["failed"].all()
    rows = shop.table("price_elasticities")
    assert rows["elasticity"].equals(rows["from_margins"])
    assert rows["margin_kept"].between(0.75, 0.9).all()


@pytest.mark.parametrize(
    ("quiet", "usual", "busy", "early", "kept"),
    [
        (0.96, 1.0, 1.04, 1, 0.84),
        (0.5, 1.0, 1.5, 1, 0.75),
        (1.0, 1.1, 1.2, 1, 1),  # a manager who only ever raises
        (0.9, 0.9, 0.95, 1, 1),  # and does so on top of a standing discount
        (1.0, 1.0, 0.9, 1, 1),  # children's discounts in the holidays
        (1.0, 1.0, 1.0, 0.8, 1),
    ],
)
def test_the_margin_that_counts_is_that_of_the_cheap_quiet_weeks(quiet, usual, busy, early, kept):
    departure, lead = np.indices((60, 20)).reshape(2, -1)
    bookings, level = np.array([[2, 3, 4], [quiet, usual, busy]])[:, departure % 3]
    cells = pd.DataFrame({"bookings": bookings, "listed": bookings})
    cells["paid"] = bookings * level * np.where(lead > 8, early, 1)
    for name, week in (("departure_week", departure), ("week", departure - lead)):
        cells[name] = pd.Timestamp("2026-01-05") + pd.to_timedelta(7 * week, "D")
    on_record = cells[departure - lead < 40]
    assert margin_kept(on_record, on_margins=-4) == pytest.approx(kept, abs=0.01)


def test_our_own_weeks_never_push_out_how_the_operator_used_to_price(live):
    weeks = live.week(28, "estimation.window_weeks=2").frame("cell_bookings")
    assert weeks.loc[weeks["drawn_in"].isna(), "week"].nunique() == 3


@pytest.mark.slow
def test_random_promotions_count_until_drdp_sets_the_prices(synthetic_files, tmp_path):
    synthetic = synthetic_files.copy(tmp_path)

    def regression(on, *changes):
        week = synthetic.week(on, *changes)
        return week.frame("fitted_shares")["week"].max(), week.frame("price_elasticities")

    last_week, before = regression(-70)
    assert synthetic.night(-70).outcome == "published"
    last_week_after, after = regression(-42)
    assert not diagnostic(synthetic, "demand_led")["failed"].any()
    assert diagnostic(synthetic, "own_prices")["statistic"].tolist() == [4] * 4
    assert last_week_after == last_week
    assert after["at_recent_prices"].tolist() == pytest.approx(before["at_recent_prices"])
    assert (after["std_error"] > before["std_error"]).all()

    last_of_plain, _ = regression(-42, "estimation.remedies=false")
    assert (last_of_plain - last_week).days == 28
