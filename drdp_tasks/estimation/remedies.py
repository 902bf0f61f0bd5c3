"""Acting on the diagnostics, and on the noise in average prices."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import OLS

from drdp_tasks.estimation.diagnostics import Diagnostic, variance_inflation
from drdp_tasks.estimation.regression import TRANSFORMS, Fit, Form, eliminate, fit
from drdp_tasks.estimation.series import (
    INTERCEPT,
    MARKET,
    TREND,
    Sample,
    independent_columns,
    without_mix,
    without_redundant_terms,
)

STRONG_INSTRUMENT = 10  # first-stage F
HELD_OUT = ((0.7, 0.8), (0.8, 0.9), (0.9, 1.0))

ADVICE = {
    "jarque_bera": "none: Newey-West errors do not need normal errors, given enough weeks",
    "stability": "none: consider a shorter estimation.window_weeks",
}


@dataclass(frozen=True)
class Remedied:
    fit: Fit
    full: Fit  # in the same form, with no term eliminated
    reliability: float  # the part of the price's moves that were real price changes


def remedy(sample: Sample, tests: dict[str, Diagnostic], min_weeks: int) -> Remedied:
    """The best form for this sample. Writes what was done into `tests`."""
    instrumented, tests["instrument"] = instrument(sample, min_weeks)
    form, reliability = Form(instrumented=instrumented is not None), 1.0
    if instrumented is None:
        reliability = _reliability(sample, min_weeks)
        if reliability < 1:
            tests["instrument"].verdict += "; the average price moves mostly with the mix"
            tests["instrument"].remedy += ", counted as weak"
    sample = instrumented or sample
    best = eliminate(sample, form, keep_market=True)

    options: dict[str, tuple[str, list[dict[str, Any]]]] = {
        "adf": ("first differences", [{"differenced": True}]),
        "reset": ("a transform", [{"transform": name} for name in TRANSFORMS if name != "none"]),
        "breusch_pagan": ("weighted least squares", [{"weighted": True}]),
    }
    for test, (name, changes) in options.items():
        if tests[test].failed:
            forms = [form, *(replace(form, **change) for change in changes)]
            chosen = min(forms, key=lambda each: _held_out_error(best.sample, each))
            if chosen == form:
                tests[test].remedy = f"none: {name} predicted held-out weeks no better"
            else:
                tests[test].remedy = f"{chosen.transform} transform" if test == "reset" else name
            form = chosen
    if form != best.form:
        best = eliminate(sample, form, keep_market=True)
    for test, advice in ADVICE.items():
        if tests[test].failed:
            tests[test].remedy = advice
    tests["vif"] = variance_inflation(best)
    return Remedied(best, fit(sample, form), reliability)


def steadied(sample: Sample, min_weeks: int) -> tuple[Sample, Diagnostic] | None:
    """The sample with only its discounts moving from week to week, if that predicts better.

    The instrument cures the bias of a noisy ratio, but not the imprecision. Without its mix a ratio
    is its own instrument, so this comes with the test on the ratios as they were observed.
    """
    observed, test = instrument(sample, min_weeks)
    if not observed:
        return None
    steady = without_mix(sample)
    instrumented, _ = instrument(steady, min_weeks)
    form = Form(instrumented=True)
    if instrumented and _held_out_error(instrumented, form) < _held_out_error(observed, form):
        return steady, replace(test, remedy=f"{test.remedy}, with the mix averaged out")
    return None


def instrument(sample: Sample, min_weeks: int) -> tuple[Sample | None, Diagnostic]:
    """The sample for two-stage least squares, if the discount index is strong enough."""
    weeks = sample.discount.dropna().index
    if len(weeks) < min_weeks:
        verdict = "too few weeks of detailed bookings for a discount index"
        return None, Diagnostic("instrument", None, None, verdict, True, "least squares")
    sample = without_redundant_terms(sample.weeks(weeks))
    fixed = sample.terms.filter([INTERCEPT, TREND])
    complete = sample.instruments.dropna(axis=1)
    distinct = [term for term in independent_columns(fixed.join(complete)) if term in complete]
    # Each term's own instrument must add to what our own discounts already explain.
    strength = {
        term: _first_stage(sample.terms[term], fixed, complete, term, MARKET in distinct)
        for term in distinct
    }
    own = strength.get(MARKET, 0.0)
    p_value = float(stats.f.sf(own, 1, len(weeks) - 3))
    if own < STRONG_INSTRUMENT:
        verdict = "the discount index is too weak an instrument"
        return None, Diagnostic("instrument", own, p_value, verdict, True, "least squares")
    kept = [t for t in sample.terms if t in fixed or strength.get(t, 0) >= STRONG_INSTRUMENT]
    verdict = "the discount index is a strong instrument"
    done = Diagnostic("instrument", own, p_value, verdict, remedy="two-stage least squares")
    return sample.with_terms(kept), done


def _first_stage(
    ratio: pd.Series, fixed: pd.DataFrame, instruments: pd.DataFrame, term: str, has_own: bool
) -> float:
    others = [instruments[MARKET]] if has_own and term != MARKET else []
    result = OLS(ratio.to_numpy(), np.column_stack([instruments[term], *others, fixed])).fit()
    return float(min(result.params[0] ** 2 / max(result.bse[0] ** 2, 1e-300), 1e12))


def _reliability(sample: Sample, min_weeks: int) -> float:
    """1, unless the bookings show that the mix moves our price more than discounts do."""
    if sample.discount.count() < min_weeks:
        return 1.0
    real = np.log(sample.discount).diff().var()
    mix = np.log(sample.price / sample.discount).diff().var()
    return float(real / (real + mix)) if mix > max(real, 1e-8) else 1.0


def _held_out_error(sample: Sample, form: Form) -> float:
    """The squared error over the last weeks, each block predicted from the weeks before it."""
    weeks, error = sample.share.index, 0.0
    for start, stop in HELD_OUT:
        cut = int(start * len(weeks))
        held_out = sample.weeks(slice(cut, int(stop * len(weeks))))
        try:
            before = fit(sample.weeks(slice(cut)), form, with_errors=False)
            predicted = before.predict(held_out.terms)
        except (ValueError, np.linalg.LinAlgError):
            return np.inf
        error += float(((predicted - held_out.share) ** 2).sum())
    return error
