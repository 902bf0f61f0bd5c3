import pytest

from drdp_tasks.publishing import alerts
from drdp_tasks.publishing.alerts import alert
from drdp_tasks.publishing.chat_forms import form_at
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


@pytest.mark.parametrize(
    ("url", "form"),
    [
        ("https://hooks.slack.com/services/T/B/x", "slack"),
        ("https://prod-1.westeurope.logic.azure.com:443/workflows/x", "teams"),
        ("https://a.b.environment.api.powerplatform.com/powerautomate/x", "teams"),
        ("https://chat.googleapis.com/v1/spaces/x/messages?key=y", "google-chat"),
        ("https://example.com/hooks.slack.com", "json"),
    ],
)
def test_the_address_tells_the_form(url, form):
    assert form_at(url) == form


def test_each_chat_tool_gets_its_own_form(shop, webhook, monkeypatch):
    monkeypatch.setenv("DRDP_ALERT_URL", webhook.url)
    for form in ("slack", "google-chat", "teams"):
        alert(shop.workspace(f"publishing.alert_format={form}"), "held", TODAY, "<all>" * 999, form)
    slack, google, teams = webhook.received
    assert list(slack) == list(google) == ["text"] and len(google["text"]) < 4096
    assert "<" not in slack["text"] + google["text"]
    [card] = teams["attachments"]
    assert card["content"]["body"][0]["inlines"][0]["text"].startswith(f"drdp, {TODAY}: <all>")
