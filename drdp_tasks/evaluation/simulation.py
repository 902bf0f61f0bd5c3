"""Seasons in closed loop. Every policy takes over the same past, and meets the same customers."""

import copy
import logging
import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd

from drdp_tasks.common.names import fold
from drdp_tasks.common.side_by_side import side_by_side
from drdp_tasks.errors import UsageError
from drdp_tasks.evaluation.managed_market import ManagedMarket
from drdp_tasks.evaluation.market import Market, Pricer
from drdp_tasks.evaluation.rivals import Flat, Informed, Manager
from drdp_tasks.evaluation.scenarios import GUARANTEED, Scenario
from drdp_tasks.evaluation.simulated_nights import Nights
from drdp_tasks.evaluation.synthetic_operator import COUNTRIES
from drdp_tasks.files import Record
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import results
from drdp_tasks.workspace.settings import USUAL_TEST_SIZE
from drdp_tasks.workspace.settings_file import load_settings

log = logging.getLogger(__name__)

MARKUPS = np.arange(-6, 11) * 0.025
NINE_IN_TEN = 1.645  # standard errors
# Nothing that changes a price: the distribution fits are only reported, and the solvers agree.
QUICK = ("synthetic=true", "estimation.draws=0", "pricing.solver=bid-price", "runtime.threads=1")

BASE, FLAT, MANAGER, INFORMED = "base", "best flat markup", "manager", "informed"
DRDP, WITHOUT_TESTS, GIVEN_THE_TRUTH = "drdp", "drdp without tests", "drdp given the truth"
NOT_TOLD = " not told"  # of the guarantees
# The policies that run real nights, each with its changes to the settings. The rest are rivals.
ENGINES = {
    "drdp-classic": ("pricing.policy=drdp-classic",),
    "irdp": ("pricing.policy=irdp",),
    DRDP: (),
    WITHOUT_TESTS: ("price_tests.size=0",),
    GIVEN_THE_TRUTH: ("price_tests.size=0",),
}


@dataclass(frozen=True)
class Seasons:
    count: int
    every: int  # days between repricings
    changes: tuple[str, ...] = ()  # to the settings
    engines: tuple[str, ...] = ()  # beside drdp; by default those that suit the scenario
    folder: Path = Path()  # in which the changes name files of the user's own


def simulate(scenarios: Sequence[Scenario], seasons: Seasons, jobs: int | None) -> pd.DataFrame:
    """A row for each scenario, seed, policy and season."""
    _check(scenarios[0], seasons)
    tasks = [
        (scenario, policy, seasons)
        for scenario in scenarios
        for policy in _policies(scenario, seasons.engines)
    ]
    log.info("Simulating %d seasons", len(tasks) * seasons.count)
    sold = side_by_side(sell, tasks, jobs, quiet=True)
    return pd.DataFrame([row for rows in sold for row in rows])


def _check(scenario: Scenario, seasons: Seasons) -> None:
    """Refuses now what would give rows that are not what their names say."""
    for unknown in set(seasons.engines) - set(ENGINES):
        raise UsageError(f"No policy {unknown} to add. There are: {', '.join(ENGINES)}.")
    settings = load_settings(Path(os.devnull), _changes(scenario, DRDP, seasons))
    if WITHOUT_TESTS in seasons.engines and not settings.price_tests.size:
        raise UsageError(
            f"drdp tests no prices here anyway. Add --set price_tests.size={USUAL_TEST_SIZE}."
        )
    for name in settings.regions:
        if fold(name) not in map(fold, COUNTRIES):
            log.warning("The settings of %s apply to nothing: there is no such region", name)
    if not scenario.is_managed and scenario.weeks == 1:
        log.warning("The trips of a season's first week are no longer booked. Give more --weeks.")


