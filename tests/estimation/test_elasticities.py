"""Estimates of planted answers, and answers for awkward data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from drdp_tasks.estimation import elasticities
from drdp_tasks.estimation.regression import Form, fit
from drdp_tasks.estimation.series import Series, sample_of
from drdp_tasks.estimation.tables import region_tables
from drdp_tasks.workspace.settings import Estimation


def planted(weeks=150, noise=0.002, mix=0.0, regions="ABC"):
    """A's share is 0.1, with −2 against the market and −1 against B. The weeks span a 53rd."""
    rng, index = np.random.default_rng(1), pd.date_range("2019-01-07", periods=weeks, freq="7D")

    def table(level, spread):
        return pd.DataFrame(level * rng.lognormal(0, spread, (weeks, 3)), index, list("ABC"))

    discount, market_price, market = table(1, 0.04), table(500, 0.02), table(3000, 0.1)
    share = 0.1 * (1 - 2 * (500 * discount / market_price - 1)) + np.log(table(1, noise))
    share["A"] -= 0.1 * (discount["A"] / discount["B"] - 1)
    ours = share.mul(market.sum(axis=1), axis=0), discount * table(500, mix), discount
    return Series(*(each[list(regions)] for each in ours), market, market_price)


def with_share(series, share):
    return replace(series, passengers=series.passengers.assign(A=share * series.market_total))


def estimate(series, region="A", on_margins=-4.0, **options):
    settings = Estimation(**options)
    regression = elasticities.regress(series, region, settings)
    return regression, elasticities.conclude(regression, None, on_margins, settings)


@pytest.mark.parametrize("remedies", [True, False])
def test_a_planted_answer_comes_back(remedies):
    _, found = estimate(planted(), remedies=remedies)
    assert found.parts[["market", "cross:B"]].tolist() == approx([-2, -1], abs=0.15)
    assert found.source == "estimated" and 0 < found.std_error < 0.1


def test_the_simulated_elasticity_is_seeded_and_near_the_planted_one():
    series = planted()
    given = series, estimate(series)[0], elasticities.fit_distributions(series, "A"), Estimation()
    assert elasticities.simulate(*given) == elasticities.simulate(*given) == approx(-3, abs=0.25)


def test_the_discount_index_cures_a_noisy_average_price():
    series = planted(mix=0.05, weeks=400)
    regression, found = estimate(series)
    assert regression.diagnostics["instrument"].remedy.startswith("two-stage least squares")
    sample = sample_of(series, "A", 13)
    explained = sample.terms["market"].corr(sample.instruments["market"]) ** 2
    by_hand = 400 * explained / (1 - explained)
    assert regression.diagnostics["instrument"].statistic == approx(by_hand, rel=0.05)
    assert found.at_recent_prices == approx(-3, rel=0.15)
    assert estimate(series, remedies=False)[1].elasticity > -2


@pytest.mark.parametrize("form", [Form(), Form(True), Form(True, True), Form(True, False, True)])
def test_a_fit_without_errors_has_the_same_estimates(form):
    sample = sample_of(planted(mix=0.02), "A", 13)
    quick, full = (fit(sample, form, with_errors).estimates for with_errors in (False, True))
    assert quick.tolist() == approx(full.tolist(), rel=1e-6)


def test_a_price_that_moves_only_with_the_mix_gives_no_estimate():
    series = planted(mix=0.05)
    regression, found = estimate(replace(series, discount=series.discount * 0 + 1))
    assert "mix" in regression.diagnostics["instrument"].verdict
    assert (found.source, found.elasticity) == ("margin", -4)
    assert found.from_regression > -2
    assert found.from_regression == approx(-3, abs=found.from_regression_error)


@pytest.mark.parametrize(
    ("test", "remedy", "share"),
    [
        ("adf", "first differences", lambda x, e: 0.3 - 0.6 * (x - 1) + 0.006 * e.cumsum()),
        ("reset", "log transform", lambda x, e: 0.1 * np.exp(-12 * (x - 1) + 0.01 * e)),
        ("breusch_pagan", "weighted least squares",
         lambda x, e: 0.3 - 0.6 * (x - 1) + 0.01 * e * np.exp(30 * (x - 1))),
    ],
)  # fmt: skip
def test_a_planted_fault_gets_its_remedy(test, remedy, share):
    series = planted(weeks=300, regions="A")
    relative = series.price["A"] / series.market_price["A"]
    series, taken = replace(series, discount=series.discount * np.nan), []
    for luck in np.random.default_rng(0).normal(size=(6, 300)):
        regression, found = estimate(with_share(series, share(relative, luck)))
        taken.append(regression.diagnostics[test].remedy)
        assert found.at_recent_prices < -1
    # Held-out weeks decide, so chance turns a right remedy down now and then.
    assert taken.count(remedy) >= 3


def test_an_outlier_is_left_out():
    series = planted()
    series.passengers.iloc[40, 0] *= 3
    assert series.price.index[40] in estimate(series)[0].outliers


def test_a_weak_estimate_is_shrunk():
    _, weak = estimate(planted(weeks=40, noise=0.03), on_margins=-6.0, prior_spread=0.2)
    assert -6 < weak.elasticity < weak.at_recent_prices - 0.3


def test_cents_give_the_elasticity_of_euros():
    euros = planted(mix=0.02)
    cents = replace(euros, price=euros.price * 100, market_price=euros.market_price * 100)
    assert estimate(cents)[1].elasticity == approx(estimate(euros)[1].elasticity, rel=1e-9)


def without(series, weeks):
    for table in (series.passengers, series.price, series.discount):
        table.iloc[weeks, 0] = np.nan
    return series


AWKWARD = {
    "constant price": lambda s: replace(s, price=s.price.assign(A=500.0)),
    "all constant": lambda s: Series(*(t * 0 + t.iloc[0] for t in vars(s).values())),
    "constant share": lambda s: with_share(s, 0.1),
    "one region": lambda s: planted(regions="A"),
    "six weeks": lambda s: planted(weeks=6),
    "weeks without bookings": lambda s: without(s, slice(None, None, 3)),
    "opens mid-window": lambda s: without(s, slice(120)),
    "never sold": lambda s: without(s, slice(None)),
    "not in the market": lambda s: replace(s, market_price=s.market_price.drop(columns="A")),
    "prices move as one": lambda s: replace(s, price=s.price.assign(A=1.1 * s.price["B"])),
}


@pytest.mark.parametrize("remedies", [True, False])
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_gets_an_answer_and_leaves_the_others_estimated(case, remedies):
    series = AWKWARD[case](planted())
    regression, found = estimate(series, remedies=remedies)
    simulated = elasticities.simulate(series, regression, {}, Estimation(draws=200))
    assert found.elasticity < 0 and np.isfinite(simulated or 0)
    for table in region_tables(regression, found, {}).values():
        values = [value for row in table.to_pylist() for value in row.values()]
        assert np.isfinite([value for value in values if isinstance(value, float)]).all()
    if case not in ("all constant", "one region", "six weeks"):
        assert estimate(series, "C", remedies=remedies)[1].elasticity == approx(-2, abs=0.3)


def test_terms_that_move_together_are_named_unreliable():
    series = planted()
    series = replace(series, price=series.price.assign(C=series.price["B"]))
    assert "unreliable" in estimate(series)[0].diagnostics["vif"].verdict
