"""How calm the prices are, and what that costs: python -m benchmarks.calm [nights | summers]

`nights` prices four weeks of a managed operator's season night by night. `summers` sells whole
summers. Run that on another version, or with `--set`, to compare.
"""

import argparse
import tempfile
from datetime import timedelta
from itertools import product

import pandas as pd

from benchmarks.holdout import opened
from drdp_tasks.common.logs import held_back
from drdp_tasks.common.side_by_side import side_by_side
from drdp_tasks.evaluation import scenarios
from drdp_tasks.evaluation.market import Market
from drdp_tasks.evaluation.rivals import Flat
from drdp_tasks.evaluation.simulated_nights import Nights
from drdp_tasks.workspace.runs import results
from drdp_tasks.workspace.settings import USUAL_TEST_SIZE

NIGHTS, LARGE_MOVE, TWICE_A_WEEK = 28, 0.05, 3
WEEKS_BEFORE = (0, 12)  # of the season, that are priced weekly before the nights that count


def tests(seed: int, size: float) -> tuple[str, ...]:
    return f"price_tests.size={size}", f"price_tests.seed={seed}"


def operator(seed: int) -> Market:
    return scenarios.choose([scenarios.IN_TURN], [seed], scenarios.USUAL_WEEKS)[0].market()


def four_weeks(
    seed: int, size: float, weeks_before: int, changes: tuple[str, ...]
) -> list[dict[str, object]]:
    """The first night takes over from other prices, so it only sets the scene."""
    market, rows, before = operator(seed), [], None
    days = [*range(0, 7 * weeks_before, 7), *range(7 * weeks_before, 7 * weeks_before + NIGHTS + 1)]
    first = market.date_of(market.day - 1)
    with tempfile.TemporaryDirectory() as folder, held_back():
        nights = Nights(opened(folder, *tests(seed, size), *changes))
        for day in days:
            market.sell_through(first + timedelta(day))
            nights(market)
            listed = results(nights.workspace, "nightly")[0].frame("prices").set_index("product_id")
            now = listed.query("status == 'open'")["price"]
            if day > 7 * weeks_before:
                move = (now / before - 1).dropna().abs()
                shares = {"changed": (move > 0).mean(), "large": (move > LARGE_MOVE).mean()}
                keys = {"tests": size > 0, "from week": weeks_before, "seed": seed, "day": day}
                rows.append(keys | {name: 100 * share for name, share in shares.items()})
            before = now
    return rows


def summer(seed: int, changes: tuple[str, ...]) -> list[dict[str, object]]:
    at_base, market = operator(seed).sell_a_season(Flat(0), scenarios.WEEKLY), operator(seed)
    with tempfile.TemporaryDirectory() as folder, held_back():
        workspace = opened(folder, *tests(seed, USUAL_TEST_SIZE), *changes)
        profit = market.sell_a_season(Nights(workspace), TWICE_A_WEEK)
        errors = results(workspace, "weekly")[0].frame("price_tests")
    relative = errors["from_tests_error"] / -errors["elasticity"]
    figures = {"gain %": 100 * (profit / at_base - 1), "tests' error %": 100 * relative.mean()}
    return [{"seed": seed} | figures]


def show_nights(seeds: range, changes: tuple[str, ...]) -> None:
    tasks = list(product(seeds, (USUAL_TEST_SIZE, 0), WEEKS_BEFORE, [changes]))
    rows = pd.DataFrame([row for each in side_by_side(four_weeks, tasks, 2) for row in each])
    for keys in (["tests", "from week", "seed"], ["tests"]):
        figures = rows.groupby(keys).agg(changed=("changed", "mean"), most_large=("large", "max"))
        print(figures.round(1).to_string())
    print(rows.nlargest(10, "large").round(1).to_string(index=False))


def show_summers(seeds: range, changes: tuple[str, ...]) -> None:
    sold = side_by_side(summer, [(seed, changes) for seed in seeds], 2)
    rows = pd.DataFrame([row for each in sold for row in each]).set_index("seed")
    print(pd.concat([rows, rows.agg(["mean", "sem"])]).round(2).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", choices=["nights", "summers"], default="nights")
    parser.add_argument("--operators", type=int, default=7)
    parser.add_argument("--first-seed", type=int, default=9101)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.operators)
    show = show_nights if given.kind == "nights" else show_summers
    show(seeds, tuple(given.set))
