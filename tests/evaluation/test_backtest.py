import json
import shutil
from datetime import date

from pytest import approx

from drdp_tasks.evaluation.backtest import run_backtest
from drdp_tasks.workspace.runs import results
from tests.support import booking, day, reference


def test_a_backtest_scores_resumes_and_leaves_live_results_alone(drdp, shop):
    shop.stock().night()
    before = shop.manifest(), shop.table("audit").to_dict(), shop.prices().to_dict()
    call = ("backtest", "-w", shop.root, "--format", "json", "--to", day(-14), "--from")
    drdp(*call, day(-14))
    done = drdp(*call, day(-21))
    assert "Replaying 1 of 2" in done.err
    assert [night["forecast_error"] < 0.3 for night in json.loads(done.out)] == [True, True]
    assert (shop.manifest(), shop.table("audit").to_dict(), shop.prices().to_dict()) == before
    assert len(shop.prices(-21)) == 38
    [report] = (shop.root / "reports").glob(f"*{day(-21)}*.html")
    assert "data-chart" in report.read_text() and "<script src" not in report.read_text()


def test_planted_sell_outs_are_foreseen_and_no_others(shop):
    # Twelve passengers book each trip.
    small = [{"flight_id": f"Greece out {week}", "seats": 10} for week in (-2, -1)]
    shop.stock().write("flights_2.csv", small)
    report = run_backtest(shop.workspace("estimation.draws=0"), day(-28), day(-28), 7, 1)
    counts = report.blocks[-1].table.set_index("kind")[["foreseen", "missed", "false_alarms"]]
    assert counts.T.to_dict("list") == {"flights": [2, 0, 0], "room nights": [0, 0, 0]}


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


def test_the_forecast_of_real_hotel_bookings_beats_last_year(shop):
    shutil.copytree(reference("data/hotels/inbox"), shop.inbox, dirs_exist_ok=True)
    workspace = shop.workspace("estimation.draws=0")
    report = run_backtest(workspace, date(2016, 12, 4), date(2017, 6, 18), 28, 1)
    overall = report.blocks[1].table.set_index("region").loc["all"]
    assert len(results(workspace, "nightly", "replay")) == 8
    assert overall["last_year"] == approx(0.889) and overall["forecast"] <= 0.58
