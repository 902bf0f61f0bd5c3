import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from drdp_tasks.estimation import distributions
from drdp_tasks.estimation.distributions import draw_weeks, rank_distributions

CHANCES = np.random.default_rng(0).random(4000)


def fitted(values, name):
    return next(fit for fit in rank_distributions(values) if fit.name == name).parameters


@pytest.mark.parametrize(("location", "scale"), [(707.6, 71.2), (679.4, 38.0)])
def test_extreme_value_parameters_come_back(location, scale):
    values = location + scale * np.log(-np.log(1 - CHANCES))
    assert fitted(values, "extreme_value") == approx({"location": location, "scale": scale}, 0.04)


@pytest.mark.parametrize(
    ("location", "scale", "shape"),
    [(494.1, 47.6, -0.425), (489.6, 62.1, -0.239), (6075.8, 1786.5, 0.403), (614.9, 1218, 0.203)],
)
def test_generalized_extreme_value_parameters_come_back_with_their_sign(location, scale, shape):
    values = location + scale * ((-np.log(CHANCES)) ** -shape - 1) / shape
    found = fitted(values, "generalized_extreme_value")
    assert (found["location"], found["scale"]) == approx((location, scale), abs=0.05 * scale)
    assert found["shape"] == approx(shape, abs=0.04)


def test_a_fit_that_runs_out_of_time_stops_no_other(monkeypatch):
    monkeypatch.setattr(distributions, "SECONDS_A_FIT", -1)
    fits = rank_distributions(stats.norm.ppf(CHANCES[:200], 500, 30))
    assert len(fits) == 14 and fits[0].ks_p_value > 0.05 and "no answer" in fits[-1].failure


def test_draws_keep_range_and_rank_correlation():
    rng = np.random.default_rng(0)
    observed = pd.DataFrame(
        rng.multivariate_normal([9, 9], [[1, 0.8], [0.8, 1]], 150), None, [*"ab"]
    )
    drawn = draw_weeks(observed, {"a": stats.norm(9, 1)}, 5000, 0)
    assert drawn.corr("spearman").loc["a", "b"] == approx(
        observed.corr("spearman").loc["a", "b"], abs=0.02
    )
    assert (drawn.min() >= observed.min()).all() and (drawn.max() <= observed.max()).all()
