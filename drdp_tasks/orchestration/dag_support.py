"""What the DAGs share. No other module of this package imports Airflow."""

import functools
import os
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import pendulum
from airflow.providers.standard.operators.hitl import ApprovalOperator
from airflow.sdk import DAG, Asset, Connection, CronTriggerTimetable, Param, get_current_context
from airflow.sdk.exceptions import (
    AirflowFailException,
    AirflowNotFoundException,
    AirflowSkipException,
)

from drdp_tasks.common.machine import limit_library_threads
from drdp_tasks.errors import Replaced, UsageError, telling_disk_troubles
from drdp_tasks.workspace import Workspace, connections
from drdp_tasks.workspace.settings import Settings

# The DAG processor parses this often, so the heavy imports wait until a task needs them.
if TYPE_CHECKING:
    from drdp_tasks.warehouse.snapshot import NetworkPart
    from drdp_tasks.workspace.runs import Run

ELASTICITIES = Asset("drdp_elasticities")
PRICES = Asset("drdp_prices")
ENDED = ("success", "failed", "skipped", "upstream_failed")  # states of a task
UNANSWERED = "unanswered"  # in a night's folder: its DAG run has ended while it was held

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


limit_library_threads()


class DagWithDeadline(DAG):
    """For users' copies of the first DAG file. A run with a deadline cannot be cleared."""

    def test(self, *args: Any, **kwargs: Any) -> Any:
        # Airflow 3.3.2 crashes at the end of a test run that has a deadline:
        # https://github.com/apache/airflow/issues/73428
        self.deadline = None
        return super().test(*args, **kwargs)


class NightApproval(ApprovalOperator):
    """A rejection goes on the night's record. Running out of time is no rejection."""

    def execute_complete(self, context: Any, event: dict[str, Any]) -> Any:
        if event.get("chosen_options") == [self.REJECT] and (user := event["responded_by_user"]):
            reject(context["ti"].xcom_pull("ingest"), by=user["name"])
        return super().execute_complete(context, event)


def workspace_or_defaults() -> Workspace:
    """Bad settings must fail a run, where someone is told, and not make the DAG disappear."""
    try:
        return Workspace.open_anyway()
    except UsageError:
        return Workspace(Path(os.environ.get("DRDP_HOME", ".")), Settings())


def timetable(cron: str, settings: Settings) -> CronTriggerTimetable:
    """Given a bare cron text, an Airflow with data intervals dates each run a turn early."""
    return CronTriggerTimetable(cron, timezone=settings.timezone)


def day_param(title: str, description: str) -> Param:
    return Param(None, type=["null", "string"], format="date", title=title, description=description)


def dag_options(settings: Settings, alerts: bool = True) -> dict[str, Any]:
    as_of = "The last day whose bookings count. Empty: the day before the run's date."
    as_of += " A night for a day to come blocks all nights before it." * alerts
    # A task's own callback knows the error. The DAG's also hears of a task that was killed.
    on_failure = {"on_failure_callback": alert_failure} if alerts else {}
    return {
        "start_date": pendulum.datetime(2000, 1, 1, tz=settings.timezone),
        "catchup": False,
        "params": {"as_of": day_param("As-of day", as_of)},
        "tags": ["drdp", *(["synthetic"] if settings.synthetic else [])],
        "default_args": {
            "retries": 2,
            "retry_delay": timedelta(seconds=settings.schedule.retry_seconds),
            "execution_timeout": timedelta(
                minutes=30,
                seconds=settings.runtime.lock_wait_seconds
                + 4 * settings.pricing.time_limit_seconds,
            ),
            **on_failure,
        },
        **on_failure,
    }


