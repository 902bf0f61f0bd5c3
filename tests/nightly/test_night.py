import shutil
from collections import Counter
from datetime import date, timedelta

import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.errors import UsageError
from drdp_tasks.nightly import run_night
from tests.support import booking, day, pinned, product, reference, sweep

FREE_STEP = "guardrails.max_step=1"


def test_on_margins_prices_move_only_for_capacity(stocked):
    stocked.write("flights_cut.csv", [{"flight_id": "Greece out 9", "seats": 8}])
    assert "only for capacity" in str(stocked.night().load("summary")["warnings"])
    moved = stocked.published().query("price != 500")
    reason = "raised from its base price, since seats or rooms are getting scarce; "
    reason += "held at the largest step of one night"
    assert moved[["price", "reason"]].values.tolist() == [[550, reason]]
    worth = stocked.table("bid_prices").query("bid_price > 0")
    assert (moved.index.item(), worth["flight_id"].item()) == ("G9", "Greece out 9")


def test_sold_out_outranks_closed(shop):
    shop.stock(on_sale="no").write("flights_cut.csv", [{"flight_id": "Spain home 0", "seats": 12}])
    shop.night()
    assert shop.published()["status"].value_counts().to_dict() == {"closed": 31, "sold_out": 1}


@pytest.mark.parametrize(
    "left_out", [("accommodation", "room_type"), ("outbound_flight", "inbound_flight")]
)
def test_hotel_only_and_flight_only(shop, left_out):
    shop.stock(seats=8, rooms=4, **dict.fromkeys(left_out)).night()
    assert shop.published().loc[["G0", "G12"], "status"].tolist() == ["sold_out", "open"]
    assert shop.published().loc["G12", "price"] == 550


@pytest.mark.parametrize(
    ("rooms_a_booking", "occupancy", "a_room"),
    sweep([(1, None, 2), (2, None, 1), (1, 4, 4)], quick=2),
)
def test_occupancy_is_given_or_learnt_from_the_bookings(shop, rooms_a_booking, occupancy, a_room):
    """Every booking is of two passengers."""
    shop.stock(occupancy=occupancy)
    shop.write("bookings.csv", [row | {"rooms": rooms_a_booking} for row in shop.bookings])
    shop.night()
    demand = shop.table("bid_prices").set_index("flight_id")
    seats = demand.loc["Greece out 9", "demand"]
    rooms = demand.query("accommodation == 'Greece Inn' and night == @day(69)")["demand"].item()
    assert rooms == approx(seats / a_room)


def test_without_bookings_base_prices_go_out_with_the_reason(shop):
    shop.contract([product("a")])
    assert shop.night(0, *pinned(-2)).outcome == "published"
    assert shop.published().loc["a", "price"] == 500
    assert "no bookings" in shop.published().loc["a", "reason"]


def test_without_products_the_error_says_so(shop):
    with pytest.raises(UsageError, match="no products"):
        shop.night()


def test_regions_that_share_a_flight_share_its_seats(stocked):
    stocked.write("flights_2.csv", [{"flight_id": "both", "seats": 10}])
    shared = [
        p | {"outbound_flight": "both"} for p in stocked.products if p["product_id"][1:] == "9"
    ]
    stocked.write("products_2.csv", shared)
    assert stocked.night().load("known")["networks"] == [[0, 1]]
    flight = stocked.table("bid_prices").set_index("flight_id").loc["both"]
    assert flight["demand"] > 20 and 7 < flight["planned"] <= 10


