"""A stop-sale ends only when someone ends it, or it expires."""

import pytest

from drdp_tasks import nightly
from drdp_tasks.publishing import overruling
from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.warehouse.ingest import withdraw
from tests.support import allotment, day, holds, pinned, prepared, sweep

HEADER = "override_id,region,closed,reason\n"
FIRE = HEADER + "fire,Greece,yes,Wildfires\n"
GREECE = {f"G{week}" for week in range(16)}
HOLD = "publishing.always_approve=true"


@prepared
def burning(shop):
    shop.stock().night()
    shop.write("overrides.csv", FIRE)
    assert shop.night(1).outcome == "published" and shop.not_open() == GREECE


DAMAGED = {
    "no bytes": "",
    "header only": HEADER,
    "a stray quote": FIRE.replace("Wildfires", '"Wildfires'),
    "two stray quotes": HEADER + 'other,Spain,no,"Fine\nfire,Greece,yes,Wildfires"\n',
    "a comma too many": FIRE.replace("Wildfires", "Wildfires, smoke"),
    "cut short": FIRE[:-15],
    "no flag column": "override_id,region,reason\nfire,Greece,Wildfires\n",
    "a misnamed flag": FIRE.replace("closed", "shut"),
    "an unreadable flag": FIRE.replace("yes", "#REF!"),
    "an unreadable id": FIRE.replace("fire,", "#N/A,"),
    "a lost id": FIRE.replace("fire,", ","),
    "a misspelt region": FIRE.replace("Greece", "Grecee"),
    "its id used again": FIRE + "fire,Spain,no,Fine\n",
    "sorted above the header": "fire,Greece,yes,Wildfires\n" + HEADER,
}


@pytest.mark.parametrize("damage", sweep(DAMAGED))
def test_a_damaged_file_lifts_nothing_and_holds_each_night_until_it_is_mended(burning, damage):
    burning.write("overrides.csv", DAMAGED[damage])
    for on in (2, 3):
        night = burning.night(on)
        assert night.outcome == "held" and "overrides.csv" in holds(night)
    nightly.approve(night, "tester")
    assert burning.not_open() == GREECE
    burning.write("overrides.csv", FIRE)
    assert burning.night(4).outcome == "published" and burning.not_open() == GREECE


def test_the_forecast_is_told_of_the_days_on_which_it_stood(live):
    live.write("overrides.csv", f"override_id,product_id,closed,expires_on\nx,G9,yes,{day(3)}\n")
    live.ingest(1)
    night = live.night(5)
    sample = night.read("learning_sample").to_pandas().set_index("product_id")
    # Days count from the night's own, which is day 5.
    spell = {"product": sample.loc["G9", "product"], "first": -4, "last": -2}
    assert night.read("closed_days").to_pylist() == [spell]


def test_a_promotion_with_its_id_lifts_nothing(burning):
    burning.write("overrides_promo.csv", "override_id,region,price,closed\nfire,Greece,480,\n")
    assert "another stop-sale" in holds(burning.night(2)) and burning.not_open() == GREECE


def test_a_file_that_lost_its_feeds_name_lifts_nothing(burning):
    (burning.inbox / "overrides.csv").rename(burning.inbox / "Copy of overrides.csv")
    assert "Copy of overrides.csv" in holds(burning.night(2)) and burning.not_open() == GREECE


@pytest.mark.parametrize("rows", sweep(["other,Spain,no,\n", "fire,Greece,no,Out\n", None]))
def test_a_sound_file_ends_it_and_the_audit_says_so(burning, rows):
    (burning.inbox / "overrides.csv").unlink()
    if rows:
        burning.write("overrides.csv", HEADER + rows)
    assert burning.night(2).outcome == "published" and not burning.not_open()
    assert "fire" in burning.table("audit").query("action == 'override end'")["detail"].item()


@pytest.mark.slow
def test_a_command_ends_what_an_emptied_file_cannot(burning):
    burning.write("overrides.csv", HEADER)
    assert "drdp override end fire" in holds(burning.night(2))
    overruling.end(burning.workspace(), "fire", "tester")
    assert burning.night(3).outcome == "published" and not burning.not_open()


