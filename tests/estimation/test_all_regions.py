"""Four equal regions whose own elasticity is −4.4, and whose margins imply −3.2."""

import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks import run_night
from drdp_tasks.estimation.all_regions import caution, split_anew, with_all_regions
from tests.support import reference

SIZES = pd.Series(1.0, [*"ABCD"])


def posterior(diverted, error, sizes=SIZES):
    rows = pd.DataFrame({"region": sizes.index, "elasticity": -4.4, "std_error": 0.2})
    rows = rows.assign(
        source="estimated", from_margins=-3.2, diverted=diverted, diverted_error=error
    )
    return with_all_regions(rows, sizes, prior_spread=0.5)


@pytest.mark.parametrize(("error", "found"), [(0.001, -1.76), (0.5, -3.2), (np.nan, -3.4)])
def test_large_cross_terms_count_only_as_far_as_they_are_sure(error, found):
    assert posterior(0.6, error)["all_regions"].tolist() == approx([found] * 4, abs=0.1)


def test_a_single_region_is_all_regions():
    assert posterior(0.6, 0.1, SIZES[:1])["all_regions"].tolist() == [-4.4]


def test_its_intervals_cover_a_planted_truth_about_as_often_as_they_claim():
    rng, covered = np.random.default_rng(0), []
    for _ in range(200):
        truth = np.clip(0.75 * (rng.normal(0.3, 0.12) + rng.normal(0, 0.1, 4)), 0, 0.7)
        rows = posterior(truth + rng.normal(0, 0.2, 4), 0.2)
        true_elasticity = (-4.4 + rng.normal(0, 0.2, 4)) * (1 - truth)
        covered += list(
            abs(rows["all_regions"] - true_elasticity) < 1.645 * rows["all_regions_error"]
        )
    assert 0.85 < np.mean(covered) < 0.95


def test_caution_gives_about_the_price_that_earns_most_over_the_posterior():
    rows = posterior(0.3, 0.2).assign(all_regions=-3.5, all_regions_error=1.2)
    drawn = 3.5 * np.random.default_rng(0).lognormal(0, np.sqrt(np.log1p((1.2 / 3.5) ** 2)), 20_000)
    changes = np.linspace(-0.05, 0.05, 101)
    expected = [np.mean((0.27 + change) * np.exp(-drawn * change)) for change in changes]
    assert 1 / (3.5 * caution(rows)["A"]) - 0.27 == approx(changes[np.argmax(expected)], abs=0.003)


def test_the_cross_terms_keep_their_pattern_or_else_go_by_size():
    terms = [("A", None, -1.0), ("A", "B", -3.0), ("A", "C", -1.0), ("B", None, -4.4)]
    responses = pd.DataFrame(terms, columns=["region", "other_region", "elasticity"])
    split = split_anew(responses, posterior(0.3, 0.2).assign(all_regions=-3.2), SIZES)
    by_region = split.groupby("region")["elasticity"].apply(list)
    assert by_region["A"] == approx([-3.2, -0.9, -0.3])
    assert by_region["B"] == approx([-3.2, -0.4, -0.4, -0.4])


@pytest.mark.slow
def test_an_operator_with_unlucky_cross_terms_is_not_priced_at_the_top(shop):
    """Its true elasticity of all regions together is −3.1."""
    shutil.copytree(reference("data/too_sure"), shop.inbox, dirs_exist_ok=True)
    run_night(shop.workspace("estimation.draws=0"), date(2025, 10, 5), "tester")
    assert shop.table("price_elasticities")["all_regions"].mean() == approx(-3.1, abs=0.8)
    regions = shop.table("region_prices")
    assert 1.02 < (regions["achieved"] / regions["base"]).mean() < 1.16
