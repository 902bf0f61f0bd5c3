"""The weekly stages. The DAG, the command and the evaluation all call these."""

import logging
from datetime import date, timedelta

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pydantic import Field

from drdp_tasks.common.names import fold
from drdp_tasks.common.side_by_side import side_by_side
from drdp_tasks.common.weeks import monday_of
from drdp_tasks.errors import UsageError
from drdp_tasks.estimation.series import Series
from drdp_tasks.files import Record
from drdp_tasks.publishing import standing
from drdp_tasks.publishing.ledger import TESTED_CELLS
from drdp_tasks.warehouse import export
from drdp_tasks.warehouse.connection import open_warehouse, revision
from drdp_tasks.warehouse.ingest import load_inbox
from drdp_tasks.warehouse.loader import IngestReport
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.weekly.foundations import FEEDS_OF_AN_ESTIMATE, what_has_changed
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.records import Saved
from drdp_tasks.workspace.runs import Mode, Run, results
from drdp_tasks.workspace.settings import Settings

log = logging.getLogger(__name__)

FEWEST_REGIONS_A_PROCESS = 4  # that repay its start
DAYS_AN_ESTIMATE_LASTS = 7


class WeeklySeries(Saved, frozen=True):
    """Its tables are `weekly_sales`, `weekly_market` and `margin_elasticities`."""

    FILE = "series"

    regions: list[str]  # to estimate
    revision: str | int  # of the warehouse; a number in format 1
    loads: list[int] = Field(default_factory=list)  # that it rests on


def gather_series(run: Run) -> list[str]:
    """Take the weekly series out of the warehouse, and name the regions to estimate."""
    purpose, trial = f"weekly series of {run.as_of}", IngestReport.read(run).trial
    with run.stage("series"), open_warehouse(run.workspace, purpose, trial) as db:
        _export_tests(db, run)
        regions = export.export_series(db, run)
        query = "SELECT load_id FROM loads WHERE feed IN $feeds AND NOT withdrawn"
        loads = [load_id for (load_id,) in db.run(query, feeds=[*FEEDS_OF_AN_ESTIMATE])]
        WeeklySeries(regions=regions, revision=revision(db), loads=loads).write(run)
        if not regions:
            raise UsageError(
                f"Nothing to estimate as of {run.as_of}: there are no products and no sales. "
                f"Put them in {run.workspace.inbox}."
            )
    return regions


def estimate_region(run: Run, region: str) -> None:
    """Regression, diagnostics, distribution fits and elasticity of one region."""
    # Here, because every task of a night would otherwise wait two seconds for statsmodels.
    from drdp_tasks.estimation import demand_led, elasticities, tables

    number, settings = WeeklySeries.read(run).regions.index(region), run.settings.estimation
    with run.stage("estimate", number, region):
        sales, market = (run.read(table).to_pandas() for table in ("weekly_sales", "weekly_market"))
        series = Series.of_window(sales, market, run.as_of, settings.window_weeks)
        not_ours, cells = _without_drdps_prices(run, series, region)
        regression = elasticities.regress(
            not_ours if settings.remedies else series, region, settings
        )
        regression.pricing = demand_led.diagnose(cells, series, not_ours, region, settings.remedies)
        distributions, simulated = {}, None
        if settings.draws:
            distributions = elasticities.fit_distributions(series, region)
            simulated = elasticities.simulate(series, regression, distributions, settings)
        on_margins = _by_region(run.read("margin_elasticities")).get(region, {}).get("elasticity")
        if on_margins and settings.remedies and regression.is_demand_led and len(cells):
            regression.margin_kept = demand_led.margin_kept(cells, on_margins)
            on_margins /= regression.margin_kept
        result = elasticities.conclude(regression, simulated, on_margins, settings)
        for name, table in tables.region_tables(regression, result, distributions).items():
            run.write(f"{name}/{number:04}", table)


