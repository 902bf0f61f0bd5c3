"""The scores of replayed nights."""

from datetime import UTC, datetime

import pandas as pd
from pydantic import Field

from drdp_tasks.files import Record, read_json, write_json
from drdp_tasks.forecasting.availability import Spread
from drdp_tasks.reporting import charts, forecast_scores
from drdp_tasks.reporting.blocks import MODEL_ESTIMATE, SYNTHETIC, Block, Report
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.records import Saved
from drdp_tasks.workspace.runs import Run


class Scores(Saved, frozen=True):
    """Its tables are `forecast_scores`, `price_scores`, `sell_out_scores` and `chance_scores`."""

    FILE = "scores"

    expected_profit: dict[str, float]  # by policy
    # The spread of the night's forecast
    errors: dict[str, float] = Field(default_factory=dict)  # by region
    overdispersion: float = 0.0


def note_backtest(workspace: Workspace, nights: list[Run], airflow_run: str | None) -> None:
    """So that the Evaluation page can show these nights on their own."""
    name = f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}"
    noted = {"days": [night.as_of for night in nights], "airflow_run": airflow_run}
    write_json(workspace.runs / "replay" / "backtests" / f"{name}.json", noted)


def noted_backtests(workspace: Workspace) -> dict[str, Record]:
    """By name, the latest first. Names sort as the attempts of runs do."""
    files = sorted((workspace.runs / "replay" / "backtests").glob("*.json"), reverse=True)
    return {file.stem: read_json(file) for file in files}


def backtest_report(nights: list[Run]) -> Report:
    def gathered(table: str) -> pd.DataFrame:
        return pd.concat(_table(night, table) for night in nights)

    prices, sell_outs, chances = map(gathered, ("price_scores", "sell_out_scores", "chance_scores"))
    forecasts = pd.concat(map(_forecasts, nights), ignore_index=True)
    forecasts, power = forecast_scores.with_best_rule(forecasts)
    profits = pd.DataFrame([{"as_of": n.as_of} | Scores.read(n).expected_profit for n in nights])
    profit = profits.set_index("as_of")
    gain = 100 * (profit.div(profit["base"].where(profit["base"] > 0), axis=0) - 1)
    by_policy = pd.DataFrame(
        {"mean expected profit": profit.mean().round(), "mean gain %": gain.mean().round(1)}
    )
    by_night = forecast_scores.errors(forecasts, "as_of").set_index("as_of")
    errors = by_night[["forecast", "last_year", "best_rule"]].reset_index()
    by_region = [forecasts, forecasts.assign(region="all")]
    levels = _levels(prices, "as_of").drop(columns="passengers")
    span = f"{len(nights)} nights from {nights[0].as_of} to {nights[-1].as_of}"
    blocks = [
        Block(
            span,
            SYNTHETIC if nights[0].settings.synthetic else "Each with what was known on its day.",
        ),
        Block(
            "Forecast error",
            "Σ|error| / Σ actual, over regions and the next 26 weeks of departure that have ended, "
            "beside repeating the same time last year. Lower is better. The best of four rules, "
            "chosen with hindsight, is last year smoothed, times this year's pace to the power "
            f"{power}. Bias is how far the forecast's total was too high, and 90% of the intervals "
            "should hold. "
            "The forecast is of demand, so what was turned away by a sell-out counts as error.",
            table=pd.concat(forecast_scores.errors(each, "region") for each in by_region).round(3),
            chart=_by_night(errors, "error"),
        ),
        Block(
            "Recommended against paid prices",
            "For the bookings of the week after each night, in % from base price.",
            table=_levels(prices, "region").round(1),
            chart=_by_night(levels, "% from base"),
            half=True,
        ),
        Block(
            "Expected profit by policy",
            f"{MODEL_ESTIMATE} History cannot show what other prices would have sold.",
            table=by_policy.reset_index(names="policy"),
            chart=_by_night(gain.drop(columns="base").reset_index(), "% over base prices"),
            half=True,
        ),
        Block(
            "Chance of selling out",
            "Flights and room nights by the chance that a night gave them at base prices. Where "
            "the chances are right, as many sold out as were expected to.",
            table=forecast_scores.sell_outs_by_chance(chances),
            half=True,
        ),
        Block(
            "Sell-outs",
            "Flights and room nights that still had space, counted once for each night. Foreseen "
            "means that the demand forecast at base prices would fill it.",
            table=sell_outs.drop(columns="as_of").groupby("kind", as_index=False).sum(),
            half=True,
        ),
    ]
    rows = profit.add_prefix("expected_profit_").join([
        errors.set_index("as_of").add_suffix("_error"),
        levels.set_index("as_of").add_suffix("_percent"),
        sell_outs.drop(columns="kind").groupby("as_of").sum().add_prefix("sell_outs_"),
        chances.groupby("as_of")["expected"].sum().rename("sell_outs_expected"),
        by_night[["bias", "intervals_held"]],
    ])  # fmt: skip
    return Report("Backtest", blocks, rows.reset_index(names="as_of"))


def _table(night: Run, name: str) -> pd.DataFrame:
    """Nights that an earlier version scored have no chances, no spread and no pace."""
    if name == "chance_scores" and not night.path(name).exists():
        columns = ["chance", "resources", "expected", "sold_out"]
        return pd.DataFrame(columns=columns, dtype=float).assign(as_of=night.as_of)
    return night.read(name).to_pandas().assign(as_of=night.as_of)


def _forecasts(night: Run) -> pd.DataFrame:
    scores, spread = _table(night, "forecast_scores"), Scores.read(night)
    error = scores["region"].astype(str).map(spread.errors).astype(float)
    deviation = Spread(spread.overdispersion, error).at(scores["forecast"])
    return scores.assign(variance=deviation**2, pace=scores.get("pace", 1.0))


def _levels(scores: pd.DataFrame, by: str) -> pd.DataFrame:
    sums = scores.groupby(by)[["passengers", "base", "paid", "recommended"]].sum()
    levels = 100 * (sums[["paid", "recommended"]].div(sums["base"], axis=0) - 1)
    return levels.assign(passengers=sums["passengers"]).reset_index()


def _by_night(table: pd.DataFrame, measure: str) -> charts.Chart:
    return charts.lines(
        table.melt("as_of", var_name="of", value_name=measure), "as_of", measure, "of"
    )
