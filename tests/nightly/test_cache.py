"""The catalogue's cache and the pairing of rows save time, and must change nothing."""

import shutil

import pandas as pd
import pytest

from drdp_tasks.nightly import threads
from drdp_tasks.warehouse.catalogue_cache import CatalogueCache
from tests.support import pinned, product, sweep


def cache_files(shop):
    return sorted((shop.root / "runs" / "cache" / "live").iterdir())


def edit(shop, change):
    shop.write("products.csv", [change(row) for row in shop.products])


@pytest.fixture
def rebuilt(monkeypatch):
    """The networks that were read from the warehouse."""
    networks, read = [], CatalogueCache._from_warehouse
    monkeypatch.setattr(
        CatalogueCache, "_from_warehouse", lambda it, n: networks.append(n) or read(it, n)
    )
    return networks


@pytest.mark.slow
def test_only_a_network_whose_products_have_changed_is_read_anew(shop, rebuilt):
    shop.stock().night(5)
    shop.night(6)  # two products start today
    assert sorted(rebuilt) == [0, 1] and "G0" not in shop.published().index

    edit(shop, lambda row: row | ({"base_price": 520} if row["product_id"] == "S9" else {}))
    shop.night(7)
    assert rebuilt[2:] == [1] and shop.prices().loc["S9", "base_price"] == 520


CHANGES = {
    "a file is cut short": lambda shop: cache_files(shop)[0].write_bytes(b"ARROW1"),
    "a bit flips": lambda shop: (file := cache_files(shop)[1]).write_bytes(
        file.read_bytes().replace(b"S9", b"S8")
    ),
    "the files swap": lambda shop: shutil.copy(*cache_files(shop)),
    "a new flight renumbers all": lambda shop: shop.contract(
        [*shop.products, product("A", outbound_flight="A first")], seats=14
    ),
    "a product leaves its flight": lambda shop: edit(
        shop, lambda row: row | ({"inbound_flight": None} if row["product_id"] == "G2" else {})
    ),
}


@pytest.mark.parametrize("change", sweep(CHANGES))
def test_a_night_without_the_cache_gives_the_same_prices(shop, tmp_path, change):
    shop.stock(seats=14).night(0, *pinned(-3))
    CHANGES[change](shop)
    twin = shop.copy(tmp_path / "twin")
    shutil.rmtree(twin.root / "runs" / "cache")

    nights = [each.night(1, *pinned(-3)) for each in (shop, twin)]
    pd.testing.assert_frame_equal(*(night.frame("prices") for night in nights), check_exact=True)


def test_a_cache_that_cannot_be_written_fails_no_night(stocked):
    (stocked.root / "runs" / "cache").write_text("in the way")
    assert stocked.night().outcome == "published"


@pytest.mark.slow
def test_a_product_that_moves_to_another_network_keeps_its_last_price(stocked):
    stocked.night(0, *pinned(-2))
    before = stocked.published()
    moved = {"region": "Crete", "accommodation": None, "room_type": None}
    moved |= {"outbound_flight": None, "inbound_flight": None}
    edit(stocked, lambda row: row | (moved if row["product_id"] == "S9" else {}))
    stocked.night(1, *pinned(-2), "checks.max_average_move=1")

    after = stocked.published()
    assert before.loc["S9", "price"] != 500
    assert after["previous_price"].equals(before["price"])
    differs = (after[["price", "status"]] != before[["price", "status"]]).any(axis=1)
    assert list(stocked.published("changes").index) == list(after.index[differs])


@pytest.mark.in_earnest
@pytest.mark.slow
def test_threads_change_no_price(synthetic, tmp_path, monkeypatch):
    monkeypatch.setattr(threads, "PRODUCTS_WORTH_A_THREAD", 0)
    lists = []
    for count in (1, 3):
        twin = synthetic.copy(tmp_path / str(count))
        for on in range(2):
            twin.night(on, f"runtime.threads={count}", "pricing.solver=bid-price")
        lists.append(twin.published())
    pd.testing.assert_frame_equal(*lists, check_exact=True)
