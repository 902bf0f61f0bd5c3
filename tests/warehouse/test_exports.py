"""The shapes that reservation systems give their bookings."""

import pytest

from drdp_tasks.warehouse.ingest import check_inbox
from tests.support import TODAY, allotment, booking, day, holds, product, sweep
from tests.warehouse.exports import export, known, said, seats

ADD_UP = '[input]\nadd_up = ["bookings", "rooms"]\n'


@pytest.mark.parametrize(
    ("words", "booked", "is_named"),
    [
        ("Cancelled|CANCELED|cancelled_by_guest|CancelledByAgent", 0, False),
        ("CXL|Storniert|No-Show|annulé", 0, False),
        ("Cancellation denied|Cancelled - reinstated|Storno-Anfrage|Cancelled 1 pax", 8, True),
        ("OK|Confirmed|Check-Out|option|bestätigt||NULL", 14, False),
        ("C|cancellation requested|not cancelled|partially cancelled|non-cancellable|7", 12, True),
    ],
)  # fmt: skip
def test_status_words(trip, words, booked, is_named):
    rows = [f"{n},500,2,{word}" for n, word in enumerate(words.split("|"))]
    report = export(trip, "price,passengers,Status", *rows)
    assert seats(trip) == booked
    assert {word in said(report) for word in words.split("|") if word} == {is_named}


def test_a_word_that_a_setting_adds_counts_in_the_files_that_are_loaded(trip):
    export(trip, "price,passengers,status,is_canceled", "a,500,1,C,", "b,500,2,W,0", "c,500,4,,1")
    assert seats(trip) == 3
    trip.settings('input.cancelled_statuses = ["c"]\ninput.booked_statuses = ["W"]')
    assert (said(trip.ingest()), seats(trip)) == ("", 2)


def test_a_status_cancels_from_the_day_that_it_is_first_seen(trip):
    export(trip, "price,status", "a,500,ok", "b,500,cancelled")
    trip.night()
    for on in (2, 4):
        report = export(
            trip, "price,status", "a,500,CXL", "b,500,CXL", name=f"bookings_{on}.csv", on=on
        )
    assert report.files[0]["unchanged"] == 2
    assert known(trip, "cancelled_on", 4) == [(day(2),), (day(-5),)]
    assert [seats(trip, on) for on in (1, 2)] == [1, 0]


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("price,adults,children,infants", "500,2,2,1", (500, 4)),
        ("price,adults,children,infants", "500,2,,1", (500, 2)),
        ("total_price,adults,children,babies", "1500,2,1,1", (500, 3)),
        ("total_price,pax", "1499.97,3", (499.99, 3)),
        ("price,total_price,passengers", ",900,2", (450, 2)),
        # What the released reader ignored does not spoil a file that it read rightly.
        ("price,total_price,passengers,pax,adults", "500,1.299,2,9,yes", (500, 2)),
        ("price,guests,children", "500,Ann and Bo,3", (500, 1)),
    ],
)
def test_party_and_price(trip, header, row, expected):
    export(trip, header, f"a,{row}")
    assert known(trip, "price, passengers") == [expected]


def test_a_cancellation_cannot_lie_ahead_and_a_revival_is_named(trip):
    export(trip, "price,passengers,status,cancelled_on", "a,500,2,Cancelled,2098-07-03")
    assert seats(trip) == 0
    assert "was cancelled: a" in said(export(trip, "price", "a,450", name="bookings_2.csv"))


def test_a_refused_part_leaves_the_stored_booking_whole(trip):
    trip.settings(ADD_UP)
    export(trip, "price,passengers", "a,500,2", "a,500,2")
    export(trip, "price,passengers", "a,500,2", "a,#N/A,2")
    assert seats(trip) == 4


@pytest.mark.parametrize(
    ("name", "told"), [("rooms.csv", "edited rows replace those of"), ("rooms_1.csv", "lose to")]
)
def test_an_edit_under_a_later_file_is_named_whoever_wins(trip, name, told):
    trip.write(name, [allotment("Sol", 20)])
    trip.write("rooms_2.csv", [allotment("Sol", 0, 30, 30)])
    trip.ingest()
    trip.write(name, [allotment("Sol", 25)])
    assert f"{told} rooms_2.csv" in said(trip.ingest())


def test_a_layout_is_told_at_its_first_load_and_by_every_check(trip):
    told = said(export(trip, "price,Reisende,canceled_on", "a,500,4,"))
    for part in ("canceled_on as cancelled_on", "Ignored: Reisende", "passengers (1)"):
        assert part in told
    assert not said(export(trip, "price,Reisende,canceled_on", "b,500,2,", name="bookings_2.csv"))
    assert "Ignored: Reisende" in " ".join(check_inbox(trip.workspace(), TODAY).layouts)

    trip.settings(told.partition("Then set ")[2].rstrip("."))
    trip.ingest()
    assert seats(trip) == 6


def test_an_older_export_keeps_its_older_titles(trip):
    trip.settings('input.columns.bookings.passengers = "Reisende"')
    export(trip, "price,Reisende", "a,500,4", name="bookings_1.csv")
    trip.settings('input.columns.bookings.passengers = "Personen"')
    report = export(trip, "price,Personen", "b,500,2", name="bookings_2.csv")
    assert (seats(trip), report.unreadable) == (6, [])
    assert "bookings_1.csv keeps what it gave" in said(report)


