"""Whether promotions bias the price tests: python -m benchmarks.promoted_tests

Each operator sells a summer twice, to the same customers and with the same lots. In one of the two,
its busiest weeks of departure have a tenth off for one week of every four.
"""

import argparse
import tempfile
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from benchmarks.holdout import opened
from drdp_tasks.common.logs import held_back
from drdp_tasks.common.side_by_side import side_by_side
from drdp_tasks.evaluation import scenarios
from drdp_tasks.evaluation.market import Market
from drdp_tasks.evaluation.simulated_nights import Nights
from drdp_tasks.workspace.runs import results

BUSY_WEEKS, NIGHTS_APART = 8, 4


@dataclass
class WithPromotions:
    nights: Nights

    def __call__(self, market: Market) -> None:
        if self.nights.priced % NIGHTS_APART == 1:
            demand = market.true_demand(market.day)[market.of_weeks(slice(None))].sum(axis=(0, 2))
            weeks = [int(week) for week in np.argsort(-demand)[:BUSY_WEEKS]]
            pd.DataFrame({
                "override_id": [f"{market.day} {week}" for week in weeks],
                "first_start": [market.date_of(7 * week) for week in weeks],
                "last_start": [market.date_of(7 * week + 6) for week in weeks],
                "percent": -10,
                "expires_on": market.date_of(market.day) + timedelta(6),
            }).to_csv(
                self.nights.workspace.inbox / f"overrides_{market.day}.csv", index=False
            )  # fmt: skip
        self.nights(market)


def summer(seed: int, has_promotions: bool) -> list[dict[str, object]]:
    market = scenarios.Scenario("managed", seed).market()
    truth = pd.Series(np.diag(market.true_elasticities()), market.operator.regions)
    with tempfile.TemporaryDirectory() as folder, held_back():
        workspace = opened(folder, "price_tests.size=0.04", f"price_tests.seed={seed}")
        nights = Nights(workspace)
        market.sell_a_season(WithPromotions(nights) if has_promotions else nights, scenarios.WEEKLY)
        found = results(workspace, "weekly")[0].frame("price_elasticities").set_index("region")
    error = 100 * (found["elasticity"] / truth - 1)
    keys = {"seed": seed, "promotions": "with" if has_promotions else "without"}
    figures = {"off %": error.abs().mean(), "bias %": error.mean()}
    return [keys | figures | {"standard error": found["std_error"].mean()}]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operators", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=9001)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.operators)
    tasks = [(seed, has_promotions) for seed in seeds for has_promotions in (False, True)]
    rows = pd.DataFrame([row for each in side_by_side(summer, tasks, 2) for row in each])
    figures = rows.set_index(["promotions", "seed"])
    print(figures.round(2).to_string(), figures.groupby("promotions").mean().round(2), sep="\n")
    more = figures.loc["with"] - figures.loc["without"]
    print("With less without:", more.agg(["mean", "sem"]).round(2), sep="\n")
