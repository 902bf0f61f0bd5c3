"""Where each night stands. The command, the desk and Airflow all read and move this one record.

unfinished ─┬─ published ⇄ rolled back
 or failed  ├─ held ─ published, rejected or replaced
            └─ outdated, or nothing to price
"""

from typing import Literal

from drdp_tasks.errors import Replaced, UsageError
from drdp_tasks.publishing import ledger, plans
from drdp_tasks.publishing.price_list import NightSummary
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run, results

State = Literal[
    "published", "held", "rejected", "replaced", "rolled back", "outdated", "nothing to price",
    "replay", "dry-run",
]  # fmt: skip
# Running its task `publish` again changes none of these.
DECIDED = ("published", "rejected", "replaced", "rolled back")
NIGHTS_FOLLOWED = 60  # far more than a rollback can reach


def checked(workspace: Workspace) -> list[Run]:
    """The latest nights that have prices, also those far ahead. The one begun last is first."""
    nights = results(workspace, "nightly")[:NIGHTS_FOLLOWED] + results(
        workspace, "nightly", "ahead"
    )
    return sorted(nights, key=lambda night: night.began, reverse=True)


def awaiting(workspace: Workspace) -> list[Run]:
    """The nights that can be approved or rejected. A real one comes before one far ahead."""
    nights = checked(workspace)
    held = [each for each in nights if each.outcome == "held" and not _is_replaced(each, nights)]
    return sorted(held, key=lambda night: night.mode == "ahead")


def is_awaiting(run: Run) -> bool:
    return any(each.name == run.name for each in awaiting(run.workspace))


def require_awaiting(run: Run) -> None:
    if run.replaced:
        raise Replaced(run.as_of)
    if is_awaiting(run):
        return
    if run.outcome in ("held", "replaced"):
        raise UsageError(
            f"The night of {run.as_of} has been replaced, and cannot be approved over a newer one."
        )
    raise UsageError(f"The night of {run.as_of} is not held; it is {in_words(run)}.")


def in_words(run: Run) -> str:
    """Its state, and who chose that where a person did."""
    is_a_choice = run.outcome in ("rejected", "rolled back")
    return f"{run.outcome} by {run.settled_by}" if is_a_choice else run.outcome


def follow_the_ledger(workspace: Workspace, by: str) -> None:
    """Make the moves that other nights and publications imply. Needs the publication's lock."""
    nights, standing = checked(workspace), ledger.current(workspace)
    if not nights:
        return
    oldest = min(night.as_of for night in nights)
    standing_plans = {
        plans.origin_of(each).run
        for each in (standing.nights() if standing else ())
        if each.as_of >= oldest
    }
    for night in nights:
        state = night.outcome
        if night.name in standing_plans and state != "published":
            night.settle("published", by)
        elif night.name not in standing_plans and state == "published" and night.mode == "live":
            night.settle("rolled back", by)
        elif state == "held" and _is_replaced(night, nights):
            night.settle("replaced", by)


def _is_replaced(night: Run, nights: list[Run]) -> bool:
    """By a real night of a later day. A day still to come may be a slip, and yields to any."""
    yesterday = night.workspace.day_before()

    def replaces(other: Run) -> bool:
        if other.began > night.began:
            return other.as_of > night.as_of or night.as_of > yesterday
        return yesterday >= other.as_of > night.as_of

    real = (other for other in nights if other.mode == "live" and replaces(other))
    return any(NightSummary.read(other).products for other in real)
