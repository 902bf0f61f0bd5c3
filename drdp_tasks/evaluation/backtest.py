"""Past nights replayed with what was known then, and scored on what happened next."""

import logging
import shutil
from datetime import date, timedelta
from typing import get_args

import numpy as np

from drdp_tasks import nightly
from drdp_tasks.arrays import ratio
from drdp_tasks.errors import UsageError
from drdp_tasks.files import link
from drdp_tasks.night.network import networks, read_responses
from drdp_tasks.pricing.candidates import Targets
from drdp_tasks.reporting.backtests import backtest_report
from drdp_tasks.reporting.blocks import Report
from drdp_tasks.runs import Run, results
from drdp_tasks.settings import Policy
from drdp_tasks.side_by_side import side_by_side
from drdp_tasks.warehouse import snapshot
from drdp_tasks.warehouse.connection import open_warehouse, revision
from drdp_tasks.warehouse.ingest import ingest
from drdp_tasks.workspace import Workspace

log = logging.getLogger(__name__)

SCORES = ("forecast_scores", "price_scores", "sell_out_scores")


def run_backtest(
    workspace: Workspace, first: date, last: date, every: int, jobs: int | None
) -> Report:
    """Nights that are already scored on the same data and settings are not run again."""
    if last < first:
        raise UsageError(f"--to {last} is before --from {first}.")
    days = [first + timedelta(n) for n in range(0, (last - first).days + 1, every)]
    loaded = ingest(workspace, first, replay=True)
    for cause in loaded.unreadable + loaded.doubts:
        log.warning(cause)
    with open_warehouse(workspace, "a backtest", loaded.trial) as db:
        now = revision(db)

    def scored() -> dict[date, Run]:
        nights = (Run.named(workspace, run.name) for run in results(workspace, "nightly", "replay"))
        return {
            night.as_of: night
            for night in nights
            if night.has("scores")
            and (night.load("known")["revision"], night.settings) == (now, workspace.settings)
        }

    to_do = sorted(set(days) - set(scored()))
    log.info("Replaying %d of %d nights", len(to_do), len(days))
    list(side_by_side(replay_night, [(workspace, day) for day in to_do], jobs))
    nights = [run for day, run in sorted(scored().items()) if day in days]
    if not nights:
        raise UsageError(f"No product was still to start between {first} and {last}.")
    return backtest_report(nights)


def replay_night(workspace: Workspace, day: date) -> None:
    score_night(nightly.run_night(workspace, day, "backtest", "replay"))


def score_night(run: Run) -> None:
    if not networks(run):
        return
    with open_warehouse(run.workspace, f"scoring the night of {run.as_of}", run.trial) as db:
        snapshot.know(db, date.max - timedelta(1))
        db.set(night=run.as_of)
        for table in ("prices", "bid_prices"):
            db.attach(table, run.path(table))
        db.tables("backtest/horizon")
        for table in SCORES:
            db.tables(f"backtest/{table}")
            db.write(f"FROM {table}", run.path(table))
    profits = {policy: _expected_profit(run, policy) for policy in get_args(Policy)}
    run.save("scores", {"expected_profit": profits})


def _expected_profit(night: Run, policy: Policy) -> float:
    """Of that policy's planned prices, all by the night's own demand model."""
    run = night if policy == night.settings.pricing.policy else _under(night, policy)
    try:
        names, parts = run.load("known")["regions"], []
        change = np.zeros((len(names), len(run.settings.pricing.period_days) + 1))
        for network in networks(night):
            candidates = network.candidates(run.read(network.part("products")))
            prices = run.read(network.part("prices"), ["planned_price", "status"])
            price = np.array(prices["planned_price"])
            base = candidates.average(candidates.products.base_price)
            change += ratio(candidates.average(price), base, 1.0) - 1
            parts.append((network, price, np.array(prices["status"].cast("string")) != "closed"))
        cross = read_responses(night).cross_factor(change)
        profit = 0.0
        for network, price, on_sale in parts:
            candidates = network.candidates(run.read(network.part("products")))
            demand = candidates.demand_at(price, Targets(np.nan * cross, cross, None)) * on_sale
            sold = network.risk(candidates.products).sales(demand)
            profit += float(((price - candidates.products.cost) * sold).sum())
        return profit
    finally:
        if run is not night:
            run.discard()


def _under(night: Run, policy: Policy) -> Run:
    """The same night and forecast, optimised by another policy."""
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
    nightly.optimise(run)
    return run
