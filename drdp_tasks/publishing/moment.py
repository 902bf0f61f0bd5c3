"""All that a list on sale depends on, beside its plan. While that stays, the list stays right."""

from datetime import date, datetime
from pathlib import Path
from typing import Self

from pydantic import BaseModel

from drdp_tasks.files import write_json
from drdp_tasks.overrides import register
from drdp_tasks.overrides.register import Register
from drdp_tasks.overrides.slips import Finding
from drdp_tasks.publishing import ledger
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.warehouse import availability
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import MOST_DAYS_AHEAD, Mode, Run, attempts


class Moment(BaseModel, frozen=True):
    day: date  # the last that is over
    availability: str  # a digest
    products: int  # as in `register.Copied`
    file_overrides: int
    commands: int  # how many the journal has
    surely_over: date | None = None
    scarce_seats: str = ""  # a digest

    @classmethod
    def of(
        cls, day: date, sure_day: date, overrides: Register, full_resources: str, scarce_seats: str
    ) -> Self:
        return cls(
            day=day,
            surely_over=sure_day,
            availability=full_resources,
            scarce_seats=scarce_seats,
            products=overrides.copied.products,
            file_overrides=overrides.copied.overrides,
            commands=len(overrides.commands),
        )

    @classmethod
    def now(cls, workspace: Workspace, day: date) -> Self:
        sure_day = surely_over(workspace, day)
        digests = availability.digest(workspace), availability.scarce_seats_digest(workspace)
        return cls.of(day, sure_day, register.read(workspace), *digests)

    def differs_only_in_overrides(self, other: "Moment") -> bool:
        ours, theirs = ((each.day, each.availability, each.products) for each in (self, other))
        return ours == theirs


class Sale(BaseModel, frozen=True):
    """The ledger's record of the last moment at which a publication's list was right."""

    moment: Moment | None  # None where it was made in need, from what was sound
    by: str
    waiting: dict[str, Finding] = {}  # the overrides that look like slips, by their `version`

    @classmethod
    def of(cls, publication: Publication | None) -> Self | None:
        """Earlier versions kept none."""
        try:
            file = publication.folder / ledger.SALE if publication else None
            return cls.model_validate_json(file.read_bytes()) if file else None
        except (OSError, ValueError):
            return None

    def write(self, entry: Path) -> None:
        write_json(entry / ledger.SALE, self.model_dump(mode="json"))


def waiting_overrides(workspace: Workspace) -> dict[str, Finding]:
    sale = Sale.of(ledger.current(workspace))
    return sale.waiting if sale else {}


def latest_day(workspace: Workspace, ending: Run | None = None) -> date:
    """The last day that is over. The clock counts where the latest night ran on its own day."""
    ended = _ended_nights(workspace)
    day = _by_the_nights(workspace, [*ended, ending] if ending else ended)
    return max(day, workspace.day_before()) if _days_late(workspace, ended) == 0 else day


def surely_over(workspace: Workspace, day: date, plan_day: date | None = None) -> date:
    """That day, unless only a night that is not on sale says that it is over.

    `plan_day` is the as-of day of the plan, by default of the one on sale.
    """
    if not plan_day:
        standing = ledger.current(workspace)
        plan_day = standing.as_of if standing else day
    return min(day, max(workspace.day_before(), plan_day))


def day_by_the_clock(workspace: Workspace, moment: datetime) -> date:
    """For the watcher. Only nights of a time long gone are a trial, of which it says nothing."""
    ended = _ended_nights(workspace)
    day, late = _by_the_nights(workspace, ended), _days_late(workspace, ended)
    is_a_trial = late is None or late > MOST_DAYS_AHEAD
    return day if is_a_trial else max(day, workspace.day_before(moment))


def _ended_nights(workspace: Workspace) -> list[Run]:
    """In any way. The latest is first."""
    return [run for run in attempts(workspace, "nightly", "live") if _counts(run)]


def _by_the_nights(workspace: Workspace, nights: list[Run]) -> date:
    """The last day that is over, by those nights.

    A day that is still to come may have been a slip, so it counts only until its night is
    rejected, or another is run.
    """
    standing, yesterday = ledger.current(workspace), workspace.day_before()
    days = [run.as_of for run in nights] + ([standing.night] if standing else [])
    if not days:
        return yesterday
    latest = max(nights, key=lambda run: run.began, default=None)
    last_run = [latest.as_of] if latest and latest.outcome != "rejected" else []
    on_sale = [standing.as_of] if standing else []
    return max([min(max(days), yesterday), *last_run, *on_sale])


def _days_late(workspace: Workspace, ended: list[Run]) -> int | None:
    """How long after its time the latest night that has ended was run."""
    return (workspace.day_before(ended[0].began) - ended[0].as_of).days if ended else None


def is_far_ahead(workspace: Workspace, as_of: date) -> bool:
    """Whether a night of that day is taken for a mistyped date."""
    standing = ledger.current(workspace)
    is_after_today = (as_of - workspace.day_before()).days > 1
    return bool(standing and is_after_today and (as_of - standing.as_of).days > MOST_DAYS_AHEAD)


def start_night(workspace: Workspace, as_of: date, mode: Mode = "live") -> Run:
    """One that is far ahead is kept apart from the live ones."""
    if mode == "live" and is_far_ahead(workspace, as_of):
        mode = "ahead"
    return Run.start(workspace, "nightly", as_of, mode)


def _counts(night: Run) -> bool:
    """Earlier versions ran the nights that were far ahead among the live ones."""
    if night.as_of > night.workspace.day_before() and is_far_ahead(night.workspace, night.as_of):
        return night.outcome == "rolled back"
    return night.has("outcome") or night.outcome == "failed"
