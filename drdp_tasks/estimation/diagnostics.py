"""The tests of a regression's assumptions, each with a verdict in plain words."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats import diagnostic
from statsmodels.stats.outliers_influence import variance_inflation_factor
from statsmodels.tsa.stattools import adfuller

from drdp_tasks.estimation.regression import SIGNIFICANCE, Fit, is_exact
from drdp_tasks.estimation.series import Sample

HIGHEST_VIF = 10

# What it means when a test's p-value is low, and when it is not.
VERDICTS = {
    "adf": ("the share returns to its level", "the share may wander (a unit root)"),
    "reset": ("a straight line does not fit", "a straight line fits"),
    "breusch_pagan": ("the errors vary in size", "the errors are of one size"),
    "breusch_godfrey": ("errors carry over from week to week", "errors do not carry over"),
    "jarque_bera": ("the errors are not normal", "the errors look normal"),
    "anova": ("the terms explain the share", "the terms explain nothing for certain"),
    "zero_mean": ("with the outliers, the fit is off on average", "the fit is right on average"),
    "stability": ("the relation changed within the window", "the relation is stable"),
}
GOOD_IF_LOW = ("adf", "anova")


@dataclass
class Diagnostic:
    test: str
    statistic: float | None
    p_value: float | None
    verdict: str
    failed: bool = False
    remedy: str = "none"


def diagnose(plain: Fit, all_weeks: Sample) -> dict[str, Diagnostic]:
    """Test the final least squares model. `all_weeks` still has the outliers."""
    sample = plain.sample
    result = OLS(sample.share, sample.terms).fit()
    of_errors: dict[str, Callable[[], Any]] = {
        "reset": lambda: _f_test(diagnostic.linear_reset(result, power=3, use_f=True)),
        "breusch_pagan": lambda: diagnostic.het_breuschpagan(result.resid, sample.terms),
        "breusch_godfrey": lambda: diagnostic.acorr_breusch_godfrey(result, nlags=4),
        "jarque_bera": lambda: stats.jarque_bera(result.resid),
        "anova": lambda: (result.fvalue, result.f_pvalue),
        "zero_mean": lambda: stats.ttest_1samp(all_weeks.share - plain.predict(all_weeks.terms), 0),
        "stability": lambda: diagnostic.breaks_cusumolsresid(result.resid, sample.terms.shape[1]),
    }
    found = [_run("adf", lambda: _unit_root(all_weeks.share))]
    for name, test in of_errors.items():
        needs_terms = name in ("reset", "breusch_pagan", "anova") and sample.terms.shape[1] == 1
        found.append(untested(name) if is_exact(result) or needs_terms else _run(name, test))

    outliers = len(all_weeks.share) - len(sample.share)
    explained = max(float(result.rsquared), 0.0) if result.centered_tss > 0 else 0.0
    found += [
        variance_inflation(plain),
        Diagnostic(
            "outliers",
            outliers,
            None,
            f"{outliers} of {len(all_weeks.share)} weeks sway the fit too much",
            remedy="left out" if outliers else "none",
        ),
        Diagnostic("r_squared", explained, None, f"explains {explained:.0%} of the share's moves"),
    ]
    return {each.test: each for each in found}


def untested(test: str, why: str = "the data leave nothing to test") -> Diagnostic:
    return Diagnostic(test, None, None, f"not tested: {why}")


def variance_inflation(fit: Fit) -> Diagnostic:
    terms = fit.sample.terms
    factors = [variance_inflation_factor(terms.to_numpy(), at) for at in range(1, terms.shape[1])]
    highest = float(max(factors, default=1.0))
    failed = highest > HIGHEST_VIF or bool(fit.sample.left_out)
    verdict = "the terms can be told apart"
    if highest > HIGHEST_VIF:
        verdict = "terms move together, so the separate terms are unreliable; their sum is not"
    elif failed:
        verdict = "some terms are constant or move as one, so the separate terms are unreliable"
    left_out = ", ".join(fit.sample.left_out)
    remedy = f"left out {left_out}" if left_out else "none"
    return Diagnostic("vif", highest, None, verdict, failed, remedy)


def _run(name: str, test: Callable[[], Any]) -> Diagnostic:
    try:
        with warnings.catch_warnings(action="ignore"):
            statistic, p_value, *_ = test()
    except (ValueError, np.linalg.LinAlgError):
        return untested(name)
    if not np.isfinite([statistic, p_value]).all():
        return untested(name)
    low = bool(p_value < SIGNIFICANCE)
    failed = low != (name in GOOD_IF_LOW)
    return Diagnostic(name, float(statistic), float(p_value), VERDICTS[name][not low], failed)


def _f_test(contrast: Any) -> tuple[float, float]:
    return float(contrast.fvalue), float(contrast.pvalue)


def _unit_root(share: pd.Series) -> Any:
    """With a dummy for each month, given that the window has seen each month twice."""
    if share.index[-1] - share.index[0] >= pd.Timedelta(weeks=103):
        share = share - share.groupby(share.index.month).transform("mean")
    return adfuller(share.to_numpy(), maxlag=min(4, len(share) // 8), regression="ct")
