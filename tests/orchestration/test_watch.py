"""`drdp status` and the watcher, some hours or days from now."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from drdp_tasks.errors import DeliveryFailed
from drdp_tasks.orchestration.status import Status, heartbeat
from drdp_tasks.orchestration.watch import look
from drdp_tasks.publishing.alerts import alert
from drdp_tasks.workspace.records import AirflowRun
from drdp_tasks.workspace.runs import Run
from tests.support import TODAY, day, product


def in_hours(hours):
    return datetime.now(UTC) + timedelta(hours=hours)


def at(offset, hour):
    return datetime.fromisoformat(f"{day(offset)}T{hour:02}:00+01:00")


def alerts(shop, *hours):
    for each in (0, *hours):
        look(shop.workspace(), in_hours(each))
    audit = shop.table("audit")
    return [f"{row.action} {row.detail}" for row in audit.itertuples() if "alert" in row.action]


@pytest.fixture
def rarely(shop):
    """No scheduled night falls into the test."""
    shop.settings(f'schedule.nightly = "0 0 1 {in_hours(24 * 180).month} *"')
    return shop


def test_the_status_follows_the_schedule(shop):
    def status(offset, hour):
        return Status(shop.workspace(), at(offset, hour)).report()["exit_status"]

    assert status(1, 9) == 1
    shop.stock().night()
    assert [status(1, 9), status(2, 4), status(2, 5)] == [0, 0, 1]
    shop.night(1, "publishing.always_approve=true")
    assert [status(2, 5), status(3, 5)] == [3, 1]


def test_the_command_tells_age_and_delivery(stocked, drdp):
    (stocked.root / "site").touch()
    stocked.settings('publishing.deliver_to = "site"')
    with pytest.raises(DeliveryFailed):
        stocked.night()
    done = drdp("status", "-w", stocked.root)
    assert done.status == 1 and "did not reach site" in done.out and "stale" in done.out
    (stocked.root / "site").unlink()
    drdp("deliver", "-w", stocked.root)
    report = json.loads(drdp("status", "-w", stocked.root, "--format", "json").out)
    assert (report["as_of"], report["delivered"]) == (str(TODAY), True)
    assert 0 <= report["age_hours"] < 1


def test_a_night_that_never_starts_is_told_once_a_day(shop):
    assert not alerts(shop)
    [told] = alerts(shop, 26.1, 26.1)
    assert "has not started" in told
    assert len(alerts(shop, 50.1)) == 2


@pytest.mark.parametrize(("has_failed", "told"), [(False, "alert: late"), (True, "alert: failed")])
def test_a_night_is_late_or_has_failed_but_not_both(rarely, has_failed, told):
    Run.start(rarely.workspace(), "nightly", in_hours(0).date())
    if has_failed:
        alert(rarely.workspace(), "failed", in_hours(0).date(), "drdp_nightly failed")
    assert len(alerts(rarely, 1)) == has_failed
    [only] = alerts(rarely, 3, 4)
    assert only.startswith(told)


def test_a_held_night_is_not_late(rarely):
    rarely.stock().night(0, "publishing.always_approve=true")
    assert not alerts(rarely, 3)


def test_a_dead_scheduler_is_one_trouble(shop):
    night = shop.stock().night()
    AirflowRun(dag_id="drdp_nightly", run_id="x").write(night)
    alerts(shop)
    heartbeat(shop.workspace()).touch()
    [told] = alerts(shop, 3, 30, 60)
    assert told.startswith("alert: stopped")
    assert "scheduler" in Status(shop.workspace(), in_hours(3)).report()["problems"][0]


def test_a_publication_that_nobody_delivers_is_told(rarely):
    rarely.stock().night()
    rarely.settings((rarely.root / "drdp.toml").read_text() + '\npublishing.deliver_to = "site"')
    assert not alerts(rarely, 1)
    [told] = alerts(rarely, 3, 4)
    assert "has not reached site" in told


def test_a_night_for_a_day_to_come_is_told_once_it_blocks_another(rarely):
    today = (in_hours(0).date() - TODAY).days
    rarely.contract([product("trip", today + 30)])
    rarely.night(today + 3)
    assert not alerts(rarely)
    assert rarely.night(today - 1).outcome == "outdated"
    [told] = alerts(rarely, 1)
    assert (
        "still to come" in told
        and Status(rarely.workspace(), in_hours(0)).report()["exit_status"] == 1
    )


def test_a_failed_or_late_rerun_of_a_published_day_shows(shop):
    def problems(hour):
        return " ".join(Status(shop.workspace(), in_hours(hour)).report()["problems"])

    shop.stock().night()
    alert(shop.workspace(), "failed", TODAY, "drdp_nightly failed in ingest: a setting")
    assert "has failed" in problems(0)
    Run.start(shop.workspace(), "nightly", TODAY)
    assert "has failed" not in problems(0) and "is late" in problems(3)
