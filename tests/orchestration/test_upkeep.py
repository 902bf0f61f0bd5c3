"""`status` tells when the wrong list is on sale, and the watcher mends it."""

import errno
import os
import shutil
from datetime import UTC, datetime, timedelta

import pytest

from drdp_tasks.orchestration.watch import keep_right
from drdp_tasks.publishing import publication
from tests.support import TODAY, booking, day, product, sweep


@pytest.fixture
def say(drdp, live):
    return lambda *arguments: drdp(*arguments, "-w", live.root)


@pytest.mark.parametrize(
    ("number", "told"), sweep([(errno.ENOSPC, "disk is full"), (errno.EROFS, "disk is read-only")])
)
def test_a_stop_sale_that_the_disk_did_not_take(live, say, monkeypatch, number, told):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    with monkeypatch.context() as patched:
        patched.setattr(publication, "join_parts", refuse)
        done = say("override", "add", "--product-id", "G9", "--closed")
    assert done.status == 1 and told in done.err and "NOT be on sale" in done.err
    assert "G9 should be closed" in say("status").out and not live.not_open()
    assert "should be" not in say("status", "--alert").out and live.not_open() == {"G9"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lost", "left"),
    [
        ("site", None),
        ("site/000001/prices.parquet", lambda _: b"cut short"),
        ("site/000001/prices.parquet", lambda whole: whole[::-1]),  # of the same size
        ("published/000001", None),
    ],
)
def test_lost_files_are_told_and_come_back(live, say, lost, left):
    live.settings('publishing.deliver_to = "site"')
    say("deliver")
    path = live.root / lost
    shutil.rmtree(path) if path.is_dir() else path.write_bytes(left(path.read_bytes()))
    assert any(word in say("status").out for word in ("site lacks", "damaged"))
    say("status", "--alert")
    assert live.published(folder=live.root / "site").equals(live.published())


@pytest.mark.slow
def test_a_publication_right_after_a_restore_tells_what_it_has_replaced(live, say, tmp_path):
    live.settings('publishing.deliver_to = "../site"')
    say("deliver")
    say("backup", tmp_path / "backup")
    assert "restore" not in say("override", "add", "--product-id", "G9", "--closed").err
    shutil.rmtree(live.root)
    (tmp_path / "backup").rename(live.root)
    assert "After a restore" in say("override", "add", "--product-id", "G8", "--closed").err
    assert "restore" not in say("override", "end", "command-1").err


@pytest.mark.slow
def test_the_watcher_goes_by_the_clock_when_no_night_runs(shop):
    yesterday = (shop.workspace().day_before() - TODAY).days
    shop.contract([product("soon", yesterday + 2), product("later", yesterday + 30)])
    shop.night(yesterday)
    shop.override(product_id="later", price=480, expires_on=day(yesterday + 2))
    keep_right(shop.workspace())
    assert shop.published()["price"]["later"] == 480 and not shop.not_open()
    keep_right(shop.workspace(), now=datetime.now(UTC) + timedelta(days=2, hours=1))
    assert shop.published()["price"]["later"] == 500 and shop.not_open() == {"soon"}


@pytest.mark.slow
def test_todays_bookings_close_a_trip_once_they_are_loaded(shop, drdp):
    today = (shop.workspace().day_before() - TODAY).days + 1
    shop.contract([product("trip", today + 30)], seats=2)
    shop.night(today - 1)
    shop.write("bookings.csv", [booking("couple", "trip", today)])
    assert "trip should be sold out" in drdp("ingest", "-w", shop.root).err
    keep_right(shop.workspace())
    assert shop.not_open() == {"trip"}


def test_the_watcher_ignores_the_clock_in_a_trial_with_old_data(live):
    keep_right(live.workspace())
    assert live.manifest()["publication"] == 1
