"""Making a publication. Its files are whole and on disk before the manifest names them.

Every publication is a price list with the stop-sales of this moment laid over it, however old the
list is. So nothing that publishes can lift a stop-sale. All of it needs the publication lock.
"""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Literal

import pyarrow as pa
import pyarrow.parquet as pq

from drdp_tasks.common.columns import with_columns
from drdp_tasks.errors import UsageError
from drdp_tasks.files import Record, link, replacing, sha256, write_json
from drdp_tasks.overrides import journal, register
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.changes import changes_between
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.publishing.price_list import attach_list, has_todays_columns
from drdp_tasks.publishing.public_list import PUBLIC, join_parts, write_rows
from drdp_tasks.warehouse.ingest import ensure_register
from drdp_tasks.warehouse.snapshot import Snapshot
from drdp_tasks.workspace import Workspace, timestamp
from drdp_tasks.workspace.database import Database, connect, sql
from drdp_tasks.workspace.runs import Run, latest_night

COLUMNS = ", ".join(PUBLIC.names)
HAS_CLOSINGS = "SELECT EXISTS (FROM draft SEMI JOIN closings USING (product_id))"
Kind = Literal["night", "stop-sales", "rollback"]


def publish_night(run: Run, by: str) -> Publication:
    standing = ledger.current(run.workspace)
    with _draft(run.workspace, run.path("prices")) as draft:
        # Run again, an earlier night knows nothing of what has sold out since.
        if standing and _today(run.workspace, run.as_of) > run.as_of:
            draft.close_sold_out(standing.prices)
        stopped = draft.close_stopped(run.as_of, run.as_of)
        if standing and standing.as_of == run.as_of and draft.is_same_as(standing):
            _keep_trusted_overrides(run, standing.folder)
            return standing
        last_load = max(load.load_id for load in Snapshot.read(run).loads)
        entry = draft.save()
        _keep_trusted_overrides(run, entry)
        _keep_tested_cells(run, entry)
        return draft.issue("night", run.as_of, run.as_of, by, last_load=last_load, stopped=stopped)


def publish_stop_sales(
    workspace: Workspace, by: str, held: Run | None = None
) -> Publication | None:
    """Close, at the standing prices, what is under a stop-sale or what a `held` night sold out."""
    if not (standing := ledger.current(workspace)):
        return None
    as_of, night = (held.as_of, held.as_of) if held else (standing.as_of, standing.night)
    with _draft(workspace, standing.prices) as draft:
        sold_out = draft.close_sold_out(held.path("prices")) if held else 0
        if not draft.close_stopped(as_of, night) + sold_out:
            return None
        draft.save()
        return draft.issue("stop-sales", standing.as_of, night, by, sold_out=sold_out)


def roll_back(workspace: Workspace, by: str) -> Publication:
    """Restore the publication before, as a new one whose changes undo the last."""
    latest = ledger.current(workspace)
    earlier = latest.step_before() if latest else None
    if not latest or not earlier:
        raise UsageError(
            "There is no earlier publication to go back to. A rollback lifts no stop-sale; "
            "`drdp override end` does."
        )
    if not earlier.prices.is_dir():
        raise UsageError(
            f"The prices of publication {earlier.number} ({earlier.as_of}) are no longer kept. "
            "Raise retention.publications to be able to go back further."
        )
    with _draft(workspace, earlier.prices) as draft:
        draft.close_stopped(earlier.as_of, latest.night)
        draft.save()
        return draft.issue("rollback", earlier.as_of, latest.night, by, restores=earlier.number)


@contextmanager
def overrides_now(db: Database, workspace: Workspace, as_of: date, night: date) -> Iterator[None]:
    """The register's views, for a price list of the day `as_of` that goes out after that night."""
    ensure_register(workspace)
    with workspace.lock(journal.LOCK, "reading the stop-sales"):
        register.attach_copy(db, workspace, as_of, _today(workspace, night))
        yield


def _today(workspace: Workspace, night: date) -> date:
    """A later night that was held has published no prices, but its day has come all the same."""
    return max(night, latest_night(workspace, night) or night)


def _keep_trusted_overrides(run: Run, entry: Path) -> None:
    if (trusted := run.path(ledger.TRUSTED_OVERRIDES)).exists():  # a run of format 1 has none
        with replacing(entry / trusted.name) as copy:
            shutil.copy(trusted, copy)


def _keep_tested_cells(run: Run, entry: Path) -> None:
    if run.path(ledger.TESTED_CELLS).exists():
        with replacing(entry / f"{ledger.TESTED_CELLS}.parquet") as copy:
            pq.write_table(run.read(ledger.TESTED_CELLS), copy)


