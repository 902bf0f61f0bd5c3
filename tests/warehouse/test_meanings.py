"""Rows that are easy to load, and easy to take for something else."""

from datetime import date, timedelta

import pytest

from drdp_tasks.warehouse.connection import open_warehouse
from drdp_tasks.warehouse.ingest import withdraw
from tests.support import allotment, booking, day, holds, product, sweep, warnings
from tests.warehouse.exports import export, known, said, seats

TERMS = {"guaranteed": 50, "unit_cost": 80}


def stored(shop, columns, feed="products"):
    with open_warehouse(shop.workspace(), "a test") as db:
        return db.run(f"SELECT {columns} FROM {feed} WHERE valid_to = '9999-12-31' ORDER BY ALL")


def stops(shop):
    """The refused rows that hold a night."""
    with open_warehouse(shop.workspace(), "a test") as db:
        return db.value("SELECT count(*) FROM rejects WHERE kind = 'stop-sale'")


def undo(shop, *files):
    for file in files:
        withdraw(shop.workspace(), file, False, "tester")


def test_a_cut_below_the_guarantee_counts_but_a_slip_is_refused(trip):
    rows = [{"flight_id": name, "seats": 6} | TERMS for name in ("out30", "new")]
    trip.write("flights_2.csv", rows)
    trip.write("rooms_2.csv", [allotment("Sol", 0, 30, 30) | TERMS])
    told = said(trip.ingest())
    assert "below those that are guaranteed: out30" in told and "line 3: guaranteed is more" in told
    assert stored(trip, "flight_id, seats, guaranteed", "flights")[1:] == [("out30", 6, 6)]
    assert (day(30), 0, 0) in stored(trip, "night, rooms, guaranteed", "rooms")


@pytest.mark.parametrize(
    ("file", "row", "holds_the_night"),
    [
        ("flights_2.csv", {"flight_id": "out30", "seats": "#N/A"}, True),
        ("flights_2.csv", {"flight_id": "out30", "seats": 6, "guaranteed": 2}, True),
        ("flights_2.csv", {"flight_id": "out30", "seats": 200, "guaranteed": 2}, False),
        ("flights_2.csv", {"flight_id": "unknown", "seats": "?"}, False),
        ("rooms_2.csv", allotment("Sol", 0, night="soon"), True),
        ("rooms_2.csv", allotment("Sol", "?", 500, 501), False),
        ("bookings.csv", booking("group", "trip", price="?", passengers=100), True),
        ("bookings.csv", booking("group", "trip", price="?", rooms=100), True),
        ("bookings.csv", booking("couple", "trip", price="?"), False),
    ],
)
def test_a_refused_row_holds_the_night_if_it_may_fill_a_trip(trip, file, row, holds_the_night):
    trip.write(file, [row])
    assert trip.ingest().files[0]["refused"] == 1 and stops(trip) == holds_the_night


@pytest.mark.parametrize("cost", [375, 380])
def test_only_a_word_or_a_withdrawal_reopens_a_product(trip, cost):
    trip.write("products_2.csv", [trip.products[0] | {"on_sale": "no"}])
    trip.write("products_3.csv", [each | {"cost": cost} for each in trip.products])
    assert "1 products stay off sale: trip" in said(trip.ingest())
    assert stored(trip, "product_id, on_sale") == [("suite", True), ("trip", False)]
    undo(trip, "products_2.csv")
    assert stored(trip, "cost, on_sale") == [(cost, True)] * 2


def test_a_word_stands_when_an_earlier_one_is_withdrawn(trip):
    trip.settings('input.full_lists = ["products"]')
    closing = [each | {"on_sale": each["product_id"] != "trip"} for each in trip.products]
    for number, rows in enumerate([closing, trip.products, closing, trip.products]):
        trip.write(f"products_{number}.csv", rows)
        trip.ingest()
    undo(trip, "products_0.csv")
    assert stored(trip, "product_id, on_sale") == [("suite", True), ("trip", False)]
    trip.write("products_4.csv", trip.products)
    assert trip.ingest().files[0]["unchanged"] == 2
    trip.write("products_5.csv", [each | {"on_sale": "NULL"} for each in trip.products])
    assert "reopens 1 products, since an empty on_sale" in said(trip.ingest())


