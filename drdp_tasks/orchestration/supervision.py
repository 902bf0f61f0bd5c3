"""What `drdp up` does while Airflow runs: it watches from outside, and keeps house."""

import logging
import subprocess
import threading
import time
from collections.abc import Callable

from drdp_tasks.errors import DrdpError, UsageError
from drdp_tasks.orchestration import housekeeping, watch
from drdp_tasks.orchestration.launcher import LocalAirflow
from drdp_tasks.orchestration.status import heartbeat
from drdp_tasks.publishing.alerts import alert
from drdp_tasks.workspace import Workspace, timestamp

log = logging.getLogger(__name__)

LOOK_SECONDS = 5
TRIM_SECONDS = 6 * 3600


def supervise(airflow: LocalAirflow, services: list[subprocess.Popen[bytes]]) -> None:
    """Returns only by an error: a service has stopped, or the user has."""
    if heartbeat(airflow.workspace).exists():  # the time in which it was down is no silence
        heartbeat(airflow.workspace).touch()

    def workspace_now() -> Workspace:
        try:
            return Workspace.open(airflow.workspace.root)
        except UsageError:  # the next night fails on it, and tells
            return airflow.workspace

    _keep_doing(lambda: watch.look(workspace_now()), LOOK_SECONDS)
    _keep_doing(
        lambda: housekeeping.trim(airflow, workspace_now().settings.retention), TRIM_SECONDS
    )
    try:
        while True:
            time.sleep(1)
            airflow.check(services)
    except DrdpError as error:
        workspace = workspace_now()
        text = f"{error} No night runs until `drdp up` is started again."
        alert(workspace, "stopped", workspace.day_before(), text, timestamp())
        raise


def _keep_doing(chore: Callable[[], None], seconds: float) -> None:
    def repeat() -> None:
        told = None
        while True:
            try:
                chore()
            except Exception as error:  # no chore may take Airflow down, or end for good
                if told != (told := str(error)):
                    log.warning(told)
            time.sleep(seconds)

    threading.Thread(target=repeat, daemon=True).start()
