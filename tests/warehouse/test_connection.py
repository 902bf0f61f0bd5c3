import subprocess
import sys

import duckdb
import pytest

from drdp_tasks.errors import Busy, UsageError
from drdp_tasks.warehouse.connection import migrate, open_warehouse
from drdp_tasks.workspace.database import connect

pytestmark = pytest.mark.in_earnest


def test_a_migration_applies_whole_or_not_at_all(tmp_path):
    first, second = tmp_path / "1.sql", tmp_path / "2.sql"
    first.write_text("CREATE TABLE t AS SELECT 1 AS x")
    second.write_text("UPDATE t SET x = 2; FROM nowhere")
    with connect() as db:
        with pytest.raises(duckdb.CatalogException):
            migrate(db, [first, second])
        assert db.run("FROM t, schema_version") == [(1, 1)]
        second.write_text("UPDATE t SET x = x + 1")
        for _ in range(2):
            migrate(db, [first, second])
        assert db.value("FROM t") == 2


def test_a_workspace_of_a_newer_version_is_refused(shop):
    with open_warehouse(shop.workspace(), "a newer drdp") as db:
        db.run("INSERT INTO schema_version VALUES (99)")
    with pytest.raises(UsageError, match=r"version 99.*Upgrade"):
        shop.ingest()


def test_waiting_is_bounded_and_names_the_holder(shop):
    holding = open_warehouse(shop.workspace(), "a long job")
    with holding, pytest.raises(Busy, match=r"held by a long job .*process \d+"):
        shop.ingest(0, "runtime.lock_wait_seconds=0")


def test_another_program_on_the_warehouse_is_named(shop):
    shop.ingest()
    script = (
        "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    )
    command = [sys.executable, "-c", script, shop.workspace().warehouse]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with pytest.raises(Busy, match=f"PID {other.pid}"):
            shop.ingest()


def test_duckdb_still_draws_the_same_sample():
    """Another hash draws as fair a one. But large regions' forecasts would move, so say that."""
    with connect() as db:
        hashes = db.run("SELECT hash('G9'), hash('a product with a long id, 2026-12-31')")
    assert hashes == [(6569316517566021336, 18166998408176314273)]
