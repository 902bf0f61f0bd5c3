"""Planted customers, whom the tests must find."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.estimation.evidence import Evidence
from drdp_tasks.estimation.trials import Trials

REGIONS, MONDAY = ["A", "B", "C"], pd.Timestamp("2026-01-05")


def weigh(
    seed,
    bookings,
    elasticity,
    peak=1.0,
    late=1.0,
    to_others=0.2,
    at_ceiling=False,
    size=0.04,
    ignored=False,
    level=1.0,
    weeks_missed_by=0.0,
    promotes=None,
    lasting=False,
):
    """Thirty weeks of booking for the next twenty of departure. Margins imply −2.5."""
    rng, shape = np.random.default_rng(seed), (30, len(REGIONS), 20)
    week, region, lead = np.indices(shape)
    drawn = size * rng.choice([-1, 1], shape)
    luck = rng.lognormal(0, 0.2, shape)
    if lasting:  # a lot stands for three weeks, and a cell's luck for good
        drawn = size * rng.choice([-1, 1], (10, len(REGIONS), 50))[week // 3, region, week + lead]
        luck = rng.lognormal(0, 0.3, (len(REGIONS), 50))[region, week + lead]
    if weeks_missed_by:
        luck *= rng.lognormal(0, weeks_missed_by, 50)[week + lead]
        drawn = np.where(rng.random((30, 1, 20)) < 0.5, drawn[:, :1], drawn)
    # Where the forecast is too low the price stands at its ceiling, so only a fall goes out.
    went_out = np.where(at_ceiling & (luck > 1), np.minimum(drawn, 0), drawn)
    charged = went_out * ~(ignored & (region == 0))
    others = (charged.sum(axis=1, keepdims=True) - charged) / 2
    in_peak, is_late = (week + lead) % 2 == 0, lead <= 6
    sensitivity = peak ** (in_peak - 0.5) * late ** (is_late - is_late.mean())
    effect = sensitivity * elasticity * (charged - to_others * others)
    # A promotion comes after three days, and the night believes the margins.
    promoted = np.log(0.85) * (promotes(drawn, in_peak, week) if promotes else np.zeros(shape))
    uplift = (3 + 4 * np.exp(sensitivity * elasticity * promoted)) / 7
    sold = rng.poisson(bookings / luck.size * luck * np.exp(effect) * uplift)

    cells = pd.DataFrame({
        "drawn_in": MONDAY + pd.to_timedelta(7 * week.ravel(), "D"),
        "region": np.array(REGIONS)[region.ravel()],
        "departure_week": MONDAY + pd.to_timedelta(7 * (week + lead).ravel(), "D"),
    })  # fmt: skip
    tested = cells.assign(in_peak=in_peak.ravel(), drawn=drawn.ravel(), went_out=went_out.ravel())
    tested = tested.assign(demand=1.0, planned=np.log(level), days=7)
    if promotes:
        later = tested.assign(promoted=promoted.ravel(), uplift=np.exp(-2.5 * promoted.ravel()))
        tested = pd.concat([tested.assign(days=3), later.assign(days=4)], ignore_index=True)
        charged = charged + promoted * (1 - 3 / 7 / uplift)
    booked = cells.assign(week=cells["drawn_in"], bookings=sold.ravel(), listed=100 * sold.ravel())
    booked["paid"] = booked["listed"] * np.exp(charged.ravel())
    on_margins = pd.DataFrame({"region": REGIONS, "elasticity": -2.5, "from_margins": -2.5})
    on_margins = on_margins.assign(source="margin", std_error=np.nan, note="", margin_kept=1)
    on_margins["all_regions"] = np.nan
    trials = Trials.of(tested, booked, (MONDAY + pd.Timedelta(weeks=30)).date())
    return Evidence.weigh(on_margins, booked, trials, 0.5)


@pytest.mark.parametrize("at_ceiling", [False, True])
def test_many_bookings_give_the_planted_figures_also_where_half_the_draw_is_held_back(at_ceiling):
    evidence = weigh(0, 1e6, -5, peak=0.7, late=1.3, to_others=0.3, at_ceiling=at_ceiling, size=0.1)
    rows, best = evidence.price_elasticities(), evidence.posterior.best
    assert set(rows["source"]) == {"estimated"}
    assert rows["elasticity"].to_numpy() == approx(-5, rel=0.06)
    assert rows["from_tests"].to_numpy() == approx(-5, rel=0.06)
    assert np.exp([best.peak, best.late]) == approx([0.7, 1.3], abs=0.08)

    assert rows["all_regions"].to_numpy() == approx(-3.5, abs=0.3)


def test_the_curve_gets_the_slope_that_was_found_at_the_prices_that_were_tested():
    evidence = weigh(0, 1e6, -4, size=0.1, level=1.25)
    elasticity = evidence.price_elasticities()["elasticity"].mean()
    # 1% of base is 0.8% of a price that is a quarter above it.
    assert elasticity == approx(-4, rel=0.05)
    assert elasticity * evidence.sensitivity() == approx(np.full((2, 2), -3.2), rel=0.08)


def test_the_intervals_cover_the_truth_about_as_often_as_they_claim():
    truths = -3.1 * np.random.default_rng(0).lognormal(0, 0.4, 40)
    found = [weigh(seed, 10_000, truth).posterior for seed, truth in enumerate(truths)]
    for estimate, error in (
        ([each.best.elasticity for each in found], [each.errors.elasticity for each in found]),
        ([each.from_tests for each in found], [each.from_tests_error for each in found]),
    ):
        covered = abs(np.array(estimate) - truths[:, None]) < 1.645 * np.array(error)
        assert 0.82 < covered.mean() < 0.99


def test_they_still_do_where_lots_and_the_forecasts_misses_last_for_weeks():
    found = [weigh(seed, 100_000, -4, lasting=True).posterior for seed in range(25)]
    misses = [(each.from_tests + 4) / each.from_tests_error for each in found]
    assert 0.7 < np.std(misses) < 1.3


def test_a_week_that_is_missed_in_all_regions_does_not_pass_for_the_effect_of_common_lots():
    def error(missed_by):
        found = [weigh(seed, 1e5, -4, weeks_missed_by=missed_by).posterior for seed in range(12)]
        return np.std([each.from_tests.mean() for each in found])

    assert error(0.5) < 1.5 * error(1e-9)


def test_a_few_bookings_change_nothing_and_many_shrink_the_tests():
    few, many = weigh(0, 50, -5), weigh(0, 100_000, -5)
    assert set(few.price_elasticities()["source"]) == {"margin"}
    assert set(few.share_of_size()) == {1} and set(many.share_of_size()) == {0.375}


def test_a_region_whose_website_ignores_the_tests_learns_nothing_and_spoils_no_other():
    evidence = weigh(0, 1e6, -5, size=0.1, ignored=True)
    rows = evidence.price_elasticities()
    assert rows["source"].tolist() == ["margin", "estimated", "estimated"]
    assert rows["elasticity"].tolist() == approx([-2.5, -5, -5], rel=0.06)
    assert evidence.posterior.cost[0] == 0


def test_the_cost_is_what_a_best_price_loses_by_swinging():
    evidence = weigh(0, 1e6, -4, to_others=0)
    bookings, swings = evidence.trials.column("bookings").sum(), np.array([-0.04, 0.04])
    at_best, tested = 25, np.mean((25 + 100 * swings) * np.exp(-4 * swings))
    assert evidence.posterior.cost.sum() == approx(bookings * (at_best - tested), rel=0.15)


@pytest.mark.parametrize(
    "promotes",
    [
        lambda drawn, peak, week: peak & (week % 4 == 0),
        lambda drawn, peak, week: peak & (drawn > 0),
    ],
    ids=["the peak each month", "the peak weeks that drew a rise"],
)
def test_promotions_do_not_bias_the_tests(promotes):
    evidence = weigh(0, 1e6, -5, size=0.05, promotes=promotes)
    assert evidence.price_elasticities()["elasticity"].mean() == approx(-5, rel=0.1)
    assert evidence.trials.uptake.tolist() == [1, 1, 1]
