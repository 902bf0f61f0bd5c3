"""`drdp check`"""

import pytest

from tests.support import free_port, into_database


def findings(done):
    assert "s3cr3t" not in done.out + done.err
    return dict(line.split(": ", 1) for line in done.out.splitlines())


def test_all_is_tried_and_nothing_is_published(shop, drdp, webhook, monkeypatch):
    into_database(shop.stock(), "flights", f"sqlite:///{shop.root}/stock.db")
    shop.settings(
        'publishing.deliver_to = "site"\n'
        'sources.flights = { url = "sqlite:///stock.db", query = "SELECT * FROM flights" }'
    )
    for name in ("DRDP_WEBHOOK_URL", "DRDP_ALERT_URL"):
        monkeypatch.setenv(name, webhook.url)
    before = set(shop.root.rglob("*"))
    done = drdp("check", "-w", shop.root)
    assert done.status == 0 and [text[:2] for text in findings(done).values()] == ["ok"] * 5
    assert findings(done)["sources.flights"] == "ok, 104 rows"
    assert [message["event"] for message in webhook.received] == ["check"] * 2
    assert set(shop.root.rglob("*")) - before == {shop.root / "site"}


@pytest.mark.slow
def test_each_fault_is_named_and_no_secret(shop, drdp, webhook, monkeypatch):
    into_database(shop.stock(), "flights", f"sqlite:///{shop.root}/stock.db")
    shop.settings(f"""
        input.columns.rooms.nihgt = "Nacht"
        publishing = {{ deliver_to = "stock.db/site", webhook_connection = "hook" }}
        sources.flights = {{ url = "sqlite:///stock.db", query = "SELECT seats FROM flights" }}
        sources.bookings.url = "postgresql://me:s3cr3t@127.0.0.1:{free_port()}/sales"
        sources.bookings.query = "SELECT 1"
    """)
    monkeypatch.delenv("AIRFLOW_HOME", raising=False)
    monkeypatch.setenv("DRDP_ALERT_URL", webhook.url)
    webhook.answers.append(404)
    done = drdp("check", "-w", shop.root)
    causes = [
        "nihgt",
        "lacks the column flight_id",
        "refused",
        "does not take a file",
        "CONN_HOOK",
        "404",
    ]
    for text, cause in zip(findings(done).values(), causes, strict=True):
        assert text.startswith("WRONG") and cause in text
    assert done.status == 1


def test_settings_that_cannot_be_read(shop, drdp):
    shop.settings("publishing.deliver_too = 1")
    done = drdp("check", "-w", shop.root)
    assert done.status == 2 and "deliver_to" in findings(done)["settings"]
