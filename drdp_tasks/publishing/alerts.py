"""Telling people that a night needs them."""

import logging
import os
from datetime import date

from drdp_tasks.errors import DeliveryFailed
from drdp_tasks.publishing.delivery import post
from drdp_tasks.workspace import Workspace

log = logging.getLogger(__name__)


def alert(workspace: Workspace, event: str, as_of: date, text: str) -> None:
    """To the log, to DRDP_ALERT_URL if that is set, and to the audit trail."""
    message = f"drdp, {as_of}: {text}"
    log.error(message)
    # First the message, since a full disk may be the very thing to tell.
    if url := os.environ.get("DRDP_ALERT_URL"):
        try:
            body = {"text": message, "event": event, "as_of": str(as_of)}
            post(url, body, workspace.settings.publishing)
        except DeliveryFailed as error:
            log.error("The alert was not delivered. %s", error)
    workspace.record(f"alert: {event}", "airflow", as_of, text)
