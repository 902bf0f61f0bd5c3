import logging

import fsspec
import pytest
from moto.server import ThreadedMotoServer

from drdp_tasks.errors import DeliveryFailed, UsageError
from drdp_tasks.publishing.delivery import deliver
from tests.support import free_port, pinned


@pytest.fixture
def s3(monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", port := free_port(), verbose=False)
    server.start()
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{port}")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "testing")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "s3cr3t-key")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    yield fsspec.filesystem("s3", skip_instance_cache=True, use_listings_cache=False)
    server.stop()


def test_to_s3_after_a_failure(shop, s3, tmp_path, webhook, monkeypatch, caplog):
    monkeypatch.setenv("DRDP_WEBHOOK_URL", webhook.url)
    caplog.set_level(logging.INFO)
    shop.stock().settings('publishing.deliver_to = "s3://site/prices"')
    with pytest.raises(DeliveryFailed, match="did not reach s3://site/prices") as failure:
        shop.night()
    assert not webhook.received
    s3.mkdir("site")
    for _ in range(2):
        deliver(shop.workspace())
    s3.get("site/prices", str(tmp_path / "site"), recursive=True)
    assert shop.published(folder=tmp_path / "site").equals(shop.published())
    assert webhook.received == [shop.manifest()]
    stored = b"".join(path.read_bytes() for path in shop.root.rglob("*.json*"))
    assert "s3cr3t" not in f"{caplog.text}{failure.value}{stored}"


def test_a_delivery_that_breaks_off_leaves_the_site_whole(shop):
    shop.stock().settings('publishing.deliver_to = "site"')
    shop.night()
    (site := shop.root / "site").joinpath("000002/changes.parquet.part").mkdir(parents=True)
    with pytest.raises(DeliveryFailed):
        shop.night(1, *pinned(-2))
    assert set(shop.published(folder=site)["price"]) == {500}


@pytest.mark.parametrize(
    ("answers", "calls", "failure"),
    [
        ([503], 2, None),
        (["hang"], 2, None),
        ([500, 500], 2, "status 500"),
        ([403], 1, "status 403"),
    ],
)
def test_a_webhook_is_tried_again_where_that_can_help(
    shop, webhook, monkeypatch, answers, calls, failure
):
    shop.stock().night()
    monkeypatch.setenv("DRDP_WEBHOOK_URL", webhook.url)
    webhook.answers += answers
    workspace = shop.workspace("publishing.webhook_tries=2", "publishing.webhook_timeout_seconds=2")
    if failure:
        with pytest.raises(DeliveryFailed, match=f"^The webhook failed with {failure}.$"):
            deliver(workspace)
    else:
        deliver(workspace)
    assert len(webhook.received) == calls


def test_a_password_in_the_address_is_refused_unseen(shop):
    with pytest.raises(UsageError, match="holds a password") as failure:
        shop.workspace("publishing.deliver_to=sftp://me:s3cr3t@127.0.0.1/prices")
    assert "s3cr3t" not in str(failure.value)
