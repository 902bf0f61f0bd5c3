"""Tonight's price and status of each product, read off the plan, with the reason."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
import pyarrow as pa

from drdp_tasks.arrays import Flags, Floats, Ints, ratio
from drdp_tasks.optimisation.problem import Plan
from drdp_tasks.pricing import suspects
from drdp_tasks.pricing.candidates import Candidates, Targets
from drdp_tasks.pricing.guardrails import OVERRIDE_LIMITS, Limit
from drdp_tasks.pricing.products import NO_OVERRIDE
from drdp_tasks.pricing.suspects import Suspicion

TRACE = 0.01  # less of a period than this is a solver's residue
LEAST_DEMAND = 1e-5
STATUSES = ("open", "closed", "sold_out")


class Motive(IntEnum):
    BASE = 0
    DEMAND = 1
    CAPACITY = 2
    REGION = 3
    STEADY = 4
    NO_FORECAST = 5
    NO_MARGIN = 6
    UNCHANGED = 7


MOTIVES = {
    Motive.BASE: "base price",
    Motive.DEMAND: "best price for its demand",
    Motive.CAPACITY: "raised for scarce seats or rooms",
    Motive.REGION: "follows the price level of its region",
    Motive.STEADY: "kept, since another price would earn hardly more",
    Motive.NO_FORECAST: "base price, since there are no bookings to forecast from",
    Motive.NO_MARGIN: "no margin at base price",
    Motive.UNCHANGED: "price unchanged",
}
LIMITS = {
    Limit.FIXED_PRICE: "fixed price",
    Limit.OVERRIDE_FLOOR: "floor",
    Limit.MIN_PRICE: "floor min_price",
    Limit.MIN_MARGIN: "minimum margin min_margin",
    Limit.OVERRIDE_CEILING: "ceiling",
    Limit.MAX_PRICE: "ceiling max_price",
    Limit.BAND: "the ladder's band",
    Limit.MAX_STEP: "max_step",
    Limit.ROUNDING: "rounding",
}
SOLD_OUT = "sold out: a flight or night has nothing left"
# Causes of closing, after those of Suspicion.
NOT_ON_SALE, STOP_SALE, OUTBID = 10, 11, 12


@dataclass(frozen=True)
class Wish:
    """What the plan wants, before `max_step`."""

    price: Floats
    motive: Ints
    outbid: Flags  # its seats and rooms earn more on other products
    charge: Floats  # what those are worth, for each passenger

    @classmethod
    def plain(cls, price: Floats, motive: Motive) -> "Wish":
        nothing = np.zeros(len(price))
        return cls(price, np.full(len(price), motive), nothing.astype(bool), nothing)


@dataclass(frozen=True)
class Decision:
    price: Floats
    status: Ints  # in STATUSES
    limit: Ints  # that holds the price, if any
    override: Ints  # the number of the override that holds it, if any
    contradiction: Flags  # between a floor and a ceiling
    reason: pa.DictionaryArray


def read_plan(candidates: Candidates, plan: Plan, targets: Targets) -> Wish:
    """The highest price on each product's path in the first period."""
    products, price = candidates.products, candidates.price
    (count, rungs), everyone = price.shape, np.arange(len(price))
    charge = products.usage.charge(plan.duals.bid_prices)
    response = candidates.response(price) * targets.cross_factor[products.region, :1]
    alone = (price - products.cost[:, None]) * response
    charged = alone - charge[:, None] * response
    # The index's pull on one passenger's price; an offer without demand feels the usual one.
    demand, weight = products.demand[:, 0], candidates.weight[:, 0]
    index_price = plan.duals.index_prices.reshape(targets.price.shape)[:, 0]
    usual = ratio(index_price, candidates.by_region((demand * candidates.in_index)[:, None])[:, 0])
    own = ratio(index_price, candidates.by_region(weight[:, None])[:, 0])[products.region] * weight
    planned = demand > LEAST_DEMAND
    pull = ratio(own, demand * planned, usual[products.region] * candidates.in_index)
    value = charged - pull[:, None] * price

    def highest(chosen: Flags) -> Ints:
        rung: Ints = rungs - 1 - chosen[:, ::-1].argmax(axis=1)
        return rung

    def best(values: Floats) -> Ints:
        return highest(values >= values.max(axis=1, keepdims=True) - 1e-9 * price[:, :1])

    path = plan.fraction[: count * rungs].reshape(count, rungs)
    partly_closed = planned & (path.sum(axis=1) < 1 - TRACE)
    rung = np.where(planned, highest(path >= TRACE), best(value))
    rung[partly_closed] = rungs - 1
    uncovered = (charge > 1e-9) & (price[:, -1] < products.cost + charge - 1e-9)
    selling = (path * (response > 0)).sum(axis=1)
    outbid = uncovered & (~planned | (selling < TRACE)) & candidates.chosen_freely
    # A solver leaves a tiny share to a product whose demand dwarfs what remains: keep it on sale.
    outbid &= plan.sold[:count] < 0.5
    rung[outbid] = rungs - 1

    wished = price[everyone, rung]
    for_capacity = price[everyone, best(charged)] > price[everyone, best(alone)]
    motive = np.select(
        [
            candidates.elasticity == 0,
            wished == price[everyone, best(alone)],
            for_capacity | (charge > 1e-9) & (partly_closed | (pull == 0)),
            pull != 0,
        ],
        [Motive.NO_MARGIN, Motive.DEMAND, Motive.CAPACITY, Motive.REGION],
        Motive.DEMAND,
    )
    at_previous = np.where(price == products.previous_price[:, None], value, -np.inf).max(axis=1)
    slight = candidates.pricing.steadiness * products.base_price
    steady = products.was_open & ~partly_closed & ~outbid & (wished != products.previous_price)
    steady &= (at_previous >= value[everyone, rung] - slight) & (slight > 0)
    wished = np.where(steady, products.previous_price, wished)
    return Wish(wished, np.where(steady, Motive.STEADY, motive), outbid, charge)


