"""The dashboard's pages. They read the runs' small tables, and never the warehouse."""

import pandas as pd

from drdp_tasks.publishing.price_list import NightSummary, Solve
from drdp_tasks.reporting import charts, night_summary
from drdp_tasks.reporting.backtests import backtest_report
from drdp_tasks.reporting.blocks import Block
from drdp_tasks.reporting.desk import decisions
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.reporting.tables import elasticity_history, read_table
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace.runs import Run

ROWS_SHOWN = 50
COMMITMENTS_SHOWN = 15
RELEASE_IS_NEAR = pd.Timedelta(days=14)


def tonight(run: Run, visit: Visit) -> list[Block]:
    blocks = [night_summary.outcome(run), *decisions.of_a_held_night(run, visit)]
    blocks += decisions.of_the_publication(run, visit)
    if run.finished and NightSummary.read(run).products:
        moves = run.read("price_moves").to_pandas().query("status == 'open'")
        moves = moves.groupby(["region", "from_previous"], as_index=False)["products"].sum()
        step = "% from the previous price"
        chart = charts.bars(
            moves.rename(columns={"from_previous": step}),
            step,
            "products",
            "region",
            barmode="stack",
        )
        exceptions = run.read("exceptions").slice(0, ROWS_SHOWN).to_pandas().round(0)
        blocks += [
            night_summary.figures(run),
            night_summary.region_prices(run),
            Block("How prices moved", chart=chart, half=True),
            Block(
                "Exceptions",
                "By the money at stake. `drdp show exceptions` has more.",
                table=exceptions,
            ),
        ]
    return blocks + _warnings(run) + _input(run) + _work(run)


def _warnings(run: Run) -> list[Block]:
    warnings = [f"• {warning}" for stage in run.stages() for warning in stage.warnings]
    return [Block("Warnings", "\n".join(warnings), tone="warning")] if warnings else []


def _input(run: Run) -> list[Block]:
    if not Snapshot.is_in(run):
        return []
    loads = pd.DataFrame(map(dict, Snapshot.read(run).loads)).groupby("feed", sort=False).last()
    feeds = loads[["file", "as_of", "read", "refused"]].rename(
        columns={"file": "last file", "as_of": "loaded for"}
    )
    newest = {
        feed: max(run.read(table)[column].to_pylist(), default=None)
        for feed, table, column in (
            ("bookings", "daily_bookings", "day"),
            ("market", "weekly_market", "week"),
        )
    }
    feeds.insert(2, "newest row", pd.Series(newest, dtype=object))
    return [
        Block("Feeds", table=feeds.reset_index(), half=True),
        Block("Refused rows", table=run.read("latest_rejects").to_pandas(), half=True),
    ]


def _work(run: Run) -> list[Block]:
    stages = pd.DataFrame(map(vars, run.stages()), columns=["stage", "seconds"])
    times = stages.groupby("stage", sort=False, as_index=False).sum().assign(of="all tasks")
    solves = pd.DataFrame(
        map(dict, Solve.read_parts(run)), columns=["network", "solver", "gap", "seconds", "failure"]
    )
    chart = charts.bars(times.replace("_", " ", regex=True), "stage", "seconds", "of")
    return [
        Block(
            "Solves",
            "The gap is the share of profit that more solving could still add. Under drdp it is "
            "estimated, and under the policies of the thesis it is proven.",
            table=solves.dropna(axis=1, how="all"),
            half=True,
        ),
        Block("Time by stage", chart=chart, half=True),
    ]


def elasticities(run: Run, region: str) -> list[Block]:
    def of_region(table: str) -> pd.DataFrame:
        rows = run.read(table).to_pandas()
        return rows[rows["region"] == region].drop(columns="region")

    weeks = of_region("fitted_shares")
    weeks["outlier"] = weeks["share"].where(weeks["outlier"])
    shares = weeks.rename(columns={"share": "observed"}).melt(
        "week", var_name="series", value_name="share"
    )
    history = elasticity_history(run.workspace).to_pandas()
    matrix = (
        read_table(run, "elasticity_matrix").to_pandas().rename(columns={"region": "demand of"})
    )
    diversion = read_table(run, "diversion").to_pandas()
    estimates = run.read("price_elasticities").to_pandas()
    fits = of_region("distribution_fits").groupby("series", sort=False).head(3)
    return [
        Block(
            f"Price elasticities as of {run.as_of}",
            "The % change in a region's demand when it gets 1% dearer, and what each source gave.",
            table=estimates.drop(columns="note"),
        ),
        Block("How each was found", table=estimates[["region", "note"]]),
        *_warnings(run),
        *_price_tests(run),
        Block(
            "Who takes whose customers",
            "The % change in a row's demand when a column gets 1% dearer.",
            chart=charts.heat_map(matrix, "price_of", "demand of", "elasticity")
            if len(matrix)
            else None,
            half=True,
        ),
        Block(
            "Estimates over time",
            chart=charts.lines(history, "as_of", "elasticity", "region"),
            half=True,
        ),
        Block(
            f"{region}: share of the market",
            chart=charts.lines(shares, "week", "share", "series", dots="outlier"),
        ),
        Block(f"{region}: terms kept", table=of_region("cross_elasticities"), half=True),
        Block(
            f"{region}: where its customers go",
            table=diversion[diversion["region"] == region],
            half=True,
        ),
        Block(f"{region}: diagnostics", table=of_region("diagnostics").drop(columns="failed")),
        Block(
            f"{region}: distribution fits",
            "The best three for each series.",
            table=fits[["series", "distribution", "log_likelihood", "ks_p_value", "chosen"]],
        ),
    ]


