"""What becomes of a checked night: it is published, or held until someone decides."""

from drdp_tasks.errors import Replaced
from drdp_tasks.publishing import difference, ledger, nights, publication, retention
from drdp_tasks.publishing.moment import latest_day
from drdp_tasks.publishing.nights import State
from drdp_tasks.publishing.price_list import NightSummary
from drdp_tasks.warehouse.copies import update_availability
from drdp_tasks.workspace.runs import Run

QUICK_TO_COMPARE = 100_000  # products


def publish(run: Run, by: str) -> str:
    """Gives the night's state. If it is not published, the plan before it is brought up to date."""
    if run.mode in ("replay", "dry-run"):
        run.settle(run.mode, by)
        return run.mode
    if run.replaced:
        raise Replaced(run.as_of)
    workspace = run.workspace
    with run.stage("publish"), workspace.lock(publication.LOCK, f"the night of {run.as_of}"):
        # Clearing only this task must not undo a rollback, or hold what has been decided.
        if run.outcome not in nights.DECIDED:
            run.settle(_publish_or_hold(run, by), by)
        nights.follow_the_ledger(workspace, by)
    workspace.remember_settings()
    return run.outcome


def _publish_or_hold(run: Run, by: str) -> State:
    workspace, summary, standing = (
        run.workspace,
        NightSummary.read(run),
        ledger.current(run.workspace),
    )
    if standing and run.as_of < standing.as_of:
        return "outdated"
    if summary.products and not summary.holds:
        publication.publish_night(run, by)
        return "published"
    if standing and run.mode == "live":
        day = latest_day(workspace, ending=run)
        update_availability(workspace, day, run)
        publication.refresh(workspace, by, day)
    if not summary.products:
        return "nothing to price"
    workspace.record("hold", by, run.as_of, " ".join(summary.holds))
    return "held"


def tidy_up(run: Run) -> None:
    if run.outcome == "held" and NightSummary.read(run).products > QUICK_TO_COMPARE:
        difference.if_approved(run)  # now, so that the desk need not wait for it
    if run.mode == "live":
        retention.prune(run.workspace)
    else:
        retention.remove_tables(run, retention.WORKING_TABLES)
