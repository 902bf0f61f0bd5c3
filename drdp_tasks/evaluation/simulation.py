"""A season in closed loop: simulated customers buy at the prices that real nights publish."""

import copy
import logging
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import stats

from drdp_tasks import nightly
from drdp_tasks.common.columns import with_columns
from drdp_tasks.common.side_by_side import side_by_side
from drdp_tasks.errors import UsageError
from drdp_tasks.evaluation.market import Market, Tastes, open_for_business
from drdp_tasks.evaluation.synthetic_operator import Design, Operator
from drdp_tasks.files import Record
from drdp_tasks.nightly.check_stage import check
from drdp_tasks.nightly.forecast_stage import forecast
from drdp_tasks.nightly.networks import Networks
from drdp_tasks.nightly.product_stage import price_products
from drdp_tasks.nightly.region_stage import plan_regions
from drdp_tasks.nightly.response_stage import read_response
from drdp_tasks.reporting import charts
from drdp_tasks.reporting.blocks import SYNTHETIC, Block, Report
from drdp_tasks.warehouse.ingest import load_inbox
from drdp_tasks.warehouse.snapshot import NetworkPart
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run

log = logging.getLogger(__name__)

OPENING = date(2026, 2, 15)
AVERAGE = Design(OPENING)
SCENARIOS = {
    "average": (AVERAGE, Tastes()),
    "loose": (replace(AVERAGE, capacity=2.5), Tastes()),
    "tight": (replace(AVERAGE, capacity=1.15), Tastes()),
    "weak": (AVERAGE, Tastes(region=3.6)),
    "strong": (AVERAGE, Tastes(region=7.5, product=7.5)),
    "shock": (AVERAGE, Tastes(shock=0.65)),
    # Every contract fits its demand equally well, so one markup suits nearly all products.
    "even": (replace(AVERAGE, capacity=1.45, contract_error=0), Tastes()),
}
PIPELINES = ("drdp-classic", "irdp", "drdp", "informed")
FLAT = "best flat markup"
MARKUPS = np.arange(-4, 11) * 0.025
# Nothing that changes a price: the distribution fits are only reported, and the solvers agree.
QUICK = ("synthetic=true", "estimation.draws=0", "pricing.solver=bid-price", "runtime.threads=1")


@dataclass(frozen=True)
class Season:
    weeks: int
    every: int  # days between repricings
    changes: tuple[str, ...] = ()  # to the settings

    @property
    def end(self) -> date:
        return OPENING + timedelta(weeks=self.weeks)


def compare_policies(
    scenarios: Sequence[str], seeds: Iterable[int], season: Season, jobs: int | None
) -> Report:
    scenarios = list(SCENARIOS) if "all" in scenarios else scenarios
    for unknown in set(scenarios) - set(SCENARIOS):
        raise UsageError(f"No scenario {unknown}. There are: {', '.join(SCENARIOS)}, all.")
    tasks = [(*task, season) for task in product(scenarios, seeds, (FLAT, *PIPELINES))]
    log.info("Simulating %d seasons", len(tasks))
    seasons = side_by_side(run_season, tasks, jobs, quiet=True)
    profits = pd.DataFrame([row for rows in seasons for row in rows])
    rows = summarise(profits)
    about = (
        f"{SYNTHETIC} Profit over {season.weeks} weeks, repriced every {season.every} days, "
        "against base prices, in %, with 95% confidence intervals over the seeds. The flat markup "
        "is chosen with hindsight for each seed; informed is drdp given the true demand and "
        "elasticities."
    )
    chart = charts.bars(rows[rows["policy"] != "base"], "scenario", "gain", "policy", "gain_error")
    return Report(
        "A simulated season",
        [Block("Gain by policy", about, table=rows.round(2), chart=chart)],
        rows,
    )


