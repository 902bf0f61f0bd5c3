"""Market share on relative prices: outliers, one fit in any form, and backward elimination."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import OLS, WLS

from drdp_tasks.estimation.series import INTERCEPT, MARKET, TREND, Sample, is_price_term

SIGNIFICANCE = 0.05
ANCHOR_WEEKS = 8


class Transform(NamedTuple):
    apply: Callable[[Any], Any]
    undo: Callable[[Any], Any]
    slope: Callable[[float], float]


TRANSFORMS = {
    "none": Transform(lambda s: s, lambda y: y, lambda s: 1.0),
    "log": Transform(np.log, np.exp, lambda s: 1 / s),
    "root": Transform(np.sqrt, lambda y: np.maximum(y, 0) ** 2, lambda s: 0.5 / s**0.5),
    "square": Transform(np.square, lambda y: np.maximum(y, 0) ** 0.5, lambda s: 2 * s),
    "inverse": Transform(lambda s: -1 / s, lambda y: -1 / np.minimum(y, -1e-9), lambda s: s**-2),
}


@dataclass(frozen=True)
class Form:
    instrumented: bool = False
    differenced: bool = False
    weighted: bool = False
    transform: str = "none"  # of the share

    def __str__(self) -> str:
        method = "two-stage least squares" if self.instrumented else "least squares"
        extras = {
            "first differences": self.differenced,
            "weights": self.weighted,
            f"{self.transform} of the share": self.transform != "none",
        }
        return ", ".join([method, *(name for name, used in extras.items() if used)])


@dataclass(frozen=True)
class Fit:
    sample: Sample
    form: Form
    estimates: pd.Series
    covariance: pd.DataFrame
    p_values: pd.Series

    @property
    def price_terms(self) -> list[str]:
        return [term for term in self.estimates.index if is_price_term(term)]

    def predict(self, terms: Any) -> Any:
        """The share in each week of a table of terms, or in one week."""
        return TRANSFORMS[self.form.transform].undo(terms[self.estimates.index] @ self.estimates)

    def linearised(self) -> "Fit":
        """The plain form with the same share and slopes at recent prices."""
        recent = self.sample.recent[self.estimates.index]
        share = float(self.predict(recent))
        observed = self.sample.share
        if not observed.min() / 2 <= share <= observed.max() * 2:
            share = float(observed.tail(ANCHOR_WEEKS).mean())
        slope = TRANSFORMS[self.form.transform].slope(share)
        estimates = self.estimates / slope
        estimates[INTERCEPT] += share - recent @ estimates
        return Fit(self.sample, Form(), estimates, self.covariance / slope**2, self.p_values)


def outlier_weeks(sample: Sample) -> pd.Index:
    """The weeks with |dffits| > 2√(k/n) in the full model."""
    full = OLS(sample.share, sample.terms).fit()
    if is_exact(full):
        return sample.share.index[:0]
    weeks, terms = sample.terms.shape
    # In closed form: statsmodels would refit once for every week.
    leverage = np.minimum(full.get_influence().hat_matrix_diag, 1 - 1e-12)
    variance = np.maximum(full.ssr - full.resid**2 / (1 - leverage), 1e-300) / (weeks - terms - 1)
    dffits = full.resid * np.sqrt(leverage) / np.sqrt(variance) / (1 - leverage)
    return sample.share.index[abs(dffits) > 2 * np.sqrt(terms / weeks)]


def is_exact(result: Any) -> bool:
    """Whether the residuals are only rounding, which no test should be run on."""
    return bool(result.ssr <= 1e-20 * (result.model.endog**2).sum())


def fit(sample: Sample, form: Form) -> Fit:
    """With Newey-West errors: Bartlett weights, no small-sample correction, t distribution."""
    level = TRANSFORMS[form.transform].apply(sample.share)
    outcome, terms, instruments = level, sample.terms, sample.instruments
    if form.differenced:
        outcome, instruments = level.diff().iloc[1:], instruments.diff().iloc[1:]
        terms = terms.drop(columns=INTERCEPT).diff().iloc[1:]
    weights = _weights(outcome, terms, sample) if form.weighted else pd.Series(1.0, outcome.index)
    lags = int(4 * (len(outcome) / 100) ** (2 / 9))
    if terms.columns.empty:
        estimates, covariance = pd.Series(dtype=float), pd.DataFrame(dtype=float)
    elif form.instrumented and not instruments.columns.empty:
        from linearmodels.iv import IV2SLS  # slow to import, and often not needed

        exogenous = terms.drop(columns=instruments.columns)
        endogenous = terms[instruments.columns]
        model = IV2SLS(
            outcome,
            None if exogenous.columns.empty else exogenous,
            endogenous,
            instruments.add_prefix("discount "),
            weights=weights,
        )
        result = model.fit(cov_type="kernel", kernel="bartlett", bandwidth=lags)
        estimates, covariance = result.params, result.cov
    else:
        errors = {"maxlags": lags, "use_correction": False}
        result = WLS(outcome, terms, weights).fit(cov_type="HAC", cov_kwds=errors)
        estimates, covariance = result.params, result.cov_params()
    if form.differenced:
        rest = level - sample.terms[estimates.index] @ estimates
        estimates[INTERCEPT] = rest.tail(ANCHOR_WEEKS).mean()
        covariance = covariance.reindex(
            index=estimates.index, columns=estimates.index, fill_value=0
        )
        covariance.loc[INTERCEPT, INTERCEPT] = rest.tail(ANCHOR_WEEKS).var() / ANCHOR_WEEKS
    order = sample.terms.columns
    estimates, covariance = estimates[order], covariance.loc[order, order]
    errors_ = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    p_values = 2 * stats.t.sf(abs(estimates) / errors_, len(outcome) - terms.shape[1])
    rounding = abs(estimates) * sample.terms.abs().mean() < 1e-9 * abs(level).mean()
    return Fit(sample, form, estimates, covariance, pd.Series(p_values, order).mask(rounding, 1.0))


def _weights(outcome: pd.Series, terms: pd.DataFrame, sample: Sample) -> pd.Series:
    """One over the variance that the terms and the size of the market predict."""
    squares = OLS(outcome, terms).fit().resid ** 2
    causes = sample.terms.assign(size=np.log(sample.market_total)).loc[outcome.index]
    spread = OLS(np.log(squares + 0.01 * squares.mean() + 1e-300), causes).fit().fittedvalues
    return np.exp(spread.median() - spread).clip(0.1, 10)


def eliminate(sample: Sample, form: Form, keep_market: bool = False) -> Fit:
    """Drop positive price terms, then insignificant terms, the least significant first."""
    while True:
        result = fit(sample, form)
        wrong_sign = [term for term in result.price_terms if result.estimates[term] > 0]
        doubtful = [
            term
            for term in (*result.price_terms, TREND)
            if result.p_values.get(term, 0) > SIGNIFICANCE and not (keep_market and term == MARKET)
        ]
        if not (droppable := wrong_sign or doubtful):
            return result
        worst = result.p_values[droppable].idxmax()
        sample = sample.with_terms([term for term in sample.terms if term != worst])
