from drdp_tasks.publishing.alerts import alert
from tests.support import TODAY


def test_an_alert_is_sent_and_is_recorded_even_if_it_is_refused(shop, webhook, monkeypatch):
    monkeypatch.setenv("DRDP_ALERT_URL", webhook.url)
    webhook.answers.append(404)
    alert(shop.workspace(), "held", TODAY, "Why")
    assert webhook.received == [
        {"text": f"drdp, {TODAY}: Why", "event": "held", "as_of": str(TODAY)}
    ]
    assert shop.table("audit")["action"].item() == "alert: held"
