"""What becomes of a checked night: it is published, or held until someone approves it."""

from typing import Literal

from drdp_tasks.errors import Replaced, UsageError
from drdp_tasks.publishing import ledger, override_checks, publication, retention
from drdp_tasks.publishing.price_list import NightSummary
from drdp_tasks.workspace.runs import Run, results

Outcome = Literal["published", "held", "replay", "dry-run", "outdated", "nothing to price"]


def publish(run: Run, by: str) -> Outcome:
    """Publish a live night, or only its stop-sales and sell-outs if it is held."""
    if run.mode != "live":
        return _settle(run, run.mode, by)
    if run.replaced:
        raise Replaced(run.as_of)
    # Clearing only this task must not undo a rollback, or hold what has been approved.
    if run.outcome == "published" and run.is_settled_since_its_checks:
        return "published"
    summary = NightSummary.read(run)
    if not summary.products:
        return _settle(run, "nothing to price", by)
    with run.stage("publish"), run.workspace.lock("publication", f"the night of {run.as_of}"):
        standing = ledger.current(run.workspace)
        if standing and run.as_of < standing.as_of:
            return _settle(run, "outdated", by)
        if summary.holds:
            publication.publish_stop_sales(run.workspace, by, held=run)
            run.workspace.record("hold", by, run.as_of, " ".join(summary.holds))
            return _settle(run, "held", by)
        publication.publish_night(run, by)
        return _settle(run, "published", by)


def may_approve(run: Run) -> bool:
    """Only the latest night can be approved, and only while it is held."""
    nights = results(run.workspace, "nightly")
    latest = next((night for night in nights if NightSummary.read(night).products), run)
    return run.outcome == "held" and latest.name == run.name


def approve(run: Run, by: str) -> None:
    """Publish a held night in spite of its checks."""
    with run.workspace.lock("publication", f"approving the night of {run.as_of}"):
        if run.replaced:
            raise Replaced(run.as_of)
        if run.outcome != "held":
            raise UsageError(f"The night of {run.as_of} is not held; it is {run.outcome}.")
        if not may_approve(run):
            raise UsageError(f"The night of {run.as_of} cannot be approved over a newer one.")
        if changed := override_checks.changed_since(run):
            raise UsageError(
                f"The night of {run.as_of} has prices from overrides that were changed or ended "
                f"since: {', '.join(changed)}. Run the night again."
            )
        run.workspace.record("approve", by, run.as_of, " ".join(NightSummary.read(run).holds))
        publication.publish_night(run, by)
        _settle(run, "published", by)


def tidy_up(run: Run) -> None:
    if run.mode == "live":
        retention.prune(run.workspace)
    else:
        retention.remove_tables(run, retention.WORKING_TABLES)


def _settle(run: Run, outcome: Outcome, by: str) -> Outcome:
    run.settle(outcome, by)
    return outcome