@pytest.mark.parametrize("amounts", sweep(["0,0", ",", "-450,3", "-450,-3", "0,3", "450,"], 2))
@pytest.mark.parametrize("in_one_file", [True, False])
def test_a_cancellation_without_amounts_keeps_what_was_booked(trip, amounts, in_one_file):
    header, rows = "price,passengers,cancelled_on", ["a,450,3,", f"a,{amounts},{day(-1)}"]
    export(trip, header, *rows[: 1 + in_one_file])
    if not in_one_file:
        export(trip, header, rows[1], name="bookings_2.csv")
    assert known(trip, "price, passengers, cancelled_on") == [(450, 3, day(-1))]
    assert [seats(trip, on) for on in (-2, -1)] == [3, 0]


def test_zeroed_cancellations_of_bookings_never_seen_hold_no_night(trip):
    export(trip, "price,passengers,status", "a,500,2,ok", *(f"{n},0,0,CXL" for n in range(9)))
    assert trip.night().outcome == "published" and seats(trip) == 2


def test_a_cancellation_needs_only_its_id_where_the_booking_is_known(trip):
    export(trip, "price", "a,500")
    trip.write(
        "bookings_2.csv", "booking_id,product_id,booked_on,price,status\na,,,,CXL\nb,,,,CXL\n"
    )
    assert "line 3: it cancels an unknown booking" in said(trip.ingest())
    assert seats(trip) == 0


def test_rows_that_share_a_key_are_named_or_added_up(trip):
    rows = ("B17,500,2", "B17,450,3", "B18,500,2")
    assert "B17 in lines 2 and 3" in said(export(trip, "price,passengers", *rows))
    assert seats(trip) == 5
    trip.settings(ADD_UP)
    report = trip.ingest()
    assert known(trip, "price, passengers, rooms") == [(470, 5, 2), (500, 2, 1)]
    assert (report.files[-1]["loaded"], said(report)) == (2, "")


def test_a_booking_with_two_kinds_of_room_takes_both_until_it_gives_one_up(trip):
    trip.settings(ADD_UP)
    both = [booking("a", "trip"), booking("a", "suite", passengers=3), booking("a", "trip")]
    trip.write("bookings_1.csv", both)
    trip.ingest()
    assert known(trip, "product_id, passengers, rooms") == [("suite", 3, 1), ("trip", 4, 2)]
    trip.write("bookings_3.csv", both[:1])
    trip.ingest()
    assert seats(trip) == 2
    trip.write("bookings_2.csv", both)
    trip.ingest()
    assert seats(trip) == 2


def test_two_contracts_for_one_night_add_up_with_their_terms(trip):
    trip.settings(ADD_UP)
    terms = [(4, 29, 4, 50, 7), (2, 31, 1, 100, 14)]
    trip.write("rooms.csv", [
        allotment("Sol", rooms, first, 31, guaranteed=paid, unit_cost=cost, release_days=days)
        for rooms, first, paid, cost, days in terms
    ])  # fmt: skip
    trip.ingest()
    nights = trip.table("room_capacity").query("room_type == 'double'").set_index("night")
    figures = nights[["rooms", "guaranteed", "unit_cost", "release_days"]]
    assert figures.loc[[day(30), day(31)]].values.tolist() == [[4, 4, 50, 7], [6, 5, 60, 14]]


@pytest.mark.parametrize(("on", "is_named"), [(-200, False), (0, True)])
def test_an_id_that_comes_back_as_another_booking_is_named(trip, on, is_named):
    trip.write("bookings_1.csv", [booking("X7Q", "trip", -200)])
    trip.write("bookings_2.csv", [booking("X7Q", "suite", on)])
    assert ("X7Q" in said(trip.ingest())) == is_named


def test_amounts_in_another_currency_do_not_count(trip):
    report = export(trip, "price,passengers", "a,€500,1", "b,500 EUR,2", "c,£430,4")
    assert "several currencies in price: 2 in EUR, 1 in GBP" in said(report)
    assert (known(trip, "price"), seats(trip)) == ([(500,), (500,), (0,)], 7)
    trip.write(
        "products_2.csv", [product(n, base_price=p) for n, p in enumerate(["€9", "€9", "$9"])]
    )
    assert "line 4: base_price is in another currency" in said(trip.ingest())
    assert "another currency in price" in said(export(trip, "price", "f,$9", name="bookings_3.csv"))
    assert "GBP" in said(
        export(trip, "price,currency", "d,1,EUR", "e,1,gbp", name="bookings_2.csv")
    )


@pytest.mark.parametrize(
    ("factor", "cause"),
    sweep([(2, "total_price"), (100, "cents"), (1 / 7, "one night"), (11, "currency")], quick=2),
)
@pytest.mark.parametrize("days", sweep([[-99, 0], [-3, 0], [-59, -29]]))
def test_prices_in_the_wrong_unit_hold_the_night(shop, factor, cause, days):
    first, last = map(day, days)
    rows = [
        row | {"price": 500 * factor} if first <= row["booked_on"] <= last else row
        for row in shop.stock().bookings
    ]
    shop.write("bookings.csv", rows)
    assert cause in holds(shop.night())


@pytest.mark.slow
def test_a_few_odd_prices_hold_nothing_and_an_approval_settles_many(shop, drdp):
    rows = shop.stock().bookings
    shop.write(
        "bookings.csv", [r | {"price": 5000} if n % 5 == 0 else r for n, r in enumerate(rows)]
    )
    assert shop.night().outcome == "published"
    shop.write("bookings_2.csv", [booking(n, "G9", 1, price=1000) for n in range(5)])
    assert "bookings_2.csv" in holds(shop.night(1))
    assert drdp("approve", "-w", shop.root).status == 0
    assert shop.night(2).outcome == "published"
