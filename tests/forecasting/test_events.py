"""What happens once, or on another date each year, against planted demand."""

from datetime import date

import pytest
from pytest import approx

from drdp_tasks.forecasting.history import Days, Events
from tests.forecasting.resort import CURVE, YEAR, Resort
from tests.support import TODAY, booking, day, sweep, warnings


def event(name, kind, first, last, **more):
    return {"name": name, "kind": kind, "first_day": day(first), "last_day": day(last)} | more


def peaks_on(*starts):
    return lambda start, booked: 90 if start in starts else 30


def test_easter_and_whitsun_move_without_being_asked():
    easters = [date(2023, 4, 9), date(2024, 3, 31), date(2025, 4, 20), date(2026, 4, 5)]
    saturdays = [(sunday - TODAY).days - 1 + later for sunday in easters for later in (0, 49)]
    (resort := Resort(peaks_on(*saturdays))).forecast()
    this_year, as_last_year = saturdays[-2:], [start + YEAR for start in saturdays[-4:-2]]
    for start in this_year + as_last_year:
        assert resort.against_truth(start) == approx(1, abs=0.25)


def test_a_school_holiday_moves_with_its_rows_and_stays_where_a_year_has_none(shop):
    firsts = [230 - 3 * YEAR, 216 - 2 * YEAR, 230 - YEAR, 209]
    resort = Resort(peaks_on(*firsts))
    rows = [event("Autumn", "holiday", first, first + 13) for first in firsts]
    shop.write("events.csv", [*rows, event("Fair", "holiday", 90, 92)])
    assert "The holiday Fair has no effect" in resort.night(shop).warnings
    assert [resort.against_truth(start) for start in (209, 216, 230)] == approx([1] * 3, abs=0.25)

    past = Events({"Autumn": [Days(first, first + 13) for first in firsts[:-1]]})
    assert "Autumn has no row for the time to come" in resort.forecast(past).warnings
    assert [resort.against_truth(start) for start in (209, 230)] == approx([1 / 3, 3], 0.25)


def test_a_lost_summer_that_is_marked_takes_nothing_off_the_next(shop):
    first, last = 60 - YEAR, 230 - YEAR
    resort = Resort(lambda start, booked: 30 * ~((booked >= first) & (booked <= last)), 2)
    resort.bookings = [
        (start, booked, {"cancelled_on": day(first)} if first <= start <= last else {})
        for start, booked, _ in resort.bookings
    ]
    shop.write("events.csv", [event("Ash", "Unusual", first, last, region="greece")])
    resort.night(shop)
    assert resort.against_truth(*range(62, 230, 7)) == approx(1, abs=0.12)
    assert shop.table("bid_prices")["coming_back"].max() < 0.5

    shop.write("events.csv", [event("Ash", "unusual", first, last, region="Grece")])
    assert "Grece, which is no region" in resort.night(shop).warnings
    assert resort.against_truth(*range(62, 230, 7)) < 0.8


def a_choir(resort):
    resort.book(188, -2, passengers=120, rooms=60)


def a_choir_booked_in_pairs(resort):
    for number in range(60):
        resort.book(188, -2 - number % 2)


def a_wedding_that_books_for_weeks(resort):
    for number in range(60):
        resort.book(230, -number // 3)


def a_flash_sale(resort):
    for number in range(120):
        resort.book(6 + 7 * (number % 29), -6 + number % 3, price=400)


def an_import(resort):
    resort.bookings = [
        (start, max(booked, -9) if start > -9 else booked, more)
        for start, booked, more in resort.bookings
    ]


def test_one_departure_that_fills_up_lifts_no_other():
    a_wedding_that_books_for_weeks(resort := Resort())
    resort.forecast()
    assert resort.against_truth(*range(6, 230, 7), *range(237, 280, 7)) == approx(1, abs=0.12)


def test_a_week_of_missing_bookings_is_named_and_halves_nothing():
    resort = Resort()
    resort.bookings = [each for each in resort.bookings if each[1] <= -7]
    resort.book(6, 0)
    assert f"no booking from {day(-6)} to {day(-1)}" in resort.forecast().warnings
    assert resort.against_truth() == approx(1, abs=0.15)


def test_the_quiet_weeks_before_a_yearly_wave_of_bookings_are_no_fall():
    """Most of each summer books in eight weeks that begin a fortnight from now."""

    def couples(start, booked):
        in_wave = (booked - 14 >= start // YEAR * YEAR) & (booked - 70 < start // YEAR * YEAR)
        return (130 < start % YEAR < 280) * (18 + 0.5 * in_wave / CURVE)

    (resort := Resort(couples)).forecast()
    assert resort.against_truth() == approx(1, abs=0.2)


@pytest.mark.parametrize("happen", [a_choir, a_choir_booked_in_pairs, a_flash_sale, an_import])
def test_one_event_is_no_trend(happen):
    happen(resort := Resort())
    forecast = resort.forecast()
    assert not forecast.holds and resort.against_truth() == approx(1, abs=0.1)
    assert resort.against_truth(188) == approx(1, abs=0.3)
    if happen is a_flash_sale:
        assert f"from {day(-6)} to {day(-4)}" in forecast.warnings


def test_an_event_takes_its_rooms_all_the_same(shop):
    resort = Resort(years=1)
    a_choir(resort)
    a_flash_sale(resort)
    forecast = resort.night(shop)
    assert not forecast.holds and "teach the forecast nothing" in forecast.warnings
    rooms = sum(more.get("rooms", 1) for start, _, more in resort.bookings if start == 188)
    assert shop.table("room_capacity").set_index("night")["booked"][day(188)] == rooms


def test_groups_that_come_every_month_are_demand():
    resort = Resort()
    for booked in range(-3 * YEAR, 0, 14):
        resort.book(booked + 62, booked, passengers=60, rooms=30)
    resort.forecast()
    assert resort.against_truth() == approx(1.5, abs=0.2)


def test_a_sale_that_comes_every_year_is_no_burst():
    def couples(start, booked):
        return 30 + 150 * ((booked + 10) % YEAR < 3)

    assert "unusual" not in Resort(couples).forecast().warnings


def test_a_history_that_bears_one_date_holds_the_night_until_it_is_marked(shop):
    resort = Resort(years=1)
    resort.bookings = [(start, max(booked, -40), more) for start, booked, more in resort.bookings]
    cause = resort.night(shop).holds
    assert f"on {day(-40)}" in cause

    header, row = (word for word in cause.split() if word.count(",") == 3)
    shop.write("events.csv", f"{header}\n{row}\n")
    assert not resort.night(shop).holds
    assert resort.against_truth() == approx(1, abs=0.25)


@pytest.mark.parametrize("bookings", sweep([12, 1]))
def test_a_handful_of_bookings_leaves_all_open_at_base_price(shop, bookings):
    rows = [booking(str(n), f"G{15 - n % 2}", -n) for n in range(bookings)]
    shop.stock(seats=30, rooms=15).write("bookings.csv", rows)
    assert "too few bookings" in warnings(shop.night(0, "price_tests.size=0.04"))
    assert shop.not_open() == set() and set(shop.published()["price"]) == {500}


@pytest.mark.slow
def test_a_forecast_far_from_last_year_and_from_the_pace_is_told(shop):
    resort = Resort(lambda start, booked: 30 + 45 * (booked > -150))
    assert "far from both" not in resort.night(shop).warnings
    shop.settings("[[forecast.corrections]]\nfactor = 0.15")
    assert "The forecast of Greece is far from both" in resort.night(shop).warnings
