from dataclasses import replace

import pytest

from drdp_tasks.errors import UsageError
from drdp_tasks.warehouse.ingest import check_inbox, withdraw
from tests.support import TODAY, allotment, booking, day, prepared, product

pytestmark = pytest.mark.usefixtures("one_trip")


@prepared
def one_trip(shop):
    shop.contract([product("trip", nights=2)], seats=10, rooms=5)
    shop.ingest()


def seats(shop, on=0, column="booked"):
    return shop.table("flight_capacity", on).set_index("flight_id").loc["out30", column]


def counts(report):
    return [[f[n] for n in ("read", "loaded", "unchanged", "refused")] for f in report.files][-1]


def test_rows_read_are_loaded_unchanged_or_refused(shop):
    rows = [booking("a", "trip"), booking("b", "trip", cancelled_on=day(-1))]
    shop.write("bookings_1.csv", rows)
    assert counts(shop.ingest()) == [2, 1, 0, 1]
    assert shop.table("rejects").values.tolist() == [
        ["bookings_1.csv", 3, "cancelled_on is before booked_on"]
    ]
    assert shop.ingest().files == []
    shop.write("bookings/2.csv", [*rows, booking("c", "trip")])
    assert counts(shop.ingest()) == [3, 1, 1, 1]
    assert seats(shop) == 4


@pytest.mark.parametrize(
    ("name", "row", "reason"),
    [
        ("products_2.csv", product("x", nights=-1), "end_date is before start_date"),
        ("products_2.csv", product("x", end_date="9999-12-31"), "outside the limits"),
        ("products_2.csv", product("x", nights=800), "more than 732 days"),
        ("rooms_2.csv", allotment("Sol", 1, last=9000), "more than 3660 days"),
    ],
)
def test_impossible_ranges_are_refused(shop, name, row, reason):
    shop.write(name, [row])
    shop.ingest()
    assert reason in shop.table("rejects")["reason"].item()


def test_bookings_and_cancellations_count_from_their_own_dates(shop):
    shop.write("bookings_1.csv", [booking("a", "trip", -5), booking("b", "trip", -2, passengers=9)])
    shop.night()
    shop.write("bookings_2.csv", [booking("a", "trip", -5, cancelled_on=day(-1))])
    shop.ingest(3)
    assert [seats(shop, on) for on in (-6, -5, -2, -1, 3)] == [0, 2, 11, 9, 9]
    assert seats(shop, -2, "remaining") == -1


def test_after_a_publication_a_change_holds_from_its_load(shop):
    shop.night(2)
    shop.write("flights_2.csv", [{"flight_id": "OUT30", "seats": 20}])
    shop.ingest(-9)
    shop.write("flights_3.csv", [{"flight_id": "out30", "seats": 30, "valid_from": day(9)}])
    shop.ingest(5)
    assert [seats(shop, on, "seats") for on in (1, 2, 8, 9)] == [10, 20, 20, 30]


def test_an_amendment_replaces_the_booking(shop):
    shop.write("bookings_1.csv", [booking("a", "trip"), booking("a", "trip", passengers=3)])
    shop.night()
    shop.write("bookings_2.csv", [booking("a", "trip", passengers=4)])
    shop.ingest(1)
    assert [seats(shop, 0), seats(shop, 1)] == [3, 4]


def test_a_file_that_comes_late_does_not_undo_a_later_one(shop):
    shop.write("bookings_2.csv", [booking("a", "trip", -2, cancelled_on=day(-1))])
    shop.ingest()
    shop.write("bookings_1.csv", [booking("a", "trip", -2), booking("b", "trip", passengers=1)])
    shop.ingest()
    assert seats(shop) == 1


def test_allotments_replace_each_other_night_by_night(shop):
    withdraw(shop.workspace(), "rooms.csv", False, "tester")
    shop.write("rooms.csv", [allotment("Sol", 5, 28, 30), allotment("Sol", 2, 29, 29)])
    shop.write("bookings.csv", [booking("a", "trip", rooms=2, price=0)])
    shop.ingest()
    rooms = shop.table("room_capacity")[["night", "rooms", "remaining"]].values.tolist()
    assert rooms == [[day(28), 5, 5], [day(29), 2, 2], [day(30), 5, 3], [day(31), 0, -2]]


def test_a_booking_counts_once_its_product_arrives(shop):
    shop.write("bookings.csv", [booking("a", "new")])
    assert "unknown products, such as new" in shop.ingest().warnings[0]
    assert seats(shop) == 0
    shop.write("products_2.csv", [product("new")])
    shop.ingest()
    assert seats(shop) == 2 and shop.table("unmatched_bookings").empty


