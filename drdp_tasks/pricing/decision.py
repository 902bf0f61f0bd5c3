"""Tonight's price and status of each product: the planned price, within every limit."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.guardrails import CENT, Limit, Limits, PriceLimits, Range, includes
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.products import NO_OVERRIDE, Arm, LimitedProducts, Products
from drdp_tasks.pricing.reasons import Causes, Closing, Motive
from drdp_tasks.pricing.room_order import put_in_order
from drdp_tasks.pricing.suspects import Suspicion

CEILINGS = (Limit.OVERRIDE_CEILING, Limit.MAX_PRICE)


class Status(IntEnum):
    OPEN = 0
    CLOSED = 1
    SOLD_OUT = 2


@dataclass(frozen=True)
class Decision:
    price: Floats
    test: Floats  # what a price test has added to it
    status: Ints  # a `Status`
    causes: Causes
    override: Ints  # the number of the override that holds the price, if any
    contradiction: Flags  # between a floor and a ceiling


def apply_limits(candidates: Candidates, planned: PlannedPrices, swing: Floats) -> Decision:
    """Step toward the planned price plus its test's `swing`, and close what must not be sold."""
    products, limits = candidates.products, candidates.limits
    # A released product keeps its price, so that it does not come back at the top of its ladder.
    is_planned = candidates.for_sale & ~products.released
    wanted = np.where(is_planned, planned.price, products.previous_price)
    wanted = wanted + swing * products.base_price
    price, unrounded = limits.step_toward(wanted)
    limit = holding_limit(limits, limits.tonight, wanted, price)
    outranked = limits.tonight.outranked | unrounded * np.int16(Limit.ROUNDING.bit)

    frozen = _has_suspect_limits(products, limits)
    price = np.where(frozen, products.previous_price, price)
    limit[frozen], outranked[frozen] = Limit.NONE, 0
    test = _added_by_tests(candidates, planned, swing, price)

    causes = Causes(
        sold_out=products.sold_out,
        released=products.released,
        closing=closing_of(limits, planned.outbid),
        closed_by=np.where(limits.closed_by_override, products.closed_by, NO_OVERRIDE),
        motive=motive_of(products, np.where(is_planned, planned.motive, Motive.UNCHANGED)),
        limit=limit,
        limit_by=override_behind(products, limit),
        outranked=outranked,
        test=np.sign(test).astype(np.int8),
    )
    decision = Decision(
        price=price,
        test=test,
        status=status_of(causes),
        causes=causes,
        override=holding_override(products, causes),
        contradiction=includes(outranked, *CEILINGS) & ~limits.fixed,
    )
    return _with_rooms_in_order(decision, limits)


def _with_rooms_in_order(decision: Decision, limits: Limits) -> Decision:
    """Among the products on sale. A price that an override holds neither moves nor moves others."""
    counts = (decision.status == Status.OPEN) & (decision.override == NO_OVERRIDE)
    ordered = put_in_order(limits, decision.price, counts & limits.keeps_room_order)
    causes, price = decision.causes, ordered.price
    beyond_step = (price < limits.tonight.low - CENT) | (price > limits.tonight.high + CENT)
    has_moved = price != decision.price
    outranked = causes.outranked | ordered.unordered * np.int16(Limit.ROOM_ORDER.bit)
    outranked |= (has_moved & beyond_step) * np.int16(Limit.MAX_STEP.bit)
    limit = np.where(has_moved, Limit.ROOM_ORDER, causes.limit)
    return replace(decision, price=price, causes=replace(causes, limit=limit, outranked=outranked))


def _added_by_tests(
    candidates: Candidates, planned: PlannedPrices, swing: Floats, price: Floats
) -> Floats:
    """By tonight's, and by an earlier one that `max_step` has not yet let go."""
    products = candidates.products
    if not (swing.any() or products.previous_test.any()):
        return np.zeros(len(price))
    untested, _ = candidates.limits.step_toward(planned.price, start=products.untested_price)
    unchanged = ~candidates.for_sale | products.released | (planned.motive == Motive.UNCHANGED)
    kept_test = products.previous_test * (price == products.previous_price)
    return np.where(unchanged, kept_test, price - untested)


def holding_limit(limits: PriceLimits, allowed: Range, wanted: Floats, price: Floats) -> Ints:
    """The limit that each price lies against, if any."""
    lowest, _ = limits.rounded(allowed.low, allowed)
    highest, _ = limits.rounded(allowed.high, allowed)
    at_low, at_high = price <= lowest, price >= highest
    # Where only one price is allowed, an override's limit counts, since its end lets the price
    # go. Among equals it is the one on the side of the wanted price.
    is_floor = allowed.low_by == Limit.OVERRIDE_FLOOR
    is_ceiling = allowed.high_by == Limit.OVERRIDE_CEILING
    high_counts = np.where(is_floor == is_ceiling, wanted > price, is_ceiling)
    at_low &= ~(at_high & high_counts)
    limit: Ints = np.select([at_low, at_high], [allowed.low_by, allowed.high_by], Limit.NONE)
    # A step that ends where the plan wanted to be has held nothing back.
    limit[(limit == Limit.MAX_STEP) & (abs(price - wanted) < CENT / 2)] = Limit.NONE
    return limit


def _has_suspect_limits(products: Products, limits: Limits) -> Flags:
    """Limits that are worked out from suspect figures are suspect too, so the last price stays.

    That does not go for a new product, whose last price is the suspect base price itself.
    """
    figures_are_suspect = limits.suspect & (products.suspicion != Suspicion.UNKNOWN_FLIGHT)
    last_price_is_suspect = (products.suspicion == Suspicion.BASE_PRICE_UNLIKE) & (
        products.previous_price == products.base_price
    )
    frozen: Flags = figures_are_suspect & ~last_price_is_suspect
    return frozen


def motive_of(products: LimitedProducts, of_plan: Ints) -> Ints:
    arms = [products.arm == Arm.SHADOW, products.arm == Arm.HOLDOUT]
    return np.select(arms, [Motive.SHADOW, Motive.HOLDOUT], of_plan)


def closing_of(limits: PriceLimits, outbid: Flags) -> Ints:
    outbid = outbid & ~limits.products.keeps_own_price
    return np.select(
        [limits.closed_by_override, limits.stop_sale, limits.suspect, outbid],
        [Closing.STOP_SALE, Closing.NOT_ON_SALE, limits.products.suspicion, Closing.OUTBID],
        Closing.NONE,
    )


def status_of(causes: Causes) -> Ints:
    open_or_closed = np.where(causes.closing == Closing.NONE, Status.OPEN, Status.CLOSED)
    return np.where(causes.sold_out, Status.SOLD_OUT, open_or_closed)


def holding_override(products: LimitedProducts, causes: Causes) -> Ints:
    """A ceiling that a floor outranks holds the price too: it has brought it down to that floor."""
    by_ceiling = includes(causes.outranked, Limit.OVERRIDE_CEILING)
    holding = np.where(by_ceiling, products.ceiling_by, NO_OVERRIDE)
    return np.where(causes.limit_by == NO_OVERRIDE, holding, causes.limit_by)


def override_behind(products: LimitedProducts, limit: Ints) -> Ints:
    overrides = {
        Limit.FIXED_PRICE: products.fixed_by,
        Limit.OVERRIDE_FLOOR: products.floor_by,
        Limit.OVERRIDE_CEILING: products.ceiling_by,
    }
    return np.select([limit == each for each in overrides], list(overrides.values()), NO_OVERRIDE)
