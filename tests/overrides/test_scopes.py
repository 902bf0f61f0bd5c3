"""Whom an override covers, and which of several wins."""

from datetime import timedelta
from itertools import product as every

import numpy as np
import pytest

from drdp_tasks.errors import UsageError
from drdp_tasks.publishing import overruling
from tests.support import allotment, booking, day, holds, prepared, product, sweep, warnings

BASE = "pricing.policy=base"
NARROWEST_FIRST = ("accommodation", "region", "origin", "board", "nights", "brand")
CHOICES = {
    "accommodation": ["Sol", "Mar"], "origin": ["AMS", "BRU"], "board": ["HB", "AI"],
    "brand": ["Sun", "Fun"],
}  # fmt: skip


def trips():
    """From Brussels the first night is in the air."""
    rows = []
    for start, nights, *names in every([30, 33, 37], [3, 7], *CHOICES.values()):
        traits = dict(zip(CHOICES, names, strict=True))
        in_the_air = traits["origin"] == "BRU"
        check_in = day(start + 1) if in_the_air else None
        rows.append(
            product(f"P{len(rows)}", start, nights + in_the_air, check_in=check_in) | traits
        )
    return rows


def nights_of(trip):
    first = trip["check_in"] or trip["start_date"]
    return [first + timedelta(n) for n in range((trip["end_date"] - first).days)]


def covers(terms, trip):
    traits = trip | {"nights": len(nights_of(trip))}
    return (
        all(terms[name] == traits[name] for name in NARROWEST_FIRST if name in terms)
        and terms.get("first_start", day(0)) <= trip["start_date"]
        and any(
            terms.get("first_night", night) <= night <= terms.get("last_night", night)
            for night in nights_of(trip)
        )
    )


@prepared
def resort(shop):
    shop.contract(trips())
    shop.night(0, BASE)


@pytest.mark.parametrize("seed", sweep(range(4)))
def test_the_narrowest_promotion_wins_as_in_a_plain_loop(resort, seed):
    rng, overrides = np.random.default_rng(seed), []
    for number in range(30):
        first = int(rng.integers(28, 44))
        terms = {name: str(rng.choice(values)) for name, values in CHOICES.items()}
        terms |= {"region": "Greece", "nights": int(rng.choice([3, 7])), "first_start": day(32)}
        terms = {name: value for name, value in terms.items() if rng.random() < 0.3}
        # No two have ranges of one length, so one is always the narrowest.
        nights = {"first_night": day(first - number // 2), "last_night": day(first + number)}
        overrides.append({"override_id": f"o{number}", "amount": -1 - number} | terms | nights)

    def price(trip):
        covering = [terms for terms in overrides if covers(terms, trip)]
        covering.sort(key=lambda terms: [name not in terms for name in NARROWEST_FIRST])
        return 500 + next((terms["amount"] for terms in covering), 0)

    expected = {trip["product_id"]: price(trip) for trip in resort.products}
    assert len(set(expected.values())) > 3
    resort.write("overrides.csv", overrides)
    # First over the plan before, and then in a plan of their own.
    assert resort.night(1, BASE, "publishing.always_approve=true").outcome == "held"
    assert resort.published()["price"].to_dict() == expected
    assert (
        resort.night(1, BASE).frame("prices").set_index("product_id")["price"].to_dict() == expected
    )


@pytest.mark.parametrize(("first", "last"), [(33, 33), (30, 30), (36, 37), (44, None), (None, 30)])
def test_a_flood_closes_just_those_who_would_sleep_there(resort, first, last):
    ends = {"first_night": first, "last_night": last}
    terms = {"accommodation": "Sol"} | {name: day(on) for name, on in ends.items() if on}
    resort.override(**terms, closed=True)
    closed = [trip for trip in resort.products if covers(terms, trip)]
    assert closed and resort.not_open() == {trip["product_id"] for trip in closed}
    weeks = {each["start_date"] - timedelta(each["start_date"].weekday()) for each in closed}
    assert set(overruling.reach(resort.workspace())["week"].to_pylist()) == weeks


def test_a_night_in_the_air_takes_no_room(shop):
    shop.contract([product("late", check_in=day(31)), product("early")])
    shop.write("rooms_2.csv", [allotment("Sol", 0, 30, 30)])
    shop.write("bookings.csv", [booking("1", "late")])
    shop.night(0, BASE)
    assert shop.not_open() == {"early"}
    booked = shop.table("room_capacity").query("booked > 0")["night"]
    assert booked.tolist() == [day(night) for night in range(31, 37)]
    shop.override(product_id="late", price=499)  # which looks at what is full again
    assert shop.not_open() == {"early"}


def test_a_check_in_that_is_a_time_of_day_is_set_aside_and_a_wrong_day_is_refused(shop):
    shop.contract([product("A", check_in="14:00"), product("B", check_in="from 3 pm")])
    assert "input.ignore.products" in warnings(shop.night(0, BASE))
    assert len(shop.published()) == 2
    shop.write("products_2.csv", [product("C", check_in=day(29))])
    shop.ingest(1)
    assert shop.table("rejects")["reason"].tolist() == ["check_in is not within the trip"]


def test_a_column_that_was_only_for_notes_stays_so(live):
    live.write("overrides.csv", "override_id,product_id,min_price,Amount\nfloor,G9,510,25\n")
    night = live.night(1, 'input.override_notes=["amount"]')
    assert (holds(night), live.published().loc["G9", "price"]) == ("", 510)


def test_a_scope_that_the_products_file_lacks_is_refused(live):
    with pytest.raises(UsageError, match="No product has a board at all"):
        live.override(board="HB", percent=-10)
