"""What an override, an approval or a rollback would change, for the terminal and the desk."""

from dataclasses import replace

import pyarrow as pa

from drdp_tasks.files import Record
from drdp_tasks.overrides.terms import PRICES, SCOPE, TIMES, Term
from drdp_tasks.publishing import overruling, plans, publication
from drdp_tasks.publishing.difference import LABELS, Difference
from drdp_tasks.publishing.draft import Request
from drdp_tasks.publishing.moment import latest_day
from drdp_tasks.publishing.overruling import Preview
from drdp_tasks.reporting.blocks import Block
from drdp_tasks.workspace import Workspace

PLANS = pa.schema(
    {"as_of": pa.date32(), "published": pa.string(), "id": pa.string(), "note": pa.string()}
    | dict.fromkeys(LABELS, pa.int64())
)
LARGEST = "The table has the largest changes, by the turnover at stake."


def of_an_override(workspace: Workspace, previewed: Preview) -> Block:
    terms, row = previewed.terms, vars(previewed.terms)
    difference, slips = overruling.if_saved(workspace, previewed)
    lines = [f"{scope_in_words(row) or 'All products of all regions'}. {effect_in_words(row)}."]
    lines += previewed.remarks
    for slip in slips:
        lines.append(f"{slip.text} So it will wait for approval, and then change what is below.")
    if not slips and previewed.begun:
        lines.append("It is published as soon as you save it.")
    if terms.max_price and not terms.price:
        lines.append(
            "A highest price never takes a product below its least margin. Where seats or rooms "
            "are scarce, a night may close a product that earns too little under it."
        )
    is_odd = slips or not previewed.products or terms.names_nothing
    title = f"This would cover {previewed.products:,} product{'s' * (previewed.products != 1)}"
    return with_difference(
        Block(title, "\n".join(lines), tone="bad" if is_odd else "warning"), difference
    )


def of_an_ending(workspace: Workspace, override_id: str) -> Block:
    block = Block(f"If {override_id} were ended", tone="warning")
    return with_difference(block, overruling.if_ended(workspace, override_id))


def of_a_rollback(workspace: Workspace, to: str | None) -> Block:
    request = publication.rollback_request(workspace, to)
    text = "The overrides in force stay, and trips that have left or filled stay closed."
    block = Block(f"Back to the plan of {request.plan.label}", text, tone="warning")
    return with_difference(block, Difference.if_published(workspace, request))


def other_plans(workspace: Workspace) -> Block:
    rows = _plan_rows(plans.others(workspace))
    table = pa.Table.from_pylist(rows, pa.schema(list(PLANS)[:4])).to_pandas()
    return Block("All plans that are kept", "`--to` takes a day or an id.", table=table)


def plans_with_changes(workspace: Workspace) -> pa.Table:
    others, day = plans.others(workspace), latest_day(workspace)
    rows = [
        row | Difference.if_published(workspace, Request(plan, max(day, plan.as_of))).counts
        for plan, row in zip(others, _plan_rows(others), strict=True)
    ]
    return pa.Table.from_pylist(rows, PLANS)


def with_difference(block: Block, difference: Difference | None) -> Block:
    if difference is None:
        return replace(block, text=f"{block.text}\nNothing is published yet.".strip())
    if not len(difference.largest):
        return replace(block, text=f"{block.text}\nNothing on sale would change now.".strip())
    text, table = f"{block.text}\n{LARGEST}".strip(), difference.largest.to_pandas()
    return replace(block, text=text, facts=difference.facts, table=table)


def scope_in_words(row: Record) -> str:
    return _in_words(row, SCOPE)


def time_in_words(row: Record) -> str:
    return _in_words(row, TIMES) or "Until it is ended"


def effect_in_words(row: Record) -> str:
    sale = {True: "Off sale", False: "Stays on sale"}.get(row["closed"])
    return ". ".join(filter(None, [sale, _in_words(row, PRICES)]))


def _plan_rows(others: list[plans.Plan]) -> list[Record]:
    return [
        {"as_of": plan.as_of, "published": plan.published, "id": plan.id, "note": plan.obstacle}
        for plan in others
    ]


def _in_words(row: Record, terms: dict[str, Term]) -> str:
    given = [(term.label, row[name]) for name, term in terms.items() if row[name] is not None]
    parts = [
        f"{label} {value:,.2f}" if isinstance(value, float) else f"{label} {value}"
        for label, value in given
    ]
    return ", ".join(
        part if at == 0 else part[0].lower() + part[1:] for at, part in enumerate(parts)
    )
