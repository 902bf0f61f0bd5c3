"""On the page Tonight: approving a held night, and going back to the publication before."""

from drdp_tasks import nightly
from drdp_tasks.publishing import delivery, ledger
from drdp_tasks.reporting.blocks import Block, Widget
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.reporting.tables import read_report
from drdp_tasks.workspace.runs import Run


def of_a_held_night(run: Run, visit: Visit) -> list[Block]:
    if run.mode != "live" or not nightly.may_approve(run):
        return []
    text = "Approving publishes all of this night's prices, in spite of the above."
    if not visit.may_act:
        text += " That needs edit access to drdp_nightly."
    button = {"path": "approve", "label": "Approve and publish", "fields": {"run": run.name}}
    return [
        Block(
            "The largest changes",
            f"By the turnover at stake. {text}",
            table=read_report(run, "largest_changes"),
            widget=Widget("button", button) if visit.may_act else None,
        )
    ]


def of_the_publication(run: Run, visit: Visit) -> list[Block]:
    if run.mode != "live" or not (standing := ledger.current(run.workspace)):
        return []
    lines = [f"Publication {standing.number} has the prices of {standing.as_of}."]
    missing = delivery.what_is_missing(standing)
    lines += [f"It is not delivered. {missing}"] if missing else []
    widget = None
    if visit.may_act and (earlier := standing.step_before()):
        button = {
            "path": "rollback",
            "label": f"Roll back to the prices of {earlier.as_of}",
            "fields": {"publication": standing.number},
            "ask": "Go back to earlier prices",
            "warning": "Stop-sales stay. What has sold out since is on sale until the next night.",
        }
        widget = Widget("button", button)
    return [
        Block(
            "On the website", " ".join(lines), widget=widget, tone="warning" if missing else "plain"
        )
    ]


def state_of(run: Run) -> str:
    standing = ledger.current(run.workspace)
    is_undone = run.outcome == "published" and standing and standing.as_of < run.as_of
    return "rolled back" if is_undone else run.outcome


def about_these_prices(run: Run, visit: Visit) -> list[Block]:
    """A warning, where the night on a page is not the one that customers see."""
    standing = ledger.current(run.workspace)
    if run.outcome == "published" and standing and standing.as_of == run.as_of:
        return []
    up = f"The website has those of {standing.as_of}." if standing else "Nothing is published yet."
    return [
        Block(
            text=f"These are the prices of the night of {run.as_of} ({state_of(run)}). {up}",
            tone="warning",
            actions={"Decide": visit.link("tonight")} if run.outcome == "held" else {},
        )
    ]
