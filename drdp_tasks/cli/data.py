"""Commands that load, show and keep data."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drdp_tasks.cli.common import (
    As,
    AsOf,
    Folder,
    Format,
    OfDay,
    app,
    log,
    open_anyway,
    open_workspace,
    user,
)
from drdp_tasks.errors import UsageError

if TYPE_CHECKING:
    from drdp_tasks.workspace import Workspace


@app.command()
def ingest(
    workspace: Folder = None,
    as_of: AsOf = None,
    check: Annotated[bool, typer.Option("--check", help="Report, but load nothing.")] = False,
) -> None:
    """Load the inbox, and report the rows read, loaded and refused."""
    from drdp_tasks.warehouse import ingest as loading

    opened = open_workspace(workspace)
    report = (loading.check_inbox if check else loading.ingest)(
        opened, as_of or opened.day_before()
    )
    for file in report.files:
        counts = ", ".join(
            f"{file[name]} {name}" for name in ("read", "loaded", "unchanged", "refused")
        )
        log.info("%s: %s", file["file"], counts)
    for layout in report.layouts:
        log.info(layout)
    for warning in report.warnings + report.on_contracts:
        log.warning(warning)
    for doubt in report.doubts:
        log.warning("%s Until then, nights are held.", doubt)
    for cause in report.unreadable:
        log.error("%s None of it is loaded.", cause)
    if check or not (report.files or report.unreadable):
        log.info("This was a check: nothing was loaded." if check else "The inbox has nothing new.")
    if not check:
        _tell_what_differs(opened)
    if report.refusal:
        raise UsageError(report.refusal)
    if report.unreadable:
        raise typer.Exit(UsageError.exit_status)


@app.command()
def withdraw(
    file: Annotated[str, typer.Argument(help="Its name in the inbox, or sources.FEED.")],
    workspace: Folder = None,
    again: Annotated[
        bool, typer.Option("--again", help="Let the next run read it afresh.")
    ] = False,
) -> None:
    """Undo the last load of a file, as if it had never come."""
    from drdp_tasks.warehouse import ingest as loading

    opened = open_workspace(workspace)
    if (path := Path(file).resolve()).is_relative_to(opened.inbox):
        file = path.relative_to(opened.inbox).as_posix()
    rows = loading.withdraw(opened, file, again, user())
    then = "The next run reads it again." if again else "It stays out until its content changes."
    log.info(
        "Withdrew the last load of %s, which had given %d rows, and what it had ended. %s",
        file,
        rows,
        then,
    )
    _tell_what_differs(opened)


def _tell_what_differs(workspace: "Workspace") -> None:
    """Loading publishes nothing."""
    from drdp_tasks.publishing import ledger, upkeep
    from drdp_tasks.publishing.moment import latest_day
    from drdp_tasks.warehouse.copies import update_availability

    if standing := ledger.current(workspace):
        update_availability(workspace, day := latest_day(workspace))
        for fault in upkeep.faults(standing, day):
            log.warning("%s `drdp deliver`, the watcher or the next night mends that.", fault)
        if of_the_plan := upkeep.fault_of_the_plan(standing):
            log.warning("%s", of_the_plan)


@app.command()
def show(
    table: Annotated[str | None, typer.Argument(help="Without one, all are listed.")] = None,
    workspace: Folder = None,
    as_of: OfDay = None,
    form: As = Format.table,
    limit: Annotated[
        int, typer.Option(min=1, help="Rows of a table; CSV and JSON have all.")
    ] = 100,
) -> None:
    """Print a result table."""
    from drdp_tasks.reporting import blocks, tables, terminal

    if table is None:
        meanings = {name: each.meaning for name, each in tables.TABLES.items()}
        terminal.show_blocks([blocks.Block("Tables", facts=meanings)])
        return
    with tables.open_table(open_anyway(workspace), table, as_of) as (db, query):
        if more := terminal.show_query(db, query, form, limit):
            log.info("%s more rows; see --limit and --format.", f"{more:,}")


@app.command()
def backup(
    to: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")],
    workspace: Folder = None,
) -> None:
    """Copy the workspace while nothing writes to it. The copy is a workspace too."""
    from drdp_tasks.workspace.backup import back_up

    back_up(open_workspace(workspace), to)
    log.info("Backed up to %s.", to)