@pytest.mark.parametrize(("passengers", "holds_the_night"), [(99, False), (100, True)])
def test_a_refused_amendment_counts_for_what_it_adds(trip, passengers, holds_the_night):
    trip.write("bookings_1.csv", [booking("a", "trip", passengers=60)])
    trip.write("bookings_2.csv", [booking("a", "trip", passengers=passengers, price="?")])
    trip.ingest()
    assert stops(trip) == holds_the_night


def test_a_product_that_loses_its_flight_with_a_column_is_named(trip):
    del (row := dict(trip.products[0]))["inbound_flight"]
    trip.write("products_2.csv", [row])
    assert "no column inbound_flight, so 1 products lose theirs" in said(trip.ingest())


@pytest.mark.parametrize("order", ["213", "321", "132", "312"])
def test_a_full_list_stands_whichever_others_are_withdrawn(trip, order):
    trip.settings('input.full_lists = ["products", "flights"]')
    trip.ingest()
    for number in "123":
        trip.write(f"products_{number}.csv", trip.products[:1])
        trip.write(f"flights_{number}.csv", [{"flight_id": "out30", "seats": 7}])
        trip.ingest()
    for number in order:
        assert stored(trip, "on_sale") + stored(trip, "seats", "flights") == [
            (0,),
            (1,),
            (0,),
            (7,),
        ]
        undo(trip, f"products_{number}.csv", f"flights_{number}.csv")
    assert stored(trip, "on_sale") + stored(trip, "seats", "flights") == [
        (1,),
        (1,),
        (100,),
        (100,),
    ]


def test_a_withdrawal_does_not_end_what_a_later_list_has_brought_back(trip):
    trip.settings('input.full_lists = ["products"]')
    for number, products in enumerate([trip.products[:1], trip.products, trip.products]):
        trip.write(f"products_{number}.csv", products)
        trip.ingest()
    undo(trip, "products_0.csv")
    assert stored(trip, "on_sale") == [(True,), (True,)]


@pytest.mark.parametrize(
    ("first", "second", "on", "bookings"),
    [("17", "17.0", -9, 1), ("0017", "17", -9, 1), ("17", "0017", -9, 1), ("0017", "17", -8, 2)],
)
def test_a_booking_under_a_changed_id_counts_once(trip, first, second, on, bookings):
    trip.write("bookings_1.csv", [booking(first, "trip", -9)])
    trip.write("bookings_2.csv", [booking(second, "trip", on)])
    assert f"{second} for {first}" in said(trip.ingest()) and seats(trip) == 2 * bookings


def test_among_changed_ids_one_may_be_rebooked(trip):
    trip.write("bookings_1.csv", [booking("01", "trip", -9), booking("02", "trip", -9)])
    trip.write("bookings_2.csv", [booking("1", "trip", -9), booking("2", "suite", -1)])
    trip.ingest()
    assert known(trip, "booking_id, product_id") == [("01", "trip"), ("02", "suite")]


def test_a_changed_id_that_came_before_its_product_holds_the_night(trip):
    trip.write("bookings.csv", [booking("a", "9")])
    trip.ingest()
    trip.write("products_2.csv", [product("009")])
    assert "9 for 009" in holds(trip.night())
    withdraw(trip.workspace(), "bookings.csv", True, "tester")
    assert trip.night().outcome == "published" and seats(trip) == 2


