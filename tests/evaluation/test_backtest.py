import json
import shutil
from datetime import date

import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.evaluation.backtest import run_backtest
from drdp_tasks.reporting import forecast_scores
from drdp_tasks.reporting.backtests import Scores
from drdp_tasks.workspace.runs import results
from tests.support import TODAY, booking, day, pinned, reference


def test_a_backtest_scores_resumes_and_leaves_live_results_alone(drdp, live):
    before = live.manifest(), live.table("audit").to_dict(), live.prices().to_json()
    call = ("backtest", "-w", live.root, "--format", "json", "--to", day(-14), "--from")
    drdp(*call, day(-14))
    done = drdp(*call, day(-21))
    assert "Replaying 1 of 2" in done.err
    assert [night["forecast_error"] < 0.3 for night in json.loads(done.out)] == [True, True]
    assert (live.manifest(), live.table("audit").to_dict(), live.prices().to_json()) == before
    assert len(live.prices(-21)) == 38
    [report] = (live.root / "reports").glob(f"*{day(-21)}*.html")
    assert "data-chart" in report.read_text() and "<script src" not in report.read_text()


@pytest.mark.slow
def test_planted_sell_outs_are_foreseen_and_no_others(shop):
    # Twelve passengers book each trip.
    small = [{"flight_id": f"Greece out {week}", "seats": 10} for week in (-2, -1)]
    shop.stock().write("flights_2.csv", small)
    report = run_backtest(shop.workspace("estimation.draws=0"), day(-28), day(-28), 7, 1)
    counts = report.blocks[-1].table.set_index("kind")[["foreseen", "missed", "false_alarms"]]
    assert counts.T.to_dict("list") == {"flights": [2, 0, 0], "room nights": [0, 0, 0]}
    by_chance = report.blocks[-2].table.set_index("chance")["sold_out"]
    assert by_chance.sum() == 2 and by_chance["under 2%"] == 0


@pytest.mark.slow
def test_changing_the_future_changes_no_past_night(synthetic):
    def past():
        synthetic.night(-50, mode="replay")
        return [synthetic.table(t, -50) for t in ("prices", "forecast", "cross_elasticities")]

    before = past()
    synthetic.night()
    on_sale = before[0]["product_id"]
    synthetic.write("bookings_z.csv", [booking(f"z{p}", p, -49, passengers=9) for p in on_sale])
    synthetic.write("market_z.csv", f"week,region,passengers,price\n{day(-50)},Greece,9,9\n")
    synthetic.write("overrides.csv", "override_id,price\nx,1\n")
    flights = synthetic.table("flight_capacity")[["flight_id"]].assign(seats=0)
    synthetic.write("flights_z.csv", flights.to_csv())
    synthetic.ingest(1)
    assert (synthetic.table("loads").set_index("file")["loaded"].filter(like="_z") > 0).sum() == 3
    assert set(synthetic.table("flight_capacity", 1)["seats"]) == {0}
    assert synthetic.table("overrides")["price"].item() == 1
    assert all(now.equals(then) for now, then in zip(past(), before, strict=True))


@pytest.mark.parametrize(
    ("channel", "last_year", "at_most"), [("hotels", 0.889, 0.55), ("hotels_online", 0.257, 0.24)]
)
@pytest.mark.slow
def test_the_forecast_of_real_hotel_bookings_beats_simple_rules(shop, channel, last_year, at_most):
    """With prices at base and rooms to spare, so that demand is what was sold."""
    source = reference(f"data/{channel}/inbox")
    shutil.copy(source / "products.parquet", shop.inbox)
    shutil.copy(source / "market.csv", shop.inbox)
    base_price = pd.read_parquet(source / "products.parquet").set_index("product_id")["base_price"]
    bookings = pd.read_csv(next(source.glob("bookings*")))
    bookings["price"] = bookings["product_id"].map(base_price)
    shop.write("bookings.csv", bookings.to_csv())
    shop.write("rooms.csv", pd.read_csv(source / "rooms.csv").assign(rooms=9999).to_csv())

    workspace = shop.workspace("estimation.draws=0", "pricing.solver=bid-price")
    report = run_backtest(workspace, date(2016, 12, 4), date(2017, 6, 18), 28, 1)
    overall = report.blocks[1].table.set_index("region").loc["all"]
    assert len(results(workspace, "nightly", "replay")) == 8
    assert overall["last_year"] == approx(last_year)
    assert overall["forecast"] <= min(at_most, 1.05 * overall["best_rule"])


def test_the_scores_by_hand():
    """Last year had 10 a week, the pace is 4, and 20 came: the power is a half."""
    weeks = {"as_of": day(0), "region": "Greece", "weeks_ahead": [1, 2, 3, 4], "pace": 4}
    figures = {"last_year": 10.0, "actual": 20.0, "forecast": [20, 22, 18, 60], "variance": 64}
    scores, power = forecast_scores.with_best_rule(pd.DataFrame(weeks | figures))
    assert power == 0.5
    assert forecast_scores.errors(scores, "region").iloc[0, 1:].to_dict() == {
        "forecast": 44 / 80, "last_year": 0.5, "best_rule": 0, "bias": 0.5, "intervals_held": 0.75,
        "passengers": 80,
    }  # fmt: skip


@pytest.mark.slow
def test_under_the_thesis_too_a_rival_gets_no_customers_from_the_nights_own_levels(synthetic):
    workspace = synthetic.workspace(
        "estimation.draws=0", "pricing.policy=drdp-classic", *pinned(-2)
    )
    run_backtest(workspace, TODAY, TODAY, 7, 1)
    [night] = results(workspace, "nightly", "replay")
    assert max(night.load("levels")["cross_factor"])[0] > 1.02
    at_base = night.load("summary")["expected_profit"]["base"]
    assert Scores.read(night).expected_profit["base"] == approx(at_base, rel=0.002)
