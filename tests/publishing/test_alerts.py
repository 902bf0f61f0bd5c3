from drdp_tasks.publishing import alerts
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


def test_each_trouble_is_told_once_and_again_only_if_that_failed(shop, webhook, monkeypatch):
    monkeypatch.setenv("DRDP_ALERT_URL", webhook.url)
    monkeypatch.setattr(alerts, "RESENT_AFTER_SECONDS", -1)
    webhook.answers += [200, 404]
    for trouble in ("a", "b", "a", "b"):
        alert(shop.workspace(), "failed", TODAY, trouble, trouble)
    for _ in range(2):
        alerts.resend(shop.workspace())
    assert [each["text"][-1] for each in webhook.received] == ["a", "b", "b"]
    assert len(shop.table("audit")) == 2
