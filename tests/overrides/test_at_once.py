"""Every override goes out at once, as its preview said, unless it looks like a slip."""

import pytest

from drdp_tasks.publishing.publication import roll_back
from tests.support import allotment, day, holds, pinned, sweep

HOLD = "publishing.always_approve=true"


@pytest.fixture
def say(drdp, live):
    return lambda *arguments: drdp(*arguments, "-w", live.root)


def price(shop, product="G9"):
    return shop.published().loc[product, "price"]


def test_add_edit_and_end(live, say):
    added = say("override", "add", "--product-id", "G9", "--price", "480", "--reason", "Ad")
    assert "Published: 1 product changed" in added.err and price(live) == 480
    say("override", "edit", "command-1", "--unset", "price", "--min-price", "520")
    assert live.published().loc["G9", "reason"].endswith("floor by override command-1 (Ad)")
    assert price(live) == live.prices().loc["G9", "price"] == 520
    say("override", "end", "command-1")
    assert (price(live), live.manifest()["kind"]) == (500, "overrides")


@pytest.mark.slow
def test_an_ended_price_goes_back_to_the_last_free_one_and_the_night_steps_from_there(live, say):
    live.settings("guardrails.max_step = 0.02")
    live.night(1, *pinned(-1))
    live.override(product_id="G9", price=600)
    for on in (2, 3):
        live.night(on, *pinned(-1))
    say("override", "end", "command-1")
    assert live.published().loc["G9", ["price", "reason_code"]].tolist() == [510, "restored"]
    live.night(4, *pinned(-1))
    assert price(live) == 520


@pytest.mark.parametrize("approval", sweep(["override approve command-1", "approve"]))
def test_a_slip_waits_while_the_version_before_it_stays(live, say, approval):
    live.override(product_id="G9", price=480)
    edited = say("override", "edit", "command-1", "--price", "48")
    assert "below cost" in edited.err and "NOT on sale" in edited.err and price(live) == 480
    assert live.table("overrides")["state"].tolist() == ["in force", "waits for approval"]
    assert "drdp override approve command-1" in say("status").out
    assert say(*approval.split()).status == 0 and price(live) == 48


@pytest.mark.slow
def test_a_price_that_expires_in_the_night_goes_back_too(live):
    live.override(product_id="G9", price=400, expires_on=day(1))
    live.override(region="Greece", min_price=1)
    live.night(1)
    assert price(live) == 500


@pytest.mark.slow
def test_a_ceiling_that_lost_a_digit_waits_and_a_later_slip_is_told_now(live, say):
    assert "far below" in say("override", "add", "--region", "Spain", "--max-price", "55").err
    later = say("override", "add", "--product-id", "G9", "--price", "49", "--valid-from", day(5))
    assert "then need approval" in later.err and set(live.published()["price"]) == {500}


@pytest.mark.slow
def test_an_approved_slip_holds_no_night_and_outlasts_a_rollback(live, say):
    live.override(product_id="G9", price=199)
    say("override", "approve", "command-1")
    assert live.night(1).outcome == "published"
    roll_back(live.workspace(), "tester")
    assert price(live) == 199


@pytest.mark.slow
def test_a_stop_sale_does_not_wait_with_the_price_beside_it(live):
    live.override(product_id="G9", price=1, closed=True)
    assert live.not_open() == {"G9"} and price(live) == 500


@pytest.mark.slow
def test_an_edit_of_a_files_override_lasts_until_its_row_changes(live, say):
    live.write("overrides.csv", "override_id,product_id,price\nad,G9,480\n")
    live.night(1)
    say("override", "edit", "ad", "--price", "470")
    live.night(2)
    assert price(live) == 470
    live.write("overrides.csv", "override_id,product_id,price\nad,G9,460\n")
    live.night(3, HOLD)
    assert price(live) == 460
    for command in ("override edit ad --price 450", "withdraw overrides.csv", "deliver"):
        say(*command.split())
    assert price(live) == 470


@pytest.mark.slow
@pytest.mark.parametrize("column", ["accommodation", "region", "outbound_flight"])
def test_a_floor_follows_a_new_name(live, column):
    old = live.products[19][column]
    live.override(min_price=560, **{column.replace("outbound_flight", "flight_id"): old})
    live.contract([p | {column: "New"} if p[column] == old else p for p in live.products])
    live.write("rooms_2.csv", [allotment("New", 99)])
    assert live.night(1).outcome == "published" and price(live) == 560


@pytest.mark.slow
def test_a_region_that_leaves_its_settings_behind_holds_the_night(live):
    live.settings("regions.greece.min_margin = 0.3")
    live.contract([p | {"region": p["region"].replace("Greece", "Hellas")} for p in live.products])
    assert "Greece are now in Hellas" in holds(live.night(1))
    live.settings("regions.Hellas.min_margin = 0.3")
    assert live.night(1).outcome == "published"


@pytest.mark.slow
def test_a_stop_sale_that_covers_nothing_holds_the_night_but_not_one_whose_trips_have_left(live):
    live.override(product_id="G0", closed=True)
    assert live.night(6).outcome == "published"
    live.override(region="Greece", closed=True, first_start=day(-364), last_start=day(-350))
    assert "command-2 closes nothing" in holds(live.night(7))


@pytest.mark.parametrize(
    "broken",
    sweep(
        ["drdp.toml", "warehouse.duckdb", "runs/availability/latest.parquet", "inbox/products.csv"]
    ),
)
def test_a_stop_sale_needs_nothing_else_to_be_sound(live, say, broken):
    live.settings('publishing.deliver_to = "site"')
    say("deliver")
    (live.root / broken).write_text("[guardrails]\nmax_stepp = 0.1\n")
    done = say("override", "add", "--product-id", "G9", "--closed")
    assert done.status == 0 and ("last good settings" in done.err) == (broken == "drdp.toml")
    assert live.published(folder=live.root / "site").loc["G9", "status"] == "closed"
