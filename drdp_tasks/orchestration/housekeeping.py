"""Trimming the logs and the database of a private Airflow, which trims nothing itself."""

import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from drdp_tasks.orchestration.launcher import LocalAirflow
from drdp_tasks.workspace.settings import Retention

LARGEST_LOG_BYTES = 10 * 2**20  # of a service; its older half goes
# By the column that dates a row. The tables that depend on these go with them.
TABLES = {
    "log": "dttm",
    "job": "latest_heartbeat",
    "asset_event": "timestamp",
    "dag_run": "start_date",
}


def trim(airflow: LocalAirflow, keep: Retention) -> None:
    oldest = datetime.now(UTC) - timedelta(keep.airflow_days)
    _remove_old_logs(airflow.home / "logs", oldest)
    for log in airflow.home.glob("*.log"):
        _shorten(log)
    if _has_older_rows(airflow.home / "airflow.db", oldest):
        airflow.call(
            "clean",
            *("db", "clean", "--yes", "--skip-archive", "--tables", ",".join(TABLES)),
            *("--clean-before-timestamp", oldest.isoformat()),
        )


def _remove_old_logs(folder: Path, oldest: datetime) -> None:
    # A folder's age is read before its files go, since that changes it.
    old = [
        path
        for path in sorted(folder.rglob("*"), reverse=True)
        if not path.is_symlink() and path.stat().st_mtime < oldest.timestamp()
    ]
    for path in old:
        with suppress(OSError):  # a folder that still has newer logs
            path.rmdir() if path.is_dir() else path.unlink()


def _shorten(log: Path) -> None:
    """In place, since its service keeps it open and appends."""
    if log.stat().st_size > LARGEST_LOG_BYTES:
        with log.open("r+b") as file:
            file.seek(-LARGEST_LOG_BYTES // 2, 2)
            newest = file.read().partition(b"\n")[2]
            file.seek(0)
            file.write(newest)
            file.truncate()


def _has_older_rows(database: Path, oldest: datetime) -> bool:
    """Much quicker than starting Airflow's command to find nothing."""
    with closing(sqlite3.connect(database, timeout=60)) as db:
        return any(
            db.execute(f"SELECT 1 FROM {table} WHERE {column} < ?", [f"{oldest:%F %T}"]).fetchone()
            for table, column in TABLES.items()
        )
