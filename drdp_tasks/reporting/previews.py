"""What an override, an approval or a rollback would change, for the terminal and the desk."""

from dataclasses import replace

import pyarrow as pa

from drdp_tasks.files import Record
from drdp_tasks.overrides.slips import Finding
from drdp_tasks.overrides.terms import LIMITS, SCOPE, TIMES, Term
from drdp_tasks.pricing.reasons import promotion_in_words
from drdp_tasks.publishing import overruling, plans, publication
from drdp_tasks.publishing.difference import LABELS, Difference
from drdp_tasks.publishing.draft import Draft, Request
from drdp_tasks.publishing.moment import latest_day
from drdp_tasks.publishing.overruling import Preview
from drdp_tasks.reporting import promotion_preview
from drdp_tasks.reporting.blocks import Block
from drdp_tasks.workspace import Workspace

PLANS = pa.schema(
    {"as_of": pa.date32(), "published": pa.string(), "id": pa.string(), "note": pa.string()}
    | dict.fromkeys(LABELS, pa.int64())
)
LARGEST = "The table has the largest changes, by the turnover at stake."


def of_an_override(workspace: Workspace, previewed: Preview) -> list[Block]:
    entry, is_promotion = overruling.as_entry(workspace, previewed), previewed.terms.is_promotion
    id_and_count = entry.override_id, previewed.products
    with overruling.if_recorded(workspace, entry) as (draft, slips):
        blocks = [with_difference(_what_it_says(previewed, slips), _difference(draft))]
        if draft and is_promotion and previewed.begun:
            blocks.append(promotion_preview.of_a_promotion(draft, *id_and_count, None))
    if is_promotion and not previewed.begun:
        with overruling.if_recorded(workspace, replace(entry, valid_from=None)) as (draft, _):
            if draft:
                begins = entry.valid_from
                blocks.append(promotion_preview.of_a_promotion(draft, *id_and_count, begins))
    return blocks


def _what_it_says(previewed: Preview, slips: list[Finding]) -> Block:
    terms, row = previewed.terms, vars(previewed.terms)
    lines = [f"{scope_in_words(row) or 'All products of all regions'}. {effect_in_words(row)}."]
    if terms.is_promotion:
        lines.append(f"{time_in_words(row)}.")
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
    return Block(title, "\n".join(lines), tone="bad" if is_odd else "warning")


def of_an_ending(workspace: Workspace, override_id: str) -> list[Block]:
    block = Block(f"If {override_id} were ended", tone="warning")
    ending = overruling.as_ending(workspace, override_id)
    is_promotion = overruling.terms_of(workspace, override_id).is_promotion
    with overruling.if_recorded(workspace, ending) as (draft, _):
        blocks = [with_difference(block, _difference(draft))]
        if draft and is_promotion and draft.other_files:
            blocks.append(promotion_preview.expected_effect(draft, override_id))
    return blocks


def of_a_rollback(workspace: Workspace, to: str | None) -> Block:
    request = publication.rollback_request(workspace, to)
    text = "The overrides in force stay, and trips that have left or filled stay closed."
    newer = plans.on_sale_now(workspace)
    if newer and (warning := plans.outrun_by_costs(request.plan, newer)):
        text += f"\n{warning}"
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
    percent, amount, promotion = row["percent"], row["amount"], None
    if percent or amount:
        promotion = promotion_in_words(percent or 0, amount or 0).capitalize()
    elif not (row["closed"] or _in_words(row, LIMITS)) and (percent, amount) != (None, None):
        promotion = "No promotion"
    return ". ".join(filter(None, [sale, promotion, _in_words(row, LIMITS)]))


def _difference(draft: Draft | None) -> Difference | None:
    return Difference.of(draft) if draft else None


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