def stage(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Fail at once on bad input or settings, since a retry would meet the same."""

    @functools.wraps(work)
    def without_futile_retries(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        try:
            with telling_disk_troubles():
                return work(*args, **kwargs)
        except UsageError as error:
            raise AirflowFailException(str(error)) from None

    return without_futile_retries


def as_of_day(workspace: Workspace, context: Any) -> date:
    """A backfill has one configuration for all its days, so it goes by its dates alone."""
    dag_run, chosen = context["dag_run"], context["params"].get("as_of")
    if chosen and dag_run.run_type != "backfill":
        return date.fromisoformat(chosen)
    # Users' copies of earlier DAG files may run on data intervals, and are due at the end of one.
    due = dag_run.data_interval_end if dag_run.run_type in ("scheduled", "backfill") else None
    return workspace.day_before(due or dag_run.logical_date or dag_run.run_after)


def start_run(kind: Any) -> str:
    """Open this DAG run's folder and load the inbox. Later tasks find the run by its name."""
    from drdp_tasks.publishing.moment import start_night
    from drdp_tasks.warehouse.connection import open_warehouse
    from drdp_tasks.warehouse.ingest import load_inbox, require_products
    from drdp_tasks.warehouse.loader import IngestReport
    from drdp_tasks.workspace.records import AirflowRun
    from drdp_tasks.workspace.runs import Run

    context, workspace = get_current_context(), Workspace.open()
    dag_run = context["dag_run"]
    mode: Any = "replay" if dag_run.run_type == "backfill" else "live"
    day = as_of_day(workspace, context)
    if kind == "nightly":
        run = start_night(workspace, day, mode)
    else:
        run = Run.start(workspace, kind, day, mode)
    AirflowRun(dag_id=dag_run.dag_id, run_id=dag_run.run_id).write(run)
    load_inbox(run, _connection)
    if kind == "nightly":
        # Here, so that clearing the task that has failed loads the mended file.
        trial = IngestReport.read(run).trial
        with run.stage("snapshot"), open_warehouse(workspace, "counting products", trial) as db:
            require_products(db, run)
    return run.name


def _connection(name: str) -> connections.Connection:
    fields = ("conn_type", "login", "password", "host", "port", "schema", "extra")
    needs = f"needs the Airflow connection {name}"
    try:
        found = Connection.get(name)
        return connections.Connection.of({field: getattr(found, field) for field in fields})
    except AirflowNotFoundException:
        raise connections.NoConnection(f"{needs}, which does not exist.") from None
    except ValueError:
        raise connections.NoConnection(f"{needs}, whose port or extra is not valid.") from None


def resume(name: str, label: str | None = None) -> "Run":
    """The run of that name. `label` names a mapped task in the UI."""
    from drdp_tasks.workspace.runs import Run

    if label:
        label_task(label)
    return Run.named(workspace_or_defaults(), name)


def label_task(label: str) -> None:
    get_current_context()["label"] = label  # type: ignore[typeddict-unknown-key]


def resume_network(name: str, network: dict[str, Any]) -> "NetworkPart":
    from drdp_tasks.warehouse.snapshot import Snapshot

    number: int = network["number"]
    return Snapshot.read(resume(name, network["label"])).parts[number]


def approve(name: str, by: str) -> None:
    """An answer can come after the night was run again, decided elsewhere or overtaken."""
    from drdp_tasks import nightly
    from drdp_tasks.publishing import nights

    try:
        # Whoever approved it elsewhere has left the delivery and the announcement to this run.
        if (night := resume(name)).outcome != "published" or night.replaced:
            nightly.approve(night, by, _connection)
    except UsageError as error:
        # The run ends green, so whoever approved it would think that the prices are out.
        is_news = bool(nights.awaiting(workspace_or_defaults())) or "rejected" in str(error)
        _refuse("approval", name, by, error, is_news)
        raise AirflowSkipException(str(error)) from None


def is_approved_elsewhere(name: str, step: str, last_task: str) -> bool:
    """For a sensor beside the approval `step`, which it ends once the night is decided.

    It is skipped where there is nothing to announce, or `last_task` has dealt with an answer.
    """
    instance = get_current_context()["ti"]
    found = instance.get_task_states(
        instance.dag_id, task_ids=[step, last_task], run_ids=[instance.run_id]
    )[instance.run_id]
    try:
        state = "replaced" if (night := resume(name)).replaced else night.outcome
    except Replaced:
        state = "replaced"
    if state == "held" and found[last_task] not in ENDED:
        return False
    if found[step] not in ENDED:
        _skip(step)
    if state == "held":
        night.save(UNANSWERED, {})
    if state != "published":
        raise AirflowSkipException(f"The night is {state}.")
    return True


def approved_too_late() -> list["Run"]:
    """The nights that were approved after their DAG run had ended, and are not announced yet."""
    from drdp_tasks.publishing import nights

    checked = nights.checked(workspace_or_defaults())
    return [night for night in checked if night.has(UNANSWERED) and night.outcome == "published"]


def announce(outlet_events: Any) -> None:
    """The publication of this moment, which also stands for those before it."""
    from drdp_tasks.publishing import delivery, ledger

    for night in approved_too_late():
        night.forget(UNANSWERED)
    if publication := ledger.current(workspace_or_defaults()):
        if delivery.is_withheld(publication):
            raise AirflowSkipException("All regions are in shadow.")
        outlet_events[PRICES].extra = publication.manifest


def _skip(task_id: str) -> None:
    """Another task of this run. Airflow's own `skip` would also end the caller, as a success."""
    from airflow.sdk.execution_time.comms import SkipDownstreamTasks
    from airflow.sdk.execution_time.task_runner import SUPERVISOR_COMMS

    SUPERVISOR_COMMS.send(SkipDownstreamTasks(tasks=[task_id]))


def reject(name: str, by: str) -> None:
    from drdp_tasks import nightly

    night = None
    try:
        nightly.reject(night := resume(name), by, deliver=deliver_with_connections)
    except UsageError as error:
        _refuse("rejection", name, by, error, bool(night and night.outcome == "published"))


def _refuse(answer: str, name: str, by: str, error: UsageError, is_news: bool) -> None:
    from drdp_tasks.publishing.alerts import alert

    workspace, day = workspace_or_defaults(), name.split("/")[2]
    workspace.record(f"{answer} refused", by, day, str(error))
    if is_news:
        text = f"The {answer} by {by} has changed nothing on sale. {error}"
        alert(workspace, "held", day, text, trouble=(name, "refused"))


def deliver_with_connections(workspace: Workspace) -> None:
    from drdp_tasks.publishing.delivery import Credentials, deliver

    # A mended address or connection counts at once, whatever the run began with.
    with suppress(UsageError):
        workspace = Workspace.open(workspace.root)
    deliver(workspace, Credentials.of(workspace, _connection))


def deliver_for(name: str) -> None:
    """What is published now goes out, also where a later run has replaced this one."""
    try:
        workspace = resume(name).workspace
    except Replaced:
        workspace = Workspace.open_anyway()
    deliver_with_connections(workspace)


def watch_and_deliver() -> None:
    from drdp_tasks.orchestration import status, watch

    workspace = Workspace.open_anyway()
    heartbeat = status.heartbeat(workspace)
    with suppress(OSError):  # a full disk is told below
        heartbeat.parent.mkdir(parents=True, exist_ok=True)
        heartbeat.touch()
    watch.keep_right(workspace, deliver_with_connections)
    watch.look(workspace)
    if workspace.fault:
        raise UsageError(workspace.excuse)


def alert_hold(run: "Run", holds: list[str]) -> None:
    from drdp_tasks.publishing.alerts import alert

    alert(run.workspace, "held", run.as_of, f"The prices are held. {' '.join(holds)}", run.name)


def alert_failure(context: Any) -> None:
    """Once for a DAG run, however many of its tasks fail, and once more after each clearing."""
    from drdp_tasks.publishing.alerts import alert
    from drdp_tasks.publishing.upkeep import after_a_failed_night

    workspace, dag_run = workspace_or_defaults(), context.get("dag_run")
    if dag_run and dag_run.run_type == "backfill":
        return
    dag_id, task = context["dag"].dag_id, context.get("task_instance")
    cause = context.get("exception") or (
        "it left no error, as when it is killed for memory or marked as failed. See its log."
    )
    day = as_of_day(workspace, context) if dag_run else workspace.day_before()
    alert(
        workspace,
        "failed",
        day,
        f"{dag_id} failed in {task.task_id if task else 'a task'}: {cause}",
        trouble=(dag_id, context["run_id"], dag_run.clear_number if dag_run else 0),
    )
    # Only in the task's own process. After a kill it is left to the watcher.
    if dag_id == "drdp_nightly" and context.get("exception"):
        after_a_failed_night(workspace, day, "airflow", deliver_with_connections)


def alert_late(context: Any) -> None:
    """For the deadline in users' copies of the first DAG file. Its context is plain JSON."""
    from drdp_tasks.orchestration.status import Status
    from drdp_tasks.publishing.alerts import alert

    dag_run, workspace = context["dag_run"], workspace_or_defaults()
    due = dag_run.get("data_interval_end") if dag_run["run_type"] == "scheduled" else None
    fired = datetime.fromisoformat(due or dag_run["logical_date"] or dag_run["run_after"])
    chosen = (dag_run.get("conf") or {}).get("as_of")
    as_of = date.fromisoformat(chosen) if chosen else workspace.day_before(fired)
    has_failed = Status(workspace, datetime.now(UTC)).has_failed(as_of, fired)
    if dag_run["run_type"] != "backfill" and not has_failed:
        minutes = workspace.settings.schedule.late_after_minutes
        alert(workspace, "late", as_of, f"The prices are late: no result after {minutes:g} minutes")