@pytest.mark.slow
def test_each_policy_keeps_to_capacity_and_to_its_own_kind_of_target(synthetic):
    regions, profit = {}, {}
    for policy in ("base", "irdp", "drdp-classic", "drdp"):
        night = synthetic.night(0, f"pricing.policy={policy}", "pricing.period_days=[14, 28]")
        regions[policy], profit[policy] = (
            synthetic.table("region_prices"),
            night.load("summary")["expected_profit"],
        )
        resources = synthetic.table("bid_prices")
        assert (resources["planned"] <= resources["available"] + 1e-6).all()
        assert regions[policy]["period"].tolist() == [1, 2, 3] * 4
        prices = synthetic.prices()
        assert (prices["price"] == prices["base_price"]).all() == (policy == "base")
    assert regions["irdp"]["target"].isna().all() and profit["irdp"]["cross_region"] == 0
    classic = regions["drdp-classic"].dropna()
    assert classic["achieved"].tolist() == approx(classic["target"].tolist(), 1e-3)
    assert set((classic["target"] / classic["base"]).round(6)) <= {0.9, 0.95, 1, 1.05, 1.1}
    assert profit["drdp"]["cross_region"] > 0


@pytest.mark.in_earnest
@pytest.mark.slow
def test_a_night_repeats_itself_and_knows_nothing_later(synthetic_files, synthetic, tmp_path):
    then = synthetic_files.copy(tmp_path / "then")
    for path in then.inbox.glob("*.csv"):
        rows = pd.read_csv(path, dtype=str)
        if "booked_on" in rows:
            rows = rows[rows["booked_on"] <= str(day(-30))].sample(frac=1, random_state=0)
            rows["cancelled_on"] = rows["cancelled_on"].where(rows["cancelled_on"] <= str(day(-30)))
        else:
            rows = rows[rows["week"] <= str(day(-36))]
        rows.to_csv(path, index=False)
    then.night(-30)
    for _ in range(2):
        synthetic.night(-30)
        assert synthetic.published().equals(then.published())
    assert synthetic.table("forecast").equals(then.table("forecast"))
    assert synthetic.manifest()["publication"] == 1


@pytest.mark.slow
def test_prices_do_not_flip_from_night_to_night(synthetic):
    for on in (-2, -1, 0):
        synthetic.night(on, FREE_STEP, "pricing.solver=bid-price")
    moves = synthetic.table("price_history").query("status == 'open'")
    assert (moves["publication"] == 3).sum() < 0.15 * len(synthetic.published())


def test_an_earlier_day_and_a_dry_run_publish_nothing(live):
    before = live.manifest()
    assert live.night(-1, *pinned(-2)).outcome == "outdated"
    assert live.night(1, *pinned(-2), mode="dry-run").outcome == "dry-run"
    assert live.manifest() == before and (live.prices()["price"] == 500).all()


@pytest.mark.slow
def test_missed_nights_take_one_step(stocked):
    stocked.night(0, *pinned(-0.3), "guardrails.max_step=0.02")
    stocked.write("bookings_late.csv", [booking("late", "G9", 9)])
    stocked.night(9, *pinned(-0.3), "guardrails.max_step=0.02")
    assert set(stocked.published()["price"]) == {520}


@pytest.mark.in_earnest
@pytest.mark.slow
def test_real_hotel_bookings(shop):
    shutil.copytree(reference("data/hotels/inbox"), shop.inbox, dirs_exist_ok=True)
    as_of = date(2017, 3, 1)
    run_night(shop.workspace("estimation.draws=0"), as_of, "tester")
    products = pd.read_parquet(shop.inbox / "products.parquet")
    to_start = products[products["start_date"] > as_of]
    assert sorted(shop.published()["price"].dropna().index) == sorted(to_start["product_id"])
    assert shop.table("rejects")["reason"].tolist() == ["no passengers"] * 15

    taken = Counter()
    for row in pd.read_csv(shop.inbox / "bookings.csv").merge(products).itertuples():
        if row.passengers and row.booked_on <= str(as_of) < str(row.cancelled_on):
            for night in range((row.end_date - row.start_date).days):
                key = row.accommodation, row.room_type, row.start_date + timedelta(night)
                taken[key] += getattr(row, "rooms", 1)
    rooms = shop.table("room_capacity").set_index(["accommodation", "room_type", "night"])
    assert rooms.query("booked > 0")["booked"].to_dict() == {
        key: count for key, count in taken.items() if key[2] > as_of
    }
