"""From the weekly series to the one elasticity that prices each region."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from drdp_tasks.estimation.demand_led import DEMAND_LED
from drdp_tasks.estimation.diagnostics import Diagnostic, diagnose
from drdp_tasks.estimation.distributions import DistributionFit, draw_weeks, rank_distributions
from drdp_tasks.estimation.regression import Fit, Form, eliminate, outlier_weeks
from drdp_tasks.estimation.remedies import remedy, steadied
from drdp_tasks.estimation.series import (
    CROSS,
    MARKET,
    Sample,
    Series,
    sample_of,
    usable_weeks,
    without_redundant_terms,
)
from drdp_tasks.workspace.settings import ASSUMED_ELASTICITY, Estimation

LEAST_WEIGHT = 0.1
# Leaving out the worst weeks makes a fit look surer than it is, by this factor for normal errors.
TRIMMED_ERRORS = 1.4
DRIFT = 0.1  # how far a true elasticity moves in a year, as a share
# Prices that answered demand can bend an estimate by more than its size, as a share of the prior.
DEMAND_LED_BIAS = 2.0


@dataclass
class Regression:
    """One region's estimate. `fit` is in the plain form; None where there is none, with `note`."""

    region: str
    note: str
    fit: Fit | None = None
    all_weeks: Sample | None = None
    outliers: pd.Index = field(default_factory=lambda: pd.Index([]))
    diagnostics: dict[str, Diagnostic] = field(default_factory=dict)
    reliability: float = 1.0
    full: Fit | None = None  # with no term eliminated; only with remedies
    age: float = 0.0  # years since its last week
    pricing: list[Diagnostic] = field(default_factory=list)  # how the past prices were set
    margin_kept: float = 1.0  # by those prices, in the weeks with room to spare

    @property
    def is_demand_led(self) -> bool:
        return any(each.test == DEMAND_LED and each.failed for each in self.pricing)

    def parts(self) -> tuple[pd.Series, float]:
        """Each price term's β · ratio / share at recent prices, and the error of their sum."""
        if self.fit is None or not self.fit.price_terms:
            return pd.Series(dtype=float), 0.0
        fit, terms = self.fit, self.fit.price_terms
        scale = fit.sample.recent[terms] / fit.predict(fit.sample.recent)
        variance = scale @ fit.covariance.loc[terms, terms] @ scale
        return fit.estimates[terms] * scale, self._widening * float(np.sqrt(max(variance, 0)))

    def all_cross_terms(self) -> pd.DataFrame:
        """The same for each cross term, significant or not, with its own error."""
        if (fit := self.full) is None:
            return pd.DataFrame()
        errors = self._widening * np.sqrt(np.maximum(np.diag(fit.covariance), 0))
        terms = pd.DataFrame({"part": fit.estimates, "error": errors}).filter(like=CROSS, axis=0)
        return terms.mul(fit.sample.recent[terms.index] / fit.predict(fit.sample.recent), axis=0)

    def diverted(self) -> tuple[float | None, float | None]:
        """The share of the elasticity that is not the market term's, and its error.

        Every term takes part, since one that is left out passes its effect on to the others.
        """
        fit, own = self.full, self.parts()[0].sum()
        if fit is None or MARKET not in fit.price_terms or not own:
            return None, None
        terms = fit.price_terms
        scale = fit.sample.recent[terms] / fit.predict(fit.sample.recent) / own
        covariance = fit.covariance.loc[terms, terms]
        # Regions that were promoted apart tell the cross terms well, and else the market term.
        sides = (scale * (scale.index == MARKET), scale * (scale.index != MARKET))
        variance = min(side @ covariance @ side for side in sides)
        market = fit.estimates[MARKET] * scale[MARKET]
        return float(1 - market), self._widening * float(np.sqrt(max(variance, 0)))

    @property
    def _widening(self) -> float:
        return TRIMMED_ERRORS if self.full and len(self.outliers) else 1.0


@dataclass(frozen=True)
class Elasticity:
    region: str
    elasticity: float
    source: Literal["estimated", "margin"]
    at_recent_prices: float | None
    simulated: float | None
    std_error: float | None
    note: str
    from_margins: float | None
    from_regression: float | None
    from_regression_error: float | None  # with what age, the mix and demand-led prices add
    parts: pd.Series  # by price term, summing to `elasticity`; empty when priced on margins


def regress(series: Series, region: str, settings: Estimation) -> Regression:
    weeks = len(usable_weeks(series, region))
    if region not in series.market_price:
        return Regression(region, "the market feed has no price for it in the window")
    if weeks < settings.min_weeks:
        note = f"only {weeks} usable weeks, where estimation.min_weeks is {settings.min_weeks}"
        return Regression(region, note)
    try:
        all_weeks, observed_test = sample_of(series, region, settings.recent_weeks), None
        if settings.remedies and (better := steadied(all_weeks, settings.min_weeks)):
            all_weeks, observed_test = better
        outliers = outlier_weeks(all_weeks)
        sample = without_redundant_terms(
            all_weeks.weeks(all_weeks.share.index.difference(outliers))
        )
        fit, full, reliability = eliminate(sample, Form()), None, 1.0
        tests = diagnose(fit, all_weeks)
        tests["breusch_godfrey"].remedy = "Newey-West errors"
        if settings.remedies:
            remedied = remedy(sample, tests, settings.min_weeks)
            fit, full, reliability = remedied.fit, remedied.full.linearised(), remedied.reliability
        if observed_test and not tests["instrument"].failed:
            tests["instrument"] = observed_test
    except (ValueError, np.linalg.LinAlgError) as error:
        return Regression(region, f"the regression failed: {error}")
    note = str(fit.form) if fit.price_terms else "no price term is negative and significant"
    age = (series.price.index[-1] - all_weeks.share.index[-1]).days / 364
    return Regression(
        region, note, fit.linearised(), all_weeks, outliers, tests, reliability, full, age
    )


