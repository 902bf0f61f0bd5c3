"""The part of a preview that only a promotion has: where it is clipped, and what it would earn."""

from datetime import date

from drdp_tasks.planning import promotion_effect
from drdp_tasks.pricing.reasons import limit_in_words
from drdp_tasks.publishing.draft import Draft
from drdp_tasks.publishing.price_list import attach_list
from drdp_tasks.reporting.blocks import MODEL_ESTIMATE, Block
from drdp_tasks.workspace.database import sql


def of_a_promotion(draft: Draft, override_id: str, covered: int, begins: date | None) -> Block:
    """`draft` has it in force, also where it `begins` later."""
    attach_list(draft.db, "prices", draft.prices)
    by_limit = draft.db.arrow(sql("report/clipped"), id=override_id, day=draft.day).to_pandas()
    promoted, clipped = int(by_limit["products"].sum()), by_limit[by_limit["clipped by"] != ""]
    facts = {"Applies to": f"{promoted:,}", "Clipped on": f"{clipped['products'].sum():,}"}
    lines = [f"This is at today's regular prices. It begins on {begins}."] if begins else []
    if covered > promoted:
        lines.append(
            f"{covered - promoted:,} of the products that it covers have a fixed price or a "
            "narrower promotion, are suspect, or are not in the list yet."
        )
    block = expected_effect(draft, override_id, begins)
    names = clipped["clipped by"].map(limit_in_words)
    return Block(
        block.title,
        "\n".join([*lines, block.text]),
        facts=facts | (block.facts or {}),
        table=clipped.assign(**{"clipped by": names}) if len(clipped) else None,
    )


def expected_effect(draft: Draft, override_id: str, begins: date | None = None) -> Block:
    title = "What to expect"
    if (effect := promotion_effect.expected(draft, override_id, begins)) is None:
        return Block(title, "The plan on sale has no forecast at hand to tell what it would sell.")
    facts = {
        "Passengers on these trips": f"{effect.on_these_trips:+z,.1f}",
        "Passengers in all": f"{effect.in_all:+z,.1f}",
        "Margin": f"{effect.margin:+z,.0f}",
    }
    text = (
        "Against the list on sale, for as long as the promotion lasts. It counts the seats and "
        "rooms that run out, and those who would have booked anyway or with another of our trips. "
        f"It knows what the price does, and nothing of advertising. {MODEL_ESTIMATE}"
    )
    return Block(title, text, facts=facts)
