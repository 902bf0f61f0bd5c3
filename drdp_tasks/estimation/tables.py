"""A weekly run's results as the tables that users and the nightly run read."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from drdp_tasks.estimation.diagnostics import VERDICTS, untested
from drdp_tasks.estimation.distributions import DistributionFit
from drdp_tasks.estimation.elasticities import Elasticity, Regression
from drdp_tasks.estimation.series import CROSS, MARKET, is_price_term

TEXT, NUMBER = pa.string(), pa.float64()
Row = tuple[Any, ...]


def _table(rows: Iterable[Row], **columns: pa.DataType) -> pa.Table:
    records = [dict(zip(columns, row, strict=True)) for row in rows]
    return pa.Table.from_pylist(records, pa.schema(columns))


def region_tables(
    regression: Regression,
    elasticity: Elasticity,
    distributions: Mapping[str, list[DistributionFit]],
) -> dict[str, pa.Table]:
    region = regression.region
    tests = list(regression.diagnostics.values()) or [
        untested(test, regression.note) for test in (*VERDICTS, "vif", "outliers", "r_squared")
    ]
    tests += regression.pricing
    return {
        "own_elasticities": _table(
            [(region, elasticity.elasticity, elasticity.at_recent_prices, elasticity.simulated,
              elasticity.std_error, elasticity.source, elasticity.note, elasticity.from_margins,
              elasticity.from_regression, elasticity.from_regression_error,
              regression.margin_kept, *regression.diverted())],
            region=TEXT, elasticity=NUMBER, at_recent_prices=NUMBER, simulated=NUMBER,
            std_error=NUMBER, source=TEXT, note=TEXT, from_margins=NUMBER, from_regression=NUMBER,
            from_regression_error=NUMBER, margin_kept=NUMBER, diverted=NUMBER,
            diverted_error=NUMBER,
        ),
        "cross_elasticities": _table(
            _terms(regression),
            region=TEXT, term=TEXT, other_region=TEXT, estimate=NUMBER, std_error=NUMBER,
            p_value=NUMBER,
        ),
        "own_responses": _table(
            _responses(regression, elasticity),
            region=TEXT, other_region=TEXT, elasticity=NUMBER, lowest_seen=NUMBER,
            highest_seen=NUMBER,
        ),
        "all_cross_terms": _table(
            _all_cross_terms(regression, elasticity),
            region=TEXT, other_region=TEXT, elasticity=NUMBER, std_error=NUMBER,
        ),
        "diagnostics": _table(
            ((region, t.test, t.statistic, t.p_value, t.verdict, t.remedy, t.failed)
             for t in tests),
            region=TEXT, test=TEXT, statistic=NUMBER, p_value=NUMBER, verdict=TEXT, remedy=TEXT,
            failed=pa.bool_(),
        ),
        "fitted_shares": _table(
            _weeks(regression),
            region=TEXT, week=pa.date32(), share=NUMBER, fitted=NUMBER, outlier=pa.bool_(),
        ),
        "distribution_fits": _table(
            _distributions(region, distributions),
            region=TEXT, series=TEXT, distribution=TEXT, parameters=TEXT, log_likelihood=NUMBER,
            ks_p_value=NUMBER, chosen=pa.bool_(), failure=TEXT,
        ),
    }  # fmt: skip


def _other_region(term: str) -> str | None:
    return term.removeprefix(CROSS) if is_price_term(term) and term != MARKET else None


def _terms(regression: Regression) -> Iterator[Row]:
    if (fit := regression.fit) is None:
        return
    for term, estimate in fit.estimates.items():
        error = np.sqrt(max(fit.covariance.loc[term, term], 0))
        kind = term.partition(":")[0]
        yield regression.region, kind, _other_region(term), estimate, error, fit.p_values[term]


def _responses(regression: Regression, elasticity: Elasticity) -> Iterator[Row]:
    """The terms as pure numbers, with the range of each ratio as a multiple of its recent value."""
    sample = regression.all_weeks
    for term, part in elasticity.parts.items():
        seen = [None, None]
        if sample is not None and term in sample.terms:
            seen = list(sample.terms[term].agg(["min", "max"]) / sample.recent[term])
        yield regression.region, _other_region(term), part, *seen


def _all_cross_terms(regression: Regression, elasticity: Elasticity) -> Iterator[Row]:
    if elasticity.at_recent_prices:
        scale = elasticity.elasticity / elasticity.at_recent_prices
        for term, part, error in (scale * regression.all_cross_terms()).itertuples():
            yield regression.region, _other_region(term), part, error


def _weeks(regression: Regression) -> Iterator[Row]:
    if regression.fit and (sample := regression.all_weeks):
        fitted = regression.fit.predict(sample.terms)
        for week, share in sample.share.items():
            yield regression.region, week.date(), share, fitted[week], week in regression.outliers


def _distributions(
    region: str, distributions: Mapping[str, list[DistributionFit]]
) -> Iterator[Row]:
    for series, fits in distributions.items():
        for rank, fit in enumerate(fits):
            parameters = json.dumps(fit.parameters) if fit.parameters else None
            scores = fit.log_likelihood, fit.ks_p_value
            chosen = not (rank or fit.failure)
            yield region, series, fit.name, parameters, *scores, chosen, fit.failure
