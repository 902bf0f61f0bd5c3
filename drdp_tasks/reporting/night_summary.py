"""What became of a night, in a few blocks."""

from typing import Any

import pandas as pd

from drdp_tasks.overrides.rollout import Rollout
from drdp_tasks.publishing import ledger, nights
from drdp_tasks.publishing.price_list import NightSummary, Solve
from drdp_tasks.reporting.blocks import MODEL_ESTIMATE, Block
from drdp_tasks.workspace.runs import Run

OUTCOMES: dict[str, tuple[Any, str]] = {
    "published": ("good", ""),
    "held": (
        "warning",
        "The plan from before stays on sale, with today's overrides and sell-outs. Mend the cause "
        "and run the night again. Or, while its files and overrides are unchanged, approve "
        "it: at the desk, or with `drdp approve`. `drdp reject` ends it.",
    ),
    "rejected": ("warning", "The plan from before stays on sale."),
    "replaced": ("plain", "It was held, and a newer night has taken its place."),
    "rolled back": ("warning", "It was published, but an earlier plan is on sale again."),
    "failed": (
        "bad",
        "The plan from before stays on sale. Mend the cause and run the night again.",
    ),
    "unfinished": ("plain", "It is still running, or it was stopped."),
    "outdated": ("plain", "It is not published, since the publication is of a later day."),
    "replay": ("plain", "A replay publishes nothing."),
    "dry-run": ("plain", "A dry run publishes nothing."),
    "nothing to price": ("plain", "No product is still to start, so nothing was published."),
}

# Those that are told only where there are any.
COSTS = {
    "promotions": "promotions",
    "waiting": "prices that wait",
    "order": "the order of rooms, boards and stays",
    "max_gap": "the largest gap between departures",
    "early_discounts": "smaller early discounts",
}


def outcome(run: Run) -> Block:
    tone, advice = OUTCOMES[run.outcome]
    causes = [f"{stage.stage}: {stage.error}" for stage in run.stages() if stage.error]
    causes += NightSummary.read(run).holds if run.finished else []
    if run.outcome == "published" and causes:
        advice = f"Approved by {run.settled_by}, in spite of the above."
    if run.mode == "ahead" and run.outcome == "held":
        advice = (
            "If it is a slip, run the right night. If not, `drdp approve` loads and publishes it."
        )
    lines = [f"• {cause}" for cause in causes] + [advice, _whose_prices(run)]
    title = f"The night of {run.as_of}: {nights.in_words(run)}"
    return Block(title, "\n".join(filter(None, lines)), tone=tone)


def _whose_prices(run: Run) -> str:
    whose = Rollout.of(run).in_words()
    if run.outcome == "published" or not whose:
        return whose
    standing = ledger.current(run.workspace) if run.mode == "live" else None
    still = standing.rollout.now_in_shadow(run.settings) if standing else None
    return f"If it were published: {whose}" + (
        f"\nThe list on sale stays. {still}" if still else ""
    )


def figures(run: Run) -> Block:
    night = NightSummary.read(run)
    profit, moves = night.expected_profit, run.read("price_moves").to_pandas()
    counts = moves.groupby("status")["products"].sum()
    gain = f" ({profit.plan / profit.base - 1:+z.1%})" if profit.base > 0 else ""
    facts = {
        f"Products {status.replace('_', ' ')}": f"{counts.get(status, 0):,}"
        for status in ("open", "sold_out", "closed")
    }
    facts |= {
        "Expected profit at base prices": f"{profit.base:,.0f}",
        "Expected profit of the plan": f"{profit.plan:,.0f}{gain}",
        "Of that profit, from switching between regions": f"{profit.cross_region:,.0f}",
    }
    facts |= _left_on_the_table(Solve.read_parts(run))
    text = f"As the night priced them. Policy {night.policy}. Profit: {MODEL_ESTIMATE.lower()}"
    if Rollout.of(run).shadow:
        text += " In shadow, the plan is only recommended: see `drdp shadow`."
    return Block(text=text, facts=facts)


def _left_on_the_table(solves: list[Solve]) -> dict[str, str]:
    gains = [vars(each.gain_left) for each in solves if each.gain_left]
    costs = [vars(each.costs) for each in solves if each.costs]
    if not (gains and costs):
        return {}
    best_moves = ", ".join(
        f"{what} {gain:,.0f}" for what, gain in pd.DataFrame(gains).max().items()
    )
    return {"One more move would gain": best_moves} | {
        f"Cost of {COSTS.get(cause, cause)}": f"{cost:z,.0f}"
        for cause, cost in pd.DataFrame(costs).sum().items()
        if cost or cause not in COSTS
    }


def region_prices(run: Run) -> Block:
    regions = run.read("region_prices").to_pandas()
    elasticities = run.read("price_elasticities", ["region", "elasticity", "source"]).to_pandas()
    table = regions[["region", "period"]].assign(**{"base index": regions["base"]})
    for name, column in (("target", "target"), ("planned", "achieved"), ("tonight", "tonight")):
        table[f"{name} %"] = (100 * (regions[column] / regions["base"] - 1)).round(1)
    if regions["period"].max() == 1:
        table = table.drop(columns="period")
    table = table.merge(elasticities, how="left", on="region")
    return Block(
        "Region prices", "Against base prices, weighted by demand.", table=table, half=True
    )


def summary(run: Run) -> list[Block]:
    priced = run.finished and NightSummary.read(run).products
    return [outcome(run), *([figures(run), region_prices(run)] if priced else [])]


def what_if(trial: Run, standing: Run | None) -> list[Block]:
    """A dry run against the same night at the standing settings, or else against what is up."""
    with trial.database() as db:
        db.attach("trial", trial.path("prices"))
        if standing:
            db.attach("standing", standing.path("prices"))
        else:
            ledger.attach_prices(db, "standing", ledger.current(trial.workspace))
        differences = db.arrow("""
            SELECT trial.region, count(*) AS products,
                   count(*) FILTER (trial.price > was) AS dearer,
                   count(*) FILTER (trial.price < was) AS cheaper,
                   count(*) FILTER (
                       trial.arm != 'drdp' AND trial.planned_price != standing.planned_price
                   ) AS "other recommendation",
                   count(*) FILTER (trial.status != standing.status) AS "other status",
                   avg(was) AS "average before", avg(trial.price) AS "average after"
            FROM trial LEFT JOIN standing USING (product_id),
                 (SELECT coalesce(standing.price, trial.base_price) AS was)
            GROUP BY ALL ORDER BY ALL
        """)
    if not any(differences["other recommendation"].to_pylist()):
        differences = differences.drop_columns("other recommendation")
    against = "the same night at the standing settings" if standing else "the published prices"
    blocks = [
        *summary(trial),
        Block(f"Difference in prices from {against}", table=differences.to_pandas()),
    ]
    if standing:
        before, after = (dict(NightSummary.read(run).expected_profit) for run in (standing, trial))
        rows = [
            (name, before[key], after[key], after[key] - before[key])
            for name, key in (
                ("base prices", "base"),
                ("tonight's prices", "tonight"),
                ("the plan", "plan"),
            )
        ]
        table = pd.DataFrame(rows, columns=["at", "before", "after", "difference"]).round(0)
        blocks.append(Block("Difference in expected profit", MODEL_ESTIMATE, table=table))
    return blocks
