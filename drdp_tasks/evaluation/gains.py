"""What each policy has gained over base prices in the simulated seasons, as a report."""

import numpy as np
import pandas as pd
from scipy import stats

from drdp_tasks.common.arrays import ratio
from drdp_tasks.evaluation.scenarios import Scenario
from drdp_tasks.evaluation.simulation import BASE, DRDP, INFORMED, Seasons
from drdp_tasks.files import Record
from drdp_tasks.reporting import charts
from drdp_tasks.reporting.blocks import SYNTHETIC, Block, Report

GAINS = ["policy", "profit", "gain", "gain_error", "drdp_ahead", "drdp_ahead_error"]
ERRORS = ["elasticity_off", "covered"]
WORST = ["worst_gain", "drdp_least_ahead"]
# Programs may read these by their place, so a new column goes last.
COLUMNS_OF_SEASONS = ["scenario", *GAINS, "held_nights", "of_informed", *ERRORS, *WORST]
COLUMNS_OF_SUMMERS = ["scenario", "summer", *GAINS, "of_informed", *ERRORS, "held_nights", *WORST]


def gains_report(sold: pd.DataFrame, scenario: Scenario, seasons: Seasons) -> Report:
    """`sold` is what `simulate` gives for scenarios of that one's kind."""
    in_summers = scenario.is_managed
    rows = summarise(sold, with_mean=in_summers)
    first = rows[(rows["policy"] != BASE) & (rows["summer"] == 1)]
    chart = charts.bars(first, "scenario", "gain", "policy", "gain_error")
    rows = rows[COLUMNS_OF_SUMMERS if in_summers else COLUMNS_OF_SEASONS]
    profit = "Each summer's profit" if in_summers else f"Profit over {scenario.weeks} weeks"
    about = (
        f"{SYNTHETIC} {profit}, repriced every {seasons.every} days, against base prices, in %, "
        "with 95% confidence intervals over the seeds. The flat markup is chosen with hindsight. "
        "Informed knows the true demand, and has an optimiser of its own; `of_informed` is the "
        "share of its gain, where it has one. `elasticity_off` is drdp's mean error at the "
        "season's end, in %, and `covered` how many of its 90% intervals hold the truth. "
        "`worst_gain` and `drdp_least_ahead` are each of the seed where it is lowest. "
        f"The customers choose by {scenario.customers}."
    )
    if seasons.changes:
        about += f" The nights of drdp ran with {', '.join(seasons.changes)}."
    block = Block("Gain by policy", about, table=rows.round(2), chart=chart)
    return Report("A managed operator" if in_summers else "A simulated season", [block], rows)


def summarise(sold: pd.DataFrame, with_mean: bool = False) -> pd.DataFrame:
    """The mean of several scenarios is taken for each seed, and then over the seeds."""
    keys = ["scenario", "summer", "seed"]
    base = sold[sold["policy"] == BASE].set_index(keys)["profit"].rename("base")
    sold = sold.join(base, keys).eval("gain = 100 * (profit / base - 1)")
    sold = sold.reindex(columns=[*keys, "policy", "profit", "gain", "held_nights", *ERRORS])
    if with_mean and sold["scenario"].nunique() > 1:
        by_seed = sold.groupby(["summer", "seed", "policy"], sort=False, as_index=False)
        sold = pd.concat([sold, by_seed.mean(numeric_only=True).assign(scenario="mean")])

    rows = []
    for (scenario, summer), seasons in sold.groupby(["scenario", "summer"], sort=False):
        gain = seasons.pivot(index="seed", columns="policy", values="gain")
        of_informed = gain[INFORMED].mean()
        for policy, own in seasons.groupby("policy", sort=False):
            row = {"scenario": scenario, "summer": summer, "policy": policy}
            row |= own[["profit", *ERRORS]].mean().to_dict()
            row |= _interval("gain", gain[policy])
            row |= _interval("drdp_ahead", ahead := gain[DRDP] - gain[policy])
            row |= {"worst_gain": gain[policy].min(), "drdp_least_ahead": ahead.min()}
            row |= {"of_informed": 100 * float(ratio(gain[policy].mean(), of_informed, np.nan))}
            rows.append(row | {"held_nights": round(own["held_nights"].sum())})
    return pd.DataFrame(rows)


def _interval(name: str, of_seeds: pd.Series) -> Record:
    """The mean, and half the width of its 95% confidence interval."""
    seeds = of_seeds.count()
    error = stats.t.ppf(0.975, seeds - 1) * of_seeds.sem() if seeds > 1 else None
    return {name: of_seeds.mean(), f"{name}_error": error}
