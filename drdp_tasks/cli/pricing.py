"""Commands that estimate, price and publish."""

import csv
import json
import sys
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from drdp_tasks.cli.common import (
    HELD,
    As,
    AsOf,
    Changes,
    Folder,
    Format,
    OfDay,
    app,
    log,
    open_workspace,
    user,
)
from drdp_tasks.errors import UsageError

Solver = StrEnum("Solver", {name: name for name in ("auto", "highs", "glpk", "bid-price")})  # type: ignore[misc]


@app.command()
def weekly(workspace: Folder = None, as_of: AsOf = None, changes: Changes = None) -> None:
    """Load the inbox and estimate the elasticities, without Airflow."""
    from drdp_tasks.reporting import blocks, terminal
    from drdp_tasks.warehouse.loader import IngestReport
    from drdp_tasks.weekly import run_week

    opened = open_workspace(workspace, changes)
    run = run_week(opened, as_of or opened.day_before(), processes=opened.threads)
    table = run.read("price_elasticities").to_pandas()
    terminal.show_blocks([blocks.Block(f"Price elasticities as of {run.as_of}", table=table)], True)
    if IngestReport.read(run).unreadable:
        raise UsageError("A file could not be read, so this estimate is made without it.")


@app.command()
def nightly(
    workspace: Folder = None,
    as_of: AsOf = None,
    changes: Changes = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would change, and publish nothing.")
    ] = False,
) -> None:
    """Load the inbox, price every product and publish, without Airflow."""
    from drdp_tasks.common.logs import held_back
    from drdp_tasks.nightly import run_night
    from drdp_tasks.publishing.price_list import NightSummary
    from drdp_tasks.reporting import night_summary, terminal
    from drdp_tasks.workspace import Workspace

    opened = open_workspace(workspace, changes)
    day = as_of or opened.day_before()
    if day > opened.day_before() and not dry_run:
        log.warning(
            "%s is today or in the future. This publishes the list of the day after it, without "
            "the stop-sales that expire by then, and no earlier night can be published after it.",
            day,
        )
    run = run_night(opened, day, user(), "dry-run" if dry_run else "live", opened.threads)
    if dry_run and NightSummary.read(run).products:
        standing, as_it_is = None, Workspace.open(workspace)
        if as_it_is.settings != opened.settings:
            log.info("Pricing the same night at the standing settings")
            with held_back():
                standing = run_night(as_it_is, day, user(), "dry-run", opened.threads)
        terminal.show_blocks(night_summary.what_if(run, standing))
        for each in filter(None, (run, standing)):
            each.discard()
        return
    terminal.show_blocks(night_summary.summary(run), to_errors=True)
    if run.outcome == "held":
        raise typer.Exit(HELD)


@app.command()
def explain(
    product_id: Annotated[str, typer.Argument(help="As in the products feed.")],
    workspace: Folder = None,
    as_of: OfDay = None,
) -> None:
    """Tell why a product has its price."""
    from drdp_tasks.reporting import explanation, tables, terminal

    run = tables.find_run(open_workspace(workspace), "nightly", as_of)
    terminal.show_blocks(explanation.explain(run, product_id))


@app.command()
def approve(workspace: Folder = None, as_of: OfDay = None) -> None:
    """Publish a held night."""
    from drdp_tasks import nightly as night
    from drdp_tasks.publishing import delivery
    from drdp_tasks.publishing.price_list import NightSummary
    from drdp_tasks.reporting import tables

    opened = open_workspace(workspace)
    run = tables.find_run(opened, "nightly", as_of)
    night.approve(run, user())
    holds = " ".join(NightSummary.read(run).holds)
    log.info("Published the night of %s, in spite of: %s", run.as_of, holds)
    delivery.deliver(opened)


@app.command()
def rollback(workspace: Folder = None) -> None:
    """Go back to the publication before. Stop-sales stay."""
    from drdp_tasks.publishing import delivery, publication

    opened = open_workspace(workspace)
    with opened.lock("publication", "a rollback"):
        restored = publication.roll_back(opened, user())
    changes = restored.manifest["changes"]["rows"]
    log.info("The prices of %s are up again: %d changes.", restored.as_of, changes)
    log.warning("Stop-sales stay. Sell-outs since then are undone, until the next night.")
    delivery.deliver(opened)


@app.command()
def deliver(
    workspace: Folder = None,
    again: Annotated[bool, typer.Option("--again", help="Also where it has succeeded.")] = False,
) -> None:
    """Deliver the current publication, where that has not yet succeeded."""
    from drdp_tasks.publishing import delivery

    opened = open_workspace(workspace)
    if again:
        delivery.forget(opened)
    delivery.deliver(opened)
    log.info("Nothing is left to deliver.")


@app.command()
def status(
    workspace: Folder = None,
    form: As = Format.table,
    alert: Annotated[
        bool, typer.Option("--alert", help="Also alert on a late night or a dead scheduler.")
    ] = False,
) -> None:
    """Tell how old the publication is and whether it was delivered. For a monitor."""
    from drdp_tasks.orchestration import watch
    from drdp_tasks.orchestration.status import Status

    opened = open_workspace(workspace)
    if alert:
        watch.look(opened)
    report = Status(opened, datetime.now(UTC)).report()
    if form == Format.json:
        print(json.dumps(report, indent=2))
    elif form == Format.csv:
        row = report | {"problems": " ".join(report["problems"])}
        csv.writer(sys.stdout).writerows([row, row.values()])
    else:
        print(*_status_lines(report), sep="\n")
    raise typer.Exit(report["exit_status"])


def _status_lines(report: dict[str, Any]) -> list[str]:
    lines, delivered = [], {True: "yes", False: "no", None: "no destination is set"}
    if report["as_of"]:
        lines += [
            f"Prices of:  {report['as_of']}",
            f"Published:  {report['published_at']}, {report['age_hours']:g} hours ago",
            f"Delivered:  {delivered[report['delivered']]}",
        ]
    if report["last_night"]:
        lines.append(f"Last night: {report['last_night']}, {report['outcome']}")
    return lines + (report["problems"] or ["All is well."])


@app.command()
def solve(
    problem: Annotated[Path, typer.Argument(help="A folder of CSV or Parquet tables.")],
    out: Annotated[Path, typer.Option(metavar="ANSWER", help="The folder for the answer.")],
    solver: Annotated[Solver | None, typer.Option(help="Else auto.")] = None,
    changes: Changes = None,
    workspace: Annotated[
        Path | None, typer.Option("--workspace", "-w", metavar="DIR", help="Use its settings.")
    ] = None,
) -> None:
    """Solve the product prices alone, for a forecast of your own."""
    from drdp_tasks.cli.solve_files import solve_folder
    from drdp_tasks.workspace.settings_file import load_settings

    changes = [*(changes or []), *([f"pricing.solver={solver}"] if solver else [])]
    settings = load_settings((workspace or problem) / "drdp.toml", changes)
    summary = solve_folder(problem, out, settings, settings.runtime.cores)
    for moved in summary["moved_targets"]:
        log.warning(
            "The target %(asked).2f of %(region)s in period %(period)d is out of reach, "
            "and was moved to %(target).2f",
            moved,
        )
    log.info("Profit %(profit).2f, gap %(gap).1e, by %(solver)s in %(seconds).2f s", summary)
    if summary["gap"] > settings.pricing.gap:
        log.warning("That is short of pricing.gap, but the plan is within every capacity.")
