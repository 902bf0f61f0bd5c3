"""Past nights replayed with what was known then, and scored on what happened next."""

import logging
import shutil
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from drdp_tasks.catalogue.bookings import know_bookings
from drdp_tasks.catalogue.contracts import read_contracts
from drdp_tasks.common.arrays import ratio
from drdp_tasks.common.logs import held_back
from drdp_tasks.common.side_by_side import side_by_side
from drdp_tasks.errors import UsageError
from drdp_tasks.files import link
from drdp_tasks.model.demand import Weeks
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.night import price_loaded
from drdp_tasks.nightly.product_stage import price_products
from drdp_tasks.nightly.publish_stage import publish, tidy_up
from drdp_tasks.nightly.region_stage import plan_regions
from drdp_tasks.optimisation.responses import Responses
from drdp_tasks.pricing.outcome import evaluate
from drdp_tasks.pricing.targets import Targets
from drdp_tasks.reporting.backtests import Scores, backtest_report, note_backtest
from drdp_tasks.reporting.blocks import Report
from drdp_tasks.warehouse.connection import open_warehouse, revision
from drdp_tasks.warehouse.ingest import ingest
from drdp_tasks.warehouse.loader import IngestReport
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run, results
from drdp_tasks.workspace.settings import POLICIES

log = logging.getLogger(__name__)

SCORES = ("forecast_scores", "price_scores", "sell_out_scores", "chance_scores")


def run_backtest(
    workspace: Workspace, first: date, last: date, every: int, jobs: int | None
) -> Report:
    """Nights that are already scored on the same data and settings are not run again."""
    days = days_from(first, last, every)
    loaded = ingest(workspace, first, replay=True)
    to_do = days_to_replay(workspace, days, loaded)
    for cause in loaded.unreadable + loaded.doubts:
        log.warning(cause)
    log.info("Replaying %d of %d nights", len(to_do), len(days))
    list(side_by_side(replay_night, [(workspace, day, loaded) for day in to_do], jobs))
    return conclude(workspace, days, loaded)


def days_from(first: date, last: date, every: int) -> list[date]:
    if last < first:
        raise UsageError(f"The last day (to), {last}, is before the first (from), {first}.")
    return [first + timedelta(n) for n in range(0, (last - first).days + 1, every)]


def days_to_replay(workspace: Workspace, days: list[date], loaded: IngestReport) -> list[date]:
    # The settings do not show that the user's own code was edited.
    done = () if workspace.settings.use_own_code else _scored(workspace, days, loaded)
    return [day for day in days if day not in done]


def replay_night(workspace: Workspace, day: date, loaded: IngestReport) -> None:
    run = Run.start(workspace, "nightly", day, "replay")
    with run.stage("ingest") as warnings:
        warnings += loaded.warnings
        loaded.write(run)
    publish(price_loaded(run), "backtest")
    tidy_up(run)
    score_night(run)


def conclude(
    workspace: Workspace, days: list[date], loaded: IngestReport, airflow_run: str | None = None
) -> Report:
    nights = [run for _, run in sorted(_scored(workspace, days, loaded).items())]
    if not nights:
        raise UsageError(f"No product was still to start between {days[0]} and {days[-1]}.")
    note_backtest(workspace, nights, airflow_run)
    return backtest_report(nights)


def _scored(workspace: Workspace, days: list[date], loaded: IngestReport) -> dict[date, Run]:
    """The nights of those days that are scored on this data and these settings."""
    with open_warehouse(workspace, "a backtest", loaded.trial) as db:
        now = revision(db)
    replays = (run for run in results(workspace, "nightly", "replay") if run.as_of in days)
    # As stored, since that leaves out passwords.
    settings = workspace.settings.model_dump()
    return {
        night.as_of: night
        for night in (Run.named(workspace, run.name) for run in replays)
        if Scores.is_in(night)
        and Scores.read(night).overdispersion  # scores of earlier versions lack the spread
        and (Snapshot.read(night).revision, night.settings.model_dump()) == (now, settings)
    }


def score_night(run: Run) -> None:
    if not Snapshot.read(run).products:
        return
    trial = IngestReport.read(run).trial
    with open_warehouse(run.workspace, f"scoring the night of {run.as_of}", trial) as db:
        know_bookings(db, read_contracts(db, run.settings, date.max - timedelta(1)))
        db.set(night=run.as_of)
        for table in ("prices", "bid_prices"):
            db.attach(table, run.path(table))
        db.tables("backtest/horizon", "backtest/sell_outs_seen")
        for table in SCORES:
            db.tables(f"backtest/{table}")
            db.write(f"FROM {table}", run.path(table))
    night = Networks.read(run)
    policies = dict.fromkeys([*POLICIES, run.settings.pricing.policy])
    profits = {policy: _profit_under(night, policy) for policy in policies}
    errors = dict(zip(night.known.regions, night.demand.errors, strict=True))
    overdispersion = night.demand.overdispersion
    Scores(expected_profit=profits, errors=errors, overdispersion=overdispersion).write(run)


def _profit_under(night: Networks, policy: str) -> float:
    if policy == night.run.settings.pricing.policy:
        return _expected_profit(night, night.run)
    rival = _copy_for(night.run, policy)
    try:
        with held_back():
            networks = Networks.read(rival)
            price_products(networks, plan_regions(networks))
        return _expected_profit(night, rival)
    finally:
        rival.discard()


def _expected_profit(night: Networks, priced: Run) -> float:
    """Of the prices that a run planned, by the night's own demand model."""
    parts = night.known.parts
    plans = [priced.read(part.name("prices"), ["planned_price", "status"]) for part in parts]

    # First each network's cells and its regions' levels, which move the others' demand.
    shape = (len(night.known.regions), len(priced.settings.pricing.period_days) + 1)
    tables, change = [], np.zeros(shape)
    for part, plan in zip(parts, plans, strict=True):
        network, price = night.load(part), np.array(plan["planned_price"])
        outcome, average = evaluate(network, price), network.candidates.average
        nothing = np.zeros(outcome.choice.kept.shape)
        tables.append(outcome.model.demand.weeks(outcome.choice, nothing, nothing))
        change += ratio(average(price), average(network.products.base_price), 1.0) - 1
    longest = max(each.size.shape[2] for each in tables)
    weeks = Weeks._make(np.sum([each.padded(longest) for each in tables], axis=0))
    # The model of `drdp` goes by the cells, and that of the other policies by the levels.
    cross_factor = Responses(night.response.terms).cross_factor(change)
    targets = replace(Targets.none(*shape), cross_factor=cross_factor, weeks=weeks)

    profit = 0.0
    for part, plan in zip(parts, plans, strict=True):
        network, price = night.load(part), np.array(plan["planned_price"])
        closed = np.array(plan["status"].cast("string")) == "closed"
        profit += evaluate(network, price, targets, closed).margin
    return profit


def _copy_for(night: Run, policy: str) -> Run:
    """The same night and forecast, for another policy to price."""
    pricing = night.settings.pricing.model_copy(update={"policy": policy})
    workspace = Workspace(
        night.workspace.root, night.settings.model_copy(update={"pricing": pricing})
    )
    run = Run.start(workspace, "nightly", night.as_of, "replay")
    its_own = shutil.ignore_patterns(
        "settings.json", "summary.json", "outcome.json", "airflow.json"
    )
    shutil.copytree(
        night.folder, run.folder, ignore=its_own, copy_function=link, dirs_exist_ok=True
    )
    return run
