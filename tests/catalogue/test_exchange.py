"""Exchange rates: the ECB's files, the brochure's rate, and rates that cannot be right."""

import zipfile

import pytest
from pytest import approx

from tests.catalogue.operator import RATES, SETTINGS, TURKISH_WEEK, figures, sign
from tests.support import day, holds, warnings

NO_BROCHURE = SETTINGS.replace("brochure_rates = { TRY = 50 }", "")


def lira(on, rate):
    return f"day,currency,rate\n{day(on)},TRY,{rate}\n"


def test_the_files_of_the_ecb_load_as_they_come(shop):
    sign(shop, exchange_rates=None)
    history = "Date,USD,CYP,TRY,\n2026-02-20,1.177,N/A,56,\n2026-02-19,1.1767,N/A,55.5,\n"
    with zipfile.ZipFile(shop.inbox / "eurofxref-hist.zip", "w") as archive:
        archive.writestr("eurofxref-hist.csv", history)
    report = shop.ingest(-7)  # a Sunday
    assert not report.unreadable + report.warnings + report.on_contracts
    assert figures(shop, TURKISH_WEEK) == (600, 450)
    shop.write("eurofxref.csv", "Date, USD, TRY, \n27 February 2026, 1.1800, 40.0000, \n")
    assert not shop.ingest().warnings and figures(shop, TURKISH_WEEK) == (600, 550)


def test_rates_for_the_euro_are_converted_for_another_currency(shop):
    rates = [each | {"currency": "EUR"} for each in RATES[:2]] + RATES[2:]
    ecb = f"Date,GBP,TRY,\n{day(-2)},0.8,40,\n"
    sign(shop, NO_BROCHURE.replace("EUR", "GBP"), rates=rates, exchange_rates=ecb).ingest()
    assert figures(shop)[1] == approx(300 * 0.8 + 200) and figures(shop, TURKISH_WEEK)[1] == 480


def test_without_a_setting_the_brochures_rate_is_fixed_once_and_told(shop):
    assert "exchange rate 50 of 2026-02-27, which stays" in warnings(
        sign(shop, NO_BROCHURE).night()
    )
    shop.write("exchange_rates.csv", lira(1, 56))
    shop.write("exchange_rates_history.csv", lira(-300, 35))
    shop.night(1)
    assert figures(shop, TURKISH_WEEK) == (600, 450)


@pytest.mark.parametrize(
    ("rate", "slip"), [(0.02, "upside down"), (5000, "100 times"), (0.5, "0.01 times")]
)
def test_a_wrong_rate_is_named_and_the_one_before_counts(signed, rate, slip):
    signed.write("exchange_rates_2.csv", lira(1, rate))
    assert slip in warnings(signed.night(1)) and figures(signed, TURKISH_WEEK) == (600, 480)
    signed.write("exchange_rates_3.csv", lira(2, 56))
    assert slip not in warnings(signed.night(2)) and figures(signed, TURKISH_WEEK) == (600, 450)


def test_a_dollar_that_is_upside_down_is_told_from_one_that_has_moved(shop):
    rates = [*RATES[:2], RATES[2] | {"currency": "USD", "rate": 48}]
    sign(
        shop, NO_BROCHURE, rates=rates, exchange_rates=lira(-1, 1.2).replace("TRY", "USD")
    ).ingest()
    for on, rate, cost in ((1, 0.8333, 480), (2, 1.05, 520)):
        shop.write(f"exchange_rates_{on}.csv", lira(on, rate).replace("TRY", "USD"))
        said = " ".join(shop.ingest(on).on_contracts)
        assert ("upside down" in said) == (on == 1) and figures(shop, TURKISH_WEEK)[1] == cost


@pytest.mark.parametrize("rate", [0.02, 5000])
def test_a_first_rate_that_is_wrong_builds_nothing_until_it_is_mended(shop, rate):
    night = sign(shop, NO_BROCHURE, exchange_rates=lira(-1, rate)).night()
    assert "far off: Liman" in warnings(night) and TURKISH_WEEK not in shop.published().index
    shop.write("exchange_rates.csv", lira(-1, 50))
    shop.night(1)
    assert figures(shop, TURKISH_WEEK) == (600, 480)


def test_a_new_rate_reaches_the_night_and_leaves_its_cache(signed):
    kept = {file: file.stat().st_ino for file in signed.root.glob("runs/cache/*/*")}
    signed.write("exchange_rates.csv", lira(1, 40))
    prices = signed.night(1).frame("prices").set_index("product_id")
    assert prices["trusted_cost"][TURKISH_WEEK] == 550
    assert len(kept) == 3 and all(file.stat().st_ino == inode for file, inode in kept.items())


def test_a_stale_rate_is_named_and_then_holds_the_night(signed):
    night = signed.night(6)
    assert night.outcome == "published" and "stale exchange rate of 2026-02-27" in warnings(night)
    assert "TRY is stale" in holds(signed.night(7, "catalogue.max_exchange_age_days=8"))


def test_an_unknown_currency_of_our_own_is_said_to_be_assumed(shop):
    report = sign(shop, SETTINGS.replace('currency = "EUR"', "")).ingest()
    assert "taken to be in EUR" in " ".join(report.on_contracts)
