"""What a website gets for quotes, and that it is sent once."""

import json

import pytest

from drdp_tasks import DrdpError, quote
from drdp_tasks.publishing import delivery, ledger, upkeep
from drdp_tasks.publishing.publication import roll_back
from tests.catalogue.operator import FLIGHTS, SETTINGS, WEEK, ask, by_parts, sign
from tests.support import allotment, day, product

SHARED = ("products", "party_rules", "seats", "rooms")


def paths(shop):
    return {table: shop.manifest()[table]["path"] for table in SHARED}


def test_the_command_and_the_function_agree(signed, drdp):
    done = drdp("quote", WEEK, "--children", "1,6", "--format", "json", "-w", signed.root)
    assert json.loads(done.out) == (answer := ask(signed, 2, 6, 1))
    assert [(line["pays_as"], line["price"]) for line in answer["lines"]] == [
        ("adult", 625), ("adult", 625), ("child", 475), ("infant", 0),
    ]  # fmt: skip
    assert "Total 1,250.00: bookable" in drdp("quote", WEEK, "-w", signed.root).out
    assert ",1250.0,true" in drdp("quote", WEEK, "--format", "csv", "-w", signed.root).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("nothing",), "no product nothing"),
        ((WEEK, "--adults", 0), "1 to 99 adults"),
        ((WEEK, "--children", "six"), "Write them as 6,9"),
        ((WEEK, "--children", "69"), "69 is not a child's age"),
    ],
)
def test_bad_questions(signed, drdp, arguments, cause):
    done = drdp("quote", *arguments, "-w", signed.root)
    assert done.status == 2 and cause in done.err


def test_why_a_party_cannot_book(signed):
    assert ask(signed, 2, 4, 6, 1)["bookable"]
    assert ask(signed, 2, 4, 6, 9)["why_not"] == "The room takes at most 4."
    signed.override(product_id=WEEK, closed=True)
    assert ask(signed, 2)["why_not"] == "It is closed."


def test_nothing_that_is_published_tells_a_cost(signed):
    for table in ledger.current(signed.workspace()).files:
        rows = signed.published_rows(table)
        assert not {500, 480, 300, 280, 90, 100, 2000} & set(rows.select_dtypes("number").stack())
        assert not [name for name in rows if "cost" in name or name == "rate"]


def test_seats_that_sell_change_no_row_and_only_their_files_are_sent(shop, tmp_path):
    site = tmp_path / "site"
    sign(shop, f'{SETTINGS}[publishing]\ndeliver_to = "{site}"\n').night()
    before, sent = paths(shop), {file: file.stat().st_ino for file in site.glob("quotes/*")}
    shop.write("bookings.csv", [by_parts("group", adults=17, rooms=9, total_price=10700)])
    shop.night(1)
    assert shop.manifest()["changes"]["rows"] == 0
    assert [table for table in SHARED if paths(shop)[table] != before[table]] == ["seats", "rooms"]
    assert len(sent) == 4 and all(file.stat().st_ino == inode for file, inode in sent.items())
    assert [quote(site, WEEK, adults)["bookable"] for adults in (3, 4)] == [True, False]

    (site / before["products"]).unlink()
    shop.night(2)
    assert quote(site, WEEK, 2)["total"] == 1250
    inode = (site / before["products"]).stat().st_ino
    delivery.forget(shop.workspace())
    delivery.deliver(shop.workspace())
    assert (site / before["products"]).stat().st_ino != inode


def test_the_last_seats_are_told_without_a_new_plan(signed):
    signed.write("bookings.csv", [by_parts("couple")])
    signed.night(1, "publishing.always_approve=true")
    assert signed.manifest()["publication"] == 1  # 18 seats fit any party
    signed.write("bookings_2.csv", [by_parts("group", adults=15, rooms=8, total_price=9450)])
    signed.night(2, "publishing.always_approve=true")
    assert signed.manifest()["as_of"] == str(day(0)) and not ask(signed, 4)["bookable"]
    # A file that nobody has accepted frees none.
    signed.write("flights_2.csv", [flight | {"seats": 200} for flight in FLIGHTS])
    signed.ingest(2)
    upkeep.finish(signed.workspace(), "watcher")
    signed.override(accommodation="Liman", closed=True)
    assert not ask(signed, 4)["bookable"]
    signed.night(2)
    assert ask(signed, 4)["bookable"]


def test_a_night_run_again_publishes_new_seats_and_nothing_else(signed):
    signed.night()
    assert signed.manifest()["publication"] == 1
    signed.write("bookings.csv", [by_parts("couple")])
    signed.night()
    assert signed.published_rows("seats").set_index("flight_id")["seats_left"]["toHER41"] == 18


def test_released_seats_and_overbooking_count(shop):
    released = FLIGHTS[0] | {"release_days": 40, "guaranteed": 3}
    sign(shop, flights=[released, *FLIGHTS[1:]]).night(0, "capacity.overbooking=0.1")
    seats = shop.published_rows("seats").set_index("flight_id")["seats_left"]
    assert (seats["toHER41"], seats["toHER48"]) == (3, 22)


def test_a_rollback_brings_back_its_party_rules(signed):
    signed.write("party_rules.csv", "rule_id,kind,percent\none,single,100\n")
    signed.night(1)
    assert ask(signed, 1)["total"] == 1000
    roll_back(signed.workspace(), "tester")
    assert ask(signed, 1)["total"] == 700


def test_a_lost_file_is_published_again_and_old_ones_go(signed):
    (signed.root / "published" / paths(signed)["products"]).unlink()
    with pytest.raises(DrdpError, match="is missing"):
        ask(signed, 2)
    upkeep.finish(signed.workspace(), "watcher")
    assert ask(signed, 2)["total"] == 1250
    for on in range(1, 6):
        signed.write(f"bookings_{on}.csv", [by_parts(f"b{on}", on)])
        signed.night(on, "retention.publications=2")
    assert len(list(signed.root.glob("published/quotes/seats-*"))) == 2


def test_party_rules_work_for_a_flat_catalogue(shop):
    no_room = {"accommodation": None, "room_type": None}
    shop.contract([product("007"), product("known", hotel_price=200), product("seat", **no_room)])
    shop.write("rooms.csv", [allotment("Sol", 5)])
    shop.write("party_rules.csv", "rule_id,kind,percent\nkid,Child,-50%\none,single,20\n")
    shop.night(0, "publishing.format=csv")
    totals = {
        name: [ask(shop, *party, product_id=name)["total"] for party in ((2, 6, 0), (1,))]
        for name in ("007", "known", "seat")
    }
    assert totals == {"007": [1250, 600], "known": [1400, 540], "seat": [1500, 500]}
