import pytest
from pytest import approx

from tests.forecasting.resort import YEAR, Resort

STEPS = {
    "up a year ago": lambda start, booked: 60 if start > -YEAR else 25,
    "down a year ago": lambda start, booked: 25 if start > -YEAR else 60,
    "up in all bookings at once": lambda start, booked: 25 + 35 * (booked > -YEAR),
    "up half a year ago": lambda start, booked: 60 if start > -YEAR / 2 else 25,
    "down half a year ago": lambda start, booked: 60 - 35 * (booked > -YEAR / 2),
}


@pytest.mark.parametrize("step", STEPS)
def test_a_business_is_forecast_at_its_new_level(step):
    (resort := Resort(STEPS[step])).forecast()
    assert resort.against_truth() == approx(1, abs=0.15)


def test_a_step_is_counted_once_with_little_more_than_a_year_of_records():
    (resort := Resort(STEPS["up a year ago"], years=1.4)).forecast()
    assert resort.against_truth() == approx(1, abs=0.15)


def test_a_trade_that_books_late_is_not_taken_for_a_row_of_openings():
    def couples(start, booked):
        return (start - booked < 28) * (150 if start > -YEAR - 60 else 40)

    (resort := Resort(couples, years=1.6)).forecast()
    assert resort.against_truth() == approx(1, abs=0.15)
