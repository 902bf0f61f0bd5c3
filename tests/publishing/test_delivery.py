import getpass
import json
import logging
import os
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import asyncssh
import boto3
import fsspec
import httpx
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ed25519
from moto.server import ThreadedMotoServer

from drdp_tasks import nightly
from drdp_tasks.errors import DeliveryFailed, UsageError
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.delivery import Credentials, deliver
from drdp_tasks.publishing.delivery_worker import compare
from drdp_tasks.publishing.stores import CHUNK_BYTES, Bucket
from drdp_tasks.publishing.webhooks import post
from drdp_tasks.workspace.connections import Connection, NoConnection
from drdp_tasks.workspace.settings import Publishing
from tests.publishing.sftp import sftp_server
from tests.servers import start_openssh
from tests.support import free_port, pinned, sweep


@pytest.fixture
def s3(monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", port := free_port(), verbose=False)
    server.start()
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{port}")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "testing")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "s3cr3t-key")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    yield fsspec.filesystem("s3", skip_instance_cache=True, use_listings_cache=False)
    httpx.post(f"http://127.0.0.1:{port}/moto-api/reset")
    server.stop()


@pytest.mark.slow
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


def test_a_delivery_that_breaks_off_leaves_the_site_whole(stocked):
    stocked.settings('publishing.deliver_to = "site"')
    stocked.night()
    (site := stocked.root / "site").joinpath("000002/changes.parquet").mkdir(parents=True)
    with pytest.raises(DeliveryFailed):
        stocked.night(1, *pinned(-2))
    assert set(stocked.published(folder=site)["price"]) == {500}


@pytest.mark.parametrize(
    ("answers", "calls", "failure"),
    sweep(
        [
            ([503], 2, None),
            (["hang"], 2, None),
            (["trickle", "trickle"], 2, "TimeoutError"),
            ([(429, "3600")], 1, "status 429, and asks to wait 3,600 s"),
            ([500, 500], 2, "status 500"),
            ([403], 1, "status 403"),
        ],
        quick=1,
    ),
)
def test_a_webhook_is_tried_again_where_that_can_help(
    live, webhook, monkeypatch, answers, calls, failure
):
    monkeypatch.setenv("DRDP_WEBHOOK_URL", webhook.url)
    webhook.answers += answers
    workspace = live.workspace("publishing.webhook_tries=2", "publishing.webhook_timeout_seconds=1")
    if failure:
        with pytest.raises(DeliveryFailed, match=f"^The webhook failed with {failure}.$"):
            deliver(workspace)
    else:
        deliver(workspace)
    assert len(webhook.received) == calls


@pytest.mark.parametrize("as_date", [False, True])
def test_a_webhook_waits_as_long_as_it_is_asked_to(webhook, monkeypatch, as_date):
    waits, later = [], format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    monkeypatch.setattr("tenacity.nap.time.sleep", waits.append)
    webhook.answers.append((503, later if as_date else "100"))
    post(webhook.url, {}, Publishing())
    assert len(webhook.received) == 2 and 90 < max(waits) <= 100


@pytest.mark.slow
def test_to_s3_with_a_key_that_may_only_put(shop, s3):
    s3.mkdir("site")
    endpoint = os.environ["AWS_ENDPOINT_URL"]
    iam = boto3.client("iam", region_name="eu-west-1")
    iam.create_user(UserName="drdp")
    may_put = {"Effect": "Allow", "Action": "s3:PutObject", "Resource": "*"}
    policy = json.dumps({"Version": "2012-10-17", "Statement": [may_put]})
    iam.put_user_policy(UserName="drdp", PolicyName="put", PolicyDocument=policy)
    key = iam.create_access_key(UserName="drdp")["AccessKey"]
    login = {"key": key["AccessKeyId"], "secret": key["SecretAccessKey"]}

    shop.stock().night()
    httpx.post(f"{endpoint}/moto-api/reset-auth", content=b"0")
    try:
        workspace = shop.workspace("publishing.deliver_to=s3://site/prices")
        deliver(workspace, Credentials(login | {"region_name": "eu-west-1"}))
        with pytest.raises(PermissionError):
            fsspec.filesystem("s3", **login).cat("site/prices/manifest.json")
    finally:
        httpx.post(f"{endpoint}/moto-api/reset-auth", content=b"inf")
    assert json.loads(s3.cat("site/prices/manifest.json")) == shop.manifest()


@pytest.mark.slow
def test_to_sftp_only_with_a_known_host_key(shop, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    monkeypatch.setenv("DRDP_SFTP_PASSWORD", "s3cr3t")
    with sftp_server(tmp_path, "s3cr3t") as (port, host_key):
        shop.stock().settings(f'publishing.deliver_to = "sftp://me@127.0.0.1:{port}/site/prices"')
        with pytest.raises(DeliveryFailed, match=r"host key of .* is unknown"):
            shop.night()
        other = asyncssh.generate_private_key("ssh-ed25519").export_public_key().decode()
        (known := shop.root / "known_hosts").write_text(f"[127.0.0.1]:{port} {other}")
        with pytest.raises(DeliveryFailed, match="does not match"):
            deliver(shop.workspace())
        assert not (tmp_path / "site").exists()

        known.unlink()
        deliver(shop.workspace(), Credentials({"host_key": host_key}))
        known.write_text(f"[127.0.0.1]:{port} {host_key}")
        shop.night(1, *pinned(-2))
    assert shop.published(folder=tmp_path / "site" / "prices").equals(shop.published())


def test_a_home_folder_is_expanded_and_other_stores_are_refused(stocked, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    stocked.night(0, "publishing.deliver_to=~/site")
    assert stocked.published(folder=tmp_path / "site").equals(stocked.published())
    for address, cause in (
        ("smb://127.0.0.1/x", "not supported"),
        ("gs://x", "pip install 'gcsfs'"),
    ):
        with pytest.raises(UsageError, match=cause):
            deliver(stocked.workspace(f"publishing.deliver_to={address}"))


@pytest.mark.slow
def test_a_slow_delivery_blocks_nothing_and_never_lands_over_a_newer_one(live, drdp):
    live.night(1, *pinned(-2))
    live.settings('publishing.deliver_to = "site"\nruntime.lock_wait_seconds = 0')
    # Reading a pipe waits for its writer, as a slow copy would.
    file = live.root / "published" / live.manifest()["changes"]["path"]
    file.unlink()
    os.mkfifo(file)
    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(deliver, live.workspace())
        with file.open("wb"):
            assert (
                drdp("override", "add", "--product-id", "G9", "--closed", "-w", live.root).status
                == 0
            )
            assert drdp("rollback", "-w", live.root).status == 0
            assert not slow.done()
            landed = (live.root / "site" / "manifest.json").stat()
        slow.result()
    assert (live.root / "site" / "manifest.json").stat().st_mtime_ns == landed.st_mtime_ns
    assert live.published(folder=live.root / "site").equals(live.published())


@pytest.mark.slow
def test_a_stop_sale_is_published_although_the_destination_hangs(live, drdp):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"sftp://127.0.0.1:{silent.getsockname()[1]}/prices"
        live.settings(f'[publishing]\ndeliver_to = "{address}"\ndelivery_timeout_seconds = 2')
        done = drdp("override", "add", "--product-id", "G9", "--closed", "-w", live.root)
    assert done.status == 1 and "no answer for 2 s" in done.err and live.not_open() == {"G9"}


def test_a_password_in_the_address_is_refused_unseen(shop):
    with pytest.raises(UsageError, match="holds a password") as failure:
        shop.workspace("publishing.deliver_to=sftp://me:s3cr3t@127.0.0.1/prices")
    assert "s3cr3t" not in str(failure.value)


@pytest.mark.slow
def test_publishing_a_night_again_undoes_no_rollback_and_a_lost_site_can_be_resent(stocked, drdp):
    stocked.settings('publishing.deliver_to = "site"')
    stocked.night()
    wrong = stocked.night(1, *pinned(-2))
    drdp("rollback", "-w", stocked.root)
    nightly.publish(wrong, "airflow")
    shutil.rmtree(stocked.root / "site")
    drdp("deliver", "--again", "-w", stocked.root)
    assert set(stocked.published(folder=stocked.root / "site")["price"]) == {500}


def test_across_a_network_a_file_of_another_size_is_damaged(live):
    published, manifest = live.root / "published", live.manifest()
    bucket = Bucket(f"memory://{manifest['id']}", {})
    for name in ("manifest.json", *ledger.current(live.workspace()).files.values()):
        bucket.put(published / name, name, lambda: None)
    assert compare(bucket, published, manifest) is None
    bucket.put(published / "manifest.json", name := manifest["prices"]["path"], lambda: None)
    assert compare(bucket, published, manifest) == f"has a damaged {name}"


def connected(workspace, **found):
    def connections(name):
        if name not in found:
            raise NoConnection(f"needs the Airflow connection {name}, which does not exist.")
        return Connection.of(found[name])

    return Credentials.of(workspace, connections)


def test_a_mistyped_webhook_connection_keeps_no_file_back(live):
    workspace = live.workspace("publishing.deliver_to=site", "publishing.webhook_connection=hok")
    with pytest.raises(DeliveryFailed, match="webhook_connection needs the Airflow connection hok"):
        deliver(workspace, connected(workspace))
    assert live.published(folder=live.root / "site").equals(live.published())


@pytest.mark.slow
def test_to_openssh_with_the_extras_of_an_airflow_connection(live, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    key, port = ed25519.Ed25519PrivateKey.generate(), free_port()
    locked = serialization.BestAvailableEncryption(b"s3cr3t")
    private = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, locked
    )
    public = key.public_key().public_bytes(
        serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
    )
    extra = {"private_key": private.decode(), "private_key_passphrase": "s3cr3t"}
    extra |= {"conn_timeout": "10", "compress": "false", "keepalive_interval": 30}

    def deliver_to(folder, **more):
        address = f"publishing.deliver_to=sftp://127.0.0.1{tmp_path / folder}"
        workspace = live.workspace(address, "publishing.connection=site")
        site = {"login": getpass.getuser(), "port": port, "extra": extra | more}
        deliver(workspace, connected(workspace, site=site))
        assert live.published(folder=tmp_path / folder).equals(live.published())

    with ExitStack() as stack:
        host_key = start_openssh(stack, port, tmp_path, public.decode())
        deliver_to("bare", host_key=host_key.split()[1])
        deliver_to("unchecked", no_host_key_check="true")
        lines = f"@cert-authority *.example.com {host_key}broken a b\n[127.0.0.1]:{port} {host_key}"
        (live.root / "known_hosts").write_text(lines)
        deliver_to("known", no_host_key_check="false")
        (live.root / "known_hosts").write_text(f"{lines}@revoked * {host_key}")
        with pytest.raises(DeliveryFailed, match="is unknown"):
            deliver_to("revoked")


@pytest.mark.slow
def test_s3_shows_progress_after_each_part_and_before_the_next(s3, tmp_path):
    s3.mkdir("site")
    (file := tmp_path / "large").write_bytes(bytes(3 * CHUNK_BYTES))
    client, arrived = boto3.client("s3", region_name="eu-west-1"), []

    def progress():
        for upload in client.list_multipart_uploads(Bucket="site").get("Uploads", []):
            parts = client.list_parts(Bucket="site", Key="large", UploadId=upload["UploadId"])
            arrived.append(len(parts.get("Parts", [])))

    Bucket("s3://site", {"skip_instance_cache": True}).put(file, "large", progress)
    assert arrived == [1, 2, 3]
