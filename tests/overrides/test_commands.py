"""`drdp override`: a stop-sale goes out now."""

import subprocess

import pytest

from drdp_tasks import nightly
from drdp_tasks.workspace.backup import back_up
from tests.support import DRDP, Shop, day, pinned, sweep


@pytest.fixture
def override(drdp, live):
    return lambda *arguments: drdp("override", *arguments, "-w", live.root)


def test_a_stop_sale_is_published_and_delivered_at_the_standing_prices(
    live, override, webhook, monkeypatch
):
    live.night(1, *pinned(-1))
    live.settings('publishing.deliver_to = "site"')
    monkeypatch.setenv("DRDP_WEBHOOK_URL", webhook.url)
    before = live.published()
    done = override("add", "--accommodation", "greece inn", "--closed", "--reason", "=Fire")
    assert done.status == 0 and "covers 16 products" in done.err
    delivered = live.published(folder=live.root / "site")
    assert delivered["price"].equals(before["price"])
    assert delivered["status"].tolist() == ["closed"] * 16 + ["open"] * 16
    assert "=Fire" in delivered.loc["G9", "reason"] and webhook.received == [live.manifest()]
    assert live.prices().loc["G9", "status"] == "closed"


@pytest.mark.parametrize(
    ("scope", "closed"),
    sweep(
        [
            (["--flight-id", "Greece out 9"], {"G9"}),
            (["--flight-id", "Spain home 3"], {"S3"}),
            (["--product-id", "G1"], {"G1"}),
            (["--region", "Spain", "--first-start", day(104)], {"S14", "S15"}),
            (["--room-type", "double", "--last-start", day(6)], {"G0", "S0"}),
        ]
    ),
)
def test_the_command_and_the_night_close_the_same(live, override, scope, closed):
    assert f"covers {len(closed)} product" in override("add", *scope, "--closed").err
    assert live.not_open() == closed
    planned = live.night(1).read("prices").to_pandas()
    assert set(planned.query("closed_by_override")["product_id"]) == live.not_open() == closed


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["--accommodation", "Greec Inn", "--closed"], "Did you mean Greece Inn"),
        (["--region", "", "--price", "400"], "No product has"),
        (["--product-id", "g9", "--closed"], "Did you mean G9"),
        (["--region", "Greece", "--region", "Spain", "--closed"], "give it once"),
        (["--region", "Greece"], "Say what it does"),
        (["--region", "Greece", "--price", "nan"], "not a price"),
        (["--region", "Greece", "--price", "0"], "price is 0"),
        (["--min-price", "500", "--max-price", "400"], "is above"),
        (["--closed", "--first-start", day(9), "--last-start", day(8)], "is before"),
        (["--closed", "--expires-on", day(0)], "is past"),
    ],
)
def test_a_slip_is_named_and_nothing_is_added(live, override, arguments, told):
    done = override("add", *arguments)
    assert done.status == 2 and told in done.err
    assert live.table("overrides").empty and live.manifest()["publication"] == 1


@pytest.mark.slow
def test_it_waits_neither_for_the_warehouse_nor_for_a_solve_and_the_night_keeps_it(live):
    solved = nightly.price_night(live.workspace(*pinned(-1)), day(1))
    live.settings("runtime.lock_wait_seconds = 0")
    with live.workspace().lock("warehouse", "a long snapshot"):
        command = [DRDP, "override", "add", "--product-id", "G9", "--closed", "-w", live.root]
        subprocess.run(command, check=True, stdin=subprocess.DEVNULL)
    assert nightly.publish(solved, "tester") == "published"
    assert live.not_open() == {"G9"} and live.published().loc["G8", "price"] == 522.5


@pytest.mark.slow
def test_people_who_act_at_once_lose_nothing(live):
    products = {"G1", "G2", "S3"}
    command = [DRDP, "override", "add", "--closed", "-w", live.root, "--product-id"]
    running = [subprocess.Popen([*command, name], stdin=subprocess.DEVNULL) for name in products]
    assert [process.wait() for process in running] == [0] * 3
    assert live.not_open() == products and live.table("overrides")["override_id"].nunique() == 3


@pytest.mark.slow
def test_files_and_commands_live_side_by_side_also_in_a_backup(live, override, tmp_path):
    live.write("overrides.csv", "override_id,product_id,closed\nleak,S1,yes\n")
    override("add", "--product-id", "G1", "--closed")
    override("add", "--product-id", "G2", "--price", "480")
    live.night(1)
    back_up(live.workspace(), tmp_path / "backup")
    restored = Shop(tmp_path / "backup")
    assert restored.table("overrides")[["override_id", "source", "products"]].values.tolist() == [
        ["leak", "overrides.csv", 1],
        ["command-1", "command", 1],
        ["command-2", "command", 1],
    ]
    (restored.inbox / "overrides.csv").unlink()
    restored.night(2)
    assert restored.not_open() == {"G1"} and restored.published().loc["G2", "price"] == 480


def test_an_ended_stop_sale_reopens_at_once_and_the_audit_names_who(live, override, monkeypatch):
    monkeypatch.setenv("LOGNAME", "ann")
    added = override("add", "--product-id", "G9", "--closed").out.strip()
    monkeypatch.setenv("LOGNAME", "bob")
    assert [override("end", added).status for _ in range(2)] == [0, 2]
    assert not live.not_open() and live.table("overrides").empty
    audit = live.table("audit").query("action.str.startswith('override')")
    assert dict(audit[["action", "by"]].values) == {"override add": "ann", "override end": "bob"}


@pytest.mark.slow
def test_it_tells_which_narrower_override_keeps_products_on_sale(live, override):
    live.write("overrides.csv", "override_id,product_id,closed\nmainland,G9,no\n")
    live.night(1)
    assert "mainland keeps 1" in override("add", "--region", "Greece", "--closed").err


@pytest.mark.slow
def test_a_stop_sale_before_the_first_night_is_in_it(shop):
    shop.stock().override(product_id="G9", closed=True)
    shop.night()
    assert shop.not_open() == {"G9"}