def conclude(
    regression: Regression,
    simulated: float | None,
    on_margins: float | None,
    settings: Estimation,
) -> Elasticity:
    """Shrink or fall back. `on_margins` is the elasticity that base prices imply."""
    parts, error = regression.parts()
    recent = float(parts.sum()) if len(parts) else None
    chosen = simulated if settings.elasticity == "simulated" and (simulated or 0) < 0 else recent
    note, weight = regression.note, regression.reliability
    found, doubt, std_error = chosen, error, error
    if chosen is not None and settings.remedies:
        bias = DEMAND_LED_BIAS * (on_margins or ASSUMED_ELASTICITY) * regression.is_demand_led
        std_error = doubt = float(
            np.sqrt(error**2 + bias**2 + (DRIFT * chosen) ** 2 * regression.age)
        )
        if on_margins is not None:
            spread = settings.prior_spread * on_margins
            weight *= spread**2 / (spread**2 + doubt**2)
            std_error = float(np.hypot(weight * doubt, (1 - weight) * spread))
            chosen = on_margins + weight * (chosen - on_margins)
            note += f"; shrunk {1 - weight:.0%} toward the {on_margins:.2f} that margins imply"
        # An average price that moves with the mix pulls the fit toward 0, however sure it looks.
        by_the_mix = (1 - regression.reliability) * (on_margins or ASSUMED_ELASTICITY)
        doubt = float(np.hypot(doubt, by_the_mix))
        # The market term is kept even when it is insignificant, but alone it proves nothing.
        if weight < LEAST_WEIGHT or abs(parts.sum()) < max(error, 1e-6):
            chosen, note = None, f"the estimate is too weak to use ({regression.note})"
            if regression.is_demand_led:
                note = "past prices answered demand, so they cannot tell what price does"

    source: Literal["estimated", "margin"] = "estimated"
    if chosen is None:
        chosen, source, parts = on_margins or ASSUMED_ELASTICITY, "margin", parts.iloc[:0]
        note += "" if on_margins else "; no product has a margin, so 25% is assumed"
        if (kept := regression.margin_kept) < 1:
            note += f"; weeks with room to spare get {kept:.0%} of the base margin, as in the past"
    scaled = parts * chosen / parts.sum() if len(parts) else parts
    return Elasticity(
        region=regression.region,
        elasticity=chosen,
        source=source,
        at_recent_prices=recent,
        simulated=simulated,
        std_error=None if recent is None else std_error,
        note=note,
        from_margins=on_margins,
        from_regression=found,
        from_regression_error=None if recent is None else doubt,
        parts=scaled,
    )


def fit_distributions(series: Series, region: str) -> dict[str, list[DistributionFit]]:
    """Ranked fits of the region's price, market price and market demand."""
    observed = _own_series(series, region)
    return {name: rank_distributions(observed[name].dropna().to_numpy()) for name in observed}


def simulate(
    series: Series,
    regression: Regression,
    distributions: Mapping[str, list[DistributionFit]],
    settings: Estimation,
) -> float | None:
    """The slope of simulated demand on own price, × mean price / mean demand.

    The region's own three series come from their best distributions; the other regions' prices and
    market demand, from their observed ones.
    """
    if not (fit := regression.fit) or not fit.price_terms:
        return None
    observed = _own_series(series, regression.region)
    observed["other_demand"] = series.market_total - observed["market_demand"]
    for term in fit.price_terms:
        if term != MARKET:
            observed[term] = series.price[term.removeprefix(CROSS)]
    best = {name: fits[0].frozen for name, fits in distributions.items()}
    weeks = draw_weeks(observed, best, settings.draws, settings.seed)
    rivals = weeks.rename(columns={"market_price": MARKET})[fit.price_terms]
    terms = rivals.rdiv(weeks["price"], axis=0).assign(**fit.sample.recent.drop(fit.price_terms))
    market = weeks["market_demand"] + weeks["other_demand"]
    demand = market * np.maximum(fit.predict(terms), 0)
    # Prices rise together with the season, so the slope must hold the other series still.
    causes = np.c_[weeks["price"], np.ones(len(weeks)), market, rivals]
    slope = np.linalg.lstsq(causes / causes.mean(axis=0), demand)[0][0]
    varies = weeks["price"].std() > 1e-9 * weeks["price"].mean()
    return float(slope / demand.mean()) if varies and demand.mean() > 0 else None


def _own_series(series: Series, region: str) -> pd.DataFrame:
    tables = {
        "price": series.price,
        "market_price": series.market_price,
        "market_demand": series.market_passengers,
    }
    observed = pd.DataFrame(
        {name: table[region] for name, table in tables.items() if region in table}
    )
    return observed.loc[:, observed.count() >= 5]
