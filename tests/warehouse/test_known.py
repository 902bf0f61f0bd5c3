"""What was known on a day, against a recount."""

import random
from collections import Counter

import pytest

from tests.support import allotment, booking, day, product


def test_seats_and_rooms_booked_on_each_day(shop):
    rng = random.Random(0)
    trips = {f"trip{n}": (rng.randrange(30, 34), rng.randrange(1, 5)) for n in range(12)}
    shop.contract([product(name, *trip) for name, trip in trips.items()])
    rows = []
    for number in range(60):
        booked = rng.randrange(-9, 9)
        party = {"passengers": rng.randrange(1, 5), "rooms": rng.randrange(1, 3)}
        cancelled = day(booked + rng.randrange(5)) if rng.random() < 0.4 else None
        rows.append(booking(number, rng.choice([*trips]), booked, cancelled_on=cancelled, **party))
    shop.write("bookings.csv", rows)
    shop.ingest(20)

    for on in (-5, 0, 5, 20):
        seats, rooms = Counter(), Counter()
        for row in rows:
            if row["booked_on"] <= day(on) < (row["cancelled_on"] or day(99)):
                start, nights = trips[row["product_id"]]
                seats.update({f"out{start}": row["passengers"]})
                seats.update({f"home{start + nights}": row["passengers"]})
                rooms.update({day(start + night): row["rooms"] for night in range(nights)})
        for table, key, counted in (("flight", "flight_id", seats), ("room", "night", rooms)):
            booked = shop.table(f"{table}_capacity", on).set_index(key)["booked"]
            assert booked[booked > 0].to_dict() == counted


@pytest.mark.slow
def test_a_dated_product_or_allotment_is_unknown_before_its_day(shop):
    shop.contract([product("trip", nights=1)], rooms=5)
    later = {"valid_from": day(3)}
    shop.write("products_2.csv", [product("trip", nights=1, base_price=520, **later)])
    shop.write("rooms_2.csv", [allotment("Sol", 9, **later)])
    seen = []
    for on in (2, 3):
        shop.night(on)
        seen.append(
            (shop.prices()["base_price"].item(), *set(shop.table("room_capacity")["rooms"]))
        )
    assert seen == [(500, 5), (520, 9)]
