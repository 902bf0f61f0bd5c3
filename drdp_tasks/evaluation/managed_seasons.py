"""Summers of the `managed` operator in closed loop: drdp against its manager, and the informed."""

import copy
import logging
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd

from drdp_tasks.common.side_by_side import side_by_side
from drdp_tasks.errors import UsageError
from drdp_tasks.evaluation.managed_market import PAST_SUMMERS, SUMMER, YEAR, ManagedMarket, Variant
from drdp_tasks.evaluation.rivals import Flat, Informed, Manager
from drdp_tasks.evaluation.simulation import FLAT, QUICK, interval, post_night
from drdp_tasks.files import Record
from drdp_tasks.nightly import price_night
from drdp_tasks.reporting import charts
from drdp_tasks.reporting.blocks import SYNTHETIC, Block, Report
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import results
from drdp_tasks.workspace.settings import USUAL_TEST_SIZE

log = logging.getLogger(__name__)

VARIANTS = {
    "managed": Variant(),
    "managed-no-market": Variant(market_feed=False),
    "managed-keen-peak": Variant(peak_sensitivity=1.25),
    "managed-dear": Variant(base_prices=1.1),
    "managed-cheap": Variant(base_prices=0.9),
    "managed-small": Variant(bookings=25),
    "managed-large": Variant(bookings=400),
}
# On its own, since it has two more rivals: drdp and the informed, not told of the guarantees.
GUARANTEED = "managed-guaranteed"
SCENARIOS = VARIANTS | {GUARANTEED: Variant(guaranteed=0.7)}
ALL, IN_TURN = "all-managed", "managed-in-turn"  # every variant on each seed, or the next one
MARKUPS = np.arange(-6, 11) * 0.025
WEEKLY = 7
NINE_IN_TEN = 1.645  # standard errors

Pricer = Callable[[ManagedMarket], None]


@dataclass(frozen=True)
class Summers:
    count: int
    every: int = WEEKLY  # days between repricings
    changes: tuple[str, ...] = ()  # to the settings


def compare_with_manager(
    variants: Sequence[str], seeds: Iterable[int], summers: Summers, jobs: int | None
) -> Report:
    for unknown in set(variants) - {*SCENARIOS, ALL, IN_TURN}:
        raise UsageError(
            f"{unknown} is no managed scenario, and the others need a call of their own. "
            f"There are: {', '.join(SCENARIOS)}, {ALL}, {IN_TURN}."
        )
    tasks = [(name, seed, summers) for seed in seeds for name in _variants_of(seed, variants)]
    log.info("Simulating %d operators", len(tasks))
    operators = side_by_side(run_operator, tasks, jobs, quiet=True)
    rows = summarise(pd.DataFrame([row for each in operators for row in each]))
    about = (
        f"{SYNTHETIC} Each summer's profit, repriced every {summers.every} days, against base "
        "prices, in %, with 95% confidence intervals over the seeds. The manager follows booking "
        "pace; the flat markup is chosen with hindsight; informed knows the true demand. "
        "`elasticity_off` is drdp's mean error at the summer's end, in %, and `covered` how many "
        "of its 90% intervals hold the truth."
    )
    first = rows[(rows["policy"] != "base") & (rows["summer"] == 1)]
    chart = charts.bars(first, "scenario", "gain", "policy", "gain_error")
    block = Block("Gain by policy", about, table=rows.round(2), chart=chart)
    return Report("A managed operator", [block], rows)


def _variants_of(seed: int, wanted: Sequence[str]) -> list[str]:
    in_turn = list(VARIANTS)[seed % len(VARIANTS)] if IN_TURN in wanted else None
    every = VARIANTS if ALL in wanted else ()
    return [name for name in SCENARIOS if name in (*wanted, *every, in_turn)]


