"""Commands that compare drdp's prices with the operator's own."""

import json
from datetime import date
from typing import Annotated

import typer

from drdp_tasks.cli.common import As, Folder, Format, OfDay, app, day_option, open_workspace
from drdp_tasks.cli.evaluation import Out, present


@app.command()
def shadow(
    workspace: Folder = None, as_of: OfDay = None, form: As = Format.table, out: Out = None
) -> None:
    """Compare drdp's prices with your own, in the regions that are in shadow."""
    from drdp_tasks.reporting.shadow import shadow_report
    from drdp_tasks.reporting.tables import find_run

    opened = open_workspace(workspace)
    night = find_run(opened, "nightly", as_of)
    path = out or opened.root / "reports" / f"shadow_{night.as_of}.html"
    present(shadow_report(night), form, path)


@app.command()
def earnings(
    workspace: Folder = None,
    as_of: Annotated[
        date | None, day_option("--as-of", "The last day that counts; else the last loaded.")
    ] = None,
    trial: Annotated[int | None, typer.Option(help="Its number; else the latest.")] = None,
    form: As = Format.table,
    out: Out = None,
) -> None:
    """Tell what drdp has earned over your own prices, or what a trial could show."""
    from drdp_tasks.planning import trials
    from drdp_tasks.reporting import html
    from drdp_tasks.reporting.earnings import EarningsReport

    opened = open_workspace(workspace)
    chosen = trials.chosen_trial(opened, trial)
    measured = trials.from_the_warehouse(opened, chosen, as_of) if chosen else None
    found = EarningsReport(opened, chosen, measured)
    path = out or opened.root / "reports" / "earnings.html"
    if form == Format.json:
        html.write_report(found.report(), path)
        print(json.dumps(found.record(), indent=2, allow_nan=False))
    else:
        present(found.report(), form, path)
