"""Looking changes nothing."""

import pytest

from drdp_tasks.evaluation.backtest import run_backtest
from drdp_tasks.warehouse.ingest import check_inbox
from tests.support import booking, day, pinned, sweep

LOOKS = {
    "a dry run ahead": lambda shop: shop.night(7, *pinned(-9), mode="dry-run"),
    "a dry run of the past": lambda shop: shop.night(-7, mode="dry-run"),
    "a backtest": lambda shop: run_backtest(shop.workspace(), day(-7), day(-7), 7, 1),
    "a check": lambda shop: check_inbox(shop.workspace(), day(7)),
}


@pytest.mark.parametrize("look", sweep(LOOKS))
def test_the_next_night_publishes_what_it_would_have(live, tmp_path, look):
    live.write("overrides.csv", "override_id,product_id,closed,price\na,G9,yes,\nb,G8,,480\n")
    live.write("flights_2.csv", "flight_id,seats\nSpain out 9,0\n")
    live.write("products_2.csv", [live.products[-1] | {"base_price": 520}])
    live.write("bookings_2.csv", [booking("new", "S7", 1, passengers=99)])
    twin = live.copy(tmp_path / "twin")
    LOOKS[look](live)
    assert live.table("loads").equals(twin.table("loads"))
    for each in (live, twin):
        each.night(1, *pinned(-2))
    assert live.published().equals(twin.published()) and live.not_open() >= {"G9", "S9"}


def test_a_dry_run_sees_what_is_new_in_the_inbox(live):
    live.write("flights_2.csv", "flight_id,seats\nSpain out 9,0\n")
    prices = live.night(1, mode="dry-run").read("prices").to_pandas()
    assert prices.query("status == 'sold_out'")["product_id"].item() == "S9"


@pytest.mark.slow
@pytest.mark.parametrize("first_night", [0, 2])
def test_a_replay_sees_no_override_from_after_its_day(shop, first_night):
    def closed(on):
        prices = shop.night(on, mode="replay").read("prices").to_pandas()
        return set(prices.query("stop_sale")["product_id"])

    shop.stock().night(first_night)
    shop.write("overrides.csv", "override_id,product_id,closed\na,G9,yes\n")
    shop.override(product_id="S9", closed=True)
    assert not closed(first_night)
    shop.night(3)
    assert [closed(2), closed(3)] == [set(), {"G9", "S9"}]
