"""The weekly run's last step: pool the regions' estimates, and join them with the price tests."""

import numpy as np
import pandas as pd
import pyarrow as pa

from drdp_tasks.estimation.all_regions import caution, split_anew, with_all_regions
from drdp_tasks.estimation.evidence import Evidence
from drdp_tasks.estimation.pins import with_pins
from drdp_tasks.estimation.pooling import pool_cross_terms, pool_elasticities
from drdp_tasks.estimation.posterior import TO_NEXT_WEEKS
from drdp_tasks.estimation.trials import LEAST_UPTAKE, Trials
from drdp_tasks.publishing.ledger import TESTED_CELLS
from drdp_tasks.weekly.lessons import NUMBER, PRICE_TESTS, SENSITIVITIES, Lessons
from drdp_tasks.workspace.runs import Run
from drdp_tasks.workspace.settings import POLICIES

LITTLE_REACH = 0.25  # of the tests, below which they are hardly worth waiting for
POOR_FIT = 4  # the dispersion from which the forecast wastes most of them

# Those that this step adds, or that a run of an earlier version lacks
MORE_COLUMNS = (
    "from_margins", "from_regression", "from_regression_error", "margin_kept", "diverted",
    "diverted_error", "from_tests", "from_tests_error", "all_regions", "all_regions_error",
)  # fmt: skip


def join_evidence(run: Run) -> list[str]:
    """Write the tables that price, and what the tests have taught. Gives warnings."""
    own, own_responses = run.read("own_elasticities"), run.read("own_responses")
    columns = pa.unify_schemas([own.schema, pa.schema(dict.fromkeys(MORE_COLUMNS, NUMBER))])
    estimates, responses = own.to_pandas().reindex(columns=columns.names), own_responses.to_pandas()
    trials, evidence, lessons = _trials(run, estimates["region"]), None, Lessons()
    if run.settings.estimation.remedies:
        spread, sizes = run.settings.estimation.prior_spread, _sizes(run, estimates["region"])
        estimates, responses = _pool(run, estimates, responses)
        estimates = with_all_regions(estimates, sizes, spread)
        if trials and trials.column("drawn").any():
            evidence = Evidence.weigh(estimates, run.frame("cell_bookings"), trials, spread)
            estimates, lessons = evidence.price_elasticities(), _lessons(evidence)
        responses = split_anew(responses, estimates, sizes)
    estimates, responses = with_pins(
        estimates, responses, _pins(run, estimates["region"]), run.settings.estimation.remedies
    )
    lessons = lessons.model_copy(update={"caution": caution(estimates).to_dict()})
    lessons.write(run)
    _write(run, "price_elasticities", estimates, columns)
    _write(run, "responses", responses, own_responses.schema)
    _write(run, "price_tests", _price_tests(run, estimates, evidence, lessons), PRICE_TESTS)
    _write(run, "sensitivities", _sensitivities(evidence), SENSITIVITIES)
    warnings = _warnings(run, trials) if trials else []
    if evidence and (dispersion := evidence.posterior.dispersion) > POOR_FIT:
        warnings.append(
            f"Bookings stray so far from the forecast that the price tests need {dispersion:.0f} "
            "times as many to teach the same. `drdp backtest` shows where the forecast errs."
        )
    return warnings


def _pool(
    run: Run, estimates: pd.DataFrame, responses: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    pooled = pool_elasticities(estimates)
    weeks = run.read("fitted_shares").to_pandas().groupby("region").tail(52)
    estimated = pooled["region"][pooled["source"] == "estimated"]
    shares = weeks.groupby("region")["share"].mean()[estimated]
    return pooled, pool_cross_terms(responses, run.read("all_cross_terms").to_pandas(), shares)


def _pins(run: Run, regions: pd.Series) -> dict[str, float]:
    return {name: pin for name in regions if (pin := run.settings.region(name).elasticity)}


def _sizes(run: Run, regions: pd.Series) -> pd.Series:
    """Each region's passengers in its last year of sales."""
    weeks = run.read("weekly_sales").to_pandas().sort_values("week").groupby("region").tail(52)
    return weeks.groupby("region")["passengers"].sum().reindex(regions).fillna(0) + 1


def _lessons(evidence: Evidence) -> Lessons:
    return Lessons(
        sensitivity=evidence.sensitivity().tolist(),
        to_next_weeks=max(evidence.posterior.best.to_next_weeks, 0),
        share_of_size=evidence.share_of_size().to_dict(),
    )


def _trials(run: Run, regions: pd.Series) -> Trials | None:
    if not run.path(TESTED_CELLS).exists():
        return None
    tested = run.frame(TESTED_CELLS)
    return Trials.of(tested[tested["region"].isin(regions)], run.frame("cell_bookings"), run.as_of)


def _price_tests(
    run: Run, estimates: pd.DataFrame, evidence: Evidence | None, lessons: Lessons
) -> pd.DataFrame:
    rows = estimates.set_index("region").assign(weeks=0, bookings=0, cost=0.0, cost_percent=np.nan)
    may_test = run.settings.pricing.policy not in POLICIES.keys() - {"drdp"}
    rows["next_size"] = [may_test * lessons.test_size(run.settings, name) for name in rows.index]
    if evidence:
        tested = evidence.trials.rows.query("drawn != 0").groupby("region")
        rows["weeks"] = tested["drawn_in"].nunique().reindex(rows.index, fill_value=0)
        rows["bookings"] = tested["bookings"].sum().reindex(rows.index, fill_value=0)
        rows["cost"] = evidence.posterior.cost
        rows["cost_percent"] = 100 * rows["cost"] / tested["paid"].sum().replace(0, np.nan)
    return rows.reset_index()


def _sensitivities(evidence: Evidence | None) -> pd.DataFrame:
    rows = []
    if evidence:
        best, errors = evidence.posterior.best, evidence.posterior.errors
        peak, late = np.exp([best.peak, best.late])
        to_others = evidence.prior.to_others * evidence.prior.others_share.mean()
        rows = [
            ("in the peak, over other weeks", peak, peak * errors.peak, 1),
            ("when late, over early", late, late * errors.late, 1),
            (
                "of one week alone, over all weeks",
                1 + best.to_next_weeks,
                errors.to_next_weeks,
                1 + TO_NEXT_WEEKS,
            ),
            (
                "of all regions, over one alone",
                1 - best.to_others.mean(),
                errors.to_others.mean(),
                1 - to_others,
            ),
        ]
    return pd.DataFrame(rows, columns=SENSITIVITIES.names)


def _warnings(run: Run, trials: Trials) -> list[str]:
    if not run.settings.estimation.remedies:
        return ["With estimation.remedies = false, nothing is learnt from the price tests"]
    not_paid = [
        f"Only {uptake:.0%} of the price tests of {region} shows in the prices paid, so they teach "
        f"{'nothing' if uptake < LEAST_UPTAKE else 'that much less'}. Is the published list on "
        'sale there? If it is not meant to be, set rollout.mode = "shadow".'
        for region, uptake in trials.uptake.items()
        if uptake < 1
    ]
    held_back = [
        f"Limits or rounding hold back most of the price tests of {region}, so they teach little"
        for region, reach in trials.reach().items()
        if reach < LITTLE_REACH * trials.uptake[region]
    ]
    return not_paid + held_back


def _write(run: Run, table: str, rows: pd.DataFrame, schema: pa.Schema) -> None:
    run.write(table, pa.Table.from_pandas(rows, schema, preserve_index=False))
