"""Commands that make a workspace, try it, and start Airflow on it."""

import shlex
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from drdp_tasks.cli.common import Folder, app, log, open_workspace
from drdp_tasks.errors import DrdpError, UsageError

NewFolder = Annotated[
    Path | None, typer.Argument(metavar="DIR", help="The new workspace.", show_default=False)
]


@app.command()
def demo(folder: NewFolder = None, workspace: Folder = None) -> None:
    """Make a synthetic operator in DIR (./demo), and run a week and a night on it in Airflow."""
    from drdp_tasks.cli import demo as synthetic
    from drdp_tasks.orchestration.launcher import LocalAirflow
    from drdp_tasks.publishing import ledger
    from drdp_tasks.reporting import blocks, night_summary, tables, terminal
    from drdp_tasks.warehouse.ingest import ingest

    folder = folder or workspace or Path("demo")
    airflow = LocalAirflow(synthetic.open_demo(folder))
    # Airflow runs in processes of its own, so there is a core for other work meanwhile.
    with ThreadPoolExecutor(1) as pool:
        prepared = pool.submit(airflow.prepare)
        opened, as_of = synthetic.make_demo(folder)
        prepared.result()
        ingest(opened, as_of)
        backtest = pool.submit(synthetic.backtest, folder, as_of)
        for dag_id in ("drdp_weekly", "drdp_nightly"):
            airflow.run_dag(dag_id, as_of)
        backtest.result()
    night = tables.find_run(opened, "nightly", as_of)
    prices = night.read("prices").sort_by([("planned_sales", "descending")])
    at = f"-w {shlex.quote(str(folder))}"
    next_steps = {
        f"drdp explain {prices['product_id'][0]} {at}": "why a product has its price",
        f"drdp show exceptions {at}": "what deserves a look",
        f"drdp earnings {at}": "how its trial stands",
        f"drdp nightly --dry-run --set pricing.policy=irdp {at}": "what if",
        f"drdp up {at}": "the Airflow UI and the dashboard",
    }
    published = []
    if publication := ledger.current(opened):
        files = {
            str(folder / "published" / file["path"]): f"{file['rows']:,} rows"
            for file in map(publication.manifest.get, ledger.TABLES)
            if file
        }
        published = [blocks.Block("Published", facts=files)]
    terminal.show_blocks([
        blocks.Block(blocks.SYNTHETIC, tone="warning"),
        *night_summary.summary(night),
        *published,
        blocks.Block("Try next", facts=next_steps),
    ])  # fmt: skip


@app.command()
def init(
    folder: NewFolder = None,
    workspace: Folder = None,
    shadow: Annotated[
        bool, typer.Option("--shadow", help="Only recommend prices, and list your own.")
    ] = False,
) -> None:
    """Make an empty workspace, with commented settings and an example of each feed."""
    from drdp_tasks.cli import starter

    root = starter.make_workspace(folder or workspace or Path(), shadow).root
    log.info("Made the workspace %s.", root)
    log.info("Put files like those in examples/ into inbox/, then run `drdp nightly -w %s`.", root)
    if shadow:
        log.info("It is in shadow: no price changes, and `drdp shadow` compares drdp's with yours.")
    else:
        log.info(
            "Price tests are on: they move prices a little by lot. See price_tests in drdp.toml."
        )


@app.command()
def check(workspace: Folder = None) -> None:
    """Try the settings, each source, the destination, the webhook and the alert address."""
    from drdp_tasks.orchestration import preflight
    from drdp_tasks.workspace import Workspace

    opened, all_is_well = Workspace.open_anyway(workspace), True
    for finding in preflight.check(opened):
        text = " ".join(finding.text.split())
        print(f"{finding.subject}: {'WRONG: ' * finding.is_wrong}{text}", flush=True)
        all_is_well &= not finding.is_wrong
    if not all_is_well:
        raise typer.Exit(UsageError.exit_status if opened.fault else DrdpError.exit_status)


@app.command()
def up(
    workspace: Folder = None,
    port: Annotated[
        int, typer.Option(envvar="DRDP_PORT", min=1, max=65535, help="Of the UI.")
    ] = 8080,
) -> None:
    """Run Airflow with the DAGs and the dashboard, on loopback, until Ctrl-C."""
    from drdp_tasks.orchestration.launcher import USER, LocalAirflow
    from drdp_tasks.orchestration.supervision import supervise

    airflow = LocalAirflow(open_workspace(workspace), port)
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    with suppress(KeyboardInterrupt), airflow.serving() as services:
        print(f"Airflow:   {airflow.address}\nDashboard: {airflow.address}/plugin/drdp")
        print(f"User:      {USER}\nPassword:  {airflow.password}\nCtrl-C stops it.", flush=True)
        supervise(airflow, services)
