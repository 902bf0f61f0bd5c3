"""Commands that show what the prices earn."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drdp_tasks.cli.common import As, Changes, Folder, Format, app, day_option, log, open_workspace
from drdp_tasks.errors import UsageError

if TYPE_CHECKING:
    from drdp_tasks.reporting.blocks import Report

Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Where the HTML report goes.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Runs side by side; else one a core.")]


@app.command()
def backtest(
    first: Annotated[date, day_option("--from", "The first as-of day.")],
    last: Annotated[date, day_option("--to", "The last as-of day.")],
    every: Annotated[int, typer.Option(min=1, metavar="DAYS", help="Between nights.")] = 7,
    workspace: Folder = None,
    changes: Changes = None,
    form: As = Format.table,
    out: Out = None,
    jobs: Jobs = None,
) -> None:
    """Replay past nights with what was known then, and score them. Publishes nothing."""
    from drdp_tasks.evaluation.backtest import run_backtest

    opened = open_workspace(workspace, changes)
    report = run_backtest(opened, first, last, every, jobs)
    present(report, form, out or opened.root / "reports" / f"backtest_{first}_{last}.html")


@app.command()
def simulate(
    scenario: Annotated[
        list[str] | None,
        typer.Option(
            help="average, loose, tight, weak, strong, shock, even, or all of those. Or managed, "
            "managed-no-market, managed-keen-peak, managed-dear, managed-cheap, managed-small, "
            "managed-large, all-managed, or managed-in-turn, which takes the next of those for "
            "each seed. Or managed-guaranteed, managed-promotions or managed-twins. Else average."
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, help="Markets to average over.")] = 5,
    first_seed: Annotated[int, typer.Option(min=0, help="Of the first market.")] = 0,
    weeks: Annotated[
        int | None, typer.Option(min=1, max=52, help="Length of the season; else 28.")
    ] = None,
    summers: Annotated[
        int | None, typer.Option(min=1, max=2, help="In place of --weeks, if managed; else 1.")
    ] = None,
    every: Annotated[
        int | None,
        typer.Option(min=1, metavar="DAYS", help="Between repricings; else 14, or 7 if managed."),
    ] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            help="What sells beside drdp and its rivals: drdp-classic, irdp, 'drdp without "
            "tests' or 'drdp given the truth'; drdp for none of them. Else the first two, or the "
            "third if managed."
        ),
    ] = None,
    workspace: Folder = None,
    changes: Changes = None,
    form: As = Format.table,
    out: Out = None,
    jobs: Jobs = None,
    customers: Annotated[
        str,
        typer.Option(
            help="How they choose: by logit, or if managed by budgets, comparing a few offers."
        ),
    ] = "logit",
) -> None:
    """Compare the policies over a season in a simulated market."""
    from drdp_tasks.evaluation import gains, scenarios, simulation

    each_seed = range(first_seed, first_seed + seeds)
    length = weeks or scenarios.USUAL_WEEKS
    chosen = scenarios.choose(scenario or ["average"], each_seed, length, customers)
    is_managed = chosen[0].is_managed
    if is_managed and weeks:
        raise UsageError("A managed operator sells whole summers. Give --summers, not --weeks.")
    if summers and not is_managed:
        raise UsageError("--summers is for the managed scenarios. Give --weeks.")

    every = every or (scenarios.WEEKLY if is_managed else scenarios.FORTNIGHTLY)
    folder = workspace or Path()
    seasons = simulation.Seasons(
        summers or 1, every, tuple(changes or ()), tuple(policy or ()), folder
    )
    report = gains.gains_report(simulation.simulate(chosen, seasons, jobs), chosen[0], seasons)
    present(report, form, out or folder / "reports" / "simulation.html")


@app.command("case-study")
def case_study(
    simulations: Annotated[int, typer.Option(min=2, help="For each case.")] = 10_000,
    seed: Annotated[int, typer.Option(min=0, help="Of the random demand.")] = 0,
    workspace: Folder = None,
    form: As = Format.table,
    out: Out = None,
) -> None:
    """Run the published test cases of the method, beside the published figures."""
    from drdp_tasks.evaluation.case_study import run_case_study

    report = run_case_study(simulations, seed)
    present(report, form, out or (workspace or Path()) / "reports" / "case_study.html")


def present(report: "Report", form: Format, path: Path) -> None:
    from drdp_tasks.reporting import html, terminal

    html.write_report(report, path)
    if form == Format.table:
        terminal.show_blocks(report.blocks)
    else:
        terminal.show_frame(report.rows, form)
    log.info("The report with charts is %s", path)
