"""The only door to the warehouse: one process at a time, and always at the current version."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from drdp_tasks.errors import Busy, DrdpError, UsageError
from drdp_tasks.files import shipped
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.database import Database, connect, sql


@contextmanager
def open_warehouse(
    workspace: Workspace, purpose: str, trial: str | None = None
) -> Iterator[Database]:
    """The warehouse, or a trial copy of it. `purpose` is what those who have to wait are told."""
    file = trial_folder(workspace, trial) / workspace.warehouse.name if trial else None
    if file and not file.exists():
        raise UsageError("The data of this replay or dry run is no longer kept. Run it again.")
    lock = "trial warehouse" if trial else "warehouse"
    with workspace.lock(lock, purpose), open_file(workspace, file or workspace.warehouse) as db:
        yield db


@contextmanager
def open_file(workspace: Workspace, file: Path) -> Iterator[Database]:
    """For a caller that has the file to itself."""
    with ExitStack() as stack:
        try:
            db = stack.enter_context(
                connect(workspace.settings.runtime, file, spill=workspace.runs)
            )
        except duckdb.IOException as error:
            if "lock" in str(error).lower().split():
                raise Busy(f"Another program has the warehouse open. Close it. {error}") from None
            raise DrdpError(f"The warehouse cannot be opened; restore a backup. {error}") from None
        migrate(db, sorted((shipped("sql") / "migrations").glob("*.sql")))
        db.run(sql("catalogue/id_macros") + sql("catalogue/latest_trips"))
        yield db


def trial_folder(workspace: Workspace, trial: str) -> Path:
    return workspace.runs / "trials" / trial


def migrate(db: Database, migrations: list[Path]) -> None:
    """Apply the missing migrations, each whole or not at all. Their count is the version."""
    db.run("CREATE TABLE IF NOT EXISTS schema_version (version INTEGER NOT NULL)")
    version = db.value("SELECT coalesce(max(version), 0) FROM schema_version")
    if version > len(migrations):
        raise UsageError(
            f"This workspace has format version {version}, from a newer drdp; this one knows up "
            f"to {len(migrations)}. Upgrade drdp. Nothing was changed."
        )
    for number, migration in enumerate(migrations[version:], version + 1):
        with db.transaction():
            db.run(migration.read_text("utf-8"))
            db.run("INSERT INTO schema_version VALUES ($number)", number=number)


def revision(db: Database) -> str:
    """Differs whenever what the warehouse knows differs, also between a trial and the real one."""
    loads = "string_agg((load_id, file, sha256, loaded, withdrawn)::VARCHAR ORDER BY load_id)"
    return str(db.value(f"SELECT md5(coalesce({loads}, '')) FROM loads"))