@contextmanager
def _draft(workspace: Workspace, prices: Path) -> Iterator["_Draft"]:
    with connect(workspace.settings.runtime, spill=workspace.runs) as db:
        yield _Draft(db, workspace, prices)


class _Draft:
    """A price list on its way to becoming the next publication."""

    def __init__(self, db: Database, workspace: Workspace, source: Path) -> None:
        self.db, self.workspace, self.source = db, workspace, source
        self.standing = ledger.current(workspace)
        self.number = self.standing.number + 1 if self.standing else 1
        self.private = ledger.entry(workspace, self.number)
        self.public = workspace.published / self.private.name
        attach_list(db, "draft", source)
        db.run(
            "CREATE TABLE closings (product_id TEXT, status TEXT, reason TEXT, reason_code TEXT)"
        )
        db.views("publish/with_closings")

    def close_sold_out(self, later_list: Path) -> int:
        attach_list(self.db, "later", later_list)
        return int(self.db.value(sql("publish/close_sold_out")))

    def close_stopped(self, as_of: date, night: date) -> int:
        with overrides_now(self.db, self.workspace, as_of, night):
            return int(self.db.value(sql("publish/close_stopped")))

    def is_same_as(self, standing: Publication) -> bool:
        form = self.workspace.settings.publishing.format
        if not standing.manifest["prices"]["path"].endswith(form):
            return False
        ledger.attach_prices(self.db, "standing", standing)
        digest = f"SELECT count(*), sum(hash({COLUMNS})) FROM"
        return self.db.run(f"{digest} with_closings") == self.db.run(f"{digest} standing")

    def save(self) -> Path:
        """Begin the ledger's entry with the full list, and give the entry's folder."""
        for leftover in (self.private, self.public):
            shutil.rmtree(leftover, ignore_errors=True)
        (folder := self.private / "prices").mkdir(parents=True)
        files = sorted(self.source.glob("*.parquet"))
        has_closings = self.db.has_rows("closings")
        # A list of an earlier format gets more columns, and then all its files must.
        write_all = has_closings and not has_todays_columns(files[0])
        for file in files:
            if has_closings:
                attach_list(self.db, "draft", file)
            if write_all or (has_closings and self.db.value(HAS_CLOSINGS)):
                self.db.write("FROM with_closings ORDER BY product_id", folder / file.name)
            else:
                link(file, folder / file.name)
        return self.private

    def issue(
        self, kind: Kind, as_of: date, night: date, by: str, **particulars: int
    ) -> Publication:
        workspace, standing = self.workspace, self.standing
        files = {"prices": self.write_prices(), "changes": self.write_changes(night)}
        manifest = {
            "format_version": ledger.FORMAT_VERSION,
            # Numbers come round again after a backup is restored.
            "id": str(uuid.uuid4()),
            "previous_id": standing.manifest.get("id") if standing else None,
            "publication": self.number,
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
        write_json(self.private / "manifest.json", manifest)
        write_json(workspace.published / "manifest.json", manifest)
        action = {"night": "publish", "stop-sales": "publish stop-sales"}.get(kind, kind)
        detail = f"publication {self.number}, {files['changes']['rows']} changes"
        workspace.record(action, by, as_of, detail)
        return Publication(workspace, manifest)

    def write_changes(self, night: date) -> Record:
        """For the website, and for the ledger with the publication's number and night."""
        before = self.standing.prices if self.standing else None
        changes = changes_between(before, self.private / "prices", self.workspace.threads)
        number = pa.repeat(pa.scalar(self.number, pa.int32()), len(changes))
        marks = {"publication": number, "night": pa.repeat(night, len(changes))}
        write_rows(with_columns(changes, marks), kept := self.private / "changes.parquet")
        if (path := self.public_path("changes")).suffix == ".csv":
            self.db.attach("changes", kept)
            self.db.write(f"SELECT {COLUMNS} FROM changes", path)
        else:
            write_rows(changes.select(PUBLIC.names), path)
        return _described(path, len(changes))

    def write_prices(self) -> Record:
        if (path := self.public_path("prices")).suffix == ".csv":
            attach_list(self.db, "prices", self.private / "prices")
            rows = self.db.write(f"SELECT {COLUMNS} FROM prices", path)
        else:
            rows = join_parts(sorted((self.private / "prices").glob("*.parquet")), path)
        return _described(path, rows)

    def public_path(self, table: str) -> Path:
        return self.public / f"{table}.{self.workspace.settings.publishing.format}"


def _described(path: Path, rows: int) -> Record:
    return {"path": f"{path.parent.name}/{path.name}", "rows": rows, "sha256": sha256(path)}
