"""Keeping the list right, and alerts on what fails to happen. Each trouble is told once."""

import logging
from datetime import UTC, datetime, timedelta

from drdp_tasks.errors import DeliveryFailed, DrdpError, UsageError, telling_disk_troubles
from drdp_tasks.orchestration.status import Status, changed
from drdp_tasks.publishing import alerts, delivery, ledger, upkeep
from drdp_tasks.publishing.moment import day_by_the_clock
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import attempts

log = logging.getLogger(__name__)

RETRIES_OF_A_DELIVERY = timedelta(hours=1)  # after which its task has failed, and has said so


def keep_right(
    workspace: Workspace, deliver: delivery.Deliver = delivery.deliver, now: datetime | None = None
) -> None:
    """Publish and deliver what a new day, a kill, a full disk or a restore has left undone."""
    status = Status(workspace, now or datetime.now(UTC))
    try:
        with telling_disk_troubles():
            if not status.leaves_it_to_the_night:
                upkeep.finish(workspace, "watcher", day_by_the_clock(workspace, status.now))
    except DrdpError as error:
        text = f"The list on sale may be wrong, and cannot be brought up to date. {error}"
        alerts.alert(workspace, "wrong", workspace.day_before(status.now), text)
    try:
        deliver(workspace)
    except (DeliveryFailed, UsageError) as error:  # an alert tells, if it lasts
        log.warning(error)


def look(workspace: Workspace, now: datetime | None = None) -> None:
    status = Status(workspace, now or datetime.now(UTC))
    # What was due before anybody watched is no news.
    first_look = alerts.folder(workspace) / "first look"
    if not first_look.exists():
        first_look.parent.mkdir(parents=True, exist_ok=True)
        first_look.touch()
    alerts.resend(workspace)
    if since := status.scheduler_silent_since:
        text = (
            f"Airflow's scheduler has run nothing since {since:%F %R} UTC. Check that it is up, "
            "and that the DAG drdp_watch is switched on."
        )
        alerts.alert(workspace, "stopped", workspace.day_before(status.now), text, since)
        return
    if (blocked := status.blocked_by_a_future_day) and (standing := ledger.current(workspace)):
        alerts.alert(workspace, "outdated", standing.as_of, blocked)
    _look_at_the_night(status, changed(first_look))
    _look_at_the_delivery(status, changed(first_look))


def _look_at_the_night(status: Status, watched_since: datetime) -> None:
    workspace, night, due = status.workspace, status.last_night, status.last_due
    tries = [run for run in attempts(workspace, "nightly", "live") if run.as_of >= status.due_day]
    if due >= watched_since and not tries and not status.has_failed(status.due_day, due):
        text = (
            f"The prices are late: the night of {due:%F %R} has not started. Check that the DAG "
            "drdp_nightly is switched on, and that Airflow is up."
        )
        alerts.alert(workspace, "late", status.due_day, text)

    if night and status.is_under_way(night):
        # A scheduled night counts from its schedule, however long it was queued.
        is_scheduled = due >= watched_since and tries == [night] and night.as_of == status.due_day
        start = min(due, night.began) if is_scheduled else night.began
        if watched_since < start + status.patience < status.now:
            minutes = workspace.settings.schedule.late_after_minutes
            text = f"The prices are late: no result after {minutes:g} minutes."
            alerts.alert(workspace, "late", night.as_of, text)


def _look_at_the_delivery(status: Status, watched_since: datetime) -> None:
    standing = ledger.current(status.workspace)
    if not standing or not (missing := delivery.what_is_missing(standing)):
        return
    published = datetime.fromisoformat(standing.manifest["published_at"])
    is_overdue = (
        watched_since < published + max(status.patience, RETRIES_OF_A_DELIVERY) < status.now
    )
    if is_overdue and not status.has_failed(standing.night, published):
        text = f"Publication {standing.number} is not delivered. {missing}"
        alerts.alert(status.workspace, "undelivered", standing.as_of, text, published)
