"""The lowest price on sale in the 30 days before a promotion. `test_the_rule.py` has more."""

import pyarrow.parquet as pq
import pytest

from drdp_tasks.publishing import overruling
from drdp_tasks.publishing.publication import roll_back
from tests.support import day, product, sweep

BASE = "pricing.policy=base"
QUIET = (BASE, "checks.stale_days=999")


def was(shop, table="prices"):
    return shop.published(table)["was_price"].dropna().to_dict()


@pytest.mark.parametrize("is_upgraded", sweep([False, True]))
def test_thirty_days_count_and_the_day_before_them_does_not(live, is_upgraded):
    live.write("overrides.csv", [
        {"override_id": "a", "product_id": "G9", "price": 460, "expires_on": day(2)},
        {"override_id": "b", "product_id": "G10", "price": 470, "expires_on": day(3)},
        {"override_id": "c", "product_id": "G11", "price": 460, "closed": 1, "expires_on": day(3)},
        {"override_id": "d", "product_id": "G12", "price": 440, "expires_on": day(3)},
        {"override_id": "sale", "first_start": day(69), "last_start": day(90), "region": "Greece",
         "percent": -10, "valid_from": day(33)},
    ])  # fmt: skip
    for on in (1, 2, 3):
        live.night(on, *QUIET)
    for file in live.root.glob("runs/ledger/*/changes.parquet") if is_upgraded else ():
        pq.write_table(pq.read_table(file).drop_columns(["was_price", "replaced_price"]), file)
    live.night(32, *QUIET)
    assert was(live) == was(live, "changes") == {"G9": 500, "G10": 470, "G11": 500}


def test_it_stays_through_a_long_promotion_an_edit_a_rerun_and_a_rollback(drdp, live):
    live.settings('publishing.format = "csv"')
    live.override(product_id="G12", percent=-10)
    live.night(1, *QUIET)
    live.night(1, *QUIET, "guardrails.ending=9")
    drdp("override", "edit", "command-1", "--percent", -15, "-w", live.root)
    # A new region moves Greece to another file of the list.
    live.write("products_2.csv", [product("A1", 90, region="Albania", outbound_flight=None)])
    live.night(40, *QUIET)
    assert was(live) == {"G12": 500} == live.prices()["was_price"].dropna().to_dict()
    roll_back(live.workspace(), "tester", str(day(0)))
    assert was(live) == {"G12": 500} and live.published().loc["G12", "price"] == 425


def test_a_promotion_after_another_looks_back_on_that_one(live):
    first = live.override(product_id="G9", percent=-10)
    live.override(product_id="G8", percent=10)
    overruling.end(live.workspace(), first, "tester")
    assert was(live) == {}
    live.override(product_id="G9", percent=-5)
    assert was(live) == {}
    live.override(product_id="G9", percent=-20)
    assert was(live) == {"G9": 450}


def test_a_was_price_that_goes_is_a_change_though_the_price_stays(live):
    live.override(product_id="G9", percent=-10)
    live.override(product_id="G9", price=450)
    assert was(live) == {} and live.published("changes").index.tolist() == ["G9"]