def conclude(run: Run) -> Record:
    """Join the evidence, compare with the estimate before, and make this the one that prices."""
    from drdp_tasks.weekly.joining import join_evidence  # imports much of SciPy, which is slow

    with run.stage("conclude") as warnings:
        warnings += join_evidence(run)
        now = _by_region(run.read("price_elasticities"))
        warnings += [
            f"{region} is priced on its margins, for lack of an estimate: {row['note']}"
            for region, row in now.items()
            if row["source"] == "margin"
        ]
        earlier = (r for r in results(run.workspace, "weekly", run.mode) if r.as_of < run.as_of)
        if before := next(earlier, None):
            for region, old in _by_region(before.read("price_elasticities")).items():
                was, new = old["elasticity"], now.get(region, old)["elasticity"]
                if abs(new / was - 1) > run.settings.estimation.jump_warning:
                    warnings.append(
                        f"The elasticity of {region} jumped from {was:.2f} on {before.as_of} "
                        f"to {new:.2f}"
                    )
        if last_week := pc.max(run.read("weekly_market")["week"]).as_py():
            behind = ((run.as_of - last_week).days - 6) // 7
            if behind > run.settings.estimation.stale_market_weeks:
                warnings.append(
                    f"The market feed is stale: its last week is {last_week}, {behind} weeks ago"
                )
        warnings += [
            f'The settings of [regions."{name}"] apply to nothing: there is no such region'
            for name in run.settings.regions
            if fold(name) not in map(fold, now)
        ]
    summary = {"elasticities": {region: row["elasticity"] for region, row in now.items()}}
    run.finish(summary)
    return summary


def estimate(run: Run, processes: int = 1) -> Run:
    """All stages after the ingest."""
    regions = gather_series(run)
    if (jobs := min(processes, len(regions) // FEWEST_REGIONS_A_PROCESS)) > 1:
        log.info("Estimating %d regions", len(regions))
        list(side_by_side(estimate_region, [(run, region) for region in regions], jobs))
    else:
        for region in regions:
            estimate_region(run, region)
    conclude(run)
    return run


def run_week(workspace: Workspace, as_of: date, mode: Mode = "live", processes: int = 1) -> Run:
    run = Run.start(workspace, "weekly", as_of, mode)
    load_inbox(run)
    return estimate(run, processes)


def estimate_for(known: Snapshot, processes: int = 1) -> Run:
    """The estimate of the past week, made now if there is none with tonight's settings and data.

    A replay takes only one of its own day, so that it does not depend on other replays.
    """
    night = known.run
    workspace, replay = night.workspace, night.mode == "replay"
    oldest = night.as_of - timedelta(0 if replay else DAYS_AN_ESTIMATE_LASTS - 1)
    estimates = results(workspace, "weekly", "replay" if replay else "live")
    if found := next((each for each in estimates if oldest <= each.as_of <= night.as_of), None):
        latest = Run.named(workspace, found.name)
        if not (change := _why_outdated(latest, known)):
            return latest
        log.info("The estimate of %s is made again, since %s", latest.as_of, change)
    week = Run.start(workspace, "weekly", night.as_of, night.mode)
    IngestReport.read(night).write(week)  # so that it reads the same warehouse
    return estimate(week, processes)


def _why_outdated(week: Run, known: Snapshot) -> str | None:
    series = WeeklySeries.read(week)
    if _what_matters(week.settings) != _what_matters(known.run.settings):
        return "the settings have changed"
    if series.revision == known.revision:
        return None
    if known.run.mode == "replay":
        return "the data have changed"
    return what_has_changed(week, series.loads, known)


def _export_tests(db: Database, run: Run) -> None:
    """On which days drdp's prices stood, and which of them were tests."""
    nights = standing.nights_by_day(run.workspace, run.as_of)
    run.write("listed_days", standing.attach_days(db, nights))
    weeks = min(run.settings.estimation.window_weeks, (run.as_of - date.min).days // 7)
    if tested := standing.tested_cells(nights, since=run.as_of - timedelta(weeks=weeks)):
        run.write(TESTED_CELLS, tested)


def _without_drdps_prices(run: Run, series: Series, region: str) -> tuple[Series, pd.DataFrame]:
    """The series and the region's `cell_bookings`, as far as drdp did not set its prices."""
    if not run.path("listed_days").exists():  # the run began under an earlier version
        return series, pd.DataFrame()
    weeks = {
        monday_of(row["day"])
        for row in run.read("listed_days").to_pylist()
        if not (row["is_all_shadow"] or region in row["shadow"])
    }
    cells = run.frame("cell_bookings")
    cells = cells[(cells["region"] == region) & ~cells["by_drdp"]]
    by_week = cells.groupby(["departure_week", "week"], as_index=False)
    return series.without(weeks), by_week[["bookings", "paid", "listed"]].sum()


def _what_matters(settings: Settings) -> object:
    pins = {fold(name): own.elasticity for name, own in settings.regions.items() if own.elasticity}
    return settings.estimation, pins


def _by_region(table: pa.Table) -> dict[str, Record]:
    return {row["region"]: row for row in table.to_pylist()}
