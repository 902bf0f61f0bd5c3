"""Tonight's price and status of each product: the planned price, within every limit."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints
from drdp_tasks.pricing.calm import Calm
from drdp_tasks.pricing.guardrails import (
    CENT,
    OVERRIDE_LIMITS,
    Limit,
    Limits,
    PriceLimits,
    includes,
)
from drdp_tasks.pricing.moves import Footing, Parts, moves_of
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.order import put_in_order
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.price_tests import Lots
from drdp_tasks.pricing.products import NO_OVERRIDE, Arm, LimitedProducts, Products
from drdp_tasks.pricing.reasons import Causes, Closing, Motive, Move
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
    is_new: Flags  # and not the last price, or that one rounded or brought within its limits
    footing: Footing

    def as_on_sale(self, planned: PlannedPrices) -> Floats:
        """For the model, in which the plan closes a product by its highest price."""
        return np.where(self.causes.closing == Closing.OUTBID, planned.price, self.price)


def apply_limits(network: Network, planned: PlannedPrices, lots: Lots) -> Decision:
    """Step toward the planned price and its test, and close what must not be sold."""
    products, limits = network.products, network.candidates.limits
    calm = Calm.of(network, planned, lots)
    untested, stepped, causes = _stepped(network, planned, calm)

    # Among the products on sale. A price that an override holds neither moves nor moves others.
    status, override = status_of(causes), holding_override(products, causes)
    counts = (status == Status.OPEN) & (override == NO_OVERRIDE)
    ordered = put_in_order(network.candidates, stepped, counts, limits.tonight)
    price, test = ordered.price, (stepped - untested).round(6)
    # What a rule takes back, it takes from the test first. Else the plan would try again.
    test = (price - untested).clip(test.clip(max=0), test.clip(min=0)).round(6)
    beyond_step = (price < limits.tonight.low - CENT) | (price > limits.tonight.high + CENT)
    is_ruled = ordered.moved_by != Limit.NONE

    now = Footing.tonight(network, planned)
    parts = Parts(
        plan=untested - products.untested_price,
        test=stepped - untested - products.previous_test,
        rules=price - stepped,
    )
    move = moves_of(network, planned, calm, parts, now, causes.limit, test)
    is_nearly_planned = (move == Move.TOO_SMALL) & (causes.motive == Motive.DEMAND)
    is_steady = is_nearly_planned | (move == Move.TOO_SOON)
    causes = replace(
        causes,
        motive=np.where(is_steady, Motive.STEADY, causes.motive),
        limit=np.where(is_ruled, ordered.moved_by, causes.limit),
        outranked=causes.outranked
        | ordered.unkept
        | (is_ruled & beyond_step) * np.int16(Limit.MAX_STEP.bit),
        test=np.sign(test).astype(np.int8),
        move=move,
    )
    has_arrived = calm.follows_plan & (abs(untested - planned.price) < CENT / 2)
    return Decision(
        price=price,
        test=test,
        status=status,
        causes=causes,
        override=override,
        contradiction=includes(causes.outranked, *CEILINGS) & ~limits.fixed,
        is_new=(price != products.previous_price) & (price != calm.nearest),
        footing=Footing(
            np.where(has_arrived | np.isnan(products.set_at_cost), now.cost, products.set_at_cost),
            np.where(has_arrived, now.worth, products.set_at_worth),
        ),
    )


def _stepped(network: Network, planned: PlannedPrices, calm: Calm) -> tuple[Floats, Floats, Causes]:
    """Each price by itself, without and with its test."""
    products, limits, goal = network.products, network.candidates.limits, calm.goal
    if calm.test.any() or products.previous_test.any():
        untested, _ = limits.step_toward(goal, start=products.untested_price)
        price, unrounded = limits.step_toward(untested + calm.test)
    else:
        price, unrounded = limits.step_toward(goal)
        untested = price
    stands = ~calm.follows_plan & ~calm.is_forced & (calm.test == products.previous_test)
    frozen = _has_suspect_limits(products, limits)
    price = np.where(stands | frozen, products.previous_price, price)
    untested = np.where(stands | frozen, products.untested_price, untested)

    limit = limits.holding(limits.tonight, goal + calm.test, price)
    is_on_its_way = calm.follows_plan & (goal != planned.price)
    limit[is_on_its_way & (limit == Limit.NONE)] = Limit.GENTLE_STEP
    # A price that waits is not held by the limit that it waits at.
    limit[calm.is_too_soon & ~np.isin(limit, OVERRIDE_LIMITS)] = Limit.NONE
    is_in_order = (limit == Limit.NONE) & calm.is_planned & ~calm.is_too_soon
    limit = np.where(is_in_order & ~products.keeps_own_price, planned.rule, limit)
    outranked = limits.tonight.outranked | unrounded * np.int16(Limit.ROUNDING.bit)
    limit[frozen], outranked[frozen] = Limit.NONE, 0
    causes = Causes(
        sold_out=products.sold_out,
        released=products.released,
        closing=closing_of(limits, planned.outbid),
        closed_by=np.where(limits.closed_by_override, products.closed_by, NO_OVERRIDE),
        motive=motive_of(products, np.where(calm.is_planned, planned.motive, Motive.UNCHANGED)),
        limit=limit,
        limit_by=override_behind(products, limit),
        outranked=outranked,
        test=np.zeros(len(price), np.int8),
        move=np.zeros(len(price), np.int8),
    )
    return untested, price, causes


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
