"""Telling people that a night needs them, once for each trouble."""

import hashlib
import logging
import os
import time
from contextlib import suppress
from datetime import date
from pathlib import Path

from filelock import FileLock

from drdp_tasks.errors import DeliveryFailed
from drdp_tasks.files import Record, read_json, write_json
from drdp_tasks.publishing import chat_forms
from drdp_tasks.publishing.webhooks import post
from drdp_tasks.workspace import Workspace

log = logging.getLogger(__name__)

RESENT_AFTER_SECONDS = 300
RESENT_FOR_SECONDS = 24 * 3600
KEPT_SECONDS = 90 * 24 * 3600


def alert(
    workspace: Workspace, event: str, as_of: date | str, text: str, trouble: object = None
) -> None:
    """To the log, to DRDP_ALERT_URL if that is set, and to the audit trail.

    `trouble` tells it from others of its event, by default by its day. A second alert is dropped.
    """
    name = hashlib.sha256(repr((event, trouble or str(as_of))).encode()).hexdigest()[:20]
    file = folder(workspace) / f"{name}.json"
    message = {"text": f"drdp, {as_of}: {text}", "event": event, "as_of": str(as_of)}
    kept = {"message": message, "raised": time.time(), "sent": False}
    # A full disk may be the very thing to tell, so nothing on disk may stop the message.
    with suppress(OSError), _lock(workspace):
        if file.exists():
            return
        write_json(file, kept)
    log.error(message["text"])
    with suppress(OSError):
        by = "airflow" if "AIRFLOW_HOME" in os.environ else "drdp"
        workspace.record(f"alert: {event}", by, as_of, text)
    _send(workspace, file, kept)


def send(workspace: Workspace, message: Record) -> str | None:
    """Gives the form in which it went, if there is an address."""
    if not (url := os.environ.get("DRDP_ALERT_URL")):
        return None
    settings = workspace.settings.publishing
    form = settings.alert_format or chat_forms.form_at(url)
    post(url, chat_forms.in_form(message, form), settings)
    return form


def raised(workspace: Workspace) -> list[Record]:
    """The messages of the last months, each with the time at which it was `raised`."""
    kept = map(read_json, folder(workspace).glob("*.json"))
    return [each["message"] | {"raised": each["raised"]} for each in kept]


def resend(workspace: Workspace) -> None:
    """Those that the webhook has not taken."""
    for file in folder(workspace).glob("*.json"):
        with _lock(workspace):
            if not file.exists():
                continue
            kept, now = read_json(file), time.time()
            if now - kept["raised"] > KEPT_SECONDS:
                file.unlink()
            is_due = not kept["sent"] and now - kept["raised"] < RESENT_FOR_SECONDS
            if is_due := is_due and now - file.stat().st_mtime > RESENT_AFTER_SECONDS:
                file.touch()
        if is_due:
            _send(workspace, file, kept)


def folder(workspace: Workspace) -> Path:
    return workspace.runs / "alerts"


def _lock(workspace: Workspace) -> FileLock:
    return FileLock(workspace.runs / "locks" / "alerts.lock", timeout=30)


def _send(workspace: Workspace, file: Path, kept: Record) -> None:
    try:
        send(workspace, kept["message"])
    except DeliveryFailed as error:
        log.error("The alert was not delivered, and will be tried again. %s", error)
        return
    with suppress(OSError):
        write_json(file, kept | {"sent": True})