def _price_tests(run: Run) -> list[Block]:
    tests = read_table(run, "price_tests").to_pandas()
    if not tests["weeks"].any():
        how = "With `price_tests.size` above 0, drdp learns what price does from its own prices."
        return [Block("No price tests yet", how)]
    return [
        Block(
            "Price tests",
            f"They have given up about {tests['cost'].sum():,.0f} of profit; the percentage is of "
            "the turnover tested. Nine times in ten the truth lies within 1.6 errors.",
            table=tests,
        ),
        Block(
            "When customers mind price more",
            "Factors on the elasticity, for all regions.",
            table=run.frame("sensitivities"),
        ),
    ]


def capacity(run: Run, region: str) -> list[Block]:
    load, pace = (run.read(table).to_pandas() for table in ("daily_load", "pace"))
    pace = pace[pace["region"] == region].assign(
        expected=lambda rows: rows["booked"] + rows["forecast"]
    )
    series = {
        "booked": "booked",
        "booked_last_year": "a year ago",
        "expected": "with demand to come",
        "capacity": "capacity",
    }
    by_week = pace.rename(columns=series).melt("week", [*series.values()], "series", "passengers")
    blocks = [
        Block(
            f"{region}: booking pace by week of departure",
            chart=charts.lines(by_week, "week", "passengers", "series"),
        )
    ]
    for kind, days in load[(load["region"] == region) & (load["capacity"] > 0)].groupby("kind"):
        shares = days[["day"]].assign(
            booked=100 * days["booked"] / days["capacity"],
            planned=100 * (days["booked"] + days["planned"]) / days["capacity"],
        )
        full = shares.melt("day", var_name="series", value_name="% full")
        blocks += [
            Block(
                f"Load of {kind}", chart=charts.lines(full, "day", "% full", "series"), half=True
            ),
            Block(
                f"Bid prices of {kind}",
                chart=charts.bars(days, "day", "bid_price", "kind"),
                half=True,
            ),
        ]
    return blocks + _commitments(run, region)


def _commitments(run: Run, region: str) -> list[Block]:
    rows = read_table(run, "commitments").to_pandas()
    rows = rows[(rows["region"] == region) | rows["region"].isna()]
    at_risk = rows[rows["money_at_risk"] > 0]
    is_near = pd.to_datetime(rows["next_release"]) <= pd.Timestamp(run.as_of) + RELEASE_IS_NEAR
    releases = rows[is_near & (rows["to_release"] > 0)].sort_values(["next_release", "name"])
    scarce = rows[rows["one_more_earns"] > 0].sort_values("one_more_earns", ascending=False)

    def listed(title: str, text: str, found: pd.DataFrame, *columns: str) -> list[Block]:
        table = found[["name", "week", *columns]].head(COMMITMENTS_SHOWN)
        more = " `drdp show commitments` has all." if len(found) > len(table) else ""
        return [Block(title, text + more, table=table)] if len(found) else []

    return [
        *listed(
            "Guarantees at risk",
            f"{at_risk['money_at_risk'].sum():,.0f} is paid for seats and room nights that are "
            "expected to stay empty at the planned prices.",
            at_risk,
            *("guaranteed", "sold", "forecast", "left_empty", "money_at_risk"),
        ),
        *listed(
            "Releases in the next two weeks",
            "What is then neither sold nor guaranteed goes back to the supplier.",
            releases,
            *("next_release", "contracted", "sold", "forecast", "to_release"),
        ),
        *listed(
            "Where more capacity would earn most",
            "The highest bid price of a seat or room night in that week.",
            scarce,
            *("contracted", "sold", "forecast", "one_more_earns"),
        ),
    ]


def evaluation(nights: list[Run]) -> list[Block]:
    if nights:
        return backtest_report(nights).blocks
    how = "Trigger the DAG drdp_replay, or run `drdp backtest --from DAY --to DAY`."
    return [Block("No backtest yet", how)]
