"""Which run and region a dashboard address means, and the page around its blocks."""

from collections.abc import Sequence

from drdp_tasks.errors import DrdpError, telling_disk_troubles
from drdp_tasks.nightly.forecast_stage import DemandForecast
from drdp_tasks.planning import trials
from drdp_tasks.publishing import nights
from drdp_tasks.reporting import html, pages, shadow
from drdp_tasks.reporting.backtests import Scores, noted_backtests
from drdp_tasks.reporting.blocks import Block
from drdp_tasks.reporting.desk import calendar, decisions, overrides, products
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.reporting.earnings import EarningsReport
from drdp_tasks.reporting.tables import latest_priced
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.records import AirflowRun
from drdp_tasks.workspace.runs import Kind, Run, attempts, results

PAGES = (
    "calendar", "products", "overrides", "tonight", "earnings", "capacity", "elasticities",
    "evaluation",
)  # fmt: skip
ALL = "all"
Choices = dict[str, tuple[dict[str, str], str]]  # by parameter: the options, and the chosen one


def render(visit: Visit, notices: Sequence[Block] = ()) -> str:
    """The `notices` go on top. An unknown run or region gives the default one."""
    choices: Choices = {}
    synthetic = False
    try:
        workspace = Workspace.open_anyway()
        synthetic = workspace.settings.synthetic
        if workspace.fault:
            notices = [*notices, Block("The settings are broken", workspace.excuse, tone="bad")]
        with telling_disk_troubles():
            blocks = _blocks(workspace, visit, choices)
    except DrdpError as error:
        blocks = [Block("Nothing to show", str(error), tone="warning")]
    region = visit.text("region")
    products = visit.link("products")
    return html.render(
        visit.page.title(),
        [*notices, *blocks],
        root=visit.root,
        visit=visit,
        action=f"{visit.root}/{visit.page}",
        tabs={
            name.title(): visit.link(name, region=region * (name in ("capacity", "elasticities")))
            for name in PAGES
        },
        choices=choices,
        kept={name: value for name, value in visit.given.items() if name not in choices},
        synthetic=synthetic,
        product_link=products + ("&" if "?" in products else "?"),
    )


def render_page(root: str, page: str, run_name: str, region: str, search: str) -> str:
    """For users' copies of the first plugin, which can only read."""
    return render(Visit(root, page, {"run": run_name, "region": region, "q": search}))


def run_of(dag_id: str, run_id: str) -> tuple[str, str] | None:
    """The page and the run that belong to an Airflow run."""
    if dag_id == "drdp_replay":
        noted = noted_backtests(Workspace.open_anyway()).items()
        return next((("evaluation", n) for n, each in noted if each["airflow_run"] == run_id), None)
    kinds: dict[str, Kind] = {"drdp_weekly": "weekly", "drdp_nightly": "nightly"}
    for run in _all_attempts(Workspace.open_anyway(), kinds[dag_id]) if dag_id in kinds else []:
        if AirflowRun.is_in(run) and AirflowRun.read(run).run_id == run_id:
            return "tonight" if run.kind == "nightly" else "elasticities", run.name
    return None


def no_such_run(root: str) -> str:
    why = "It has not started, is not of a drdp DAG, or a later run of its day has replaced it."
    tabs = {name.title(): f"{root}/{name}" for name in PAGES}
    return html.render("", [Block("This run has no results", why)], root=root, tabs=tabs)


def _all_attempts(workspace: Workspace, kind: Kind) -> list[Run]:
    ahead = attempts(workspace, kind, "ahead") if kind == "nightly" else []
    return attempts(workspace, kind, "live") + attempts(workspace, kind, "replay") + ahead


def _replayed_nights(workspace: Workspace, name: str, choices: Choices) -> list[Run]:
    """Of the chosen backtest. By default of the latest, unless a backfill has come after it."""
    scored = [run for run in results(workspace, "nightly", "replay")[::-1] if Scores.is_in(run)]
    days = {each: noted["days"] for each, noted in noted_backtests(workspace).items()}
    if not days or not scored:
        return scored
    if name not in (*days, ALL):
        name = max(days) if max(days) > max(night.attempt for night in scored) else ALL
    spans = {each: f"{own[0]} to {own[-1]} ({len(own)})" for each, own in days.items()}
    choices["run"] = spans | {ALL: "All replayed nights"}, name
    return [night for night in scored if name == ALL or str(night.as_of) in days[name]]


def choose_run(workspace: Workspace, visit: Visit, choices: Choices) -> Run | None:
    kind: Kind = "weekly" if visit.page == "elasticities" else "nightly"
    runs, run_name = _all_attempts(workspace, kind), visit.text("run")
    if visit.page != "tonight":
        runs = [r for r in runs if r.finished and (kind == "weekly" or DemandForecast.is_in(r))]
    if not runs:
        return None
    # Coming from a page of the other kind, stay with its day.
    day = [*run_name.split("/"), "", "", ""][2] or "9999"
    likely = [r for r in runs if r.name == run_name] + [r for r in runs if str(r.as_of) <= day]
    if visit.page == "tonight" and not run_name:
        likely = nights.awaiting(workspace) + likely
    run = Run.named(workspace, (likely or runs)[0].name)
    latest = {(each.mode, each.as_of): each for each in runs[::-1]} | {(run.mode, run.as_of): run}
    labels = {
        r.name: f"{'Night' if kind == 'nightly' else 'Estimate'} of {r.as_of}"
        + f" ({r.mode})" * (r.mode != "live")
        for r in [*latest.values()][::-1]
    }
    choices["run"] = labels, run.name
    return run


def _earnings(workspace: Workspace, number: str, choices: Choices) -> list[Block]:
    known = {str(each.number): each for each in trials.trials(workspace).values()}
    trial = known.get(number) or next(iter(known.values()), None)
    if trial and len(known) > 1:
        choices["trial"] = {each: f"Trial {each}" for each in known}, str(trial.number)
    earnings = trials.from_the_last_night(workspace, trial) if trial else None
    report = EarningsReport(workspace, trial, earnings)
    return report.blocks() + (shadow.blocks(report.night) if report.night else [])


def _blocks(workspace: Workspace, visit: Visit, choices: Choices) -> list[Block]:
    page = visit.page
    if page == "evaluation":
        return pages.evaluation(_replayed_nights(workspace, visit.text("run"), choices))
    if page == "earnings":
        return _earnings(workspace, visit.text("trial"), choices)
    if page == "overrides":
        return overrides.page(workspace, latest_priced(workspace), visit)
    if not (run := choose_run(workspace, visit, choices)):
        kind = "weekly" if page == "elasticities" else "nightly"
        how = f"Put your files in the inbox, then trigger the DAG drdp_{kind} or run `drdp {kind}`."
        return [Block(f"No {kind} run yet", how)]
    if page == "tonight":
        return pages.tonight(run, visit)
    if page in ("calendar", "products"):
        blocks = calendar.page(run, visit) if page == "calendar" else products.page(run, visit)
        return decisions.about_these_prices(run, visit) + blocks

    table = "price_elasticities" if page == "elasticities" else "region_prices"
    regions = sorted(set(run.read(table)["region"].to_pylist()))
    region = visit.text("region") if visit.text("region") in regions else regions[0]
    choices["region"] = {name: name for name in regions}, region
    return (
        pages.elasticities(run, region) if page == "elasticities" else pages.capacity(run, region)
    )