def test_changed_ids_are_found_in_every_feed(shop):
    shop.contract([product("007", outbound_flight="0123", accommodation="042")])
    shop.write(
        "products_2.csv", [product("7", outbound_flight="123.0", accommodation="42", cost=9)]
    )
    shop.write("flights_2.csv", [{"flight_id": "123", "seats": 2}])
    shop.write("rooms_2.csv", [allotment("42,0", 3)])
    shop.write("bookings.csv", [booking("a", "7.0")])
    shop.write("own_prices.csv", [{"product_id": "7", "price": 499}])
    shop.write("overrides.csv", [{"override_id": "s", "product_id": "7", "closed": "yes"}])
    assert not shop.ingest().unreadable
    assert stored(shop, "product_id, outbound_flight, accommodation, cost") == [
        ("007", "0123", "042", 9)
    ]
    assert shop.table("flight_capacity", 0).set_index("flight_id")["remaining"]["0123"] == 0
    assert stored(shop, "accommodation, rooms", "rooms") == [("042", 3)]
    for feed in ("own_prices", "overrides"):
        assert stored(shop, "product_id", feed) == [("007",)]


def test_a_file_that_has_both_forms_means_two_things(shop):
    for number in (1, 2):
        shop.write(f"products_{number}.csv", [product("07"), product("7")][:number])
    assert not said(shop.ingest()) and len(stored(shop, "product_id")) == 2


def test_a_catalogue_with_damaged_ids_does_not_become_the_rule(shop):
    shop.contract([product("7")])
    shop.write("bookings.csv", [booking("a", "007")])
    assert "another way than products.csv" in shop.ingest().unreadable[0]
    undo(shop, "products.csv")
    shop.contract([product("007")])
    assert not shop.ingest().unreadable and seats(shop) == 2


@pytest.mark.parametrize(("start", "is_named"), [(-30, True), (5, True), (19, False)])
def test_an_id_that_is_used_again_holds_the_night(shop, start, is_named):
    shop.contract([product("week 1", start), product("other", 40)])
    shop.write("bookings.csv", [booking("a", "week 1", -40)])
    shop.ingest()
    shop.write("products_2.csv", [product("week 1", 40)])
    assert (
        "week 1 to a far later day, and with it 2 passengers" in holds(shop.night())
    ) == is_named


def test_a_flight_that_has_flown_before_is_named(shop):
    shop.contract([product("then", -300), product("now", 64, outbound_flight="out-300")])
    shop.write("bookings.csv", [booking("a", "then", -320)])
    assert "still take their seats: out-300." in said(shop.ingest())


def test_what_was_never_sold_is_no_booking_and_no_cancellation(trip):
    words = "Waitlist|waiting list|Quote|Enquiry|Denied|Option expired|ExpiredOption|Warteliste"
    rows = [f"{n},,,{word}" for n, word in enumerate(words.split("|"))]
    report = export(trip, "price,passengers,status", *rows, "a,500,2,Option", "b,500,1,ok")
    assert (said(report), known(trip, "booking_id")) == ("", [("a",), ("b",)])
    assert report.files[0] | {"file": 0} == {
        "file": 0, "read": 10, "loaded": 2, "unchanged": 8, "refused": 0,
    }  # fmt: skip
    rows = ("a,500,2,Option expired", "0,500,4,Confirmed")
    report = export(trip, "price,passengers,status", *rows, name="bookings_2.csv")
    assert (said(report), seats(trip)) == ("", 5)


@pytest.mark.parametrize(
    ("header", "cells", "is_named"),
    [
        ("status,cancelled_on", f"Confirmed,{day(-1)}", True),
        ("status,cancelled_on", "Confirmed,9999-12-31", False),
        ("status,cancelled", "Cancelled,no", True),
        ("status,cancelled", "Quote,no", False),
        ("passengers,adults,children", "2,2,2", True),
        ("passengers,adults,children,infants", "4,2,1,1", False),
        ("passengers,adults", "4,2", False),
        ("passengers,total_price", "4,500", True),
        ("passengers,total_price", "4,1750", False),
    ],
)
def test_cells_that_contradict_each_other_are_named(trip, header, cells, is_named):
    told = said(export(trip, f"price,{header}", f"B17,500,{cells}"))
    assert ("contradict each other" in told and "B17" in told) == is_named


