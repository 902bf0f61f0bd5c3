"""From a product's base price to its published one, in steps of money that add up."""

import numpy as np
import pandas as pd

from drdp_tasks.common.arrays import Floats
from drdp_tasks.files import Record
from drdp_tasks.pricing.guardrails import CENT, RULES, Limit
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.reasons import LIMITS, NOTICEABLE

BASE, PLANNED, RECOMMENDED, PUBLISHED = (
    "Base price",
    "Planned price",
    "Recommended",
    "Published price",
)
TOTALS = (BASE, PLANNED, RECOMMENDED, PUBLISHED)
AT_BASE = ("base", "no_forecast", "no_margin")  # motives
BY_REGION, BY_ROUNDING = "The price level of its region", "To a price that the plan may choose"
Step = tuple[str, float]  # its name, and the price that it leads to


def price_steps(network: Network, row: int, bid_prices: Floats, listed: Record) -> pd.DataFrame:
    """`listed` is that row of the price list. Steps that move nothing are left out."""
    regular = listed["price"] - listed["promotion_effect"]
    steps = [(BASE, listed["base_price"])]
    if has_a_plan(listed):
        steps += _to_the_plan(network, row, bid_prices, listed)
        steps.append((PLANNED if listed["arm"] == "drdp" else RECOMMENDED, listed["planned_price"]))
    steps += [
        (_away_from_the_plan(listed), regular - listed["price_test"]),
        ("Price test", regular),
        ("Promotion" if listed["promotion_effect"] < 0 else "Supplement", listed["price"]),
        (PUBLISHED, listed["price"]),
    ]
    table = pd.DataFrame(steps, columns=["step", "price"]).round(2)
    is_total = table["step"].isin(TOTALS)
    table.insert(1, "adds", table["price"].diff().round(2).mask(is_total))
    return table[is_total | (table["adds"] != 0)].reset_index(drop=True)


def has_a_plan(listed: Record) -> bool:
    """What is not on sale keeps its last price."""
    return bool(listed["status"] == "open" and listed["motive"] != "unchanged")


def _to_the_plan(network: Network, row: int, bid_prices: Floats, listed: Record) -> list[Step]:
    one, base = network.candidates.take(np.array([row])), listed["base_price"]
    alone = listed["planned_price"] - listed["rule_effect"]
    in_order = ("Order and gaps between its hotel's trips", listed["planned_price"])
    wanted = np.array([alone]).round(2)
    limit = Limit(one.limits.holding(one.limits.planned, wanted, wanted)[0])
    by_limit = (_named(limit or Limit.ROUNDING), alone)
    if listed["motive"] in AT_BASE:
        return [by_limit, in_order]
    if listed["motive"] == "own_policy":
        return [("The policy's choice", alone), in_order]

    # The best price at each fuller cost, within the band.
    scarce, saved = (
        one.products.usage.opportunity_cost(part)[0]
        for part in (bid_prices.clip(min=0), bid_prices.clip(max=0))
    )
    costs = one.products.cost[0] + listed.get("recapture", 0) + np.cumsum([0, scarce, saved])
    best = network.model().demand.curves.take(np.full(len(costs), row)).best_price(costs)
    down, up = (one.limits.setting(name)[0] for name in ("max_discount", "max_markup"))
    best = best.clip(min(base * (1 - down), alone), max(base * (1 + up), alone))
    if limit in (Limit.NONE, Limit.BAND):
        rest = alone - best[-1]
        by_limit = (BY_REGION if listed["motive"] == "region" else BY_ROUNDING, alone)
        if abs(rest) < NOTICEABLE * base:  # too little for a step of its own
            best += rest
        elif scarce and (listed["promotion"] or listed["arm"] == "holdout"):
            # Its plan had other bid prices: without the promotion, or with no week held out.
            best[1:] += max(rest, best[0] - best[1])
    names = ("Demand", "Scarce seats or rooms", "Guaranteed seats or rooms")
    return [*zip(names, best.tolist(), strict=True), by_limit, in_order]


def _away_from_the_plan(listed: Record) -> str:
    limit = Limit[listed["held_by"].upper()]
    if listed["overridden"]:
        return _named(limit)
    if listed["arm"] != "drdp":
        return "Your own price"
    if not has_a_plan(listed):
        return "Its last price on sale"
    has_stood = listed["move"] in ("too_small", "too_soon", "test", "test_ended")
    if limit in (Limit.MAX_STEP, Limit.GENTLE_STEP) or (limit in RULES and not has_stood):
        return _named(limit)
    if listed["move"] == "policy" and limit == Limit.NONE:
        return _named(Limit.ROUNDING)
    if listed["move"] == "by_day" and abs(listed["promotion_effect"]) < CENT / 2:
        return "The end of an override"
    return "Part of the plan that waits for a later night"


def _named(limit: Limit) -> str:
    return f"Limit: {LIMITS.get(limit, 'an override')}"
