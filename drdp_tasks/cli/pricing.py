"""Commands that estimate and price."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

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
    open_anyway,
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
    from drdp_tasks.publishing.moment import is_far_ahead
    from drdp_tasks.publishing.price_list import NightSummary
    from drdp_tasks.publishing.upkeep import after_a_failed_night
    from drdp_tasks.reporting import night_summary, terminal
    from drdp_tasks.workspace import Workspace

    if not dry_run and (broken := Workspace.open_anyway(workspace)).fault and not changes:
        after_a_failed_night(broken, as_of or broken.day_before(), user())
    opened = open_workspace(workspace, changes)
    day = as_of or opened.day_before()
    if day > opened.day_before() and not dry_run and not is_far_ahead(opened, day):
        log.warning(
            "%s is today or in the future. This publishes the list of the day after it, without "
            "the trips and overrides that end by then. No earlier night can be published after it.",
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
    product_id: Annotated[str, typer.Argument(help="As in `drdp show prices`.")],
    workspace: Folder = None,
    as_of: OfDay = None,
) -> None:
    """Tell why a product has its price."""
    from drdp_tasks.reporting import explanation, tables, terminal

    run = tables.find_run(open_workspace(workspace), "nightly", as_of)
    terminal.show_blocks(explanation.explain(run, product_id))


@app.command()
def quote(
    product_id: Annotated[str, typer.Argument(help="As in the published list.")],
    workspace: Folder = None,
    adults: Annotated[int, typer.Option(help="In one room.")] = 2,
    children: Annotated[str, typer.Option(metavar="AGES", help="Such as 6,9.")] = "",
    form: As = Format.table,
) -> None:
    """Tell what a party pays for a product that is published."""
    import pandas as pd

    from drdp_tasks.catalogue import quotes
    from drdp_tasks.files import as_json
    from drdp_tasks.reporting import contract_blocks, terminal

    published = open_anyway(workspace).published
    answer = quotes.quote(published, product_id, adults, quotes.read_ages(children))
    if form == Format.json:
        typer.echo(as_json(answer), nl=False)
    elif form == Format.csv:
        lines = pd.DataFrame(answer["lines"]).astype({"age": "Int64", "rule_id": "string"})
        terminal.show_frame(lines.assign(total=answer["total"], bookable=answer["bookable"]), form)
    else:
        terminal.show_blocks([contract_blocks.quoted(answer)])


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