def test_an_unreadable_file_loads_once_the_setting_is_mended(shop):
    shop.write("bookings.csv", [booking("a", "trip", booked_on="01-02-2026")])
    assert shop.ingest().unreadable[0].startswith("bookings.csv is ambiguous")
    assert seats(shop) == 0
    assert not shop.ingest(0, "input.date_order=day-first").unreadable
    assert seats(shop) == 2


def test_drafts_are_ignored_and_strangers_named(shop):
    for name in ("bookings.csv.part", "bookings.tmp", ".bookings.csv", "~$bookings.xlsx", "x.csv"):
        shop.write(name, "half a")
    report = shop.ingest()
    assert not report.unreadable and [w.split()[0] for w in report.warnings] == ["x.csv"]


def test_a_check_reports_the_same_and_loads_nothing(shop):
    shop.ingest()
    shop.write("bookings.csv", [booking("a", "trip"), booking("b", "trip", price=-1)])
    checked = check_inbox(shop.workspace(), TODAY)
    assert seats(shop) == 0
    loaded = shop.ingest()
    assert replace(checked, layouts=checked.layouts[:1]) == loaded
    assert [layout.split()[0] for layout in checked.layouts[1:]] == [
        "products.csv",
        "flights.csv",
        "rooms.csv",
    ]


def test_a_withdrawn_file_leaves_what_other_files_gave(shop):
    shop.write("bookings_1.csv", [booking("a", "trip", passengers=1)])
    shop.write("bookings_2.csv", [booking(name, "trip", passengers=4) for name in "abc"])
    shop.write("bookings_3.csv", [booking("c", "trip", passengers=4)])
    shop.ingest()
    assert seats(shop) == 12
    withdraw(shop.workspace(), "bookings_2.csv", False, "tester")
    shop.ingest()
    assert seats(shop) == 5
    with pytest.raises(UsageError, match="No file"):
        withdraw(shop.workspace(), "bookings_2.csv", False, "tester")


def test_weekly_sales_count_finished_weeks_and_prefer_the_sales_feed(shop):
    rows = [booking("old", "trip", -14), booking("free", "trip", -7, price=0)]
    rows += [
        booking("gone", "trip", -8, price=450, cancelled_on=day(-7)),
        booking("new", "trip", -2),
    ]
    shop.write("bookings.csv", rows)
    shop.write("sales.csv", [{"week": day(-14), "region": "greece", "passengers": 9, "price": 7}])
    series = shop.week(-1).read("weekly_sales").to_pandas()
    assert series[["passengers", "price", "discount"]].values.tolist() == [[9, 7, 1], [4, 450, 0.9]]


@pytest.mark.parametrize(
    "stamps", [("31-12-2026", "01-01-2027"), ("9", "10"), ("March 2026", "April 2026")]
)
@pytest.mark.parametrize("together", [False, True])
def test_the_file_that_a_person_calls_newer_wins(shop, stamps, together):
    for stamp, size in zip(stamps, (20, 30), strict=True):
        shop.write(f"flights_{stamp}.csv", [{"flight_id": "out30", "seats": size}])
        if not together:
            shop.ingest()
    shop.ingest()
    assert seats(shop, 0, "seats") == 30


def test_a_changed_row_that_loses_to_an_older_file_is_not_called_unchanged(shop):
    shop.write("flights_2.csv", [{"flight_id": "out30", "seats": 20}])
    shop.ingest()
    shop.write("flights_1.csv", [{"flight_id": "out30", "seats": 30}])
    report = shop.ingest()
    assert counts(report) == [1, 0, 0, 1] and "lose to flights_2.csv" in report.warnings[-1]


def test_withdrawing_undoes_one_load_of_a_name_at_a_time(shop):
    for name, passengers in (("a", 1), ("b", 2), ("a", 4)):
        shop.write("bookings.csv", [booking(name, "trip", passengers=passengers)])
        shop.ingest()
    booked = [seats(shop)]
    for _ in range(3):
        withdraw(shop.workspace(), "bookings.csv", False, "tester")
        shop.ingest()
        booked.append(seats(shop))
    assert booked == [6, 3, 1, 0]


@pytest.mark.parametrize(
    ("setting", "usual", "odd"),
    [
        ("date_order=day-first", {"booked_on": "10-02-2026"}, {"booked_on": "02-22-2026"}),
        ("date_order=month-first", {"booked_on": "02-10-2026"}, {"booked_on": "22-02-2026"}),
        ("decimal_mark=,", {"price": "1.299"}, {"price": "499.50"}),
    ],
)
def test_a_setting_outranks_one_odd_cell(shop, setting, usual, odd):
    shop.write("bookings.csv", [booking("a", "trip", -19) | usual, booking("b", "trip") | odd])
    assert counts(shop.ingest(0, f"input.{setting}")) == [2, 1, 0, 1]
    assert [seats(shop, -20), seats(shop, -19), seats(shop)] == [0, 2, 2]
