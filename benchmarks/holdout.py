"""Whether a holdout finds what pricing everything would gain: python -m benchmarks.holdout

Each operator sells a summer at its own prices, at the new ones, and with a third of the weeks held
out. The first two give the truth. `quick` lets a rival policy stand in for drdp, against baselines
from one real night. `real` runs drdp's nights, and asks `drdp earnings`.
"""

import argparse
import copy
import tempfile
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from drdp_tasks.common.logs import held_back
from drdp_tasks.common.lots import Blocks, week_number
from drdp_tasks.common.side_by_side import side_by_side
from drdp_tasks.evaluation import scenarios
from drdp_tasks.evaluation.market import NEVER, Market, Pricer
from drdp_tasks.evaluation.rivals import Flat, Informed, Manager
from drdp_tasks.evaluation.simulated_nights import Nights
from drdp_tasks.evaluation.simulation import QUICK
from drdp_tasks.nightly import price_night
from drdp_tasks.overrides.rollout import Trial
from drdp_tasks.planning import trials
from drdp_tasks.planning.earnings import FIGURES, Earnings
from drdp_tasks.warehouse.ingest import ingest
from drdp_tasks.workspace import Workspace

SHARE, EVERY = 0.33, 14


class InTurn(Trial, frozen=True):
    """Three turns hold out each week of a block once, so that the weeks' luck leaves their mean."""

    turn: int

    def holds_out(self, day):
        week = week_number(day)
        block = Blocks(self.share).around(week)
        other = block[(week - block.start + self.turn) % len(block)]
        return super().holds_out(day + timedelta(weeks=other - week))


@dataclass(frozen=True)
class WithHoldout:
    pricer: Pricer
    trial: Trial

    def __call__(self, market: Market) -> None:
        self.pricer(market)
        mondays = (market.date_of(7 * week) for week in range(market.operator.weeks))
        weeks = [self.trial.holds_out(monday) for monday in mondays]
        kept = market.of_weeks(np.array(weeks) & market.weeks_on_sale()).ravel()
        market.post(kept, market.operator.base_price[kept], np.ones(len(kept), bool))


def opened(folder, *changes):
    (Path(folder) / "inbox").mkdir()
    return Workspace.open(folder, (*QUICK, *changes))


def sold(past, pricer):
    market = copy.deepcopy(past)
    return market, market.sell_a_season(pricer, EVERY)


def weekly_looks(past, market, trial, cells):
    """What `drdp earnings` would say after each week of departure."""
    product, booked, cancelled, party, cents = market.bookings.T
    operator, counts = market.operator, (booked >= past.day) & (cancelled == NEVER)
    bookings = pd.DataFrame({
        "departure_week": [market.date_of(7 * int(day // 7)) for day in operator.start[product]],
        "margin": party * (cents / 100 - operator.cost[product]),
        "passengers": party,
    })[counts]  # fmt: skip
    weeks = cells.groupby("departure_week")[["own_margin", "own_passengers"]].sum()
    weeks.columns = ["baseline", "baseline_passengers"]
    weeks["size"] = weeks["baseline"]  # these operators guarantee nothing
    weeks = weeks.join(bookings.groupby("departure_week").sum())
    weeks = weeks.reindex(columns=FIGURES).fillna(0).reset_index()
    weeks["arm"] = ["holdout" if trial.holds_out(w) else "drdp" for w in weeks["departure_week"]]
    for monday in weeks["departure_week"]:
        as_of = monday + timedelta(6)
        known = weeks.assign(has_departed=weeks["departure_week"] <= monday, last_day=as_of)
        yield Earnings(trial, as_of, known, True)


def quick(family, seed):
    past = scenarios.choose(["managed-in-turn"], [seed], scenarios.USUAL_WEEKS, family)[0].market()
    with tempfile.TemporaryDirectory() as folder, held_back():
        workspace = opened(folder)
        news = copy.deepcopy(past)
        news.write_contracts(workspace.inbox)
        news.write_news(workspace.inbox)
        night = price_night(workspace, past.date_of(past.day - 1))
        cells, prospects = night.read("cells").to_pandas(), trials.prospects(night)
    smallest = prospects.set_index("holdout").loc[SHARE, "smallest_gain_share"]
    # Informed takes a minute for customers with budgets.
    pricer = Informed.post if family == "logit" else Manager(past.usual_demand)
    at_own, at_base = sold(past, Flat(0))
    truth, rows = sold(past, pricer)[1] / at_base - 1, []
    for turn in range(3):
        trial = InTurn(number=1, share=SHARE, seed=seed, turn=turn)
        market, _ = sold(past, WithHoldout(pricer, trial))
        *_, last = weekly_looks(past, market, trial, cells)
        alike = [look.sign for look in weekly_looks(past, at_own, trial, cells)]
        same_prices = {"claims": alike[-1] > 0, "claims_at_any_look": max(alike) > 0}
        rows.append(result(family, seed, truth, last) | same_prices | {"smallest": smallest})
    return rows


def real(family, seed):
    past = scenarios.choose(["managed-in-turn"], [seed], scenarios.USUAL_WEEKS, family)[0].market()
    settings = ("price_tests.size=0.04", f"price_tests.seed={seed}", f"rollout.seed={seed}")
    with tempfile.TemporaryDirectory() as folder, held_back():
        truth = sold(past, Nights(opened(folder, *settings)))[1] / sold(past, Flat(0))[1] - 1
    with tempfile.TemporaryDirectory() as folder, held_back():
        workspace = opened(folder, *settings, f"rollout.holdout={SHARE}")
        market, _ = sold(past, Nights(workspace))
        market.write_news(workspace.inbox)
        ingest(workspace, market.date_of(market.day - 1))
        found = trials.from_the_warehouse(workspace, trials.chosen_trial(workspace, None), None)
        return [result(family, seed, truth, found)]


def result(family, seed, truth, earnings):
    gain = earnings.margin
    return {
        "family": family, "seed": seed, "truth": truth, "found": gain.share,
        "low": gain.low_share, "high": gain.high_share, "error": gain.share - truth,
        "holds": gain.low_share <= truth <= gain.high_share, "shown": earnings.sign > 0,
    }  # fmt: skip


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", choices=["quick", "real"], default="quick")
    parser.add_argument("--operators", type=int, default=21, help="of each family")
    parser.add_argument("--first-seed", type=int, default=8001)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.operators)
    tasks = [(family, seed) for seed in seeds for family in ("logit", "budgets")]
    work = quick if given.kind == "quick" else real
    rows = pd.DataFrame([row for each in side_by_side(work, tasks, 2) for row in each])
    figures = 100 * rows.set_index(["family", "seed"]).astype(float)
    if given.kind == "real":
        print(figures.round(1).to_string())
    means = figures.groupby("family").mean().T.assign(all=figures.mean())
    print(means.round(1).to_string())
    of_operators = figures.groupby(["family", "seed"])["error"].mean()
    print(
        f"The error's spread is {figures['error'].std():.1f}; of its mean, {of_operators.sem():.2f}"
    )
