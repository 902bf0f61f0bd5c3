"""A promotion is a choice, and no season."""

import numpy as np
import pytest
from pytest import approx

from drdp_tasks.forecasting.history import Spells
from drdp_tasks.publishing import overruling
from tests.forecasting.resort import YEAR, Resort
from tests.support import day, sweep

JUNE = range(97, 125, 7)  # the starts of those trips


@pytest.mark.parametrize(
    ("first", "last", "years_ago"), sweep([(-27, 0, 0), (50 - YEAR, 77 - YEAR, 1)])
)
def test_its_bookings_raise_no_forecast(shop, first, last, years_ago):
    """Its advertising trebles the bookings for June, which no elasticity would explain."""
    resort, starts = Resort(years=2), [start - years_ago * YEAR for start in JUNE]
    resort.forecast()
    without = resort.against_truth(*JUNE)
    for start, booked, more in list(resort.bookings):
        if start in starts and first <= booked <= last:
            more["price"] = 490
            resort.bookings += [(start, booked, more)] * 2
    resort.forecast()
    assert resort.against_truth(*JUNE) > 1.05 * without

    scope = {"first_start": day(starts[0]), "last_start": day(starts[-1])}
    times = {"valid_from": day(first), "expires_on": day(last)}
    shop.write("overrides.csv", [{"override_id": "sale", "percent": -2} | scope | times])
    resort.night(shop)
    assert resort.against_truth(*JUNE) == approx(without, rel=0.025)


def test_where_promotions_are_the_rule_the_forecast_still_follows_the_pace(shop):
    resort = Resort(lambda start, booked: np.where(booked > -112, 15, 30), years=2)
    months = [
        {"override_id": f"sale {on}", "region": "Greece", "amount": -1}
        | {"valid_from": day(on), "expires_on": day(on + 27)}
        for on in range(-111, 0, 28)
    ]
    shop.write("overrides.csv", months)
    resort.night(shop)
    assert resort.against_truth() == approx(1, abs=0.25)


def test_the_days_of_one_by_command_run_until_it_is_ended(live):
    live.night(1)
    sale = live.override(product_id="G9", percent=-10)
    live.night(3)
    overruling.end(live.workspace(), sale, "tester")
    [spell] = live.night(6).read("promoted_days").to_pylist()
    assert (spell["first"], spell["last"]) == (2 - 6, 4 - 6)


def test_spells_cover_as_in_a_plain_loop():
    rng = np.random.default_rng(0)
    owner, first = np.sort(rng.integers(0, 9, 20)), rng.integers(-30, 0, 20)
    spells = Spells(owner, first, first + rng.integers(0, 9, 20))
    asked = rng.integers(0, 12, 300), rng.integers(-35, 10, 300)
    assert spells.cover(*asked).tolist() == [
        any(o == who and f <= on <= last for o, f, last in zip(*spells, strict=True))
        for who, on in zip(*asked, strict=True)
    ]