def decide(candidates: Candidates, wish: Wish) -> Decision:
    """Step toward the wished price, and close what must not be sold."""
    products, limits = candidates.products, candidates.limits
    allowed = limits.tonight
    wanted = np.where(candidates.for_sale, wish.price, products.previous_price)
    price, unrounded = limits.step_toward(wanted)
    ends = limits.rounded(np.c_[allowed.low, allowed.high], allowed)[0]
    at_low, at_high = price <= ends[:, 0], price >= ends[:, 1]
    limit = np.select(
        [at_low & ~(at_high & (wanted > price)), at_high], [allowed.low_by, allowed.high_by]
    )
    # A step that ends where the plan wanted to be has held nothing back.
    limit[(limit == Limit.MAX_STEP) & (price == wanted)] = Limit.NONE
    yielded = allowed.yielded | unrounded.astype(np.int16) << Limit.ROUNDING
    # Limits worked out from suspect figures are suspect too, so the last price stays, unless
    # that is the suspect base price itself.
    frozen = limits.suspect & (products.suspicion != Suspicion.UNKNOWN_FLIGHT)
    frozen &= (products.suspicion != Suspicion.BASE_PRICE_UNLIKE) | (
        products.previous_price != products.base_price
    )
    price = np.where(frozen, products.previous_price, price)
    limit, yielded = limit * ~frozen, yielded * ~frozen

    by_override = limits.closed_by_override
    closing = np.select(
        [by_override, limits.stop_sale, limits.suspect, wish.outbid],
        [STOP_SALE, NOT_ON_SALE, products.suspicion, OUTBID],
    )
    limit_by = np.select(
        [limit == each for each in OVERRIDE_LIMITS],
        [products.fixed_by, products.floor_by, products.ceiling_by],
        NO_OVERRIDE,
    )
    motive = np.where(candidates.for_sale, wish.motive, Motive.UNCHANGED)
    closed_by = np.where(by_override, products.closed_by, NO_OVERRIDE)
    causes = (products.sold_out, closing, closed_by, motive, limit, limit_by, yielded)
    ceilings = 1 << Limit.OVERRIDE_CEILING | 1 << Limit.MAX_PRICE
    # A ceiling below a floor presses the price down to that floor.
    pressed = (yielded >> Limit.OVERRIDE_CEILING & 1 > 0) & (limit_by == NO_OVERRIDE)
    return Decision(
        price=price,
        status=np.where(products.sold_out, 2, closing > 0).astype(np.int8),
        limit=limit,
        override=np.where(pressed, products.ceiling_by, limit_by),
        contradiction=(yielded & ceilings > 0) & ~limits.fixed,
        reason=_reasons(causes, limits.overrides.labels),
    )


def _reasons(causes: tuple[Ints | Flags, ...], overrides: list[str]) -> pa.DictionaryArray:
    """One text for each distinct set of causes."""
    code = np.zeros(len(causes[0]), np.int64)
    for cause in causes:
        if cause.min() != cause.max():
            code = pd.factorize(code * (int(cause.max()) + 2) + cause + 1)[0]
    example = np.zeros(code.max() + 1, np.int64)
    example[code] = np.arange(len(code))
    texts = [_reason(overrides, *(int(cause[row]) for cause in causes)) for row in example]
    return pa.DictionaryArray.from_arrays(code.astype(np.int32), texts)


def _reason(overrides: list[str], *causes: int) -> str:
    sold_out, closing, closed_by, motive, limit, limit_by, yielded = causes
    closings = {NOT_ON_SALE: "stop-sale: not on sale", OUTBID: "closed: other products earn more"}
    parts = [SOLD_OUT] if sold_out else []
    if closing == STOP_SALE:
        parts.append(f"stop-sale by {overrides[closed_by]}")
    elif closing and not (sold_out and closing == OUTBID):
        parts.append(closings.get(closing) or suspects.REASONS[Suspicion(closing)])
    if not parts and limit != Limit.FIXED_PRICE:
        parts.append(MOTIVES[Motive(motive)])
    if limit:
        source = f" by {overrides[limit_by]}" if limit_by != NO_OVERRIDE else ""
        held = f"{'' if limit == Limit.FIXED_PRICE else 'held at '}{LIMITS[Limit(limit)]}{source}"
        parts.append(held)
    if outranked := [name for each, name in LIMITS.items() if yielded >> each & 1]:
        parts.append(f"a higher limit outranks {', '.join(outranked)}")
    return "; ".join(parts)
