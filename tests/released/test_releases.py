"""What users copied from a release, wrote against it and stored with it keeps working."""

import ast
import json
import pkgutil
import runpy
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from drdp_tasks import nightly
from drdp_tasks.files import read_json, sha256
from drdp_tasks.orchestration.launcher import LocalAirflow
from drdp_tasks.publishing.publication import roll_back
from drdp_tasks.reporting.dashboard import PAGES, render_page
from drdp_tasks.reporting.tables import find_run
from tests.support import TODAY, WITH_AIRFLOW, Shop, pinned, sweep

RELEASES = sorted(Path(__file__).parent.glob("*.tar.xz"))
# They have the ids of today's DAGs, so the shared Airflow cannot run them. One start serves both.
RUN_BOTH_DAGS = """
import sys
from airflow.cli.cli_parser import get_parser

for dag_id in ("drdp_weekly", "drdp_nightly"):
    unattended = ["--mark-success-pattern", "^wait_for_approval$"]
    asked = get_parser().parse_args(["dags", "test", dag_id, "--conf", sys.argv[1], *unattended])
    asked.func(asked)
"""


@pytest.fixture(params=sweep(RELEASES), ids=lambda path: path.name)
def release(request, tmp_path):
    (folder := tmp_path / "release").mkdir()
    subprocess.run(["tar", "-xf", request.param, "-C", folder], check=True)
    return folder


@pytest.fixture
def stored(release):
    """Two nights are published. A third is held, and has sent out a stop-sale and a sell-out."""
    return Shop(release / "workspace")


def test_every_table_shows_what_the_release_showed(release, stored):
    tables = sorted((release / "shown").glob("*.parquet"))
    assert len(tables) > 20
    for path in tables:
        then = pd.read_parquet(path)
        now = stored.table(path.stem)[then.columns]
        pd.testing.assert_frame_equal(now, then, obj=path.stem)


def test_its_overrides_and_pages_are_there(stored, monkeypatch):
    overrides = stored.table("overrides").set_index("override_id")
    assert overrides["reason"].to_dict() == {"leak": "Leak", "brochure": "Printed"}
    monkeypatch.setenv("DRDP_HOME", str(stored.root))
    pages = {page: render_page("", page, "", "", "G9") for page in PAGES}
    assert "fixed price by override brochure" in pages["products"]
    assert "Forecast error" in pages["evaluation"]
    assert not any("Nothing to show" in page for page in pages.values())


def test_its_publications_stay_and_can_be_built_on(stored):
    files = {path: sha256(path) for path in stored.root.glob("published/*/*")}
    history = stored.table("price_history")
    assert len(files) == 6

    stored.override(product_id="S1", closed=True)
    assert stored.published()["reason_code"][["G7", "G8", "G9", "S1", "S7", "S15"]].tolist() == [
        "demand", "stop_sale", "fixed_price", "stop_sale", "sold_out", "not_on_sale",
    ]  # fmt: skip
    nightly.approve(find_run(stored.workspace(), "nightly", None), "tester")
    roll_back(stored.workspace(), "tester")
    assert stored.night(3, *pinned(-2.2)).outcome == "published"
    assert stored.not_open() == {"G8", "S1", "S7", "S15"}
    assert stored.table("price_history")[: len(history)].equals(history)
    assert {path: sha256(path) for path in files} == files


def names_used(path):
    """All that a file imports from the package, and the attributes that it takes from those."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    imported = {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("drdp_tasks")
        for alias in node.names
    }
    attributes = {
        f"{imported[node.value.id]}.{node.attr}"
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in imported
    }
    return {*imported.values(), *attributes}


def test_every_name_that_its_files_use_exists(release, monkeypatch):
    monkeypatch.setenv("AIRFLOW_HOME", str(release / "airflow"))
    names = {name for path in release.rglob("*.py") for name in names_used(path)}
    assert {"drdp_tasks.nightly.publish", "drdp_tasks.weekly.conclude"} < names and len(names) > 30
    for name in names:
        pkgutil.resolve_name(name)


@pytest.mark.slow
def test_its_helpers_and_its_command_run_a_night(release, tmp_path):
    old = runpy.run_path(release / "support.py")
    shop = old["Shop"](tmp_path / "shop").stock()
    shop.week(0, *pinned(-2.2))
    assert shop.night(0, *pinned(-2.2)).outcome == "published"
    command = [sys.executable, "-m", "drdp_tasks.cli", "explain", "G9", "-w", shop.root]
    assert "G9: 550.00" in subprocess.check_output(command, text=True)


@pytest.fixture(scope="module")
def airflow_database(tmp_path_factory):
    airflow = LocalAirflow(Shop(tmp_path_factory.mktemp("migrated")).workspace())
    airflow.prepare()
    with closing(sqlite3.connect(file := airflow.home / "airflow.db")) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return file


@pytest.mark.in_earnest
@pytest.mark.slow
@WITH_AIRFLOW
def test_its_dag_files_price_as_todays_library_does(
    release, airflow_database, tmp_path, monkeypatch
):
    shop = Shop(tmp_path / "shop").stock(seats=14)
    shop.settings("\n".join(["estimation.draws = 0", *pinned(-2.2)]))
    twin = shop.copy(tmp_path / "twin")
    monkeypatch.setattr("drdp_tasks.orchestration.launcher.shipped", release.joinpath)
    airflow = LocalAirflow(shop.workspace())
    shutil.copy(airflow_database, airflow.home)
    command = [sys.executable, "-c", RUN_BOTH_DAGS, json.dumps({"as_of": str(TODAY)})]
    done = subprocess.run(command, env=airflow.environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    assert str(release / "dags") in done.stdout + done.stderr
    twin.night()
    assert shop.published().equals(twin.published())
    assert read_json(shop.root / "published" / "manifest.json")["as_of"] == str(TODAY)