OLD = booking("B", "suite", -9, cancelled_on=None)
GONE = OLD | {"cancelled_on": day(-5)}
NEW = booking("B", "trip", -9, passengers=3, cancelled_on=None)


@pytest.mark.parametrize(
    ("files", "booked"),
    [
        ([[GONE, NEW]], 3),
        ([[NEW, GONE]], 3),
        ([[NEW | {"product_id": "suite", "booked_on": day(-5)}, GONE]], 3),
        ([[OLD], [NEW], [GONE]], 3),
        ([[NEW], [OLD | {"status": "Waitlist"}]], 3),
        ([[OLD, NEW, NEW | {"cancelled_on": day(-1)}]], 0),
        ([[OLD], [NEW | {"cancelled_on": day(-1)}]], 0),
    ],
)
def test_a_rebooking_outlasts_its_cancelled_stay(trip, files, booked):
    for number, rows in enumerate(files):
        trip.write(f"bookings_{number}.csv", rows)
    trip.ingest()
    assert seats(trip) == booked


@pytest.mark.parametrize(("shares", "rooms"), [("0.5 0.5", 1), ("0.5", 1), ("0.67 0.67 0.67", 2)])
def test_bookings_share_a_room(trip, shares, rooms):
    export(trip, "price,rooms", *(f"{n},500,{share}" for n, share in enumerate(shares.split())))
    assert trip.table("room_capacity", 0)["booked"].max() == rooms


def test_a_booking_that_cannot_have_been_made_then_is_named_and_holds_no_night(trip):
    later = date.today() + timedelta(3)
    rows = [
        booking("a", "trip", booked_on=later),
        booking("b", "trip", 31),
        booking("c", "trip", 30),
    ]
    trip.write("bookings.csv", rows)
    night = trip.night()
    assert f"after today: a on {later}." in warnings(night) and night.outcome == "published"
    assert f"after their trip has left: b on {day(31)}." in warnings(night)
    assert "No row of rooms names Sol (suite), so" in warnings(night)


def test_a_file_in_another_currency_is_not_taken_for_ours(trip):
    trip.write("products_2.csv", [product("ours", currency="€"), product("also", currency="eur")])
    trip.write("products_3.csv", [product("theirs", currency="SEK")])
    told = said(export(trip, "price,passengers,currency", "a,5400,2,SEK"))
    assert "products_3.csv has another currency" in told and "bookings.csv has another" in told
    assert ("theirs",) not in stored(trip, "product_id") and len(stored(trip, "product_id")) == 4
    assert known(trip, "price, passengers") == [(0, 2)]


def estimate_of(night):
    return night.load("estimate")["run"]


@pytest.mark.parametrize("on", sweep([0, 2]))
def test_a_mended_night_equals_one_that_never_went_wrong(shop, tmp_path, on):
    clean = shop.stock().copy(tmp_path / "clean")
    shop.write("bookings.csv", "booking_id\n1\n")
    assert shop.night().outcome == "held"
    shop.write("bookings.csv", shop.bookings)
    mended, expected = shop.night(on), clean.night(on)
    for table in ("price_elasticities", "prices"):
        assert mended.frame(table).equals(expected.frame(table))


@pytest.mark.slow
@pytest.mark.parametrize("news", ["a day's bookings", "mended prices", "withdrawn", "mended costs"])
def test_an_estimate_lasts_until_what_it_rested_on_has_changed(shop, news):
    shop.stock().write("bookings_2.csv", [booking("one", "G9", -20)])
    before = estimate_of(shop.night())
    if news == "a day's bookings":
        shop.write("bookings_3.csv", [booking("new", "G9", 1), booking("late", "G9", -1)])
    elif news == "mended prices":
        shop.write("bookings.csv", [each | {"price": 450} for each in shop.bookings])
    elif news == "mended costs":
        shop.write("products.csv", [each | {"base_price": 520} for each in shop.products])
    else:
        undo(shop, "bookings_2.csv")
    assert (estimate_of(shop.night(1)) == before) == (news == "a day's bookings")