def summarise(profits: pd.DataFrame) -> pd.DataFrame:
    """With several scenarios, also their mean: for each seed, and then over the seeds."""
    keys = ["scenario", "summer", "seed"]
    base = profits[profits["policy"] == "base"].set_index(keys)["profit"].rename("base")
    profits = profits.join(base, keys).eval("gain = 100 * (profit / base - 1)")
    if profits["scenario"].nunique() > 1:
        by_seed = profits.groupby(["summer", "seed", "policy"], sort=False, as_index=False)
        profits = pd.concat([profits, by_seed.mean(numeric_only=True).assign(scenario="mean")])

    rows = []
    for (scenario, summer), seasons in profits.groupby(["scenario", "summer"], sort=False):
        gain = seasons.pivot(index="seed", columns="policy", values="gain")
        for policy, own in seasons.groupby("policy", sort=False):
            row = {"scenario": scenario, "summer": summer, "policy": policy}
            row |= {"profit": own["profit"].mean()} | interval("gain", gain[policy])
            row |= interval("drdp_ahead", gain["drdp"] - gain[policy])
            row |= {"of_informed": 100 * gain[policy].mean() / gain["informed"].mean()}
            rows.append(row | own[["elasticity_off", "covered"]].mean().to_dict())
    return pd.DataFrame(rows)


def run_operator(variant: str, seed: int, summers: Summers) -> list[Record]:
    """Every policy takes over the same history, and meets the same customers."""
    past = with_a_managed_past(SCENARIOS[variant], seed)

    def sell(pricer: Pricer, every: int = summers.every) -> list[Record]:
        market = copy.deepcopy(past)
        return [{"profit": sell_a_summer(market, pricer, every)} for _ in range(summers.count)]

    flat = {markup: sell(Flat(markup), every=7 * YEAR) for markup in MARKUPS}
    by_policy = {
        "base": flat[0],
        FLAT: [max(each, key=itemgetter("profit")) for each in zip(*flat.values(), strict=True)],
        "manager": sell(Manager()),
        "drdp": _sell_with_drdp(copy.deepcopy(past), summers),
        "drdp without tests": _sell_with_drdp(copy.deepcopy(past), summers, "price_tests.size=0"),
        "informed": sell(Informed.post),
    }
    if variant == GUARANTEED:
        past.hide_guarantees()
        by_policy["drdp not told"] = _sell_with_drdp(copy.deepcopy(past), summers)
        by_policy["informed not told"] = sell(Informed.post)
    return [
        {"scenario": variant, "seed": seed, "summer": summer, "policy": policy} | result
        for policy, each in by_policy.items()
        for summer, result in enumerate(each, 1)
    ]


def _sell_with_drdp(market: ManagedMarket, summers: Summers, *changes: str) -> list[Record]:
    """Each summer's profit, and how right the elasticities were at its end."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "inbox").mkdir()
        as_new = f"price_tests.size={USUAL_TEST_SIZE}"
        workspace = Workspace.open(folder, (*QUICK, as_new, *summers.changes, *changes))
        sold = []
        for _ in range(summers.count):
            truth = market.true_own_elasticities()
            profit = sell_a_summer(market, partial(_night, workspace), summers.every)
            rows = results(workspace, "weekly")[0].frame("price_elasticities").set_index("region")
            found, error = rows.loc[
                market.operator.regions, ["elasticity", "std_error"]
            ].T.to_numpy()
            sold.append({
                "profit": profit,
                "elasticity_off": 100 * np.mean(abs(found / truth - 1)),
                "covered": 100 * np.mean(abs(found - truth) <= NINE_IN_TEN * error),
            })  # fmt: skip
    return sold


def with_a_managed_past(variant: Variant, seed: int) -> ManagedMarket:
    market = ManagedMarket(variant, seed)
    for _ in range(PAST_SUMMERS):
        sell_a_summer(market, Manager(), WEEKLY)
    return market


def sell_a_summer(market: ManagedMarket, pricer: Pricer, every: int) -> float:
    """From the day that it goes on sale to the end of its year. Gives its profit."""
    first = market.day
    last_to_book, end_of_year = first + 7 * SUMMER[-1] - 1, first + 7 * YEAR - 1
    for day in range(first, last_to_book + 1, every):
        market.sell_through(market.date_of(day - 1))
        pricer(market)
    market.sell_through(market.date_of(end_of_year))
    return market.profit(since=market.date_of(first - 1))


def _night(workspace: Workspace, market: ManagedMarket) -> None:
    """drdp sees only files."""
    if market.day % (7 * YEAR) == 0:
        market.write_contracts(workspace.inbox)
    market.write_news(workspace.inbox, market.variant.market_feed)
    post_night(price_night(workspace, market.date_of(market.day - 1)), market)
