"""Market share on relative prices: outliers, one fit in any form, and backward elimination."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import OLS, WLS

from drdp_tasks.common.arrays import Flags, Floats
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


def fit(sample: Sample, form: Form, with_errors: bool = True) -> Fit:
    """With Newey-West errors: Bartlett weights, no small-sample correction, t distribution."""
    names = sample.terms.columns
    level = TRANSFORMS[form.transform].apply(sample.share.to_numpy())
    levels = sample.terms.to_numpy()
    outcome, terms, instruments = level, levels, sample.instruments.to_numpy()
    fitted = np.ones(len(names), bool)
    if form.differenced:
        fitted = np.array(names != INTERCEPT)
        outcome, terms, instruments = (
            np.diff(table, axis=0) for table in (level, levels[:, fitted], instruments)
        )
    estimates, covariance = np.zeros(len(names)), np.zeros((len(names), len(names)))
    if fitted.any():
        causes = np.c_[levels, np.log(sample.market_total)][-len(outcome) :]
        weights = _weights(outcome, terms, causes) if form.weighted else np.ones(len(outcome))
        endogenous = np.array([form.instrumented and is_price_term(n) for n in names[fitted]])
        data = outcome, terms, weights, endogenous, instruments
        if with_errors:
            estimates[fitted], covariance[np.ix_(fitted, fitted)] = _estimate(*data)
        else:
            estimates[fitted] = _point_estimate(*data)
    if form.differenced:
        rest = (level - levels @ estimates)[-ANCHOR_WEEKS:]
        estimates[~fitted], covariance[~fitted, ~fitted] = rest.mean(), rest.var() / len(rest)
    errors = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    p_values = 2 * stats.t.sf(abs(estimates) / errors, len(outcome) - fitted.sum())
    p_values[abs(estimates) * abs(levels).mean(axis=0) < 1e-9 * abs(level).mean()] = 1  # rounding
    labelled = pd.Series(estimates, names), pd.DataFrame(covariance, names, names)
    return Fit(sample, form, *labelled, pd.Series(p_values, names))


def _estimate(
    outcome: Floats, terms: Floats, weights: Floats, endogenous: Flags, instruments: Floats
) -> tuple[Floats, Floats]:
    lags = int(4 * (len(outcome) / 100) ** (2 / 9))
    if not endogenous.any():
        errors = {"maxlags": lags, "use_correction": False}
        result = WLS(outcome, terms, weights).fit(cov_type="HAC", cov_kwds=errors)
        return result.params, result.cov_params()
    from linearmodels.iv import IV2SLS  # slow to import, and often not needed

    exogenous = None if endogenous.all() else terms[:, ~endogenous]
    model = IV2SLS(outcome, exogenous, terms[:, endogenous], instruments, weights=weights)
    result = model.fit(cov_type="kernel", kernel="bartlett", bandwidth=lags)
    ours = np.argsort(np.argsort(endogenous, kind="stable"))  # it puts the exogenous terms first
    return result.params.to_numpy()[ours], result.cov.to_numpy()[np.ix_(ours, ours)]


def _point_estimate(
    outcome: Floats, terms: Floats, weights: Floats, endogenous: Flags, instruments: Floats
) -> Floats:
    """The same estimates without the libraries' overhead, for the many trials on held-out weeks."""
    causes = np.c_[terms[:, ~endogenous], instruments] if endogenous.any() else terms
    root = np.sqrt(weights)[:, None]
    basis = np.linalg.qr(root * causes)[0]
    estimates: Floats = np.linalg.lstsq(basis.T @ (root * terms), (root * basis).T @ outcome)[0]
    return estimates


def _weights(outcome: Floats, terms: Floats, causes: Floats) -> Floats:
    """One over the variance that the terms and the size of the market predict."""
    squares = (outcome - terms @ np.linalg.lstsq(terms, outcome)[0]) ** 2
    spread = causes @ np.linalg.lstsq(causes, np.log(squares + 0.01 * squares.mean() + 1e-300))[0]
    weights: Floats = np.exp(np.median(spread) - spread).clip(0.1, 10)
    return weights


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
