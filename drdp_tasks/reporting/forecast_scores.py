"""A backtest's forecasts against what came: their error beside simple rules, and their spread."""

import numpy as np
import pandas as pd
from scipy.stats import nbinom

from drdp_tasks.forecasting.simple_rules import PACE_POWERS, SMOOTHING_WEEKS

INTERVAL = 0.9
CHANCE_BANDS = {
    "under 2%": 0.02,
    "2% to 10%": 0.1,
    "10% to 30%": 0.3,
    "30% to 60%": 0.6,
    "over 60%": 1,
}


def with_best_rule(scores: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Adds the simple rule that did best over all nights, and gives its power of the pace."""
    smoothed = pd.Series(0.0, scores.index)
    for _, weeks in scores.groupby(["as_of", "region"]):
        # A week without a row had nothing last year.
        ahead = weeks["weeks_ahead"]
        last_year = weeks["last_year"].set_axis(ahead).reindex(range(1, ahead.max() + 1)).fillna(0)
        around = last_year.rolling(SMOOTHING_WEEKS, min_periods=1, center=True).mean()
        smoothed[weeks.index] = around[ahead].to_numpy()
    rules = {power: smoothed * scores["pace"] ** power for power in PACE_POWERS}
    best = min(rules, key=lambda power: (rules[power] - scores["actual"]).abs().sum())
    return scores.assign(best_rule=rules[best]), best


def errors(scores: pd.DataFrame, by: str) -> pd.DataFrame:
    misses = scores[["forecast", "last_year", "best_rule"]].sub(scores["actual"], axis=0).abs()
    misses["bias"] = scores["forecast"] - scores["actual"]
    actual = scores.groupby(by)["actual"].sum()
    table = misses.groupby(scores[by]).sum().div(actual.where(actual > 0), axis=0)
    table["intervals_held"] = _is_in_interval(scores).groupby(scores[by]).mean()
    return table.assign(passengers=actual).reset_index()


def _is_in_interval(scores: pd.DataFrame) -> pd.Series:
    """By a negative binomial count. NaN where nothing was forecast and nothing came."""
    mean = scores["forecast"].clip(lower=1e-9)
    success = (mean / scores["variance"].clip(lower=1e-9)).clip(upper=0.999)
    low, high = nbinom.interval(INTERVAL, mean * success / (1 - success), success)
    is_in = scores["actual"].between(low, high).astype(float)
    return is_in.where((scores["forecast"] + scores["actual"] > 0) & scores["variance"].notna())


def sell_outs_by_chance(chances: pd.DataFrame) -> pd.DataFrame:
    """Each row of `chances` counts the resources that had one chance, to the nearest percent."""
    band = pd.cut(chances["chance"], [-np.inf, *CHANCE_BANDS.values()], labels=list(CHANCE_BANDS))
    sums = chances.groupby(band, observed=True)[["resources", "expected", "sold_out"]].sum()
    return sums.round(1).reset_index()
