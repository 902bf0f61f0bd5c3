"""On the page Tonight: answering a held night, and going back to an earlier plan."""

from dataclasses import replace

from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.publishing import delivery, difference, ledger, nights, plans
from drdp_tasks.publishing.obstacles import obstacle_to_approval
from drdp_tasks.reporting import previews
from drdp_tasks.reporting.as_on_sale import AsOnSale
from drdp_tasks.reporting.blocks import Block, Widget
from drdp_tasks.reporting.desk.visit import Visit
from drdp_tasks.workspace import Workspace
from drdp_tasks.workspace.runs import Run


def of_a_held_night(run: Run, visit: Visit) -> list[Block]:
    if not nights.is_awaiting(run):
        return []
    if obstacle := obstacle_to_approval(run):
        form = {"buttons": {"reject": "Reject"}, "fields": {"run": run.name}}
        widget = Widget("buttons", form) if visit.may_act else None
        return [Block("It cannot be approved", obstacle, widget=widget, tone="bad")]
    text = "Approving publishes all of this night's prices, in spite of the above."
    if not visit.may_act:
        text += " That needs edit access to drdp_nightly."
    buttons = {"approve": "Approve and publish", "reject": "Reject"}
    block = Block(
        "The largest changes",
        f"{text} They are counted from the prices on sale.",
        widget=Widget("buttons", {"buttons": buttons, "fields": {"run": run.name}})
        if visit.may_act
        else None,
    )
    return [previews.with_difference(block, difference.if_approved(run))]


def of_the_publication(run: Run, visit: Visit) -> list[Block]:
    if run.mode == "replay" or not (standing := ledger.current(run.workspace)):
        return []
    lines = [f"The plan on sale is that of {plans.Plan.under(standing).label}."]
    missing = delivery.what_is_missing(standing)
    lines += [f"It is not delivered. {missing}"] if missing else []
    if delivery.is_withheld(standing):
        lines.append("It is not delivered, since all regions are in shadow.")
    others = plans.others(run.workspace) if visit.may_act else []
    return [
        Block(
            "On the website",
            " ".join(lines),
            widget=Widget("plans", {"plans": others}) if others else None,
            tone="warning" if missing else "plain",
        )
    ]


def preview_of_a_rollback(workspace: Workspace, to: str) -> Block:
    standing, plan = ledger.current(workspace), plans.to_go_back_to(workspace, to)
    assert standing
    form = {
        "buttons": {"rollback": f"Roll back to the prices of {plan.as_of}"},
        "fields": {"to": plan.id, "publication": standing.number},
        "cancel": "tonight",
    }
    return replace(previews.of_a_rollback(workspace, to), widget=Widget("buttons", form))


def about_these_prices(run: Run, visit: Visit) -> list[Block]:
    """Whose prices they are. And a warning, where the night is not the one that customers see."""
    whose, link = Rollout.of(run).in_words(), {"Compare": visit.link("earnings")}
    blocks = [Block(text=whose, actions=link)] if whose else []
    if AsOnSale(run).is_up:
        return blocks
    plan = plans.on_sale_now(run.workspace)
    up = f"The website has those of {plan.label}." if plan else "Nothing is published yet."
    return [
        Block(
            text=f"These are the prices of the night of {run.as_of} ({run.outcome}). {up}",
            tone="warning",
            actions={"Decide": visit.link("tonight")} if run.outcome == "held" else {},
        ),
        *blocks,
    ]
