"""`drdp check`: trying all that a night depends on. Nothing is loaded or published."""

import json
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

from drdp_tasks.common import kernel_cache
from drdp_tasks.errors import DrdpError, UsageError, telling_disk_troubles
from drdp_tasks.feeds import sources
from drdp_tasks.feeds.inbox import source_name, source_recipe
from drdp_tasks.feeds.reader import read_file, wanted_columns
from drdp_tasks.feeds.recipes import recipe_in
from drdp_tasks.feeds.schema import FEEDS
from drdp_tasks.nightly.choices import forecaster_of, policy_of
from drdp_tasks.orchestration.launcher import LocalAirflow
from drdp_tasks.publishing import alerts, delivery, webhooks
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.connections import (
    Connection,
    Connections,
    NoConnection,
    connection_in_environment,
)
from drdp_tasks.workspace.database import connect

NOT_SET = "not set"
TEST_MESSAGE = {"text": "drdp: This is a test by `drdp check`.", "event": "check"}
REFUSES_THE_CONTENT = (400, 422)  # statuses of a webhook that wants a manifest
SECONDS_FOR_AIRFLOW = 120


@dataclass(frozen=True)
class Finding:
    subject: str
    text: str
    is_wrong: bool = False


def check(workspace: Workspace) -> Iterator[Finding]:
    """One fault does not keep the rest from being tried, unless the settings cannot be read."""
    settings = workspace.settings
    once = settings.publishing.model_copy(update={"webhook_tries": 1})
    workspace = replace(workspace, settings=settings.model_copy(update={"publishing": once}))
    connections = cache(partial(_connection, workspace))
    tries: dict[str, Callable[[], str]] = {"settings": partial(_try_settings, workspace)}
    if not workspace.fault:
        for feed in settings.sources:
            tries[source_name(feed)] = partial(_try_source, workspace, feed, connections)
        tries["destination"] = partial(_try_destination, workspace, connections)
        tries["webhook"] = partial(_try_webhook, workspace, connections)
    tries["alert address"] = partial(_try_alert, workspace)
    for subject, attempt in tries.items():
        try:
            with telling_disk_troubles():
                yield Finding(subject, attempt())
        except DrdpError as error:
            yield Finding(
                subject, str(error).replace("The webhook failed", "it failed"), is_wrong=True
            )


def _try_settings(workspace: Workspace) -> str:
    if workspace.fault:
        raise UsageError(f"{workspace.fault} What depends on them is not tried.")
    for name, feed in FEEDS.items():
        wanted_columns(feed, recipe_in(workspace, name))
    policy_of(workspace)
    forecaster_of(workspace)
    tempfile.TemporaryFile(dir=workspace.root).close()
    if not kernel_cache.can_be_kept():
        return "ok, but each task will be slow to start. Set NUMBA_CACHE_DIR to a writable folder"
    return "ok"


def _try_source(workspace: Workspace, feed: str, connections: Connections) -> str:
    """With the rows of the last day, where the query can tell them."""
    source = workspace.settings.sources[feed]  # type: ignore[index]
    with connect(workspace.settings.runtime, spill=workspace.root) as db:
        pulled = db.scratch / f"{feed}.parquet"
        sources.pull(workspace, source, workspace.day_before(), pulled, connections)
        db.run("CREATE TABLE spellings (kind VARCHAR, folded VARCHAR, spelling VARCHAR)")
        read_file(db, pulled, FEEDS[feed], workspace.settings, source_recipe(workspace, feed))
        [(rows, refused, fault)] = db.run("SELECT count(*), count(fault), min(fault) FROM incoming")
    if rows and refused == rows:
        raise UsageError(f"gives {rows:,} rows, and all would be refused, as for: {fault}")
    return f"ok, {rows:,} rows" + f", of which {refused:,} would be refused" * bool(refused)


def _try_destination(workspace: Workspace, connections: Connections) -> str:
    if not (address := workspace.settings.publishing.deliver_to):
        return NOT_SET
    credentials = delivery.Credentials.of(workspace, connections)
    return f"ok, {address} takes a file{delivery.try_destination(workspace, credentials)}"


def _try_webhook(workspace: Workspace, connections: Connections) -> str:
    credentials = delivery.Credentials.of(workspace, connections)
    if credentials.webhook_fault:
        raise UsageError(credentials.webhook_fault)
    if not credentials.webhook:
        return NOT_SET
    try:
        webhooks.post(credentials.webhook, TEST_MESSAGE, workspace.settings.publishing)
    except webhooks.Refused as error:
        if error.status not in REFUSES_THE_CONTENT:
            raise
        return f"reached, but a message that is no manifest gets status {error.status}"
    return "ok, it took a test message"


def _try_alert(workspace: Workspace) -> str:
    message = TEST_MESSAGE | {"as_of": str(workspace.day_before())}
    if not (form := alerts.send(workspace, message)):
        return f"{NOT_SET}, so nobody hears of a held night. Set DRDP_ALERT_URL"
    return f"ok, it took a test message in the form {form}. See that it has arrived"


def _connection(workspace: Workspace, name: str) -> Connection:
    """From the environment, or else from the Airflow of `drdp up` or of AIRFLOW_HOME."""
    if f"AIRFLOW_CONN_{name.upper()}" in os.environ:
        return connection_in_environment(name)
    if (workspace.root / ".airflow" / "airflow.db").exists():
        environment = LocalAirflow(workspace).environment
    elif "AIRFLOW_HOME" in os.environ:
        environment = dict(os.environ)
    else:
        return connection_in_environment(name)
    command = LocalAirflow.command("connections", "get", "--output", "json", "--", name)
    try:
        done = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=SECONDS_FOR_AIRFLOW
        )
    except subprocess.TimeoutExpired:
        raise NoConnection(f"needs the connection {name}, but Airflow gives no answer.") from None
    for line in done.stdout.splitlines():
        if line.startswith('[{"'):
            [found] = json.loads(line)
            return Connection.of(found | {"extra": found["extra_dejson"]})
    raise NoConnection(f"needs the Airflow connection {name}, which does not exist.")
