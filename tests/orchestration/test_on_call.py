"""What an engineer on call meets, under a real scheduler behind a dead proxy. In this order."""

import os
import re
import sqlite3
import subprocess
from contextlib import closing

import psutil
import pytest

from drdp_tasks.files import sha256
from drdp_tasks.orchestration import housekeeping
from drdp_tasks.orchestration.launcher import LocalAirflow
from drdp_tasks.reporting.dashboard import PAGES, render_page
from drdp_tasks.workspace.runs import results
from tests.orchestration.api import NIGHTLY, REPLAY, WATCH
from tests.orchestration.running import behind_a_dead_proxy
from tests.support import DRDP, WITH_AIRFLOW, Shop, day, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.in_earnest, WITH_AIRFLOW]
SETTINGS = "estimation.draws = 0\nschedule.retry_seconds = 1\n"
KILLER = """
import os, signal
from pathlib import Path
from drdp_tasks.pricing.policies.base import BasePrices

if Path(os.environ["DRDP_HOME"], "no memory").exists():
    os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture(scope="module")
def up(airflow_on_an_empty_workspace):
    airflow_on_an_empty_workspace.shop.stock(region="Greece").settings(SETTINGS)
    return airflow_on_an_empty_workspace


def alerts_of(up, on):
    return [(each["event"], each["text"]) for each in up.alerts if each["as_of"] == str(day(on))]


def test_a_night_that_failed_on_a_damaged_file_is_cleared_and_publishes(up):
    whole = (up.shop.inbox / "products.csv").read_bytes()
    up.shop.write("products.csv", whole[:-40])
    run = up.api.trigger(NIGHTLY, -8)
    assert up.api.end_of(NIGHTLY, run) == "failed"
    up.shop.write("products.csv", whole)
    up.api.clear(NIGHTLY, run, only_failed=True)
    assert up.api.end_of(NIGHTLY, run) == "success"
    assert up.shop.manifest()["as_of"] == str(day(-8))
    [(event, text)] = alerts_of(up, -8)
    assert event == "failed" and "products.csv breaks off" in text


def test_a_task_that_is_killed_on_every_try_alerts_once_and_can_be_cleared(up):
    (up.shop.root / "killer.py").write_text(KILLER)
    (flag := up.shop.root / "no memory").touch()
    up.shop.settings(SETTINGS + 'pricing.policy = "killer.py:BasePrices"')
    run = up.api.trigger(NIGHTLY, -7)
    assert up.api.end_of(NIGHTLY, run) == "failed"
    up.shop.settings(SETTINGS)
    [killed] = [task for task in up.api.tasks(NIGHTLY, run) if task["state"] == "failed"]
    assert killed["try_number"] == 3
    wait_for(lambda: alerts_of(up, -7), 90)

    flag.unlink()
    which = {"dag_run_id": run, "task_ids": [killed["task_id"]], "include_downstream": True}
    up.api.call(
        "POST", f"/dags/{NIGHTLY}/clearTaskInstances", dry_run=False, only_failed=False, **which
    )
    assert up.api.end_of(NIGHTLY, run) == "success"
    assert up.shop.manifest()["as_of"] == str(day(-7))
    [(event, text)] = alerts_of(up, -7)
    assert event == "failed" and killed["task_id"] in text


def test_a_week_that_ran_live_is_replayed_while_the_next_night_publishes(up):
    shop, api = up.shop, up.api
    for on in range(-6, 0):
        shop.night(on)

    def records():
        nights = [run for run in results(shop.workspace(), "nightly") if run.as_of < day(0)]
        files = {path: sha256(path) for run in nights for path in run.folder.rglob("*.json")}
        runs = [run for run in api.runs(NIGHTLY, "manual") if run["conf"]["as_of"] < str(day(0))]
        return files, runs, [api.tasks(NIGHTLY, run["dag_run_id"]) for run in runs]

    before = records()
    replay = api.trigger(REPLAY, conf={"from": str(day(-8)), "to": str(day(-2))})
    wait_for(lambda: results(shop.workspace(), "nightly", "replay"))
    assert api.end_of(NIGHTLY, api.trigger(NIGHTLY, 0)) == "success"
    assert api.states(REPLAY, replay)["report"] is None
    published = shop.manifest()
    assert api.end_of(REPLAY, replay) == "success"

    assert records() == before and shop.manifest() == published
    assert published["as_of"] == str(day(0)) and not alerts_of(up, 0)
    page = api.client.get(f"{api.address}/drdp/run/{REPLAY}/{replay}", follow_redirects=True)
    assert f"7 nights from {day(-8)} to {day(-2)}" in page.text


def test_the_watch_delivers_what_is_missing(up):
    up.shop.settings(SETTINGS + 'publishing.deliver_to = "site"')
    assert up.api.end_of(WATCH, up.api.trigger(WATCH)) == "success"
    assert up.shop.published(folder=up.shop.root / "site").equals(up.shop.published())


def test_old_logs_and_runs_are_trimmed(up, monkeypatch):
    airflow = LocalAirflow(workspace := up.shop.workspace())
    old, new = sorted((airflow.home / "logs").glob(f"dag_id={NIGHTLY}/run_id=manual*"))[:2]
    for path in [old, *old.rglob("*")]:
        os.utime(path, (0, 0))
    with closing(sqlite3.connect(airflow.home / "airflow.db", timeout=60)) as db, db:
        run_id = old.name.removeprefix("run_id=")
        db.execute(
            "UPDATE dag_run SET start_date = '2001-01-01 00:00:00' WHERE run_id = ?", [run_id]
        )
    runs = {run["dag_run_id"] for run in up.api.runs(NIGHTLY, "manual")}
    monkeypatch.setattr(housekeeping, "LARGEST_LOG_BYTES", 20_000)
    size = (airflow.home / "scheduler.log").stat().st_size

    housekeeping.trim(airflow, workspace.settings.retention)
    assert (old.exists(), new.exists()) == (False, True)
    assert runs - {run["dag_run_id"] for run in up.api.runs(NIGHTLY, "manual")} == {run_id}
    assert (airflow.home / "scheduler.log").stat().st_size < size
    with closing(sqlite3.connect(airflow.home / "airflow.db", timeout=60)) as db:
        assert not db.execute("SELECT 1 FROM task_instance WHERE run_id = ?", [run_id]).fetchall()


def test_a_scheduler_that_dies_is_told(up):
    """It ends the Airflow that all share, so no test that needs one may come later."""
    [scheduler] = [
        p for p in psutil.Process(up.process.pid).children() if "scheduler" in p.cmdline()
    ]
    before = len(up.alerts)
    scheduler.kill()
    assert up.process.wait(120) == 1
    [told] = up.alerts[before:]
    assert told["event"] == "stopped" and "scheduler" in told["text"]


def test_the_demo_runs_behind_a_dead_proxy(tmp_path, monkeypatch):
    subprocess.run([DRDP, "demo", tmp_path / "demo"], env=behind_a_dead_proxy(), check=True)
    assert len(Shop(tmp_path / "demo").published()) > 1000
    monkeypatch.setenv("DRDP_HOME", str(tmp_path / "demo"))
    pages = {page: render_page("", page, "", "", "") for page in PAGES}
    assert not [page for page, text in pages.items() if re.search("<h2>(No |Nothing)", text)]
    assert "pool-repair" in pages["overrides"] and "Guarantees at risk" in pages["capacity"]
