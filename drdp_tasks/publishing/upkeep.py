"""Comparing what should be on sale with what is, and finishing what was left half done."""

import logging
from datetime import date, timedelta

from drdp_tasks.errors import DrdpError, telling_disk_troubles
from drdp_tasks.overrides import journal
from drdp_tasks.publishing import delivery, ledger, nights, publication
from drdp_tasks.publishing.draft import Request, drafting
from drdp_tasks.publishing.ledger import Publication
from drdp_tasks.publishing.moment import Moment, Sale, is_far_ahead, latest_day
from drdp_tasks.publishing.plans import Plan
from drdp_tasks.warehouse.copies import update_availability
from drdp_tasks.workspace import Workspace

log = logging.getLogger(__name__)


def faults(standing: Publication, day: date) -> list[str]:
    """How the list here differs from the one that should be on sale after that day."""
    found = []
    if damaged := standing.damaged_files():
        found.append(f"The published file {damaged[0]} is missing or damaged.")
    if Sale.of(standing) and not publication.is_in_the_audit(standing):
        found.append(f"Publication {standing.number} is not in the audit.")
    if not _is_of_this_moment(standing, day):
        with drafting(standing.workspace, Request(Plan.under(standing), day)) as draft:
            if count := len(draft.changes):
                first = draft.changes.slice(0, 1).to_pylist()[0]
                found.append(
                    f"The list on sale is wrong for {count:,} products. {first['product_id']} "
                    f"should be {first['status'].replace('_', ' ')} at {first['price']:,.2f} "
                    f"({first['reason']})."
                )
    return found


def fault_of_the_plan(standing: Publication) -> str | None:
    """Only a person can choose another."""
    fault = Plan.under(standing).fault
    return fault and f"The plan on sale is wrong. {fault} Run the night again, or roll back."


def fault_of_the_day(standing: Publication) -> str | None:
    """Only a person knows whether that day was meant."""
    sale, today = Sale.of(standing), standing.workspace.day_before() + timedelta(1)
    if not (sale and sale.moment) or sale.moment.day <= max(today, standing.as_of):
        return None
    return (
        f"A night was run for {sale.moment.day}, which is still to come. So trips that start by "
        "then are closed, and prices have begun or ended early. If that day was a slip, run the "
        "right night."
    )


def has_new_commands(standing: Publication) -> bool:
    sale, commands = Sale.of(standing), journal.read(standing.workspace)
    return not (sale and sale.moment and sale.moment.commands == len(commands))


def finish(workspace: Workspace, by: str, day: date | None = None) -> Publication | None:
    """Mend all that `faults` finds. Gives the publication, if that took one."""
    workspace.remember_settings()
    if not ledger.current(workspace):
        return None
    day = max(day or date.min, latest_day(workspace))
    update_availability(workspace, day)
    with workspace.lock(publication.LOCK, "bringing the list up to date"):
        publication.complete_the_audit(workspace)
        nights.follow_the_ledger(workspace, by)
        standing = ledger.current(workspace)
        assert standing
        is_damaged = bool(standing.damaged_files())
        if _is_of_this_moment(standing, day) and not is_damaged:
            return None
        published = publication.refresh(workspace, by, day, in_any_case=is_damaged).publication
    if published:
        changes = published.manifest["changes"]["rows"]
        log.info("The list on sale was not up to date. Published now: %d changes.", changes)
    return published


def after_a_failed_night(
    workspace: Workspace, as_of: date, by: str, deliver: delivery.Deliver = delivery.deliver
) -> None:
    """Its day is over all the same. No error here may hide the one that failed the night."""
    try:
        with telling_disk_troubles():
            if not is_far_ahead(workspace, as_of) and finish(workspace, by, as_of):
                deliver(workspace)
    except Exception as error:
        cause = error if isinstance(error, DrdpError) else repr(error)
        log.warning("The list on sale could not be brought up to date either. %s", cause)


def _is_of_this_moment(standing: Publication, day: date) -> bool:
    sale = Sale.of(standing)
    return bool(sale and sale.moment == Moment.now(standing.workspace, day))
