"""A person's answer to a held night."""

from datetime import date

from drdp_tasks.errors import UsageError
from drdp_tasks.nightly.night import price_loaded
from drdp_tasks.publishing import delivery, nights, publication, upkeep
from drdp_tasks.publishing.obstacles import obstacle_to_approval
from drdp_tasks.publishing.price_list import NightSummary
from drdp_tasks.warehouse import ingest
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.connections import Connections, connection_in_environment
from drdp_tasks.workspace.runs import Run

may_approve = nights.is_awaiting


def held_night(workspace: Workspace, as_of: date | None) -> Run:
    """That day's night; by default the one that waits for an answer."""
    real_first = sorted(nights.checked(workspace), key=lambda night: night.mode == "ahead")
    found = [*nights.awaiting(workspace), *real_first]
    for night in found:
        if as_of in (None, night.as_of):
            return Run.named(workspace, night.name)
    latest = f" The latest is of {found[0].as_of}." if found else ""
    raise UsageError(f"There is no such nightly run yet.{latest}")


def approve(run: Run, by: str, connections: Connections = connection_in_environment) -> None:
    """Publish a held night in spite of its checks."""
    workspace = run.workspace
    nights.require_awaiting(run)
    if obstacle := obstacle_to_approval(run, wait=True):
        raise UsageError(obstacle)
    real = _run_for_real(run, by, connections) if run.mode == "ahead" else run
    with workspace.lock(publication.LOCK, f"approving the night of {run.as_of}"):
        if real is run:
            nights.require_awaiting(run)
        workspace.record("approve", by, run.as_of, " ".join(NightSummary.read(run).holds))
        publication.publish_night(real, by)
        for each in (real, run):
            each.settle("published", by)
        nights.follow_the_ledger(workspace, by)


def reject(
    run: Run, by: str, reason: str | None = None, deliver: delivery.Deliver = delivery.deliver
) -> None:
    """End a held night unpublished."""
    with run.workspace.lock(publication.LOCK, f"rejecting the night of {run.as_of}"):
        nights.require_awaiting(run)
        detail = reason or " ".join(NightSummary.read(run).holds)
        run.workspace.record("reject", by, run.as_of, detail)
        run.settle("rejected", by)
    # The list on sale has gone by its day. One that is still to come no longer counts.
    workspace = Workspace.open_anyway(run.workspace.root)
    if run.as_of > workspace.day_before() and upkeep.finish(workspace, by):
        deliver(workspace)


def _run_for_real(ahead: Run, by: str, connections: Connections) -> Run:
    """A night that is far ahead has loaded nothing for good."""
    run = Run.start(ahead.workspace, "nightly", ahead.as_of)
    ingest.load_inbox(run, connections)
    price_loaded(run)
    if unseen := set(NightSummary.read(run).holds) - set(NightSummary.read(ahead).holds):
        run.settle("held", by)
        raise UsageError(f"The night of {run.as_of} is now held for more: {' '.join(unseen)}")
    return run
