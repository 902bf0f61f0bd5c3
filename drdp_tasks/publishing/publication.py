"""Making a publication. Its files are whole and on disk before the manifest names them."""

import shutil
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Literal

from drdp_tasks.database import Database, connect, sql
from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record, link, sha256, write_json
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.runs import Run
from drdp_tasks.workspace import Workspace, timestamp

COLUMNS = "product_id, price, previous_price, status, reason"
Kind = Literal["night", "stop-sales", "rollback"]


def publish_night(run: Run, by: str) -> Publication:
    """Needs the publication lock, as does everything here."""
    standing = ledger.current(run.workspace)
    if standing and standing.as_of == run.as_of and _is_same(run, standing):
        return standing
    fill = _linking(run.path("prices"))
    last_load = max(load["load_id"] for load in run.load("known")["loads"])
    return _issue(run.workspace, "night", run.as_of, run.as_of, by, fill, last_load=last_load)


def publish_stop_sales(run: Run, by: str) -> Publication | None:
    """Close, at the standing prices, what a held night found sold out or stopped."""
    if not (standing := ledger.current(run.workspace)):
        return None

    def open_both(db: Database) -> None:
        db.attach("tonight", run.path("prices"))
        ledger.attach_prices(db, "standing", standing)
        db.views("publish/newly_closed")

    def fill(db: Database, folder: Path) -> None:
        open_both(db)
        db.write(sql("publish/with_stop_sales"), folder / "0000.parquet")

    with run.database() as db:
        open_both(db)
        if not db.value("SELECT EXISTS (FROM newly_closed)"):
            return None
    return _issue(run.workspace, "stop-sales", standing.as_of, run.as_of, by, fill)


def roll_back(workspace: Workspace, by: str) -> Publication:
    """Restore the publication before, as a new one whose changes undo the last."""
    latest = ledger.current(workspace)
    lineage = latest.lineage() if latest else ()
    originals = (each for each in lineage if each.manifest["kind"] != "rollback")
    _, earlier = next(originals, None), next(originals, None)
    if not latest or not earlier:
        raise UsageError("There is no earlier publication to go back to.")
    if not earlier.prices.is_dir():
        raise UsageError(
            f"The prices of publication {earlier.number} ({earlier.as_of}) are no longer kept. "
            "Raise retention.publications to be able to go back further."
        )
    fill = _linking(earlier.prices)
    return _issue(
        workspace, "rollback", earlier.as_of, latest.night, by, fill, restores=earlier.number
    )


def _is_same(run: Run, standing: Publication) -> bool:
    if not standing.manifest["prices"]["path"].endswith(run.settings.publishing.format):
        return False
    with run.database() as db:
        db.attach("tonight", run.path("prices"))
        ledger.attach_prices(db, "standing", standing)
        digest = f"SELECT count(*), sum(hash({COLUMNS})) FROM"
        return db.run(f"{digest} tonight") == db.run(f"{digest} standing")


def _linking(source: Path) -> Callable[[Database, Path], None]:
    def fill(_: Database, folder: Path) -> None:
        for file in source.glob("*.parquet"):
            link(file, folder / file.name)

    return fill


def _issue(
    workspace: Workspace,
    kind: Kind,
    as_of: date,
    night: date,
    by: str,
    fill: Callable[[Database, Path], None],
    **particulars: int,
) -> Publication:
    standing = ledger.current(workspace)
    number = standing.number + 1 if standing else 1
    private = ledger.entry(workspace, number)
    public = workspace.published / private.name
    for leftover in (private, public):
        shutil.rmtree(leftover, ignore_errors=True)
    (private / "prices").mkdir(parents=True)

    def describe(db: Database, table: str) -> Record:
        path = public / f"{table}.{workspace.settings.publishing.format}"
        rows = db.write(f"SELECT {COLUMNS} FROM {table}", path)
        return {"path": f"{public.name}/{path.name}", "rows": rows, "sha256": sha256(path)}

    with connect(workspace.settings.runtime, spill=private) as db:
        fill(db, private / "prices")
        db.attach("prices", private / "prices")
        ledger.attach_prices(db, "standing", standing)
        db.set(publication=number, night=night)
        db.write(sql("publish/changes"), private / "changes.parquet")
        db.attach("changes", private / "changes.parquet")
        files = {table: describe(db, table) for table in ("prices", "changes")}
    manifest = {
        "format_version": ledger.FORMAT_VERSION,
        "publication": number,
        "as_of": str(as_of),
        "previous": standing.number if standing else None,
        "previous_as_of": str(standing.as_of) if standing else None,
        "kind": kind,
        "night": str(night),
        "restores": None,
        "last_load": ledger.accepted_load(standing),
        **particulars,
        "published_at": timestamp(),
        "synthetic": workspace.settings.synthetic,
        **files,
    }
    write_json(private / "manifest.json", manifest)
    write_json(workspace.published / "manifest.json", manifest)
    action = {"night": "publish", "stop-sales": "publish stop-sales"}.get(kind, kind)
    workspace.record(action, by, as_of, f"publication {number}, {files['changes']['rows']} changes")
    return Publication(workspace, manifest)
