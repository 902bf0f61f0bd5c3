"""Where advertising pays."""

from drdp_tasks.reporting.desk import products
from drdp_tasks.reporting.desk.visit import Visit
from tests.support import pinned

BASE = "pricing.policy=base"


def test_deals_are_open_have_room_and_are_ranked_by_what_one_more_earns(stocked):
    stocked.write(
        "flights_2.csv",
        "flight_id,seats,guaranteed,unit_cost\nGreece out 12,13,,\nSpain out 12,100,90,150\n",
    )
    stocked.night(0, BASE)
    stocked.night(7, *pinned(-4))
    stocked.override(product_id="G10", closed=True)
    stocked.override(product_id="G11", percent=-10)
    deals, prices = stocked.table("deals").set_index("product_id"), stocked.published()["price"]

    assert set(prices.index) - set(deals.index) == {"G10", "G12"}
    assert deals["one_more_earns"].is_monotonic_decreasing
    assert deals.index[[0, -1]].tolist() == ["S12", "G11"]
    # Its seat is paid for, and would stay empty.
    assert deals.loc["S12", "one_more_earns"] == prices["S12"] - 375 + 150
    row = deals.loc["G11"]
    assert (row["price"], row["one_more_earns"], row["price_last_week"]) == (450, 75, 500)
    assert row["against_base_percent"] == row["against_last_week_percent"] == -10


def test_deals_are_of_the_plan_on_sale_while_a_night_is_held(live):
    live.night(1, *pinned(-1), "publishing.always_approve=true")
    deals = live.table("deals")
    assert set(deals["price"]) == {500} and deals["price_last_week"].isna().all()


def test_the_desk_lists_regions_in_shadow_of_which_only_one_has_a_promotion(stocked):
    stocked.write("overrides.csv", "override_id,region,percent\nsale,Greece,-10\n")
    night = stocked.night(0, "rollout.mode=shadow")
    _, listed = products.page(night, Visit("", "products", {"thorough": "1"}))
    rows = listed.table.set_index("product_id").loc[["G9", "S9"], ["price", "regular_price"]]
    assert rows.values.tolist() == [[450, 500], [500, 500]]