def summarise(profits: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for scenario, seasons in profits.groupby("scenario", sort=False):
        profit = seasons.pivot(index="seed", columns="policy", values="profit")
        gain = 100 * (profit.div(profit["base"], axis=0) - 1)
        for policy in ("base", FLAT, *PIPELINES):
            row = {"scenario": scenario, "policy": policy, "profit": profit[policy].mean()}
            row |= interval("gain", gain[policy])
            row |= interval("drdp_ahead", gain["drdp"] - gain[policy])
            rows.append(row | {"held_nights": seasons[seasons["policy"] == policy]["held"].sum()})
    return pd.DataFrame(rows)


def interval(name: str, of_seeds: pd.Series) -> Record:
    """The mean, and half the width of its 95% confidence interval."""
    seeds = len(of_seeds)
    error = stats.t.ppf(0.975, seeds - 1) * of_seeds.sem() if seeds > 1 else None
    return {name: of_seeds.mean(), f"{name}_error": error}


def run_season(scenario: str, seed: int, policy: str, season: Season) -> list[Record]:
    design, tastes = SCENARIOS[scenario]
    design = replace(design, seed=seed, future_weeks=season.weeks)
    with tempfile.TemporaryDirectory() as folder:
        (inbox := Path(folder) / "inbox").mkdir()
        market = open_for_business(Operator(design), inbox, tastes)
        if policy == FLAT:
            flat = {markup: _flat(copy.deepcopy(market), markup, season) for markup in MARKUPS}
            results = {"base": (flat[0], 0), FLAT: (max(flat.values()), 0)}
        else:
            chosen = f"pricing.policy={'drdp' if policy == 'informed' else policy}"
            workspace = Workspace.open(folder, (*QUICK, *season.changes, chosen))
            held = _price_season(workspace, market, season, informed=policy == "informed")
            results = {policy: (market.profit(since=OPENING), held)}
    return [
        {"scenario": scenario, "seed": seed, "policy": name, "profit": profit, "held": held}
        for name, (profit, held) in results.items()
    ]


def _flat(market: Market, markup: float, season: Season) -> float:
    base = market.operator.base_price
    market.post(np.arange(len(base)), base * (1 + markup), np.ones(len(base), bool))
    market.sell_through(season.end)
    return market.profit(since=OPENING)


def _price_season(workspace: Workspace, market: Market, season: Season, informed: bool) -> int:
    """Gives the number of nights that were held."""
    held = 0
    for days in range(0, 7 * season.weeks - 7, season.every):
        day = OPENING + timedelta(days)
        if days:
            market.sell_through(day)
            market.write_news(workspace.inbox)
        run = (
            _informed_night(workspace, market, day)
            if informed
            else nightly.price_night(workspace, day)
        )
        held += post_night(run, market)
    market.sell_through(season.end)
    return held


def post_night(run: Run, market: Market) -> bool:
    """Publish a night to the market. Tells whether it was held, and so had to be approved."""
    if held := nightly.publish(run, "simulation") == "held":
        nightly.approve(run, "simulation")
    prices = run.read("prices", ["product_id", "price", "status"])
    # The market knows by itself what is sold out, and when a cancellation frees it.
    on_sale = np.array(pc.not_equal(prices["status"].cast("string"), "closed"))
    market.post(_numbers(prices), np.array(prices["price"]), on_sale)
    return held


def _informed_night(workspace: Workspace, market: Market, day: date) -> Run:
    """A night whose estimate and forecast are replaced by the truth."""
    run = Run.start(workspace, "nightly", day)
    load_inbox(run)
    known = nightly.take_snapshot(run)
    _write_true_elasticities(run, market)
    response = read_response(known)
    networks = Networks(known, forecast(known, response), response)
    true_demand = market.true_demand(market.day - 1)
    for part in known.parts:
        _write_true_demand(part, true_demand)
    check(price_products(networks, plan_regions(networks)))
    return run


def _write_true_elasticities(run: Run, market: Market) -> None:
    names, truth = market.operator.regions, market.true_elasticities()
    own = {"region": names, "elasticity": np.diag(truth), "source": ["estimated"] * len(names)}
    run.write("price_elasticities", pa.table(own))
    responses = [
        {
            "region": region,
            "other_region": None if r == o else other,
            "elasticity": truth[r].sum() if r == o else -truth[r, o],
            "lowest_seen": None,
            "highest_seen": None,
        }
        for (r, region), (o, other) in product(enumerate(names), repeat=2)
    ]
    run.write("responses", pa.Table.from_pylist(responses))


def _write_true_demand(part: NetworkPart, true_demand: np.ndarray) -> None:
    """The forecast still splits it over the periods."""
    products = part.read("products")
    names = [name for name in products.column_names if name.startswith("demand_")]
    periods = {name: np.array(products[name]) + 1e-12 for name in names}
    scale = true_demand[_numbers(part.product_columns(["product_id"]))] / sum(periods.values())
    scaled = {name: demand * scale for name, demand in periods.items()}
    part.write("products", with_columns(products, scaled))


def _numbers(products: pa.Table) -> np.ndarray:
    return np.array(pc.utf8_slice_codeunits(products["product_id"], len("SYN-")).cast("int64"))
