import random

import pandas as pd
import pytest

from drdp_tasks.warehouse.connection import open_warehouse
from drdp_tasks.warehouse.ingest import withdraw
from tests.support import allotment, day, holds, prepared, product, sweep, warnings


@prepared
def full(shop):
    shop.stock().settings('input.full_lists = ["products", "flights", "rooms", "bookings"]')
    shop.night()


def without(shop, feed, condition):
    rows = pd.read_csv(shop.inbox / f"{feed}.csv")
    shop.write(f"{feed}_2.csv", rows.query(f"not ({condition})").to_csv(index=False))


def booked(shop, on):
    return shop.table("flight_capacity", on).set_index("flight_id")["booked"]


@pytest.mark.parametrize(
    ("feed", "condition"),
    sweep([("products", "product_id == 'G2'"), ("flights", "flight_id == 'Greece out 2'")]),
)
def test_what_a_full_list_leaves_out_is_off_sale_until_it_is_back(full, feed, condition):
    before = booked(full, 0)["Greece out 2"]
    without(full, feed, condition)
    assert full.night(1).outcome == "published"
    assert full.not_open() == {"G2"} and booked(full, 1)["Greece out 2"] >= before > 0
    full.write(f"{feed}_3.csv", (full.inbox / f"{feed}.csv").read_text())
    full.night(2)
    assert not full.not_open()


def test_a_booking_that_is_left_out_is_cancelled_but_the_past_stays(full):
    without(full, "bookings", "booking_id == 'G2-5' or product_id == 'G-9'")
    before = booked(full, 1)
    full.ingest(1)
    lost = before - booked(full, 1)
    assert lost[lost != 0].to_dict() == {"Greece out 2": 2, "Greece home 2": 2}
    withdraw(full.workspace(), "bookings_2.csv", False, "tester")
    assert booked(full, 1).equals(before)


def test_nights_that_are_left_out_have_no_rooms(full):
    full.write("rooms.csv", [allotment("Greece Inn", 100, last=110), allotment("Spain Inn", 100)])
    full.night(1)
    assert full.not_open() == {"G15"}


@pytest.mark.slow
@pytest.mark.parametrize("feed", ["products", "flights", "bookings"])
@pytest.mark.parametrize("share", [0.55, 0])
def test_a_full_list_that_was_cut_short_holds_every_night_until_it_is_whole(full, feed, share):
    lines = (full.inbox / f"{feed}.csv").read_text().splitlines(keepends=True)
    for on in (1, 2):
        full.write(f"{feed}_{on}.csv", "".join(lines[: 1 + int(share * len(lines))]))
        assert "looks cut short" in holds(full.night(on))
        if not share:
            (full.inbox / f"{feed}_{on}.csv").unlink()
    full.write(f"{feed}_3.csv", "".join(lines))
    assert full.night(3).outcome == "published" and not full.not_open()


@pytest.mark.slow
def test_a_refused_row_is_still_listed_and_a_late_file_adds_nothing(full):
    full.write(
        "products_5.csv",
        [p | {"cost": "?"} if p["product_id"] == "G2" else p for p in full.products],
    )
    full.ingest(1)
    full.write("products_4.csv", [*full.products, full.products[-1] | {"product_id": "old"}])
    assert "products_4.csv is not taken for the full list" in warnings(full.night(1))
    assert full.not_open() == {"old"}


@pytest.mark.slow
def test_edits_from_files_with_earlier_names_outlast_the_full_list(full):
    full.write("products_whole.csv", full.products)
    full.ingest()
    for on, name in enumerate(("products_fix.csv", "products_mend.csv"), 1):
        edited = next(p for p in full.products if p["product_id"] == f"G{on}")
        full.write(name, [edited | {"base_price": 555}])
        assert "1 edited rows replace those of products_whole.csv" in warnings(full.night(on))
    assert full.prices().loc[["G1", "G2", "G3"], "base_price"].tolist() == [555, 555, 500]
    assert not full.not_open()


@pytest.mark.parametrize("seed", sweep(range(4)))
def test_ranges_of_rooms_equal_a_count_night_by_night(shop, seed):
    rng, rooms, history = random.Random(seed), {}, []
    shop.write("products.csv", [product("trip", 1, 60)])
    for load in range(6):
        rows = []
        for _ in range(rng.randint(1, 4)):
            first, count = rng.randint(1, 60), rng.randint(1, 3)
            last = rng.choice([first, first + rng.randrange(30), None])
            ends = "9999-12-31" if last is None else day(last)
            rows.append(allotment("Sol", count, first, last_night=ends))
            rooms |= dict.fromkeys(range(first, (last or 99) + 1), count)
        shop.write(f"rooms_{load}.csv", rows)
        shop.ingest()
        history.append([rooms.get(night, 0) for night in range(1, 61)])
    for load in reversed(range(6)):
        assert shop.table("room_capacity", 0)["rooms"].tolist()[:60] == history[load]
        withdraw(shop.workspace(), f"rooms_{load}.csv", False, "tester")


@pytest.mark.in_earnest
@pytest.mark.slow
def test_long_contracts_cost_only_the_nights_that_products_use(shop):
    idle = [allotment(f"H{n}", 5, 0, 3650) for n in range(20_000)]
    shop.stock().write("rooms_2.csv", [*idle, allotment("Spain Inn", 9, last_night="9999-12-31")])
    night = shop.night(0, "runtime.database_memory_gb=0.5")
    assert night.outcome == "published" and len(night.read("room_capacity")) == 2 * 117
    with open_warehouse(shop.workspace(), "a test") as db:
        assert db.value("SELECT count(*) FROM rooms") == 20_004
