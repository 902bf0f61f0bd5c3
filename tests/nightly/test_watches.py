"""Alerts for prices that sell less than expected. At base price, 120 passengers book a week."""

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx

from drdp_tasks.evaluation.scenarios import Scenario
from drdp_tasks.nightly.estimate import Estimate
from drdp_tasks.nightly.night import Given, price_night
from drdp_tasks.publishing import alerts
from drdp_tasks.weekly.lessons import Lessons
from tests.support import RESTLESS, TODAY, day, pinned, sweep, warnings, weekly_bookings

RAISED = (*pinned(-2.2), "checks.min_volume=0")  # to 550, where 78% are expected to book


def selling(shop, kept):
    """From tomorrow on, each region keeps so many of five bookings."""
    shop.stock(seats=999, rooms=999)
    rows = [
        row | {"booking_id": f"{row['booking_id']} {copy}"}
        for row in weekly_bookings()
        for copy in range(5)
        if row["booked_on"] <= TODAY or copy < kept[row["product_id"][0]]
    ]
    shop.write("bookings.csv", rows)
    return shop


def told(shop):
    return [
        each["text"] for each in alerts.raised(shop.workspace()) if each["event"] == "shortfall"
    ]


def weeks_of_nights(shop, *changes):
    return [shop.night(on, *RAISED, *changes) for on in (0, 7, 14, 21)]


def test_sales_that_stay_low_bring_one_alert_and_a_step_back_that_lasts(drdp, shop):
    *before, last = weeks_of_nights(selling(shop, {"G": 1, "S": 1}))
    assert not any("step back" in warnings(night) for night in before)
    [text] = told(shop)
    assert "In Greece, Spain, sales stay" in text and "72 passengers" in text
    assert "step back" in warnings(last) and set(shop.published()["price"]) == {525}

    later = shop.night(22, *RAISED)
    assert "Greece are still a step back" in warnings(later) and len(told(shop)) == 1
    assert later.frame("price_elasticities")["elasticity"].tolist() == approx([-2.75, -2.75])
    assert set(shop.published()["price"]) == {525}
    explained = " ".join(drdp("explain", "G9", "-w", shop.root).out.split())
    assert "-2.75, pinned in the settings, and made steeper by a step back" in explained
    assert "step back" not in warnings(shop.night(24, *pinned(-4), *RESTLESS))
    assert set(shop.published()["price"]) == {500}


@pytest.mark.parametrize(
    ("kept", "changes"),
    sweep([(4, ()), (1, ("checks.max_shortfall=1",)), (1, pinned(-4))]),
)
def test_no_alert_if_sales_are_as_expected_or_it_is_off_or_no_price_was_raised(shop, kept, changes):
    weeks_of_nights(selling(shop, {"G": kept, "S": kept}), *changes)
    assert not told(shop)


@pytest.mark.slow
def test_what_the_whole_market_loses_is_not_blamed_on_the_prices(shop):
    monday = [day(1 + 7 * week) for week in range(-60, 3)]
    rows = [
        {
            "week": each,
            "region": "Greece",
            "passengers": 200 if each > TODAY else 1000,
            "price": 500,
        }
        for each in monday
    ]
    selling(shop, {"G": 1, "S": 1}).write("market.csv", rows)
    weeks_of_nights(shop)
    assert not told(shop)


def test_a_night_keeps_what_it_expects_of_the_next_week(shop):
    night = selling(shop, {"G": 4, "S": 4}).night(0, *RAISED)
    greece = night.load("expected_sales")["regions"]["Greece"]
    assert greece.pop("is_live")
    assert greece == approx({"passengers": 60 * 0.78, "level": 0.1}, rel=0.1)


@pytest.mark.parametrize(
    ("found", "error", "is_told"), [(-4.4, 0.9, True), (-4.4, 1.2, False), (-2.6, 0.01, False)]
)
def test_pins_that_the_evidence_contradicts_are_told_once(stocked, found, error, is_told):
    """An error of 0.9 proves nothing of one region, but it does of two."""
    row = {"elasticity": -2.2, "source": "pinned", "from_tests": found, "from_tests_error": error}
    rows = pa.Table.from_pylist([row | {"region": name} for name in ("Greece", "Spain")])
    given = Given(Estimate(rows, pa.table({"region": pa.array([], pa.string())}), Lessons()))
    for on in (0, 1):
        night = price_night(stocked.workspace(), day(on), given=given)
        assert ("pinned at -2.20 in Greece, -2.20 in Spain" in warnings(night)) == is_told
    assert len(told(stocked)) == is_told


@pytest.mark.slow
@pytest.mark.parametrize(("of_the_truth", "is_told"), [(0.5, True), (1, False)])
def test_past_promotions_contradict_a_pin_of_half_the_truth(shop, of_the_truth, is_told):
    """One of these regions has a fit that looks sure, and that the mix has pulled toward 0."""
    market = Scenario("managed-promotions", 3015).market()
    market.write_contracts(shop.workspace().inbox)
    market.write_news(shop.workspace().inbox)
    truth = zip(market.operator.regions, np.diag(market.true_elasticities()), strict=True)
    pins = [f"regions.{name}.elasticity={of_the_truth * true:.2f}" for name, true in truth]
    price_night(shop.workspace(*pins, "estimation.draws=0"), market.date_of(market.day - 1))
    assert len(told(shop)) == is_told
