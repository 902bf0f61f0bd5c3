"""Commands that decide what is on sale, and tell whether it is right."""

import csv
import json
import sys
from datetime import UTC, datetime
from typing import Annotated, Any

import typer

from drdp_tasks.cli.common import As, Folder, Format, HeldDay, app, log, open_anyway, user
from drdp_tasks.cli.overrides import approve_waiting


@app.command()
def approve(workspace: Folder = None, as_of: HeldDay = None) -> None:
    """Publish a held night. If there is none, publish the overrides that wait for approval."""
    from drdp_tasks.nightly import approval
    from drdp_tasks.publishing import delivery, nights, overruling
    from drdp_tasks.publishing.price_list import NightSummary

    opened = open_anyway(workspace)
    if not as_of and not nights.awaiting(opened) and overruling.awaiting(opened):
        approve_waiting(opened)
        return
    run = approval.held_night(opened, as_of)
    approval.approve(run, user())
    holds = " ".join(NightSummary.read(run).holds)
    log.info("Published the night of %s, in spite of: %s", run.as_of, holds)
    for slip in overruling.awaiting(opened):
        log.warning("%s", overruling.why_it_waits(slip))
    delivery.deliver(opened)


@app.command()
def reject(
    workspace: Folder = None,
    as_of: HeldDay = None,
    reason: Annotated[str | None, typer.Option(help="Why, for the audit.")] = None,
) -> None:
    """End a held night unpublished."""
    from drdp_tasks.nightly import approval

    run = approval.held_night(open_anyway(workspace), as_of)
    approval.reject(run, user(), reason)
    log.info("Rejected the night of %s. The plan from before stays on sale.", run.as_of)


@app.command()
def rollback(
    workspace: Folder = None,
    to: Annotated[
        str | None,
        typer.Option(metavar="DAY|ID", help="That day's last plan, or that publication's."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would change, and publish nothing.")
    ] = False,
) -> None:
    """Go back to the plan before. Overrides and sell-outs stay. `drdp show plans` has others."""
    from drdp_tasks.publishing import delivery, plans, publication, upkeep

    opened = open_anyway(workspace)
    if dry_run or (sys.stdin.isatty() and not to):
        from drdp_tasks.reporting import previews, terminal

        plan = plans.to_go_back_to(opened, to)
        terminal.show_blocks([previews.of_a_rollback(opened, to), previews.other_plans(opened)])
        if dry_run:
            return
        typer.confirm(f"Go back to the plan of {plan.label}?", abort=True, err=True)
        to = str(plan.number)
    newer = plans.on_sale_now(opened)
    restored = publication.roll_back(opened, user(), to)
    changes = restored.manifest["changes"]["rows"]
    log.info("The prices of %s are up again: %d changes.", restored.as_of, changes)
    log.info("The overrides in force stay, and trips that have left or filled stay closed.")
    if ahead := upkeep.fault_of_the_day(restored):
        log.warning("%s", ahead)
    delivery.deliver(opened)
    if newer and (warning := plans.outrun_by_costs(plans.Plan.under(restored), newer)):
        log.warning("%s", warning)


@app.command()
def deliver(
    workspace: Folder = None,
    again: Annotated[bool, typer.Option("--again", help="Also where it has succeeded.")] = False,
) -> None:
    """Bring the list on sale up to date, here and at the destination."""
    from drdp_tasks.publishing import delivery, ledger, upkeep

    opened = open_anyway(workspace)
    upkeep.finish(opened, user())
    if again:
        delivery.forget(opened)
    delivery.deliver(opened)
    standing = ledger.current(opened)
    if standing and delivery.is_withheld(standing):
        log.info("Nothing is delivered while all regions are in shadow.")
    else:
        log.info("Nothing is left to deliver.")


@app.command()
def status(
    workspace: Folder = None,
    form: As = Format.table,
    alert: Annotated[
        bool,
        typer.Option("--alert", help="Also do as the watcher does: mend the list, and alert."),
    ] = False,
) -> None:
    """Tell whether the right list is on sale, here and at the destination. For a monitor."""
    from drdp_tasks.orchestration import watch
    from drdp_tasks.orchestration.status import Status
    from drdp_tasks.workspace import Workspace

    opened = Workspace.open_anyway(workspace)
    if alert:
        watch.keep_right(opened)
        watch.look(opened)
    report = Status(opened, datetime.now(UTC)).report()
    if form == Format.json:
        print(json.dumps(report, indent=2))
    elif form == Format.csv:
        row = report | {name: " ".join(report[name]) for name in ("problems", "notes")}
        csv.writer(sys.stdout).writerows([row, row.values()])
    else:
        print(*_status_lines(report), sep="\n")
    raise typer.Exit(report["exit_status"])


def _status_lines(report: dict[str, Any]) -> list[str]:
    lines: list[str] = []
    delivered = {True: "yes", False: "no", None: "no destination is set, or all is in shadow"}
    if report["as_of"]:
        lines += [
            f"Prices of:  {report['as_of']}",
            f"Published:  {report['published_at']}, {report['age_hours']:g} hours ago",
            f"Delivered:  {delivered[report['delivered']]}",
        ]
    if report["last_night"]:
        lines.append(f"Last night: {report['last_night']}, {report['outcome']}")
    return [*lines, *report["notes"], *(report["problems"] or ["All is well."])]
