"""How things stand, by the workspace's files alone, which also answer when Airflow is dead."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from croniter import croniter

from drdp_tasks.errors import DrdpError, UsageError, telling_disk_troubles
from drdp_tasks.files import Record
from drdp_tasks.publishing import alerts, delivery, ledger, nights, overruling, upkeep
from drdp_tasks.publishing.moment import day_by_the_clock
from drdp_tasks.publishing.obstacles import obstacle_to_approval
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.records import AirflowRun
from drdp_tasks.workspace.runs import MOST_DAYS_AHEAD, Run, attempts

LEAST_SILENCE = timedelta(hours=1)  # of the scheduler, which is asked every quarter of an hour
FINE, WRONG, HELD = 0, 1, 3  # exit statuses


@dataclass(frozen=True)
class Status:
    workspace: Workspace
    now: datetime

    @property
    def patience(self) -> timedelta:
        return timedelta(minutes=self.workspace.settings.schedule.late_after_minutes)

    @property
    def last_due(self) -> datetime:
        """When the latest night was to start that should have ended by now."""
        settings = self.workspace.settings
        local = (self.now - self.patience).astimezone(ZoneInfo(settings.timezone))
        start: datetime = croniter(settings.schedule.nightly, local).get_prev(datetime)
        return start

    @property
    def due_day(self) -> date:
        return self.workspace.day_before(self.last_due)

    @property
    def last_night(self) -> Run | None:
        """The live attempt that began last."""
        return max(
            attempts(self.workspace, "nightly", "live"), key=lambda run: run.began, default=None
        )

    @property
    def scheduler_silent_since(self) -> datetime | None:
        """Only where the last night was Airflow's."""
        night, file = self.last_night, heartbeat(self.workspace)
        if not file.exists() or (night and not AirflowRun.is_in(night)):
            return None
        seen = max([changed(file), *([night.began] if night else [])])
        return seen if self.now - seen > max(self.patience, LEAST_SILENCE) else None

    def has_failed(self, day: date, since: datetime) -> bool:
        """Whether an alert has said so."""
        return any(each["as_of"] == str(day) for each in self._failures(since))

    def is_under_way(self, night: Run) -> bool:
        return not night.has("outcome") and not self.has_failed(night.as_of, night.began)

    @property
    def day(self) -> date:
        """The last day that the list on sale must know to be over."""
        return day_by_the_clock(self.workspace, self.last_due)

    @property
    def leaves_it_to_the_night(self) -> bool:
        """A running night has loaded files, and publishes what follows from them when it ends."""
        night, standing = self.last_night, ledger.current(self.workspace)
        is_running = night and self.is_under_way(night) and night.outcome == "unfinished"
        is_in_time = night and self.now - night.began < self.patience
        return bool(
            is_running and is_in_time and standing and not upkeep.has_new_commands(standing)
        )

    def report(self) -> Record:
        """Its `problems` and `notes` are sentences, and its `exit_status` is for a monitor."""
        standing, held = ledger.current(self.workspace), nights.awaiting(self.workspace)
        night = self.last_night
        report: Record = dict.fromkeys(("as_of", "published_at", "age_hours", "delivered"))
        problems, notes = list[str](), list[str]()
        if standing:
            published = datetime.fromisoformat(standing.manifest["published_at"])
            missing = delivery.what_is_missing(standing) or self._lost(standing, notes)
            report |= {
                "as_of": str(standing.as_of),
                "published_at": published.isoformat(),
                "age_hours": round((self.now - published) / timedelta(hours=1), 1),
                "delivered": False if missing else delivery.has_arrived(standing) or None,
            }
            problems += filter(None, [*self._faults(standing), upkeep.fault_of_the_plan(standing)])
            problems += [f"The publication is not delivered. {missing}"] if missing else []
            notes += self._rollout(standing)
        if since := self.scheduler_silent_since:
            problems.append(f"Airflow's scheduler has run nothing since {since:%F %R} UTC.")
        problems += filter(None, [self._unfinished(night), self.blocked_by_a_future_day])

        exit_status = WRONG if problems else FINE
        questions = [
            obstacle_to_approval(each) or f"The night of {each.as_of} is held for approval."
            for each in held
        ]
        questions += map(overruling.why_it_waits, overruling.awaiting(self.workspace))
        problems += questions
        exit_status = exit_status or HELD * bool(questions)
        if standing and (ahead := upkeep.fault_of_the_day(standing)):
            problems.append(ahead)
            exit_status = exit_status if held else WRONG
        if stale := self._staleness(standing):
            problems.append(stale)
            only_waits = any(each.mode == "live" and each.as_of >= self.due_day for each in held)
            exit_status = exit_status if only_waits else WRONG
        if self.workspace.fault:
            problems, exit_status = [self.workspace.excuse, *problems], UsageError.exit_status
        if night and night.outcome in ("rejected", "rolled back"):
            notes.append(f"The night of {night.as_of} was {nights.in_words(night)}.")
        named = held[0] if held else night
        return report | {
            "last_night": named and str(named.as_of),
            "outcome": named and named.outcome,
            "problems": problems,
            "exit_status": exit_status,
            "notes": notes,
        }

    def _rollout(self, standing: ledger.Publication) -> list[str]:
        rollout, notes = standing.rollout, [standing.rollout.in_words()]
        if in_shadow := rollout.now_in_shadow(self.workspace.settings):
            notes.append(f"The list is not yet as set. {in_shadow} `drdp nightly` takes them off.")
        if rollout.is_all_shadow and delivery.has_arrived(standing):
            notes.append("It has handed the destination your own prices back.")
        return [note for note in notes if note]

    def _faults(self, standing: ledger.Publication) -> list[str]:
        if self.leaves_it_to_the_night:
            return []
        try:
            with telling_disk_troubles():
                found = upkeep.faults(standing, self.day)
        except DrdpError as error:
            return [f"The list on sale may be wrong, and cannot be compared. {error}"]
        return [*found, "`drdp status --alert` mends that, as the watcher does."] if found else []

    def _lost(self, standing: ledger.Publication, notes: list[str]) -> str | None:
        try:
            return delivery.at_the_destination(standing)
        except delivery.CannotCompare as error:
            notes.append(str(error))
            return None

    @property
    def blocked_by_a_future_day(self) -> str | None:
        standing, night = ledger.current(self.workspace), self.last_night
        ahead = (standing.as_of - self.workspace.day_before(self.now)).days if standing else 0
        is_blocking = ahead > 0 and night and night.outcome == "outdated"
        if not standing or not (is_blocking or ahead > MOST_DAYS_AHEAD):
            return None
        return (
            f"The publication is of {standing.as_of}, which is still to come, so no earlier night "
            "is published. If that day was a slip, roll back and run the night again."
        )

    def _unfinished(self, night: Run | None) -> str | None:
        """A night can also fail before it has a folder, on its settings."""
        is_settled = bool(night and night.has("outcome"))
        since = datetime.min.replace(tzinfo=UTC)
        if night:
            since = changed(night.folder / "outcome.json") if is_settled else night.began
        for failure in self._failures(since):
            if not (is_settled and "failed in deliver" in failure["text"]):  # told on its own
                return f"The night of {failure['as_of']} has failed."
        if night and not AirflowRun.is_in(night) and night.outcome == "failed":  # it has no retry
            return f"The night of {night.as_of} has failed."
        if night and not is_settled and self.now - night.began > self.patience:
            return f"The night of {night.as_of} is late: it began at {night.began:%F %R} UTC."
        return None

    def _failures(self, since: datetime) -> list[Record]:
        return [
            each
            for each in alerts.raised(self.workspace)
            if each["event"] == "failed"
            and "drdp_weekly failed" not in each["text"]
            and each["raised"] >= since.timestamp()
        ]

    def _staleness(self, standing: ledger.Publication | None) -> str | None:
        if not standing:
            return "Nothing has been published yet."
        # Whoever rolls back or rejects has chosen the older prices.
        declined = [
            night.as_of
            for night in nights.checked(self.workspace)
            if night.mode == "live" and night.outcome in ("rejected", "rolled back")
        ]
        if max([standing.as_of, *declined]) >= self.due_day:
            return None
        return f"The prices are stale: they are of {standing.as_of}, and {self.due_day} is due."


def heartbeat(workspace: Workspace) -> Path:
    """Touched whenever the scheduler has run the DAG drdp_watch."""
    return alerts.folder(workspace) / "heartbeat"


def changed(file: Path) -> datetime:
    return datetime.fromtimestamp(file.stat().st_mtime, UTC)