@pytest.mark.parametrize(
    "text",
    sweep(
        [
            "override_id,region,closed\nfire,Greece,until Friday\n",
            "override_id,region,closed,expires_on\nfire,Greece,yes,Friday\n",
            "override_id,region,closed\nfire,Grecee,yes\n",
            'override_id,region,closed\nfire,"Greece,yes\n',
        ]
    ),
)
def test_a_new_stop_sale_that_cannot_be_read_holds_the_night(live, text):
    live.write("overrides.csv", text)
    assert live.night(1).outcome == "held"


def test_a_refused_product_that_was_to_go_off_sale_holds_the_night(live):
    live.write("products_2.csv", [live.products[-1] | {"on_sale": "no", "cost": "?"}])
    assert "off sale" in holds(live.night(1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "old"),
    [("accommodation", "Greece Inn"), ("region", "Greece"), ("room_type", "double")],
)
@pytest.mark.parametrize("by_command", [False, True])
def test_it_follows_a_new_name_also_to_products_that_come_later(live, column, old, by_command):
    if by_command:
        live.override(closed=True, **{column: old})
    else:
        live.write("overrides.csv", f"override_id,{column},closed\nx,{old},yes\n")
        live.night(1)
    closed = live.not_open()
    renamed = [p | {column: "New"} if p[column] == old else p for p in live.products]
    live.contract(renamed)
    live.write(
        "rooms_2.csv", [allotment(f"{r} Inn", 99, room_type="New") for r in ("Greece", "Spain")]
    )
    live.night(2)
    assert live.not_open() == closed >= GREECE
    live.write("products_2.csv", [renamed[20] | {"product_id": "later"}])
    live.night(3)
    assert live.not_open() == closed | {"later"}


@pytest.mark.slow
@pytest.mark.parametrize("by_command", [False, True])
def test_a_stop_sale_for_one_day_applies_on_that_day_alone(live, by_command):
    terms = {"product_id": "G9", "closed": True, "valid_from": day(3), "expires_on": day(3)}
    if by_command:
        live.override(**terms)
    else:
        live.write("overrides.csv", [{"override_id": "strike"} | terms])
    on_selling_day = {1: live.not_open()}
    for night in (1, 2, 3):
        live.night(night)
        on_selling_day[night + 1] = live.not_open()
    assert on_selling_day == {1: set(), 2: set(), 3: {"G9"}, 4: set()}


def test_a_rollback_restores_the_prices_and_keeps_it(live):
    live.write("overrides.csv", FIRE)
    live.night(1, *pinned(-1))
    live.override(product_id="S3", closed=True)
    roll_back(live.workspace(), "tester")
    assert set(live.published()["price"]) == {500} and live.not_open() == GREECE | {"S3"}


def test_a_rollback_keeps_a_product_off_sale(live):
    live.write("products_2.csv", [live.products[-1] | {"on_sale": "no"}])
    live.night(1)
    roll_back(live.workspace(), "tester")
    assert live.not_open() == {"S15"}


@pytest.mark.slow
def test_the_approval_of_an_older_plan_keeps_it(live):
    held = live.night(1, HOLD, *pinned(-1))
    live.override(region="Greece", closed=True)
    nightly.approve(held, "tester")
    assert live.not_open() == GREECE and live.published().loc["S9", "price"] == 522.5


@pytest.mark.slow
def test_yesterday_again_keeps_it(live):
    live.write("overrides.csv", FIRE)
    live.night(1, HOLD)
    assert live.night(0, *pinned(-1)).outcome == "published" and live.not_open() == GREECE


def test_an_ingest_for_a_later_day_neither_hides_nor_expires_it(live):
    live.write("overrides.csv", f"override_id,region,closed,expires_on\nx,Greece,yes,{day(5)}\n")
    live.ingest(30)
    live.night(1)
    assert live.not_open() == GREECE


@pytest.mark.slow
def test_withdrawing_the_file_that_dropped_it_brings_it_back(burning):
    burning.write("overrides.csv", HEADER + "other,Spain,no,\n")
    burning.ingest(2)
    withdraw(burning.workspace(), "overrides.csv", False, "tester")
    assert burning.night(2).outcome == "published" and burning.not_open() == GREECE
