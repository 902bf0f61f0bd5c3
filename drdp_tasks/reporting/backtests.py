"""The scores of replayed nights."""

import pandas as pd

from drdp_tasks.reporting import charts
from drdp_tasks.reporting.blocks import MODEL_ESTIMATE, SYNTHETIC, Block, Report
from drdp_tasks.workspace.records import Saved
from drdp_tasks.workspace.runs import Run


class Scores(Saved, frozen=True):
    """Its tables are `forecast_scores`, `price_scores` and `sell_out_scores`."""

    FILE = "scores"

    expected_profit: dict[str, float]  # by policy


def backtest_report(nights: list[Run]) -> Report:
    def gathered(table: str) -> pd.DataFrame:
        return pd.concat(
            night.read(table).to_pandas().assign(as_of=night.as_of) for night in nights
        )

    forecasts, prices, sell_outs = map(
        gathered, ("forecast_scores", "price_scores", "sell_out_scores")
    )
    profits = pd.DataFrame([{"as_of": n.as_of} | Scores.read(n).expected_profit for n in nights])
    profit = profits.set_index("as_of")
    gain = 100 * (profit.div(profit["base"].where(profit["base"] > 0), axis=0) - 1)
    by_policy = pd.DataFrame(
        {"mean expected profit": profit.mean().round(), "mean gain %": gain.mean().round(1)}
    )
    errors = _errors(forecasts, "as_of").drop(columns="passengers")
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
            "beside repeating the same time last year. Lower is better. The forecast is of "
            "demand, so what was turned away by a sell-out counts as error.",
            table=pd.concat(
                [_errors(forecasts, "region"), _errors(forecasts.assign(region="all"), "region")]
            ).round(3),
            chart=_by_night(errors, "error"),
            half=True,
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
    ])  # fmt: skip
    return Report("Backtest", blocks, rows.reset_index(names="as_of"))


def _errors(scores: pd.DataFrame, by: str) -> pd.DataFrame:
    misses = scores[["forecast", "last_year"]].sub(scores["actual"], axis=0).abs()
    actual = scores.groupby(by)["actual"].sum()
    errors = misses.groupby(scores[by]).sum().div(actual.where(actual > 0), axis=0)
    return errors.assign(passengers=actual).reset_index()


def _levels(scores: pd.DataFrame, by: str) -> pd.DataFrame:
    sums = scores.groupby(by)[["passengers", "base", "paid", "recommended"]].sum()
    levels = 100 * (sums[["paid", "recommended"]].div(sums["base"], axis=0) - 1)
    return levels.assign(passengers=sums["passengers"]).reset_index()


def _by_night(table: pd.DataFrame, measure: str) -> charts.Chart:
    return charts.lines(
        table.melt("as_of", var_name="of", value_name=measure), "as_of", measure, "of"
    )
