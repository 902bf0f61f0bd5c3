"""Bookings of built products: what they take, what they cost, and what an adult paid."""

import pytest

from tests.catalogue.operator import (
    FLIGHTS,
    FORTNIGHT,
    RATES,
    TURKISH_WEEK,
    WEEK,
    by_parts,
    sign,
)
from tests.support import booking, day, holds, product, warnings


def seats_taken(shop, flight="toHER41"):
    return shop.table("flight_capacity").set_index("flight_id")["booked"][flight]


@pytest.mark.parametrize(
    ("party", "seats"),
    [
        ({"children": 2, "child_ages": "6 9", "total_price": 2200}, 4),
        ({"children": 2, "child_ages": "6,1", "total_price": 1725}, 3),
        ({"children": 1, "infants": 1, "child_ages": "6.0", "total_price": 1725}, 3),
        ({"children": 1, "total_price": 1725}, 3),
        ({"children": 1, "child_ages": "2019-05-03", "total_price": 1725}, 3),
        (
            {"adults": "", "passengers": 3, "children": 1, "child_ages": "12", "total_price": 1875},
            3,
        ),
        ({"adults": 1, "total_price": 700}, 1),
        ({"adults": 3, "rooms": 2, "total_price": 1950}, 3),
        ({"adults": 1, "rooms": 0.5, "total_price": 625}, 1),
        ({"adults": 1, "price": 625, "total_price": ""}, 1),
    ],
)
def test_a_total_is_brought_to_an_adults_price(signed, party, seats):
    """An adult pays 625, a child 150 less, and a single 75 more."""
    signed.write("bookings.csv", [by_parts("b", **party)])
    signed.ingest(1)
    [row] = signed.table("bookings").to_dict("records")
    assert (row["product_id"], row["adult_price"], row["passengers"]) == (WEEK, 625, seats)


def test_families_do_not_look_like_a_discount(shop):
    family = {"children": 2, "child_ages": "6 9", "total_price": 2200}
    sign(shop, bookings=[by_parts(f"b{n}", -7 * n, **family) for n in range(1, 4)])
    assert set(shop.week().frame("weekly_sales")["discount"]) == {1}


def test_a_booking_keeps_the_figures_of_its_day(signed):
    signed.write("offers.csv", f"offer_id,accommodation,book_by,percent\nearly,Liman,{day(4)},10\n")
    signed.night(2)
    signed.write("exchange_rates_2.csv", f"day,currency,rate\n{day(6)},TRY,40\n")
    signed.write("rates.csv", [*RATES[:2], RATES[2] | {"rate": 2400}])
    signed.write("markups.csv", "markup_id,brand,percent\nall,Sun,50\n")
    signed.write("flights.csv", [flight | {"unit_cost": 110} for flight in FLIGHTS])
    signed.write("bookings.csv", [booking(f"b{on}", TURKISH_WEEK, on) for on in (1, 4, 5, 6, 8)])
    signed.ingest(8)
    found = signed.table("bookings")
    assert list(found["cost"]) == [480, 452, 480, 550, 640]
    assert list(found["base_price"]) == [600, 600, 600, 600, 1.5 * (336 + 220)]


def test_so_does_a_booking_of_a_flat_catalogue(shop):
    shop.contract([product("trip")])
    shop.night()
    shop.write("products.csv", [product("trip", cost=400)])
    shop.write("bookings.csv", [booking("old", "trip", 1), booking("young", "trip", 3)])
    shop.ingest(3)
    assert list(shop.table("bookings")["cost"]) == [375, 400]


def test_passengers_keep_their_seats_when_their_product_is_no_longer_built(signed):
    signed.write("bookings.csv", [by_parts("parts"), booking("id", FORTNIGHT, price=1000)])
    signed.write("rates.csv", RATES[2:])
    assert "2 bookings are of trips that are not built" in warnings(signed.night(1))
    assert seats_taken(signed) == 4 and signed.table("unmatched_bookings").empty
    assert signed.table("room_capacity").query("accommodation == 'Elia'")["booked"].sum() == 21


def test_a_booking_without_a_brand_stays_with_the_first_one(signed):
    signed.write("markups_2.csv", "markup_id,brand,percent\nstar,Star,30\n")
    signed.write("bookings.csv", [by_parts("a", 1), by_parts("b", 1, brand="STAR", board="hb")])
    signed.ingest(1)
    assert list(signed.table("bookings")["product_id"]) == [WEEK, WEEK.replace("Sun", "Star")]


def test_one_of_an_unknown_flight_is_named_and_counts_when_that_comes(signed):
    signed.write("bookings.csv", [by_parts("b", home=51)])
    assert "1 bookings are of unknown products" in " ".join(signed.ingest(1).warnings)
    signed.write("flights_2.csv", [FLIGHTS[1] | {"flight_id": "fromHER51", "day": day(51)}])
    signed.ingest(2)
    assert seats_taken(signed) == 2


def test_a_file_that_lacks_a_part_is_told_which(signed):
    row = by_parts("b")
    del row["board"]
    signed.write("bookings.csv", [row])
    assert "To do without product_id, it also needs board" in signed.ingest(1).unreadable[0]


def test_a_party_that_cannot_fit_its_rooms_is_named(signed):
    signed.write("bookings.csv", [by_parts("six", adults=6, total_price=3750)])
    assert "more guests than fit their rooms: six" in warnings(signed.night(1))


def test_a_row_that_lacks_a_part_is_refused(signed):
    signed.write("bookings.csv", [by_parts("b", room_type="")])
    signed.ingest(1)
    assert signed.table("rejects")["reason"].item() == "it lacks a product_id, or one of its parts"


def test_cancellations_and_full_lists_go_by_the_flights_days(signed):
    full = 'input.full_lists=["bookings", "flights"]'
    rows = [
        by_parts("flown"),
        by_parts("left out", out=48, home=55),
        by_parts("stays", out=48, home=55),
    ]
    signed.write("bookings.csv", rows)
    signed.ingest(1, full)
    signed.write("bookings.csv", rows[2:])
    signed.write("flights.csv", [flight for flight in FLIGHTS if flight["day"] > day(45)])
    signed.ingest(45, full)
    assert list(signed.table("bookings").dropna(subset="cancelled_on")["booking_id"]) == [
        "left out"
    ]
    assert signed.table("flight_capacity")["seats"].min() == 20


def test_a_flight_id_that_is_used_again_holds_the_night(signed):
    signed.write("bookings.csv", [by_parts("b")])
    signed.write("flights_2.csv", [FLIGHTS[0] | {"day": day(405)}])
    assert "flights_2.csv moves toHER41 to a far later day" in holds(signed.night(1))
