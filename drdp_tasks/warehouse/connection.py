"""The only door to the warehouse: one process at a time, and always at the current version."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from drdp_tasks.database import Database, connect
from drdp_tasks.errors import Busy, DrdpError, UsageError
from drdp_tasks.files import shipped
from drdp_tasks.workspace import Workspace


@contextmanager
def open_warehouse(workspace: Workspace, purpose: str) -> Iterator[Database]:
    """`purpose` is what those who have to wait are told."""
    with workspace.lock("warehouse", purpose), ExitStack() as stack:
        try:
            db = stack.enter_context(
                connect(workspace.settings.runtime, workspace.warehouse, spill=workspace.runs)
            )
        except duckdb.IOException as error:
            if "lock" in str(error).lower().split():
                raise Busy(f"Another program has the warehouse open. Close it. {error}") from None
            raise DrdpError(f"The warehouse cannot be opened; restore a backup. {error}") from None
        migrate(db, sorted((shipped("sql") / "migrations").glob("*.sql")))
        yield db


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


def revision(db: Database) -> int:
    """A number that rises whenever what the warehouse knows changes."""
    return int(db.value("SELECT count(*) + count_if(withdrawn) FROM loads") or 0)
