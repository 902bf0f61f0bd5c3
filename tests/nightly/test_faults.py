"""Whatever strikes, the publication stays whole and a rerun gives what a calm night gives."""

import shutil
import signal
import subprocess

import pytest

from drdp_tasks.workspace.backup import back_up
from tests.crash import exit_status_of_a_night_killed_at, second_night
from tests.support import DRDP, Shop, booking, day

pytestmark = pytest.mark.in_earnest


@pytest.fixture(scope="module")
def eve(tmp_path_factory):
    """A night is published, and new bookings wait in the inbox."""
    shop = Shop(tmp_path_factory.mktemp("eve")).stock()
    shop.night()
    shop.write("bookings_2.csv", [booking("new", "G5", 1, passengers=99)])
    return shop


@pytest.fixture(scope="module")
def calm(eve, tmp_path_factory):
    second_night(shop := eve.copy(tmp_path_factory.mktemp("calm") / "shop"))
    return shop


def assert_recovers(shop, calm):
    assert second_night(shop).outcome == "published"
    for table in ("prices", "changes"):
        assert shop.published(table).equals(calm.published(table))
    assert shop.table("flight_capacity", 1).equals(calm.table("flight_capacity", 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    "place",
    [
        "transaction", "/room_capacity", "own_elasticities/", "products/0001", "appraisals/",
        "/levels", "prices/0001", "/exceptions", "000002/prices", "published/manifest", "/outcome",
    ],
)  # fmt: skip
def test_kill_9(eve, calm, tmp_path, place):
    shop = eve.copy(tmp_path / "shop")
    assert exit_status_of_a_night_killed_at(place, shop.root) == -signal.SIGKILL
    assert shop.published().equals((calm if place == "/outcome" else eve).published())
    assert_recovers(shop, calm)


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", disk]).returncode:
        pytest.skip("may not mount a small disk")
    yield disk
    subprocess.run(["umount", disk], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("free", [0, 20_000, 150_000, 300_000])
def test_a_full_disk(eve, calm, small_disk, drdp, free):
    shop = eve.copy(small_disk / "shop")
    (ballast := small_disk / "ballast").write_bytes(
        bytes(shutil.disk_usage(small_disk).free - free)
    )
    done = drdp("nightly", "-w", shop.root, "--as-of", day(1))
    assert done.status == 1 and "No space left" in done.err
    assert shop.published().equals(eve.published())
    ballast.unlink()
    assert_recovers(shop, calm)


@pytest.mark.slow
def test_writes_that_the_system_cuts_off(eve, calm, tmp_path):
    """As a full disk does, but it needs no right to mount one."""
    shop = eve.copy(tmp_path / "shop")
    night = [DRDP, "nightly", "-w", shop.root, "--as-of", str(day(1))]
    done = subprocess.run(["sh", "-c", 'ulimit -f 8; exec "$@"', "sh", *night], capture_output=True)
    assert done.returncode == 1 and b"File too large" in done.stderr
    assert b"Traceback" not in done.stderr and shop.published().equals(eve.published())
    assert_recovers(shop, calm)


@pytest.mark.slow
def test_runs_at_once_wait_their_turn(eve, calm, tmp_path):
    shop = eve.copy(tmp_path / "shop")
    calls = [f"{name} --as-of {day(1)}" for name in ("ingest", "weekly", "nightly")]
    calls.append(f"backtest --from {day(-14)} --to {day(-14)}")
    running = [subprocess.Popen([DRDP, *call.split(), "-w", shop.root]) for call in calls]
    assert [process.wait() for process in running] == [0] * 4
    assert shop.table("loads")["file"].is_unique
    assert shop.table("flight_capacity", 1).equals(calm.table("flight_capacity", 1))
    assert shop.manifest()["publication"] == 2


@pytest.mark.slow
def test_a_backup_goes_on_where_the_workspace_left_off(eve, calm, tmp_path):
    back_up(eve.workspace(), tmp_path / "restored")
    assert_recovers(Shop(tmp_path / "restored"), calm)


def test_a_backup_keeps_users_folders_that_are_named_like_ours(shop, tmp_path):
    shop.write("trials/notes.txt", "Keep me")
    back_up(shop.workspace(), tmp_path / "backup")
    assert (tmp_path / "backup" / "inbox" / "trials" / "notes.txt").exists()