def _changes(scenario: Scenario, engine: str, seasons: Seasons) -> tuple[str, ...]:
    # A new workspace tests its prices. Where the past has promotions, it need not.
    tests = [f"price_tests.size={USUAL_TEST_SIZE}"] if scenario.is_managed else []
    # With the same lots, all operators would share their luck, and the intervals be too narrow.
    lots = f"price_tests.seed={scenario.seed}"
    return (*QUICK, *tests, lots, *seasons.changes, *_own_files(seasons), *ENGINES[engine])


def _own_files(seasons: Seasons) -> list[str]:
    """The same changes with whole paths, since each season has an empty workspace of its own."""
    settings = load_settings(Path(os.devnull), seasons.changes)
    addresses = {
        "pricing.policy": settings.pricing.policy,
        "forecast.forecaster": settings.forecast.forecaster,
    }
    return [
        f"{key}={seasons.folder.resolve() / address}"
        for key, address in addresses.items()
        if ".py:" in address
    ]


def _policies(scenario: Scenario, engines: Sequence[str]) -> list[str]:
    usual = [WITHOUT_TESTS] if scenario.is_managed else ["drdp-classic", "irdp"]
    chosen = [name for name in ENGINES if name in (DRDP, *(engines or usual))]
    manager = [MANAGER] if scenario.is_managed else []
    not_told = [DRDP + NOT_TOLD, INFORMED + NOT_TOLD] if scenario.name == GUARANTEED else []
    return [BASE, FLAT, *manager, *chosen, INFORMED, *not_told]


def sell(scenario: Scenario, policy: str, seasons: Seasons) -> list[Record]:
    """One policy's seasons."""
    market, name = copy.deepcopy(_past(scenario)), policy.removesuffix(NOT_TOLD)
    if name != policy:
        market.hide_guarantees()

    if name in ENGINES:
        changes = _changes(scenario, name, seasons)
        sold = _with_real_nights(market, seasons, changes, name == GIVEN_THE_TRUTH)
    elif name == FLAT:
        tried = [_with_rival(copy.deepcopy(market), Flat(each), seasons) for each in MARKUPS]
        sold = [max(season, key=itemgetter("profit")) for season in zip(*tried, strict=True)]
    else:
        sold = _with_rival(market, _rival(name, market), seasons)
    keys = {"scenario": scenario.name, "seed": scenario.seed, "policy": policy}
    return [keys | {"summer": number} | row for number, row in enumerate(sold, 1)]


@lru_cache(maxsize=1)
def _past(scenario: Scenario) -> Market:
    return scenario.market()


def _rival(name: str, market: Market) -> Pricer:
    if name == MANAGER and isinstance(market, ManagedMarket):
        return Manager(market.usual_demand)
    return Informed.post if name == INFORMED else Flat(0)


def _with_rival(market: Market, pricer: Pricer, seasons: Seasons) -> list[Record]:
    return [
        {"profit": market.sell_a_season(pricer, seasons.every), "held_nights": 0}
        for _ in range(seasons.count)
    ]


def _with_real_nights(
    market: Market, seasons: Seasons, changes: Sequence[str], is_given_the_truth: bool
) -> list[Record]:
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "inbox").mkdir()
        workspace, sold = Workspace.open(folder, changes), []
        for _ in range(seasons.count):
            truth = pd.Series(np.diag(market.true_elasticities()), market.operator.regions)
            nights = Nights(workspace, is_given_the_truth)
            profit = market.sell_a_season(nights, seasons.every)
            sold.append({"profit": profit, "held_nights": nights.held} | _errors(workspace, truth))
    return sold


def _errors(workspace: Workspace, truth: pd.Series) -> Record:
    """Of the latest estimate's elasticities, if there is one."""
    if not (estimates := results(workspace, "weekly")):
        return {}
    found = estimates[0].frame("price_elasticities").set_index("region").loc[truth.index]
    error = abs(found["elasticity"] - truth)
    return {
        "elasticity_off": 100 * (error / abs(truth)).mean(),
        "covered": 100 * (error <= NINE_IN_TEN * found["std_error"]).mean(),
    }
